"""Estimates the state fidelity from the counts of `certify`. qps/certification/ has the bases and weights.

With P the success probability, P·(fidelity − 1) is a weighted sum of P(success and outcome) over the bases.
That sum is called the deficit here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from qps.analysis.intervals import TAILS
from qps.certification.weights import weights_for
from qps.mitigation.extrapolation import Fit
from qps.mitigation.postprocessing import SUCCESSES, Postprocessing, matching_shares, on_each_bit
from qps.mitigation.tally import Tallies, Tally, small_sample_factor
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.names import Role
from qps.model.record import Purpose, Record
from qps.poisson.grid import Grid

# The three sums that are read from each basis: its part of the deficit, the success probability, and
# P(success and an index on the grid's boundary), which matters in Z alone.
DEFICIT, SUCCESS, ON_BOUNDARY = range(3)
# An error that no shot showed may still be this frequent, in events (the rule of three).
UNSEEN = 3


@dataclass(frozen=True, eq=False)
class StateFidelity:
    """A state fidelity with its bootstrap resamples. It is not cut off at 1, which noise can take it past."""

    estimate: Estimate
    resamples: Vector


class _SparseDeficit:
    """Gives one basis's part of the deficit for many resamples, at a cost in 2ⁿ that is paid only once.

    The deficit is w·Mp, for the weights w, the shares p and the readout correction M of the data bits. That
    is (Mᵀw)·p, which needs Mᵀw only at the outcomes that occurred. A resample has another M too, since the
    calibration is resampled, and that small change is taken to first order.
    """

    def __init__(
        self, weights: Vector, postprocessing: Postprocessing, tally: Tally, inverses: Vector | None
    ) -> None:
        """Compute Mᵀw and its derivatives from the observed `tally` and `inverses`."""
        n = postprocessing.bits.n
        self._observed = None if inverses is None else inverses[:, :n]
        if self._observed is not None:
            corrected = postprocessing.successes(tally, inverses)[0]
            products = [
                np.einsum("hil,hjl->ij", weights.reshape(-1, 2, 2**bit), corrected.reshape(-1, 2, 2**bit))
                for bit in range(n)
            ]
            # The derivative of the deficit by each entry of each bit's matrix, as [bit, row, column].
            self._gradient = np.array(products) @ np.linalg.inv(self._observed[0]).swapaxes(1, 2)
            weights = on_each_bit(self._observed.swapaxes(2, 3), weights[None])[0]
        self._weights = weights[tally.outcomes & (2**n - 1)]

    def of(self, successes: Vector, inverses: Vector | None) -> Vector:
        """Return the deficit of each resample, from the shares of its successes [resample, outcome]."""
        deficit: Vector = successes @ self._weights
        if inverses is not None and self._observed is not None:
            change = inverses[:, : len(self._gradient)] - self._observed
            deficit += np.einsum("rbij,bij->r", change, self._gradient)
        return deficit


class Certifier:
    """Reads three sums from each basis of one record, and combines them into the state fidelity."""

    def __init__(
        self, postprocessing: Postprocessing, tallies: Tallies, record: Record, *, wide: bool
    ) -> None:
        """Prepare to read a record. With `wide`, no resample gets a vector over all 2ⁿ indexes."""
        self._postprocessing, self._tallies, self._wide = postprocessing.in_any_basis, tallies, wide
        # For each read bit, the chance that the calibration's X gate leaves it at 1.
        self._prepared = next((execution.values for execution in record.with_role(Role.PREPARED)), None)
        self._grid = Grid.of_cell(record.cell)
        self._on_boundary = ~self._grid.is_interior()
        self._all_z = "Z" * postprocessing.bits.n
        fixed_bases = dict.fromkeys(
            purpose.basis for purpose in tallies if purpose.basis and not purpose.draw
        )
        self._weights = weights_for(record.by_index(Role.SOLUTION), (self._all_z, *fixed_bases))
        self._sparse_deficits: dict[Purpose, _SparseDeficit] = {}

    def read(self, purpose: Purpose, tally: Tally, inverses: Vector | None) -> Vector:
        """Return the three sums of one circuit, as [resample, sum]."""
        inverses = self._without_preparation_error(inverses)
        if self._wide:
            return self._sums_of_outcomes(purpose, tally, inverses)
        return self._sums_of_indexes(purpose, self._postprocessing.successes(tally, inverses))

    def combine(
        self, sums: Mapping[Purpose, Vector], fit: Fit, random: np.random.Generator
    ) -> StateFidelity | None:
        """Return the state fidelity from what `read` gave for each circuit, or None if nothing succeeded."""
        limits = self._extrapolated(sums, fit)
        success = np.mean([limit[:, SUCCESS] for limit in limits.values()], axis=0)
        deficit = np.sum([limit[:, DEFICIT] for basis, limit in limits.items() if not basis.draw], axis=0)
        if drawn := [limit[:, DEFICIT] for basis, limit in limits.items() if basis.draw]:
            deficit += _mean_of_draws(np.array(drawn), random)
        # Discarding the boundary takes nothing from P(success and v), since v has no weight there.
        kept = success - limits[Purpose()][:, ON_BOUNDARY] if self._postprocessing.discards else success
        if kept[0] <= 1e-12:
            return None
        fidelities = (success + deficit) / kept.clip(1e-12)
        value, resamples = float(fidelities[0]), fidelities[1:]
        if (kept <= 1e-12).mean() > TAILS[0]:
            # The successes may all be noise.
            return StateFidelity(Estimate(value, min(value, 0.0), max(value, 1.0)), resamples)
        low, high = np.quantile(resamples, TAILS)
        below = np.hypot(max(value - low, 0.0), self._unseen_loss(kept[0]))
        return StateFidelity(Estimate(value, float(value - below), float(max(high, value))), resamples)

    def _without_preparation_error(self, inverses: Vector | None) -> Vector | None:
        """Return the matrices that undo the readout's errors and no others.

        The calibration prepares its ones with X gates, and takes the errors of those gates for readout
        errors. Undoing them too would report a better state than there is.
        """
        if inverses is None or (prepared := self._prepared) is None:
            return inverses
        preparation = np.array([[np.ones_like(prepared), 1 - prepared], [np.zeros_like(prepared), prepared]])
        return np.asarray(preparation.transpose(2, 0, 1) @ inverses)

    def _weights_of(self, purpose: Purpose) -> Vector:
        """Return what each of the 2ⁿ outcomes of a circuit's basis adds to the deficit."""
        if purpose.draw:
            return self._weights.of_drawn(purpose.basis)
        return self._weights.fixed[purpose.basis or self._all_z]

    def _sums_of_indexes(self, purpose: Purpose, successes: Vector) -> Vector:
        """Return the three sums from P(success and index), which is [resample, index]."""
        deficit = successes @ self._weights_of(purpose)
        return np.stack([deficit, successes.sum(axis=1), successes[:, self._on_boundary].sum(axis=1)], axis=1)

    def _sums_of_outcomes(self, purpose: Purpose, tally: Tally, inverses: Vector | None) -> Vector:
        """Return the three sums from the outcomes that occurred."""
        postprocessing = self._postprocessing
        if purpose not in self._sparse_deficits:
            observed = self._without_preparation_error(postprocessing.inverses(self._tallies))
            self._sparse_deficits[purpose] = _SparseDeficit(
                self._weights_of(purpose), postprocessing, self._tallies[purpose], observed
            )
        # In any basis, a region of successes holds every index.
        successes = np.zeros_like(tally.shares)
        for region in postprocessing.success_regions:
            successes += matching_shares(tally, inverses, region.fixed)
        deficit = self._sparse_deficits[purpose].of(successes, inverses)
        on_boundary, only_successes = np.zeros_like(deficit), replace(tally, shares=successes)
        for sign, pattern in () if purpose.basis else self._grid.boundary_as_signed_patterns():
            on_boundary += sign * matching_shares(only_successes, inverses, dict(pattern)).sum(axis=1)
        return np.stack([deficit, successes.sum(axis=1), on_boundary], axis=1)

    def _extrapolated(self, sums: Mapping[Purpose, Vector], fit: Fit) -> dict[Purpose, Vector]:
        """Return each basis's sums [resample, sum] at no noise. Without `zne` they stay as they are."""
        by_basis: dict[Purpose, list[Vector]] = {}
        for purpose in sorted(sums, key=lambda purpose: purpose.scale):
            by_basis.setdefault(Purpose(basis=purpose.basis, draw=purpose.draw), []).append(sums[purpose])
        noise = self._postprocessing.pure_noise[None, SUCCESSES]
        return {
            basis: fit.limit(np.array(at_scales), self._sums_of_indexes(basis, noise))
            for basis, at_scales in by_basis.items()
        }

    def _unseen_loss(self, success: float) -> float:
        """Return how far below its estimate the fidelity may be, through errors too rare to have shown."""
        shots = min(tally.shots or 0 for purpose, tally in self._tallies.items() if not purpose.draw)
        one_error = np.mean([np.abs(weights).mean() for weights in self._weights.fixed.values()])
        return float(UNSEEN * one_error / max(shots * success, 1))


def _mean_of_draws(terms: Vector, random: np.random.Generator) -> Vector:
    """Return the mean of the drawn strings' terms [string, resample], with the luck of that draw added.

    The scatter between the strings holds their shot noise too, which the resamples already have. So only
    the rest of it is added to each resample.
    """
    count = len(terms)
    between = terms[:, 0].var(ddof=1) * small_sample_factor(count) ** 2
    within = terms[:, 1:].var(axis=1).mean()
    luck = np.sqrt(max(between - within, 0.0) / count) * random.standard_normal(terms.shape[1] - 1)
    return np.asarray(terms.mean(axis=0) + np.append(0.0, luck))
