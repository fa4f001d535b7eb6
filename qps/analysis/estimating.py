"""The one path from a record's executions to mitigated estimates, for studies, `qps solve` and the claims."""

from dataclasses import dataclass, replace

import numpy as np

from qps.analysis.intervals import TAILS
from qps.analysis.state import Certifier, StateFidelity
from qps.mitigation.catalog import postprocessing_for
from qps.mitigation.estimate import Mitigated, by_scale, combine, read_all
from qps.mitigation.extrapolation import NO_FIT
from qps.mitigation.postprocessing import SUCCESSES, Postprocessing
from qps.mitigation.tally import Streams, Tally, streams_by_content, tallies_of
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.names import Role
from qps.model.record import Execution, Purpose, Record
from qps.poisson.grid import Grid


@dataclass(frozen=True)
class Estimates:
    """A part is None where it was not measured, or was out of reach of the simulation."""

    distribution: Mitigated | None = None
    state: StateFidelity | None = None
    # P(success), where the distribution is not known.
    success: float | None = None


def _postprocessing(record: Record) -> Postprocessing:
    assert record.bits
    return postprocessing_for(record.cell, record.bits)


def _with_one_failure(execution: Execution, postprocessing: Postprocessing) -> Execution:
    """In a turned basis only the successes count, so all failures can be one outcome, which saves time."""
    if not execution.purpose.basis or postprocessing.correct_readout or not postprocessing.bits.success:
        return execution
    named = sum(1 << bit for bit, _ in postprocessing.bits.success)
    wanted = sum(value << bit for bit, value in postprocessing.bits.success)
    succeeded = execution.outcomes & named == wanted
    return replace(execution, outcomes=np.where(succeeded, execution.outcomes, wanted ^ named))


def from_counts(record: Record, random: np.random.Generator | None = None) -> Estimates:
    """The mitigated estimates with their resamples. Raises `Unusable` if the counts give nothing.

    `random` draws the resamples. Without it each circuit's counts seed their own, so that two cells which
    share counts share resamples too, and their difference can be judged in pairs.
    """
    postprocessing = _postprocessing(record)
    # Counts that are to be paired with another cell's must stay as they are.
    tallies = tallies_of(
        one if random is None else _with_one_failure(one, postprocessing) for one in record.counted
    )
    streams = streams_by_content(tallies) if random is None else lambda purpose: random
    prepared = next((execution.values for execution in record.with_role(Role.PREPARED)), None)
    certifier = (
        Certifier(
            postprocessing, tallies, Grid.of_cell(record.cell), record.by_index(Role.SOLUTION), prepared
        )
        if record.cell.certify
        else None
    )
    size = len(postprocessing.pure_noise)

    def read(purpose: Purpose, tally: Tally, inverses: Vector | None) -> Vector:
        """The joint vector if the circuit is read in Z, and then what the certifier needs."""
        parts = [] if purpose.basis else [postprocessing.joint(tally, inverses)]
        return np.hstack([*parts, certifier.read(purpose, tally, inverses)] if certifier else parts)

    readings = read_all(postprocessing, tallies, read, streams)
    scales, in_z = by_scale(readings)
    distribution = combine(postprocessing, scales, in_z[..., :size], tallies)
    if not certifier:
        return Estimates(distribution)
    own = {purpose: one if purpose.basis else one[:, size:] for purpose, one in readings.items()}
    return Estimates(distribution, certifier.combine(own, distribution.fit, streams(next(iter(tallies)))))


def _as_joint(state: Execution) -> Execution:
    """P(success and v), P(success but not v) and the rest, which add up to 1 as a joint vector does."""
    in_v, success = state.values
    return Execution.of_vector(state.purpose, np.array([in_v, success - in_v, 1 - success]))


def _averaged(
    postprocessing: Postprocessing, executions: list[Execution], seed: int | None
) -> tuple[Vector, Vector]:
    """The scales, and the mean over variants as [scale, resample, entry]. Each scale has luck of its own."""
    streams: Streams | None = None
    if seed is not None and any(execution.purpose.variant for execution in executions):
        by_own_scale = {
            e.purpose.scale: np.random.default_rng([seed, round(1e6 * e.purpose.scale)]) for e in executions
        }
        streams = lambda purpose: by_own_scale[purpose.scale]  # noqa: E731
    plain = replace(postprocessing, correct_readout=None)
    return by_scale(read_all(plain, tallies_of(executions), lambda purpose, tally, _: tally.shares, streams))


def from_probabilities(record: Record, seed: int | None = None) -> Estimates:
    """What infinitely many shots would give. With a `seed`, resamples show the luck of the cell's twirls."""
    postprocessing, joints, states = (
        _postprocessing(record),
        record.with_role(Role.JOINT),
        record.with_role(Role.STATE),
    )
    distribution = combine(postprocessing, *_averaged(postprocessing, joints, seed), {}) if joints else None
    if not states:
        return Estimates(distribution)
    scales, values = _averaged(postprocessing, [_as_joint(state) for state in states], seed)
    each = postprocessing.in_any_basis.pure_noise[SUCCESSES]
    interior = each[Grid.of_cell(record.cell).is_interior()]
    kept = interior.sum() if postprocessing.discards else each.sum()
    noise = np.array([interior[0], kept - interior[0], 1 - kept])
    if distribution:
        fit = distribution.fit
    else:
        fit = postprocessing.extrapolate(scales, values, noise) if postprocessing.extrapolate else NO_FIT
    in_v, elsewhere, _ = fit.limit(values, noise).T
    success = in_v + elsewhere
    if success[0] <= 1e-24:
        return Estimates(distribution)
    fidelities = in_v / success
    bounds = map(float, np.quantile(fidelities[1:], TAILS)) if len(fidelities) > 1 else ()
    state = StateFidelity(Estimate(float(fidelities[0]), *bounds), fidelities[1:])
    return Estimates(distribution, state, None if postprocessing.discards else float(success[0]))
