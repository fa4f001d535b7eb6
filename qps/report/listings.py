"""Builds the page's long tables, which a reader can sort and filter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qps.model.columns import Estimate
from qps.model.labels import options_of
from qps.model.names import Effect, Source, Status
from qps.model.parsing import NO_MITIGATION
from qps.model.probes import ProbeResult
from qps.model.scores import SCORE_METRICS, PooledSetting
from qps.report.markup import as_plain
from qps.report.measures import Fidelity, cost_of, shots_of_one_run
from qps.report.results import Results, is_measured

MOST_ROWS = 5000
GOOD, BAD, NEUTRAL = "good", "bad", "neutral"
_TAG_OF_EFFECT = {Effect.HELPS: GOOD, Effect.HURTS: BAD}


@dataclass(frozen=True)
class TableCell:
    """One cell of a table. With a `value` it is a number, and sorts by that."""

    text: str = ""
    value: float | None = None
    # In small type after the text.
    remark: str = ""
    # The colour behind the text.
    tag: str = ""


@dataclass(frozen=True)
class Listing:
    """A long table of the page."""

    head: Sequence[str]
    rows: Sequence[Sequence[TableCell]]
    # The rows that there are, of which only the first may be listed.
    count: int


Columns = dict[str, Callable[[PooledSetting], TableCell]]


def number(value: float | None, form: str = ".4f", remark: str = "") -> TableCell:
    """Return a number in a format of Python's, or an empty field for None."""
    return TableCell() if value is None else TableCell(format(value, form), value, remark)


def _estimate(estimate: Estimate | None, form: str = ".4f") -> TableCell:
    """Return a value, with its interval in small type."""
    if estimate is None:
        return TableCell()
    low, high = estimate.bounds
    return number(estimate.value, form, f"[{low:{form}}, {high:{form}}]" if low < high else "")


def _declared(metric: str) -> Callable[[PooledSetting], TableCell]:
    """Return the column of a metric that `Scores` declares."""

    def field_of(setting: PooledSetting) -> TableCell:
        value, form = getattr(setting.scores, metric), SCORE_METRICS[metric].format
        return _estimate(value, form) if isinstance(value, Estimate) else number(value, form)

    return field_of


def _circuit(setting: PooledSetting) -> TableCell:
    """Return the solver's name, and for `best` what it chose."""
    chosen, circuit = setting.metadata.chosen_circuit, setting.cell.circuit
    return TableCell(circuit, remark=f"({chosen})" if chosen and chosen != circuit else "")


def _shots(setting: PooledSetting) -> TableCell:
    """Return the shots. Infinite ones sort after all others."""
    if setting.cell.shots or setting.metadata.source is not Source.SIMULATED:
        return number(setting.cell.shots or None, ",d")
    return TableCell("infinite", float("1e99"))


def _state_fidelity(setting: PooledSetting) -> TableCell:
    """Return the state fidelity, or else its prediction, marked as one."""
    if setting.scores.state_fidelity:
        return _estimate(setting.scores.state_fidelity)
    predicted = Fidelity.STATE.of(setting)
    return number(predicted.value if predicted else None, remark="predicted")


def _standing(setting: PooledSetting) -> TableCell:
    """Return the status, and for a result whether it is of any use."""
    status, reason = setting.metadata.status, setting.metadata.reason
    if status.ran and not setting.scores.beats_floors:
        words = "flagged, and not above its floors" if status is Status.FLAGGED else "not above its floors"
        return TableCell(words, remark=reason, tag=BAD)
    return TableCell(status, remark=reason, tag=BAD if status in (Status.FLAGGED, Status.FAILED) else "")


def _effect(effect: Effect | None) -> TableCell:
    return TableCell(effect, tag=_TAG_OF_EFFECT.get(effect, NEUTRAL)) if effect else TableCell()


_NAMING: Columns = {
    "n": lambda setting: number(setting.cell.n, "d"),
    "circuit": _circuit,
    "input": lambda setting: TableCell(setting.cell.input),
    "backend": lambda setting: TableCell(setting.cell.backend),
    "mitigation": lambda setting: TableCell(setting.cell.mitigation),
    "shots": _shots,
}
_CIRCUMSTANCES: Columns = {
    "repeats": lambda setting: number(setting.repeats, "d"),
    "source": lambda setting: TableCell(setting.metadata.source or ""),
    "options": lambda setting: TableCell(remark=" ".join(options_of(setting.cell))),
    "calibration": lambda setting: TableCell(
        remark="" if setting.cell.noise else setting.metadata.calibration or ""
    ),
}


def _listing(settings: Sequence[PooledSetting], columns: Columns) -> Listing:
    """Return the table of these columns, for the first `MOST_ROWS` settings."""
    rows = [[field_of(setting) for field_of in columns.values()] for setting in settings[:MOST_ROWS]]
    return Listing(list(columns), rows, len(settings))


def all_settings(results: Results) -> Listing:
    """List every pooled setting, with a column for every declared metric."""

    def shots_for_a_success(setting: PooledSetting) -> TableCell:
        cost = cost_of(setting, results) if setting.metadata.status.ran else None
        return number(cost.shots, ",.1f", "at least" if cost.is_lower_bound else "") if cost else TableCell()

    columns: Columns = {
        "state fidelity": _state_fidelity,
        "doing nothing": lambda setting: number(setting.scores.input_state_fidelity),
        "pure noise": lambda setting: number(setting.scores.noise_state_fidelity),
        "status": _standing,
        "shots for one true success": shots_for_a_success,
        "fidelity": _declared("fidelity"),
        "its floor, doing nothing": lambda setting: number(setting.scores.input_fidelity),
        "its floor, pure noise": lambda setting: number(setting.scores.noise_fidelity),
        "target error": _declared("target_error"),
        "success": _declared("success_probability"),
        "two-qubit gates": lambda setting: number(setting.metadata.two_qubit_gates, "d"),
        "error without noise": lambda setting: number(setting.metadata.noiseless_error, ".1e"),
    }
    columns |= {
        spec.label: _declared(name) for name, spec in SCORE_METRICS.items() if spec.label not in columns
    }
    if any(map(is_measured, results.settings)):
        columns["predicted state fidelity"] = lambda setting: number(setting.scores.predicted_state_fidelity)
        columns["predicted fidelity"] = lambda setting: number(setting.scores.predicted_fidelity)
        columns["fitted noise scale"] = lambda setting: _estimate(setting.noise_fit.fitted_noise_scale, ".2f")
    if any(setting.metadata.assumptions for setting in results.settings):
        columns["assumed"] = lambda setting: TableCell(remark=as_plain(setting.metadata.assumptions or ""))
    return _listing(results.settings, _NAMING | columns | _CIRCUMSTANCES)


def _probe_row(row: ProbeResult) -> dict[str, TableCell]:
    """Return the fields of one setting of the probes, by the heads of their columns."""
    verdict = TableCell("passed", tag=GOOD) if row.passed else TableCell("not passed", tag=NEUTRAL)
    return {
        "n": number(row.cell.n, "d"),
        "circuit": TableCell(row.cell.circuit),
        "depth": number(row.depth, "d"),
        "backend": TableCell(row.cell.backend),
        "mitigation": TableCell(row.cell.mitigation, remark="extrapolated" if row.extrapolated else ""),
        "probe fidelity": _estimate(row.probe_fidelity, ".3f"),
        "mark to pass": number(row.pass_mark, ".2f"),
        "result": verdict if row.status.ran else TableCell(),
        "resolved depth": number(row.resolved_depth if row.status.ran else None, "d"),
        "doing nothing": number(row.input_probe_fidelity, ".3f"),
        "fixed guess": number(row.guess_probe_fidelity, ".3f"),
        "pure noise": number(row.noise_probe_fidelity, ".3f"),
        "status": TableCell(row.status, remark=row.reason, tag="" if row.status is Status.OK else BAD),
        "shots for a success, true or false": number(row.shots_per_success, ",.1f"),
        "shots in all": number(row.total_shots or None, ",d"),
        "two-qubit gates": number(row.two_qubit_gates, "d"),
        "instances": number(row.instances, "d"),
        "source": TableCell(row.source or ""),
        "options": TableCell(remark=" ".join(options_of(row.cell))),
    }


def all_probes(results: Results) -> Listing:
    """List every row of probes.parquet."""
    rows = list(map(_probe_row, results.probes[:MOST_ROWS]))
    return Listing(list(rows[0]) if rows else [], [list(row.values()) for row in rows], len(results.probes))


def effects(results: Results) -> Listing:
    """List the mitigated settings that also ran without mitigation, under whichever calibration."""

    def shots_of_twin(setting: PooledSetting) -> TableCell:
        twin = results.under_calibration_of(setting, setting.cell.mitigated(NO_MITIGATION))
        return number(shots_of_one_run(twin) or None if twin else None, ",d")

    columns: Columns = {
        "on the state fidelity": lambda setting: _effect(setting.effects.state_effect),
        "gain in state fidelity": lambda setting: _estimate(setting.effects.state_effect_size),
        "on the target error": lambda setting: _effect(setting.effects.effect),
        "fall in target error": lambda setting: _estimate(setting.effects.effect_size),
        "status": _standing,
        "shots of one run": lambda setting: number(shots_of_one_run(setting) or None, ",d"),
        "without mitigation": shots_of_twin,
    }
    compared = [
        setting for setting in results.settings if setting.effects.effect or setting.effects.state_effect
    ]
    return _listing(compared, _NAMING | columns | _CIRCUMSTANCES)
