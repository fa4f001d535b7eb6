"""Names a backend, a solver and the other conditions of a result, for titles and captions.

The names are text in the markup of markup.py, in which backticks enclose what a user could type.
"""

import re
from collections.abc import Collection, Sequence

from qps.backends.catalog import EXACT_BACKEND, NOISELESS_BACKEND, RealDevice, Snapshot, backend_of
from qps.model.cell import MATCHED, OPTIONS, Cell
from qps.model.names import Source
from qps.poisson.probes import depth_of, is_probe
from qps.report.markup import code
from qps.report.selections import snapshot_and_scale
from qps.report.wording import amount, listed

_SOURCES = {
    Source.WITHOUT_SHOTS: "no noise",
    Source.SIMULATED: "simulated",
    Source.DEVICE: "measured",
    Source.IMPORTED: "imported counts",
}
# These are part of the name of something else, or are hashes.
_NOT_SAID = ("backend", "as_published", "router", "tolerance", "equal_shots", "input_digest", "external")


def backend_name(cell: Cell, source: Source | None) -> str:
    """Return `IBM Fez` for a device or its snapshot, and a user's own name for any other backend."""
    backend = backend_of(cell.backend, cell.noise)
    is_ibms = isinstance(backend, Snapshot | RealDevice) and backend.zz is None and not backend.detuning
    # Imported counts may come from any machine, whichever backend their circuits were routed for.
    if not is_ibms or source is Source.IMPORTED:
        return code(cell.backend)
    snapshot, scale = snapshot_and_scale(cell)
    name = "IBM " + (snapshot or cell.backend).partition("_")[2].replace("_", " ").title()
    return name if scale == 1 else f"{name} at {scale:g} times its noise"


def source_name(cell: Cell, source: Source | None) -> str:
    """Say where a result comes from: a simulation, a device or an import."""
    if cell.backend == NOISELESS_BACKEND and source is Source.SIMULATED:
        return "simulated, no noise"
    return _SOURCES[source or Source.SIMULATED]


def place(cell: Cell, source: Source | None) -> str:
    """Return the backend with the source of its results, such as `IBM Fez (simulated)`."""
    return f"{backend_name(cell, source)} ({source_name(cell, source)})"


def solver_name(cell: Cell) -> str:
    """Return the solver's name, with what sets this form of it apart: `hats (Qiskit's router)`."""
    forms = {"as_published": "as published", "router": "Qiskit's router"}
    forms["tolerance"] = f"tolerance {cell.tolerance:g}"
    said = [words for field, words in forms.items() if not cell.is_default(field)]
    return f"{cell.circuit} ({', '.join(said)})" if said else cell.circuit


def input_name(cell: Cell) -> str:
    """Return the input in words. `step` is called easy, since a fixed guess nearly solves it."""
    if is_probe(cell):
        return f"probes of depth {depth_of(cell.input)}"
    return f"{'easy input' if cell.input == 'step' else 'input'} {code(cell.input)}"


def mitigation_name(cell: Cell) -> str:
    """Return the mitigation with those of its options that are not the usual ones: `zne (linear)`."""
    options = [
        f"{value} twirls" if name == "twirls" else str(value)
        for name, value in cell.options.items()
        if value != OPTIONS[name].usual
    ]
    return f"{cell.mitigation} ({'; '.join(options)})" if options else cell.mitigation


def with_mitigation(cell: Cell) -> str:
    """Return `without mitigation`, or such as `with readout`."""
    if not cell.techniques:
        return "without mitigation"
    return f"with {code(mitigation_name(cell))}" + (" (extrapolated)" if cell.zne_scales else "")


def routing(cells: Sequence[Cell]) -> str:
    """State the optimization levels and the routers of the cells, since they change a solver's score."""
    solvers: dict[int, set[str]] = {}
    for cell in cells:
        if cell.backend != EXACT_BACKEND:
            rerouted = "" if cell.is_default("router") else " (Qiskit's router)"
            solvers.setdefault(cell.optimization_level, set()).add(code(solver_name(cell) + rerouted))
    levels = [f"{level} for {listed(sorted(solvers[level]))}" for level in sorted(solvers)]
    stated = "; ".join(levels) if levels[1:] else "".join(map(str, solvers))
    has_line = any(cell.circuit == "hats" and cell.is_default("router") for cell in cells)
    router = "`hats` may use its own router in place of Qiskit's" if has_line else "The router is Qiskit's"
    return f"The optimization level is {stated}. {router}." if solvers else ""


def conditions(
    cell: Cell, source: Source | None, calibration: str | None = None, without: Collection[str] = ()
) -> dict[str, str]:
    """Return a phrase for each field of the cell that a reader must know, apart from the backend.

    Fields in `without` are left out, and so are most fields that are at their default.
    """
    phrases = {
        "circuit": code(solver_name(cell)),
        "n": f"n = {cell.n}",
        "input": input_name(cell),
    }
    if source is not Source.WITHOUT_SHOTS:
        shots = f"{amount(cell.shots)} shots {'in all' if cell.equal_shots else 'for each circuit'}"
        phrases |= {"mitigation": with_mitigation(cell), "shots": shots if cell.shots else "infinite shots"}
    if source and source.is_measured and calibration:
        # A calibration that does not state its time is known by a hash.
        is_time = re.match(r"\d{4}-\d\d-", calibration)
        phrases["calibration"] = (
            f"calibrated {calibration[:16]}" if is_time else f"calibration {code(calibration[:16])}"
        )
    optional = {
        "dimensions": f"{cell.dimensions} dimensions",
        "interval": "x from {:g} to {:g}".format(*cell.ends),
        "layout": f"qubits {cell.layout}",
        "certify": "certified",
        "fractional_gates": "fractional gates",
        "noise_model": f"{cell.noise_model} noise model",
    }
    for field in MATCHED:
        said_elsewhere = field in (*phrases, *OPTIONS, *_NOT_SAID, "mitigation", "shots")
        if not (said_elsewhere or cell.is_default(field)):
            value = code(str(getattr(cell, field)))
            phrases[field] = optional.get(field, f"{field.replace('_', ' ')} {value}")
    return {field: phrase for field, phrase in phrases.items() if field not in without}


def described(
    cell: Cell, source: Source | None, calibration: str | None = None, without: Collection[str] = ()
) -> str:
    """Return the backend and the other conditions of a result as one phrase, for a caption."""
    backend = [] if "backend" in without else [place(cell, source)]
    return ", ".join([*backend, *conditions(cell, source, calibration, without).values()])
