"""Describe a way to simulate something, with its cost known before it starts.

Costs follow from the sizes of arrays, never from a clock, so the same method is chosen on every machine.

In this folder, "to plan" something means to return a `SimulationPlan` for it. That has nothing to do with the
command `qps plan`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf
from typing import Generic, TypeVar

Result = TypeVar("Result", covariant=True)
Other = TypeVar("Other")

GIB = 2**30
MAX_BYTES = 3 * GIB
MAX_SECONDS = 3600.0
# A plan this quick is taken at once, since looking for a better one would take as long.
QUICK_SECONDS = 0.2

# One core does about 10¹⁰ multiplications a second, and moves an entry of an array in the time of 16.
SECONDS_PER_PRODUCT = 1e-10
PRODUCTS_PER_MOVE = 16
SECONDS_PER_CALL = 4e-5


def seconds_for(*, products: float = 0, moves: float = 0, calls: float = 0) -> float:
    """Return the CPU seconds of so many multiplications, entries read or written, and calls of NumPy."""
    return (products + PRODUCTS_PER_MOVE * moves) * SECONDS_PER_PRODUCT + calls * SECONDS_PER_CALL


@dataclass(frozen=True)
class SimulationPlan(Generic[Result]):
    """A computation that has not started, with its estimated CPU seconds and bytes of memory.

    Each call of `run` takes `seconds`. The first call takes `setup` more, for a part that it caches.
    """

    run: Callable[[], Result]
    seconds: float
    memory: float
    setup: float = 0.0

    def total(self, runs: int = 1) -> float:
        """Return the CPU seconds of so many runs, or infinity if they are beyond the limits."""
        seconds = self.setup + runs * self.seconds
        return seconds if seconds <= MAX_SECONDS and self.memory <= MAX_BYTES else inf

    def then(self, finish: Callable[[Result], Other], seconds: float = 0.0) -> "SimulationPlan[Other]":
        """Return the plan that passes the result of this one to `finish`, which takes `seconds` more."""
        return SimulationPlan(lambda: finish(self.run()), self.seconds + seconds, self.memory, self.setup)

    def as_setup(self, run: Callable[[], Other], seconds: float) -> "SimulationPlan[Other]":
        """Return the plan of a `run` that caches the result of this plan, and then takes `seconds`."""
        return SimulationPlan(run, seconds, self.memory, self.setup + self.seconds)


def cheapest(plans: Iterable[SimulationPlan[Result] | None], runs: int = 1) -> SimulationPlan[Result] | None:
    """Return the plan that is quickest over so many runs, among those within the limits.

    The first plan that is quick enough is taken without making the later ones. If no plan is within the
    limits, the nearest is returned, so that `obstacle` can say what it lacks. None stands for no plan.
    """
    seen = []
    for plan in filter(None, plans):
        if plan.total(runs) <= QUICK_SECONDS:
            return plan
        seen.append(plan)
    if within_limits := [plan for plan in seen if plan.total() < inf]:
        return min(within_limits, key=lambda plan: plan.setup + runs * plan.seconds)

    def excess(plan: SimulationPlan[Result]) -> float:
        """Return the factor by which the plan exceeds the limit of time or of memory."""
        return max((plan.setup + plan.seconds) / MAX_SECONDS, plan.memory / MAX_BYTES)

    return min(seen, key=excess, default=None)


def obstacle(plan: SimulationPlan[object], runs: int = 1) -> str:
    """Return what puts so many runs beyond the limits, as the end of a sentence, or "" if nothing does."""
    if plan.memory > MAX_BYTES:
        return f"would need {plan.memory / GIB:,.1f} GiB, and the limit is {MAX_BYTES // GIB} GiB"
    if plan.total(runs) == inf:
        hours = (plan.setup + runs * plan.seconds) / 3600
        return f"would take about {hours:,.1f} hours, and the limit is {MAX_SECONDS / 3600:g}"
    return ""
