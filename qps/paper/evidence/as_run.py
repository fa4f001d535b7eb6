"""`compact` as the paper ran it: with its preparation of b, and on a line with its one SWAP.

A study would prepare b with one CX less and let Qiskit route, which is kinder than what the paper did.
"""

from dataclasses import dataclass

from qiskit import QuantumCircuit

from qps.circuits.catalog import build
from qps.circuits.preparation import prepare
from qps.circuits.solver import mark
from qps.circuits.solvers.compact import FLAG, HIGH, LOW, compact_on_line
from qps.experiment.problem import Problem
from qps.poisson.grid import normalised
from qps.readers.inputs import right_hand_side


def paper_preparation() -> QuantumCircuit:
    """Prepare |01>/√2 + |10>/2 + |11>/2 on (low, high) in two CX, as the paper does.

    It first makes |01> + |10>, and then splits the second term.
    """
    low, high = 0, 1
    circuit = QuantumCircuit(2)
    circuit.h(high)
    circuit.cx(high, low)
    circuit.x(high)
    circuit.ch(high, low)
    return circuit


def routed_on_line(preparation: QuantumCircuit) -> QuantumCircuit:
    """Return the paper's circuit for a line of three qubits, after a preparation of b."""
    return compact_on_line().compose(preparation, [LOW, HIGH], front=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class _AsRun(Problem):
    """A problem whose whole circuit is given, and not put together from the solver."""

    circuit: QuantumCircuit

    def whole_circuit(self) -> QuantumCircuit:
        """Return the given circuit, which includes the preparation of b."""
        return self.circuit


def as_run(input_name: str, *, on_line: bool) -> Problem:
    """Return the paper's experiment at n = 2 as a problem. For an input that it did not run, we prepare b.

    With `on_line`, the circuit is the paper's own routing for three qubits in a row, which needs a SWAP.
    """
    b = normalised(right_hand_side(input_name, 2))[0]
    preparation = paper_preparation() if input_name == "paper" else prepare(b)
    if not on_line:
        solver = build("compact", 2)
        return _AsRun("compact", solver, b, circuit=solver.compose(preparation, [LOW, HIGH], front=True))
    # The SWAP exchanges the data bits, and a solver must take b where it leaves the solution. So the
    # solver begins with a SWAP of its own, which the circuit saves by preparing b on the other qubits.
    solver = QuantumCircuit(3)
    solver.swap(LOW, HIGH)
    solver = mark(solver.compose(compact_on_line()), data=[HIGH, LOW], success=[(FLAG, 1)])
    return _AsRun("compact", solver, b, circuit=routed_on_line(preparation))
