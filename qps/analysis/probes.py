"""Makes the rows of probes.parquet from the scores of the instances."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from statistics import fmean

from qps.analysis.probe_floors import guess_fidelity, pass_mark
from qps.analysis.probe_statistics import InstanceScore, probe_fidelity
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Status, TechniqueName
from qps.model.probes import ProbeResult
from qps.model.scores import PooledSetting
from qps.poisson.probes import depth_of

# The rows of one instance. There are several if its repeats ran under different calibrations.
Instance = Sequence[PooledSetting]


def _joined(texts: Iterable[str | None]) -> str | None:
    """Return the distinct texts as one, or None if there is none."""
    return "; ".join(dict.fromkeys(filter(None, texts))) or None


def _mean(values: Iterable[float | None]) -> float | None:
    """Return the mean, or None if any value is missing."""
    listed = list(values)
    known = [value for value in listed if value is not None]
    return fmean(known) if len(known) == len(listed) else None


def _noiseless_fidelity(row: PooledSetting) -> float:
    """Return the state fidelity of the row's solver without noise, or 1 where the row does not tell it.

    Let the wanted state on success have the length 1, and the solver's the squared length r. If they are the
    distance e apart, their overlap is (1 + r − e²)/2. Amplification changes the stored wanted length.
    """
    error, success = row.metadata.noiseless_error, row.metadata.noiseless_success
    wanted = row.scores.ideal_success_probability
    if error is None or success is None or not wanted or row.metadata.rounds:
        return 1.0
    ratio = success / wanted
    return min((1 + ratio - error**2) ** 2 / (4 * ratio), 1.0) if ratio else 0.0


def _instance_score(rows: Instance) -> InstanceScore:
    """Return the instance's state fidelity. Its rows count by their repeats."""
    estimates = [row.scores.state_fidelity for row in rows if row.scores.state_fidelity]
    noiseless = _noiseless_fidelity(rows[0])
    if len(estimates) < len(rows):
        return InstanceScore(None, flagged=True, noiseless=noiseless)
    flagged = any(row.metadata.status is Status.FLAGGED for row in rows)
    if len(rows) == 1:
        return InstanceScore(estimates[0], flagged, noiseless)
    weights = [row.repeats for row in rows]
    columns = zip(*((estimate.value, *estimate.bounds) for estimate in estimates), strict=True)
    return InstanceScore(Estimate(*(fmean(column, weights) for column in columns)), flagged, noiseless)


def _row_without_scores(setting: Cell, instances: Sequence[Instance]) -> ProbeResult:
    """Return the setting's row without scores: what ran where, and the worst status of any instance."""
    metadata = [row.metadata for rows in instances for row in rows]
    status = max((entry.status for entry in metadata), key=list(Status).index)
    reason = next(entry.reason for entry in metadata if entry.status is status)
    affected = sum(any(row.metadata.status is status for row in rows) for rows in instances)
    if status is Status.FLAGGED or (status is not Status.OK and affected < len(instances)):
        reason = f"{affected} of {len(instances)} instances are {status}, the first because: {reason}"
    return ProbeResult(
        setting,
        depth=depth_of(setting.input),
        instances=len(instances),
        status=status,
        reason=reason,
        source=metadata[0].source,
        chosen_circuit=_joined(entry.chosen_circuit for entry in metadata),
        calibration=_joined(entry.calibration for entry in metadata),
        assumptions=_joined(entry.assumptions for entry in metadata),
        physical_qubits=_joined(entry.physical_qubits for entry in metadata),
        qubits=max((entry.qubits for entry in metadata if entry.qubits is not None), default=None),
        two_qubit_gates=max(
            (entry.two_qubit_gates for entry in metadata if entry.two_qubit_gates is not None), default=None
        ),
        noiseless_error=max(
            (entry.noiseless_error for entry in metadata if entry.noiseless_error is not None), default=None
        ),
        extrapolated=TechniqueName.ZNE in setting.techniques,
    )


def _with_scores(result: ProbeResult, instances: Sequence[Instance]) -> ProbeResult:
    """Add the probe fidelity, its floors and its cost to the row of a setting whose instances all ran."""
    instance_scores = [_instance_score(rows) for rows in instances]
    fidelity = probe_fidelity(instance_scores, extrapolated=result.extrapolated)
    mark = pass_mark(result.cell.n, result.depth)
    scores = [row.scores for rows in instances for row in rows]
    predictions = [entry.predicted_state_fidelity for entry in scores]
    success = fmean(entry.success_probability.value if entry.success_probability else 0.0 for entry in scores)
    return replace(
        result,
        probe_fidelity=fidelity.estimate,
        probe_fidelity_se=fidelity.standard_error,
        probe_fidelity_bound=fidelity.bound,
        pass_mark=mark,
        passed=fidelity.bound is not None and fidelity.bound > mark,
        flagged_instances=sum(score.flagged for score in instance_scores),
        empty_instances=sum(score.state_fidelity is None for score in instance_scores),
        input_probe_fidelity=_mean(rows[0].scores.input_state_fidelity for rows in instances),
        guess_probe_fidelity=guess_fidelity(result.cell.n, result.depth),
        noise_probe_fidelity=_mean(rows[0].scores.noise_state_fidelity for rows in instances),
        predicted_probe_fidelity=_mean(
            None if value is None else max(min(value, 2 - value), 0.0) for value in predictions
        ),
        success_probability=success,
        shots_per_success=1 / success if success > 0 else None,
        total_shots=sum(entry.total_shots or 0 for entry in scores),
    )


def _with_resolved_depths(results: Sequence[ProbeResult]) -> list[ProbeResult]:
    """Give each row the largest D up to which its setting, whatever the input, passed every depth."""
    passed = {(replace(result.cell, input=""), result.depth) for result in results if result.passed}

    def resolved_depth(setting: Cell) -> int:
        return next(depth for depth in count() if (setting, depth + 1) not in passed)

    return [replace(row, resolved_depth=resolved_depth(replace(row.cell, input=""))) for row in results]


def probe_results(pooled: Iterable[PooledSetting]) -> list[ProbeResult]:
    """Return one row for each setting and depth, from the pooled repeats of every instance of a study."""
    settings: dict[Cell, dict[int, list[PooledSetting]]] = {}
    for row in pooled:
        instances = settings.setdefault(replace(row.cell, instance=0), {})
        instances.setdefault(row.cell.instance, []).append(row)
    results = []
    for setting, by_number in settings.items():
        # In the order of their numbers, so that the sums do not depend on how the work was split into jobs.
        in_order = [by_number[number] for number in sorted(by_number)]
        result = _row_without_scores(setting, in_order)
        results.append(_with_scores(result, in_order) if result.status.ran else result)
    return _with_resolved_depths(results)
