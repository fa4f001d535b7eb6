"""Computes the floors of a result, and whether the result is above them.

There are two floors: the score of pure noise, in which every outcome is equally likely, and the score of
doing nothing, which returns b unchanged. A third reference is the *guess*, which returns the lowest eigenmode
whatever b is. Its score is stored beside the floors, but does not enter `beats_floors`.
"""

from dataclasses import replace

from qps.analysis import metrics
from qps.model.arrays import Vector
from qps.model.columns import Estimate
from qps.model.names import Role
from qps.model.record import Record
from qps.model.scores import Scores

ROUNDING = 1e-9


def worst_case(state_fidelity: Estimate) -> float:
    """Return the lower end of a state fidelity's interval.

    Mitigation can take a fidelity above 1, which is as wrong as falling short by as much. So if the whole
    interval lies above 1, the result is 2 minus its upper end.
    """
    low, high = state_fidelity.bounds
    return 2 - high if low > 1 else low


def _beats_floors(scores: Scores, *, from_counts: bool) -> bool:
    """Return whether the result's whole 95% interval is above both floors.

    If the state fidelity is known, it alone decides, since `fidelity` cannot see signs or phases. Otherwise
    `fidelity` must be above its floors, and so must the predicted state fidelity if there is one. The
    prediction is not enough by itself, because it includes neither shot noise nor the real device's faults.

    `from_counts` says that shots were taken. If none of them succeeded, the result does not beat the floors.
    """
    if from_counts and scores.fidelity is None:
        return False
    floor = max(scores.noise_state_fidelity or 0.0, scores.input_state_fidelity or 0.0) + ROUNDING
    if scores.state_fidelity:
        return worst_case(scores.state_fidelity) > floor
    predicted = scores.predicted_state_fidelity
    if scores.fidelity is None or (predicted is not None and worst_case(Estimate(predicted)) <= floor):
        return False
    floor = max(scores.noise_fidelity or 0.0, scores.input_fidelity or 0.0) + ROUNDING
    return scores.fidelity.bounds[0] > floor


def with_floors(scores: Scores, record: Record, ideal: Vector, noise: Vector) -> Scores:
    """Return the scores with the floors and `beats_floors` filled in.

    `ideal` and `noise` are P(success and index), from the classical solution and under pure noise.
    """
    q, uniform = metrics.given_success(ideal), metrics.given_success(noise)

    def overlap(role: Role) -> float | None:
        """Return a stored overlap with the solution. Counts of format 1 have none."""
        return next((float(stored.values[0]) for stored in record.with_role(role)), None)

    scores = replace(
        scores,
        ideal_success_probability=float(ideal.sum()),
        noise_fidelity=float(metrics.fidelity(uniform, q)),
        input_fidelity=float(metrics.fidelity(record.by_index(Role.INPUT), q)),
        noise_state_fidelity=float(uniform @ q),
        input_state_fidelity=overlap(Role.INPUT_OVERLAP),
        guess_state_fidelity=overlap(Role.GUESS_OVERLAP),
    )
    return replace(scores, beats_floors=bool(_beats_floors(scores, from_counts=bool(record.counted))))
