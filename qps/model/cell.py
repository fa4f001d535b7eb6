"""A cell: one value of every setting that changes a result.

Each setting is declared here, once. Its key in a study, its column, its place in labels and its part
in the cell's id all follow from that declaration.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import cached_property
from pathlib import PurePath
from typing import Annotated, Any, get_type_hints

from qps.model.arrays import Interval
from qps.model.hashing import digest
from qps.model.names import RANDOM_TECHNIQUES, TechniqueName
from qps.model.parsing import (
    DEFAULT_TOLERANCE,
    NO_MITIGATION,
    amplify_name,
    checked_dimensions,
    checked_tolerance,
    decimal_mark,
    one_of,
    whole_between,
    whole_number,
    yes_or_no,
)

DEFAULT_SHOTS = 4096
MAX_SHOTS = 10**9
MAX_SEED = 2**63 - 1
INFINITE = "infinite"
# What `shots: infinite` is stored as.
NO_SHOTS = 0
DEFAULT_OPTIMIZATION_LEVEL = 1
BEST_ROUTER = "best"

Value = str | int | float | bool


@dataclass(frozen=True)
class FieldSpec:
    """What there is to know about a field of `Cell`, beyond its type and its default."""

    help: str
    # Reads one value. With it, the setting is a key of a sweep, which may list several values.
    parse: Callable[[str], Value] | None = None
    # For an option of a technique: the technique, and the value when a study gives none.
    # In a cell that does not use the technique, the option keeps the field's blank default.
    technique: TechniqueName | None = None
    usual: Value | None = None
    # Whether it can change the routed circuit. Cells that differ only in other settings share one.
    shapes_circuit: bool = True
    # Whether cells that differ in it are different settings, and not repeats or versions of one.
    matched: bool = True


@dataclass(frozen=True)
class Cell:
    """One run of one solver on one input and one backend: the unit of work, and a row of the tables.

    Every field is a column. A list is held as comma-separated text.
    """

    n: Annotated[int, FieldSpec("The grid has 2ⁿ intervals.")]
    circuit: Annotated[str, FieldSpec("The solver: a name, `best` or `file:PATH`.")]
    input: Annotated[str, FieldSpec("The right-hand side b: a name, a formula or `file:PATH`.")]
    backend: Annotated[str, FieldSpec("What runs the circuit.")]
    mitigation: Annotated[str, FieldSpec("Techniques joined by +.", shapes_circuit=False)] = NO_MITIGATION
    shots: Annotated[
        int, FieldSpec("Shots for each circuit; 0 on `exact`, and for `infinite`.", shapes_circuit=False)
    ] = 0
    equal_shots: Annotated[
        bool, FieldSpec("All circuits of a cell share `shots`.", yes_or_no, shapes_circuit=False)
    ] = False
    as_published: Annotated[bool, FieldSpec("Build the solver with the paper's fault.", yes_or_no)] = False
    amplify: Annotated[str, FieldSpec("Rounds of amplitude amplification, or `auto`.", amplify_name)] = "0"
    layout: Annotated[str, FieldSpec("The device's qubits to start on; chosen if blank.")] = ""
    zne_method: Annotated[
        str,
        FieldSpec(
            "The curve that is extrapolated.",
            one_of("method", "richardson", "linear", "exponential"),
            TechniqueName.ZNE,
            usual="richardson",
        ),
    ] = ""
    zne_scales: Annotated[
        str, FieldSpec("The factors by which noise is scaled.", technique=TechniqueName.ZNE, usual="1,3,5")
    ] = ""
    decoupling_sequence: Annotated[
        str,
        FieldSpec(
            "The pulses in a wait.",
            one_of("sequence", "xx", "xy4", "staggered"),
            TechniqueName.DECOUPLING,
            "xx",
        ),
    ] = ""
    twirls: Annotated[
        int, FieldSpec("Random variants of each circuit.", whole_between(1, 256), TechniqueName.TWIRLING, 16)
    ] = 0
    interval: Annotated[str, FieldSpec("The ends of the interval of x.")] = "0.0,1.0"
    measurement: Annotated[str, FieldSpec("A label, so that a device can measure the same again.")] = ""
    input_digest: Annotated[str, FieldSpec("The hash of b's file.")] = ""
    repeat: Annotated[int, FieldSpec("Counts from 0.", shapes_circuit=False, matched=False)] = 0
    seed: Annotated[int, FieldSpec("The study's seed.", shapes_circuit=False, matched=False)] = 0
    # These two are not matched, so that `qps compare` shows a change in either as a change in the results.
    noise: Annotated[str, FieldSpec("A study's own noise, as JSON.", matched=False)] = ""
    circuit_digest: Annotated[str, FieldSpec("The hash of the solver's file.", matched=False)] = ""
    certify: Annotated[
        bool, FieldSpec("Also measure the state fidelity.", yes_or_no, shapes_circuit=False)
    ] = False
    zne_folding: Annotated[
        str,
        FieldSpec(
            "Fold the whole circuit, or each gate.",
            one_of("folding", "global", "local"),
            TechniqueName.ZNE,
            "global",
        ),
    ] = ""

    column: Annotated[str, FieldSpec("The column of b in its file, by name or number.", str.strip)] = ""
    x_column: Annotated[str, FieldSpec("The column of x in b's file, or `none`.", str.strip)] = ""
    sheet: Annotated[str, FieldSpec("The sheet of b's workbook.", str.strip)] = ""
    decimal: Annotated[str, FieldSpec("The decimal mark in b's file.", decimal_mark)] = ""
    noise_model: Annotated[
        str, FieldSpec("How much of a device's noise is simulated.", one_of("noise model", "aer", "extended"))
    ] = "aer"
    tolerance: Annotated[
        float, FieldSpec("The largest relative error of any eigenmode's gain.", checked_tolerance)
    ] = DEFAULT_TOLERANCE
    dimensions: Annotated[int, FieldSpec("The number of axes of the grid.", checked_dimensions)] = 1
    optimization_level: Annotated[
        int, FieldSpec("The level at which Qiskit's transpiler optimizes.", whole_between(0, 3))
    ] = DEFAULT_OPTIMIZATION_LEVEL
    router: Annotated[
        str, FieldSpec("`qiskit` denies a solver its own router.", one_of("router", BEST_ROUTER, "qiskit"))
    ] = BEST_ROUTER
    instance: Annotated[int, FieldSpec("The number of a probe; 0 for any other input.")] = 0
    fractional_gates: Annotated[
        bool, FieldSpec("Also use the `rx` and `rzz` gates of an IBM calibration.", yes_or_no)
    ] = False
    external: Annotated[bool, FieldSpec("The user runs the circuits, and imports the counts.", yes_or_no)] = (
        False
    )

    @classmethod
    def from_columns(cls, row: Mapping[str, Any]) -> "Cell":
        """Return the cell of a stored row. A field that is younger than the row takes its default."""
        # NaN, which is how pandas shows a null, is the one value that differs from itself.
        stored = {name: row.get(name) for name in SETTINGS}
        given: dict[str, Any] = {k: v for k, v in stored.items() if v is not None and v == v}
        cell = cls(**given)
        return cell.mitigated(cell.mitigation, **cell.options)

    def columns(self) -> dict[str, Value]:
        """Return the value of each field, by its name."""
        return {name: getattr(self, name) for name in SETTINGS}

    def is_default(self, name: str) -> bool:
        """Return whether a field has the value that it gets when a study does not give it."""
        return getattr(self, name) in (DEFAULTS.get(name), SETTINGS[name].usual)

    @cached_property
    def id(self) -> str:
        """A hash of the settings. Those added after format 1 count only when not at their default.

        So a new setting changes no id, no seed and no identity of a cell that does not use it.
        """
        counted = (name for name in SETTINGS if name in FORMAT_1_SETTINGS or not self.is_default(name))
        return digest({name: getattr(self, name) for name in counted})

    @property
    def identity(self) -> str:
        """The hash that two cells share if they are the same measurement on a device.

        It leaves out the study's seed, the noise model, which changes only the prediction, and the folders
        of files, which are known by their contents.
        """
        b, solver = _in_no_folder(self.input), _in_no_folder(self.circuit)
        return replace(self, seed=0, noise_model="aer", input=b, circuit=solver).id

    @property
    def techniques(self) -> list[TechniqueName]:
        return techniques_of(self.mitigation)

    @property
    def is_random(self) -> bool:
        """Whether each repeat has circuits of its own."""
        return any(technique in RANDOM_TECHNIQUES for technique in self.techniques)

    @property
    def options(self) -> dict[str, Value]:
        """The options of the techniques that the cell uses."""
        return {name: getattr(self, name) for name in OPTIONS if getattr(self, name) != DEFAULTS[name]}

    def mitigated(self, mitigation: str, **options: Value) -> "Cell":
        """Return the same cell with another mitigation, and without the options that this does not use."""
        if strangers := options.keys() - OPTIONS.keys():
            raise TypeError(f"no technique has the options {sorted(strangers)}")
        used = techniques_of(mitigation)
        values: dict[str, Any] = {
            name: options.get(name, setting.usual) if setting.technique in used else DEFAULTS[name]
            for name, setting in OPTIONS.items()
        }
        return replace(self, mitigation=mitigation, **values)

    @cached_property
    def setup(self) -> "Cell":
        """The cell's *setup*: its fields that decide the routed circuit, with all others at their defaults.

        Cells with the same setup differ only in what comes after routing, such as the mitigation, the shots
        and the repeat. They are routed once.
        """
        return replace(self, **_OUTSIDE_SETUP)

    @property
    def setting(self) -> "Cell":
        """The cell's *setting*, which is what its repeats have in common."""
        return replace(self, repeat=0)

    @property
    def qubits(self) -> tuple[int, ...]:
        """The device's qubits that `layout` names."""
        return tuple(int(qubit) for qubit in self.layout.split(",") if qubit)

    @property
    def data_qubits(self) -> int:
        """Return the width of the data register, which has n qubits for each axis."""
        return self.dimensions * self.n

    @property
    def ends(self) -> Interval:
        """The two ends of `interval`, as numbers."""
        start, end = map(float, self.interval.split(","))
        return start, end


def _in_no_folder(name: str) -> str:
    """Return `file:b.csv` for `file:any/folder/b.csv`, and any other name as it is."""
    return f"file:{PurePath(name.removeprefix('file:')).name}" if name.startswith("file:") else name


def checked_shots(value: object) -> int | str:
    """Return a number of shots, or the word for infinitely many."""
    if str(value).strip().lower() in (INFINITE, "inf", ".inf", "infinity"):
        return INFINITE
    return whole_number(value, f"shots, unless '{INFINITE}',", 1, MAX_SHOTS)


def techniques_of(mitigation: str) -> list[TechniqueName]:
    """Return the techniques that a mitigation such as `readout+zne` is made of."""
    return [] if mitigation == NO_MITIGATION else [TechniqueName(name) for name in mitigation.split("+")]


SETTINGS: dict[str, FieldSpec] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Cell, include_extras=True).items()
}
DEFAULTS: dict[str, Any] = {item.name: item.default for item in fields(Cell) if item.default is not MISSING}
OPTIONS = {name: setting for name, setting in SETTINGS.items() if setting.technique}
MATCHED = [name for name, setting in SETTINGS.items() if setting.matched]
_OUTSIDE_SETUP = {
    name: DEFAULTS[name]
    for name, setting in SETTINGS.items()
    if setting.technique or not setting.shapes_circuit
}

# The settings that are always part of a cell's id. Never add to them.
FORMAT_1_SETTINGS = (
    *("n", "circuit", "input", "backend", "mitigation", "shots", "equal_shots", "as_published", "amplify"),
    *("layout", "zne_method", "zne_scales", "decoupling_sequence", "twirls", "interval", "measurement"),
    *("input_digest", "repeat", "seed", "noise", "circuit_digest"),
)
