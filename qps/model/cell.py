"""A cell: one setting of everything that changes a result."""

from dataclasses import dataclass, fields, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from qps.errors import QpsError, shorten
from qps.mitigation.catalog import NONE, Options
from qps.model.arrays import Interval
from qps.store.files import digest

AUTO = "auto"
DEFAULT_SHOTS = 4096
MAX_SHOTS = 10**9
MAX_SEED = 2**63 - 1
MAX_ROUNDS = 200


def whole_number(value: object, name: str, least: int, most: int) -> int:
    """From a number or from text such as `1e4` or `10_000`."""
    try:
        number = Decimal(str(value).strip())
        if least <= number <= most and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise QpsError(f"{name} must be a whole number from {least} to {most:,}, not {shorten(str(value))!r}.")


def amplify_name(value: object) -> str:
    word = str(value).strip().lower()
    if word in (AUTO, "true"):
        return AUTO
    return (
        "0"
        if word in ("none", "false")
        else str(whole_number(value, f"amplify, unless '{AUTO}',", 0, MAX_ROUNDS))
    )


@dataclass(frozen=True, slots=True)
class Cell:
    """Every field is a column of the tables. Lists are held as comma-separated text."""

    n: int
    circuit: str
    input: str
    backend: str
    mitigation: str = NONE
    shots: int = 0
    equal_shots: bool = False
    as_published: bool = False
    amplify: str = "0"
    layout: str = ""
    zne_method: str = ""
    zne_scales: str = ""
    decoupling_sequence: str = ""
    twirls: int = 0
    interval: str = "0.0,1.0"
    measurement: str = ""
    input_digest: str = ""
    repeat: int = 0
    seed: int = 0
    noise: str = ""
    circuit_digest: str = ""

    @classmethod
    def of(cls, row: dict[str, Any]) -> "Cell":
        return cls(**{name: row[name] for name in _FIELDS})

    def columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS}

    @property
    def id(self) -> str:
        return digest(self.columns())

    @property
    def options(self) -> Options:
        return Options(**{field.name: getattr(self, field.name) for field in fields(Options)})

    def mitigated(self, mitigation: str, options: Options | None = None) -> "Cell":
        return replace(self, mitigation=mitigation, **vars((options or Options()).used_by(mitigation)))

    @property
    def qubits(self) -> tuple[int, ...]:
        return tuple(int(qubit) for qubit in self.layout.split(",") if qubit)

    @property
    def ends(self) -> Interval:
        start, end = map(float, self.interval.split(","))
        return start, end

    @property
    def setup(self) -> "Cell":
        """The part that decides the routed circuit. Cells that agree in it share that work."""
        return replace(self, shots=0, equal_shots=False, repeat=0, seed=0).mitigated(NONE)


_FIELDS = tuple(field.name for field in fields(Cell))
