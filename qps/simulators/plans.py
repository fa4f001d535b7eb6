"""A way to compute something, with its cost known before it starts.

Costs follow from sizes alone, never from a clock, so the same method is chosen on every machine.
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
    """The time of so many multiplications, entries read or written, and calls of NumPy."""
    return (products + PRODUCTS_PER_MOVE * moves) * SECONDS_PER_PRODUCT + calls * SECONDS_PER_CALL


@dataclass(frozen=True)
class Plan(Generic[Result]):
    """Each `run` takes `seconds` of CPU time. The first takes `setup` more, and caches that part."""

    run: Callable[[], Result]
    seconds: float
    memory: float
    setup: float = 0.0

    def total(self, runs: int = 1) -> float:
        """The CPU seconds of so many runs, or infinity if they are beyond the limits."""
        seconds = self.setup + runs * self.seconds
        return seconds if seconds <= MAX_SECONDS and self.memory <= MAX_BYTES else inf

    def then(self, finish: Callable[[Result], Other], seconds: float = 0.0) -> "Plan[Other]":
        return Plan(lambda: finish(self.run()), self.seconds + seconds, self.memory, self.setup)

    def as_setup(self, run: Callable[[], Other], seconds: float) -> "Plan[Other]":
        """The plan of a `run` that caches the result of this one."""
        return Plan(run, seconds, self.memory, self.setup + self.seconds)


def cheapest(plans: Iterable[Plan[Result] | None], runs: int = 1) -> Plan[Result] | None:
    """The plan that would be quickest over so many runs, among those that can run at all.

    If none can, it is the one nearest to the limits. None stands for no plan.
    """
    seen = []
    for plan in filter(None, plans):
        if plan.total(runs) <= QUICK_SECONDS:
            return plan
        seen.append(plan)
    if within_limits := [plan for plan in seen if plan.total() < inf]:
        return min(within_limits, key=lambda plan: plan.setup + runs * plan.seconds)

    def excess(plan: Plan[Result]) -> float:
        return max((plan.setup + plan.seconds) / MAX_SECONDS, plan.memory / MAX_BYTES)

    return min(seen, key=excess, default=None)


def obstacle(plan: Plan[object], runs: int = 1) -> str:
    """What puts so many runs beyond the limits, as the end of a sentence, or "" if nothing does."""
    if plan.memory > MAX_BYTES:
        return f"would need {plan.memory / GIB:,.1f} GiB, and the limit is {MAX_BYTES // GIB} GiB"
    if plan.total(runs) == inf:
        hours = (plan.setup + runs * plan.seconds) / 3600
        return f"would take about {hours:,.1f} hours, and the limit is {MAX_SECONDS / 3600:g}"
    return ""
