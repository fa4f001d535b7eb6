"""Proves from the remaining gates which values a successful run must have had earlier.

That lets a rotated qubit be post-selected before the circuit ends. In the paper's circuit, for example,
success is a flag that holds the AND of all rotated qubits, so each of them must have been 1.

The remaining gates are followed symbolically. A wire is an XOR of terms, held as a set. A term is a number
that stands for an unknown bit or for an AND of such wires. Qubit q starts as the term q.
"""

from collections.abc import Iterable, Sequence
from itertools import count

from qps.circuits.solver import Pattern
from qps.simulators.exact.steps import ControlledPhase, ControlledX, Step

Wire = frozenset[int]
ZERO: Wire = frozenset()
ONE: Wire = frozenset([-1])


class _Terms:
    """Hands out terms. The AND of the same wires is the same term, so that two such flips cancel."""

    def __init__(self, qubits: int) -> None:
        self._numbers = count(qubits)
        self._products: dict[frozenset[Wire], int] = {}
        self.factors_of: dict[int, frozenset[Wire]] = {}

    def unknown(self) -> Wire:
        """Return a wire about which nothing is known."""
        return frozenset([next(self._numbers)])

    def product(self, wires: Iterable[Wire]) -> Wire:
        """Return the AND of the wires."""
        factors = frozenset(wires) - {ONE}
        if ZERO in factors:
            return ZERO
        if len(factors) <= 1:
            return next(iter(factors), ONE)
        term = self._products.setdefault(factors, next(self._numbers))
        self.factors_of[term] = factors
        return frozenset([term])


def forced_values(
    values: Sequence[bool | None], remaining: Iterable[Step], success: Pattern
) -> dict[int, int]:
    """Return the bits that success implies now. `values` holds each qubit's bit, or None if it varies."""
    constants = {False: ZERO, True: ONE}
    wires = [frozenset([qubit]) if bit is None else constants[bit] for qubit, bit in enumerate(values)]
    terms = _Terms(len(values))
    for step in remaining:
        if isinstance(step, ControlledX):
            wires[step.target] ^= terms.product(wires[qubit] for qubit in step.controls)
        elif not isinstance(step, ControlledPhase):
            wires[step.target] = terms.unknown()

    forced = {}
    known = [(wires[qubit], bit) for qubit, bit in success]
    while known:
        wire, bit = known.pop()
        # An XOR of several terms says nothing about any one of them.
        if len(wire - ONE) != 1:
            continue
        (term,) = wire - ONE
        value = 1 - bit if wire >= ONE else bit
        if term < len(values):
            forced[term] = value
        elif value == 1:
            known += [(factor, 1) for factor in terms.factors_of.get(term, ())]
    return forced
