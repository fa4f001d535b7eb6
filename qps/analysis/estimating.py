"""Turns a record's executions into mitigated estimates. Studies, `qps solve` and the claims all use this."""

from dataclasses import dataclass, replace

import numpy as np

from qps.analysis import metrics
from qps.analysis.intervals import TAILS
from qps.analysis.state import Certifier, StateFidelity
from qps.mitigation.bins import Bins
from qps.mitigation.catalog import postprocessing_for
from qps.mitigation.estimate import Mitigated, by_scale, combine, joint_by_index, read_all
from qps.mitigation.extrapolation import NO_FIT
from qps.mitigation.postprocessing import SUCCESSES, Postprocessing
from qps.mitigation.tally import Streams, Tally, streams_by_content, tallies_of
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.names import Role
from qps.model.record import Execution, Purpose, Record
from qps.poisson.grid import Grid

# With more data qubits than this a cell's resamples hold bins, since a value for each index takes too much.
MAX_RESAMPLED_N = 12


@dataclass(frozen=True)
class Estimates:
    """What a record tells after mitigation. A part is None if it was neither measured nor simulated.

    Attributes:
        distribution: P(success and index) with its resamples. If there are `bins`, it is over those.
        joint: The estimate of P(success and index) for all 2ⁿ indexes, with or without bins.
        state: The state fidelity.
        success: P(success), for when the distribution is not known.
        bins: How the indexes of a wide register were added up.
    """

    distribution: Mitigated | None = None
    joint: Vector | None = None
    state: StateFidelity | None = None
    success: float | None = None
    bins: Bins | None = None

    def at_targets(self, ideal: Vector) -> tuple[Mitigated, Vector]:
        """Return the distribution and the ideal joint vector at the indexes that `target_error` looks at."""
        assert self.distribution
        targets = metrics.targets(ideal)
        entries = slice(len(self.bins.singles)) if self.bins else targets
        joint, resamples = self.distribution.joint[entries], self.distribution.resamples[:, entries]
        return replace(self.distribution, joint=joint, resamples=resamples), ideal[targets]


def _postprocessing(record: Record) -> Postprocessing:
    assert record.bits
    return postprocessing_for(record.cell, record.bits)


def bins_for(record: Record) -> Bins | None:
    """Return the bins on which a wide register is resampled, or None if it needs no bins.

    Each index that `target_error` looks at has a bin to itself. There are at most 100 of those.
    """
    if record.cell.data_qubits <= MAX_RESAMPLED_N:
        return None
    ideal = record.by_index(Role.WANTED)
    return Bins(_postprocessing(record), np.flatnonzero(metrics.targets(ideal) & (ideal > 0)))


def _with_one_failure(execution: Execution, postprocessing: Postprocessing) -> Execution:
    """Merge the failures of a circuit of `certify` into one outcome, which is quicker to resample.

    Only its successes count, unless readout correction can turn a failure into one.
    """
    if not execution.purpose.basis or postprocessing.correct_readout or not postprocessing.bits.success:
        return execution
    named, wanted = postprocessing.bits.success_masks
    succeeded = execution.outcomes & named == wanted
    return replace(execution, outcomes=np.where(succeeded, execution.outcomes, wanted ^ named))


def from_counts(
    record: Record, random: np.random.Generator | None = None, bins: Bins | None = None
) -> Estimates:
    """Return the mitigated estimates of a record's counts, with their bootstrap resamples.

    Args:
        record: A record with counts.
        random: Draws the resamples. Without it each circuit's counts seed their own, so that two cells which
            share counts share resamples too, and their difference can be judged in pairs.
        bins: What `bins_for` returns. Without bins, the resamples hold every index.

    Raises:
        Unusable: If the counts give no estimate.
    """
    postprocessing = _postprocessing(record)
    if random is None:
        # Counts that are to be paired with another cell's must stay as they are.
        tallies = tallies_of(record.counted)
        streams = streams_by_content(tallies)
    else:
        tallies = tallies_of(_with_one_failure(execution, postprocessing) for execution in record.counted)
        streams = dict.fromkeys(tallies, random).__getitem__
    certifier = Certifier(postprocessing, tallies, record, wide=bool(bins)) if record.cell.certify else None
    entries = bins or postprocessing
    size = len(entries.pure_noise)

    def read(purpose: Purpose, tally: Tally, inverses: Vector | None) -> Vector:
        """Return the joint vector if the circuit is read in Z, followed by what the certifier needs."""
        parts = [] if purpose.basis else [entries.joint(tally, inverses)]
        return np.hstack([*parts, certifier.read(purpose, tally, inverses)] if certifier else parts)

    readings = read_all(postprocessing, tallies, read, streams, bins)
    scales, in_z = by_scale(readings)
    distribution = combine(postprocessing, scales, in_z[..., :size], tallies, bins)
    joint = joint_by_index(postprocessing, tallies, distribution) if bins else distribution.joint
    state = None
    if certifier:
        sums = {purpose: row if purpose.basis else row[:, size:] for purpose, row in readings.items()}
        state = certifier.combine(sums, distribution.fit, streams(next(iter(tallies))))
    return Estimates(distribution, joint, state, bins=bins)


def _as_joint(state: Execution) -> Execution:
    """Return P(success and v), P(success but not v) and the rest, which add up to 1.

    "And v" means that the data register is in the state of the true solution. The three numbers can then be
    treated as a joint vector.
    """
    in_v, success = state.values
    return Execution.of_vector(state.purpose, np.array([in_v, success - in_v, 1 - success]))


def _averaged(
    postprocessing: Postprocessing, executions: list[Execution], seed: int | None
) -> tuple[Vector, Vector]:
    """Return the noise scales, and the predictions' mean over their twirls as [scale, resample, entry].

    The resamples show the luck of the twirls, which each scale draws apart. Without a seed there are none.
    """
    streams: Streams | None = None
    if seed is not None and any(execution.purpose.variant for execution in executions):
        circuits = {execution.purpose.circuit for execution in executions}
        streams = {p: np.random.default_rng([seed, round(1e6 * p.scale)]) for p in circuits}.__getitem__
    # The predictions are corrected for readout already.
    plain = replace(postprocessing, correct_readout=None)
    return by_scale(read_all(plain, tallies_of(executions), lambda purpose, tally, _: tally.shares, streams))


def from_probabilities(record: Record, seed: int | None = None) -> Estimates:
    """Return what infinitely many shots would give, from the predictions in a record.

    With a `seed`, resamples show the luck of the cell's twirls.
    """
    postprocessing, estimates = _postprocessing(record), Estimates()
    if joints := record.with_role(Role.JOINT):
        distribution = combine(postprocessing, *_averaged(postprocessing, joints, seed), {})
        estimates = Estimates(distribution, distribution.joint)
    if not (states := record.with_role(Role.STATE)):
        return estimates
    scales, values = _averaged(postprocessing, [_as_joint(state) for state in states], seed)
    # Pure noise is as likely to be in v as at any one index. Discarding drops the boundary.
    uniform = postprocessing.in_any_basis.pure_noise[SUCCESSES]
    interior = uniform[Grid.of_cell(record.cell).is_interior()]
    kept = interior.sum() if postprocessing.discards else uniform.sum()
    noise = np.array([interior[0], kept - interior[0], 1 - kept])
    if estimates.distribution:
        fit = estimates.distribution.fit
    else:
        fit = postprocessing.extrapolate(scales, values, noise) if postprocessing.extrapolate else NO_FIT
    in_v, elsewhere, _ = fit.limit(values, noise).T
    success = in_v + elsewhere
    if success[0] <= 1e-24:
        return estimates
    fidelities = in_v / success
    bounds = map(float, np.quantile(fidelities[1:], TAILS)) if len(fidelities) > 1 else ()
    state = StateFidelity(Estimate(float(fidelities[0]), *bounds), fidelities[1:])
    return replace(estimates, state=state, success=None if postprocessing.discards else float(success[0]))
