"""The keys of one sweep. A setting that model/cell.py declares with a parser becomes a key by itself."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, create_model

from qps.circuits.catalog import BEST, CIRCUITS, circuit_name
from qps.errors import QpsError, shorten, unknown
from qps.model.cell import DEFAULT_SHOTS, DEFAULTS, SETTINGS, Value, checked_shots
from qps.model.parsing import NO_MITIGATION, mitigation_name
from qps.poisson.grid import MAX_N, MIN_N, UNIT, checked_interval
from qps.poisson.probes import DEFAULT_INSTANCES, MAX_INSTANCES
from qps.study.inputs import FileInput, checked_input
from qps.study.section import Many, Section, Text, parsed, single_text, whole

MAX_REPEATS = 100_000
MAX_SCALE = 99
# The key of pydantic's context that holds the names of the study's own solvers.
USER_SOLVERS = "solvers"

_DECLARED: dict[str, Any] = {
    name: (
        Many[Annotated[Value, parsed(setting.parse)]],
        [DEFAULTS[name] if setting.usual is None else setting.usual],
    )
    for name, setting in SETTINGS.items()
    if setting.parse
}
if TYPE_CHECKING:
    _DeclaredKeys = Section
else:
    _DeclaredKeys = create_model("_DeclaredKeys", __base__=Section, **_DECLARED)


def _circuit(value: Any, info: ValidationInfo) -> str:
    """Return the one spelling of a solver: the name of a user's or a built-in one, or `file:PATH`."""
    text, user_solvers = single_text(value).strip(), (info.context or {}).get(USER_SOLVERS, [])
    if matching := [name for name in user_solvers if name.lower() == text.lower()]:
        return text if text in matching else str(matching[0])
    try:
        return circuit_name(text)
    except QpsError:
        if not user_solvers:
            raise
        raise unknown("circuit", text, [*user_solvers, *CIRCUITS, BEST, "file:PATH"]) from None


def _scale(text: str) -> int | float:
    """Read one factor by which ZNE scales the noise."""
    with suppress(ValueError):
        if 1 <= (scale := round(float(text), 4)) <= MAX_SCALE:
            return int(scale) if scale.is_integer() else scale
    raise QpsError(f"A noise scale must be a number from 1 to {MAX_SCALE}, not {shorten(text)!r}.")


def _scales(scales: list[int | float]) -> list[int | float]:
    """Check that the noise scales can be extrapolated, and sort them."""
    if len(set(scales)) < max(2, len(scales)):
        raise QpsError("Folding needs two or more different scales, such as [1, 3, 5] or [1, 1.5, 2].")
    return sorted(scales)


def _checked_distinct(qubits: list[int]) -> list[int]:
    if len(set(qubits)) < len(qubits):
        raise QpsError("A qubit appears twice.")
    return qubits


class Sweep(_DeclaredKeys, frozen=True):
    """The checked keys of one sweep.

    Most keys come from the fields of `Cell`. Those listed here need more than a field declares, or have a
    list as their one value.
    """

    n: Many[Annotated[int, whole(MIN_N, MAX_N)]]
    circuits: Many[Annotated[str, BeforeValidator(_circuit)]]
    inputs: Many[Annotated[str | FileInput, BeforeValidator(checked_input)]]
    backends: Many[Text]
    mitigations: Many[Annotated[str, parsed(mitigation_name)]] = Field(default=[NO_MITIGATION])
    shots: Many[Annotated[int | str, parsed(checked_shots)]] = Field(default=[DEFAULT_SHOTS])
    repeats: Annotated[int, whole(1, MAX_REPEATS)] = 1
    instances: Annotated[int, whole(1, MAX_INSTANCES)] = DEFAULT_INSTANCES
    layout: Annotated[list[Annotated[int, whole(0, 10_000)]], AfterValidator(_checked_distinct)] = Field(
        default=[]
    )
    interval: Annotated[tuple[float, float], BeforeValidator(checked_interval)] = UNIT
    zne_scales: Annotated[Many[Annotated[int | float, parsed(_scale)]], AfterValidator(_scales)] = Field(
        default=str(SETTINGS["zne_scales"].usual).split(","), max_length=8, validate_default=True
    )

    def declared(self) -> dict[str, list[Value]]:
        """Return the values of the keys that come from the fields of `Cell`."""
        return {name: getattr(self, name) for name in _DECLARED}
