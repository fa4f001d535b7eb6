"""Draws the circuits of the paper's appendices B and C."""

from matplotlib.figure import Figure
from qiskit import QuantumCircuit

from qps.circuits.catalog import build
from qps.circuits.resources import lower, two_qubit_gates
from qps.circuits.solvers import compact, parallel
from qps.report.figures.drawing import in_order, stacked
from qps.report.results import Results


def _lowered(title: str, circuit: QuantumCircuit) -> dict[str, QuantumCircuit]:
    """Return the circuit in CX and U, under a title that gives its cost."""
    lowered = lower(circuit)
    lowered.global_phase = 0
    return {f"{title}: {two_qubit_gates(lowered)} CX, depth {lowered.depth()}": lowered}


def figure_b1(results: Results) -> Figure:
    """Draw the parallel inversion at n = 4."""
    return stacked(
        {
            "(a) CP": parallel.control_parallelisation(4),
            "(b) The whole circuit": in_order(parallel.in_blocks(4)),
        }
    )


def figure_b2(results: Results) -> Figure:
    """Draw its first module, in order and staggered."""
    panels = {"(a) In order": parallel.ryp(4, 0, staggered=False), "(b) Staggered": parallel.ryp(4, 0)}
    return stacked({f"{title}: depth {circuit.depth()}": circuit for title, circuit in panels.items()})


def figure_c1(results: Results) -> Figure:
    """Draw the change of basis for n = 2."""
    return stacked(
        {
            "(a) In the magic basis": compact.change_of_basis(),
            **_lowered("(b) Lowered", compact.change_of_basis()),
        }
    )


def figure_c2(results: Results) -> Figure:
    """Draw the three-qubit circuit."""
    return stacked({"": build("compact", 2)})


def figure_c3(results: Results) -> Figure:
    """Draw the three-qubit circuit on a line, and on fully coupled qubits."""
    return stacked(
        _lowered("(a) On a line", compact.compact_on_line())
        | _lowered("(b) Fully coupled", build("compact", 2))
    )
