"""The page's long tables, which a reader can sort and filter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qps.model.columns import Estimate
from qps.model.labels import options_of
from qps.model.names import Effect, Source, Status
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import SCORE_METRICS, PooledSetting
from qps.report.measures import Fidelity, cost_of, shots_of_one_run
from qps.report.results import Results

MOST_ROWS = 5000
GOOD, BAD, NEUTRAL = "good", "bad", "neutral"
_TAG_OF_EFFECT = {Effect.HELPS: GOOD, Effect.HURTS: BAD}


@dataclass(frozen=True)
class Field:
    """One cell of a table. With a `value` it is a number, and sorts by that."""

    text: str = ""
    value: float | None = None
    # In small type after the text.
    remark: str = ""
    # The colour behind the text.
    tag: str = ""


@dataclass(frozen=True)
class Listing:
    head: Sequence[str]
    rows: Sequence[Sequence[Field]]
    # The rows that there are, of which only the first may be listed.
    count: int


Columns = dict[str, Callable[[PooledSetting], Field]]


def number(value: float | None, form: str = ".4f", remark: str = "") -> Field:
    return Field() if value is None else Field(format(value, form), value, remark)


def _estimate(estimate: Estimate | None, form: str = ".4f") -> Field:
    if estimate is None:
        return Field()
    low, high = estimate.bounds
    return number(estimate.value, form, f"[{low:{form}}, {high:{form}}]" if low < high else "")


def _declared(metric: str) -> Callable[[PooledSetting], Field]:
    """Return the column of a metric that `Scores` declares."""

    def field_of(setting: PooledSetting) -> Field:
        value, form = getattr(setting.scores, metric), SCORE_METRICS[metric].format
        return _estimate(value, form) if isinstance(value, Estimate) else number(value, form)

    return field_of


def _circuit(setting: PooledSetting) -> Field:
    chosen, circuit = setting.metadata.chosen_circuit, setting.cell.circuit
    return Field(circuit, remark=f"({chosen})" if chosen and chosen != circuit else "")


def _shots(setting: PooledSetting) -> Field:
    if setting.cell.shots or setting.metadata.source is not Source.SIMULATED:
        return number(setting.cell.shots or None, ",d")
    return Field("infinite", float("1e99"))


def _state_fidelity(setting: PooledSetting) -> Field:
    if setting.scores.state_fidelity:
        return _estimate(setting.scores.state_fidelity)
    predicted = Fidelity.STATE.of(setting)
    return number(predicted.value if predicted else None, remark="predicted")


def _standing(setting: PooledSetting) -> Field:
    """The status, and for a result whether it is of any use."""
    status, reason = setting.metadata.status, setting.metadata.reason
    if status.ran and not setting.scores.beats_floors:
        words = "flagged, and not above its floors" if status is Status.FLAGGED else "not above its floors"
        return Field(words, remark=reason, tag=BAD)
    return Field(status, remark=reason, tag=BAD if status in (Status.FLAGGED, Status.FAILED) else "")


def _effect(effect: Effect | None) -> Field:
    return Field(effect, tag=_TAG_OF_EFFECT.get(effect, NEUTRAL)) if effect else Field()


_NAMING: Columns = {
    "n": lambda one: number(one.cell.n, "d"),
    "circuit": _circuit,
    "input": lambda one: Field(one.cell.input),
    "backend": lambda one: Field(one.cell.backend),
    "mitigation": lambda one: Field(one.cell.mitigation),
    "shots": _shots,
}
_CIRCUMSTANCES: Columns = {
    "repeats": lambda one: number(one.repeats, "d"),
    "source": lambda one: Field(one.metadata.source or ""),
    "options": lambda one: Field(remark=" ".join(options_of(one.cell))),
    "calibration": lambda one: Field(remark="" if one.cell.noise else one.metadata.calibration or ""),
}


def _listing(settings: Sequence[PooledSetting], columns: Columns) -> Listing:
    rows = [[field_of(setting) for field_of in columns.values()] for setting in settings[:MOST_ROWS]]
    return Listing(list(columns), rows, len(settings))


def all_settings(results: Results) -> Listing:
    def shots_for_a_success(setting: PooledSetting) -> Field:
        cost = cost_of(setting, results) if setting.metadata.status.ran else None
        return number(cost.shots.value, ",.1f", "as mitigated" * cost.mitigated) if cost else Field()

    columns: Columns = {
        "state fidelity": _state_fidelity,
        "doing nothing": lambda one: number(one.scores.input_state_fidelity),
        "pure noise": lambda one: number(one.scores.noise_state_fidelity),
        "status": _standing,
        "shots for one success": shots_for_a_success,
        "fidelity": _declared("fidelity"),
        "its floor, doing nothing": lambda one: number(one.scores.input_fidelity),
        "its floor, pure noise": lambda one: number(one.scores.noise_fidelity),
        "target error": _declared("target_error"),
        "success": _declared("success_probability"),
        "two-qubit gates": lambda one: number(one.metadata.two_qubit_gates, "d"),
        "error without noise": lambda one: number(one.metadata.noiseless_error, ".1e"),
    }
    columns |= {
        spec.label: _declared(name) for name, spec in SCORE_METRICS.items() if spec.label not in columns
    }
    if any(setting.metadata.source is Source.DEVICE for setting in results.settings):
        columns["predicted state fidelity"] = lambda one: number(one.scores.predicted_state_fidelity)
        columns["predicted fidelity"] = lambda one: number(one.scores.predicted_fidelity)
    return _listing(results.settings, _NAMING | columns | _CIRCUMSTANCES)


def effects(results: Results) -> Listing:
    """The mitigated settings that have a twin without mitigation, under whichever calibration."""

    def shots_of_twin(setting: PooledSetting) -> Field:
        twin = results.under_calibration_of(setting, setting.cell.mitigated(NO_MITIGATION))
        return number(shots_of_one_run(twin) or None if twin else None, ",d")

    columns: Columns = {
        "on the state fidelity": lambda one: _effect(one.effects.state_effect),
        "gain in state fidelity": lambda one: _estimate(one.effects.state_effect_size),
        "on the target error": lambda one: _effect(one.effects.effect),
        "fall in target error": lambda one: _estimate(one.effects.effect_size),
        "status": _standing,
        "shots of one run": lambda one: number(shots_of_one_run(one) or None, ",d"),
        "without mitigation": shots_of_twin,
    }
    compared = [one for one in results.settings if one.effects.effect or one.effects.state_effect]
    return _listing(compared, _NAMING | columns | _CIRCUMSTANCES)
