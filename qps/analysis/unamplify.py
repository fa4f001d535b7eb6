"""Recovers a solver's own success probability sin²θ from sin²((2k+1)θ), its value after k rounds of
amplification.

That function rises and falls, so the counts fix θ only within one branch, or quarter turn. A rough value of
the success probability without amplification, called `pilot` here, chooses the branch. It has nothing to do
with the pilot jobs of qps/ibm/.
"""

from dataclasses import dataclass

from qps.circuits.amplification import branch, unamplified_probability
from qps.model.columns import Estimate


@dataclass(frozen=True)
class Unamplified:
    """A success probability without amplification, and the branches that the pilot allows.

    The interval of `probability` spans all of those branches. The first branch is number 0.
    """

    probability: Estimate
    branches: range


def unamplify(amplified: Estimate, pilot: Estimate, rounds: int) -> Unamplified:
    """Return the success probability that gives `amplified` after so many rounds, on the pilot's branch."""
    if not rounds:
        return Unamplified(amplified, range(1))
    likeliest, *others = (branch(probability, rounds) for probability in (pilot.value, *pilot.bounds))
    branches = range(min(likeliest, *others), max(likeliest, *others) + 1)
    value = unamplified_probability(amplified.value, rounds, likeliest)
    if amplified.low is None:
        return Unamplified(Estimate(value), branches)
    ends = [unamplified_probability(end, rounds, on) for on in branches for end in amplified.bounds]
    return Unamplified(Estimate(value, min(ends), max(ends)), branches)
