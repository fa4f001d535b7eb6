"""Which values a successful run must have had earlier, proved from the gates that remain.

It lets a rotation qubit be projected before the circuit ends. Each wire is tracked as an XOR of
terms, and a term is an unknown bit or an AND of such wires.
"""

from collections.abc import Iterable, Sequence
from itertools import count

from qps.backends.exact.steps import Flip, Phase, Step
from qps.circuits.solver import Pattern

Wire = frozenset[int]
ONE: Wire = frozenset([-1])


def forced_values(
    values: Sequence[bool | None], remaining: Iterable[Step], success: Pattern
) -> dict[int, int]:
    """The bits that success implies now. `values` holds a qubit's bit, or None if it is not fixed."""
    wires = [frozenset([q]) if bit is None else ONE if bit else frozenset() for q, bit in enumerate(values)]
    fresh = count(len(values))
    products: dict[frozenset[Wire], int] = {}

    def product(controls: Iterable[int]) -> Wire:
        factors = frozenset(wires[qubit] for qubit in controls) - {ONE}
        if frozenset() in factors:
            return frozenset()
        if len(factors) <= 1:
            return next(iter(factors), ONE)
        return frozenset([products.setdefault(factors, next(fresh))])

    for step in remaining:
        if isinstance(step, Flip):
            wires[step.target] ^= product(step.controls)
        elif not isinstance(step, Phase):
            wires[step.target] = frozenset([next(fresh)])

    factors_of = {term: factors for factors, term in products.items()}
    forced = {}
    known = [(wires[qubit], bit) for qubit, bit in success]
    while known:
        wire, bit = known.pop()
        if len(terms := wire - ONE) == 1:
            (term,), bit = terms, bit ^ (wire >= ONE)
            if term < len(values):
                forced[term] = bit
            elif bit:
                known += [(factor, 1) for factor in factors_of.get(term, ())]
    return forced
