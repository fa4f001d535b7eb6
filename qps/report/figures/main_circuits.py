"""Draws the circuits of the paper's main text, from the objects that the solvers are built of."""

from matplotlib.figure import Figure
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qps.circuits.blocks import opened
from qps.circuits.catalog import build
from qps.circuits.sine_transform import sine_transform, t_n
from qps.circuits.solver import Roles
from qps.circuits.solvers import serial
from qps.report.figures.drawing import in_order, stacked
from qps.report.results import Results


def figure_1(results: Results) -> Figure:
    """Draw the whole solver at n = 3, in blocks."""
    circuit = serial.in_blocks(3)
    circuit.add_register(ClassicalRegister(1, "success"))
    circuit.measure(Roles.of(circuit).success[0][0], 0)
    return stacked({"": in_order(circuit)})


def figure_2(results: Results) -> Figure:
    """Draw the change of basis, and its part T_N."""
    named = QuantumCircuit(QuantumRegister(3, "B"), QuantumRegister(1, "anc"))
    return stacked({"(a) CB": named.compose(sine_transform(3)), "(b) $T_N$": named.compose(t_n(3))})


def figure_3(results: Results) -> Figure:
    """Draw the eigenvalue inversion at n = 4."""
    return stacked({"": serial.inversion(4)})


def figure_4(results: Results) -> Figure:
    """Draw the inversion's first two modules: the rotations for odd j, and for j = 2 · odd."""
    return stacked({"(a) $RY_0$": serial.factors(4, 0), "(b) $RY_1$": serial.factors(4, 1)})


def figure_5(results: Results) -> Figure:
    """Draw one factor of a module in two-qubit gates."""
    return stacked({"": serial.factor(4, 0, 0)})


def figure_6(results: Results) -> Figure:
    """Draw the six-qubit circuit for n = 2."""
    return stacked({"": build("figure6", 2)})


def figure_8(results: Results) -> Figure:
    """Draw the serial circuit at n = 3, with only the change of basis left as a block."""
    circuit = serial.in_blocks(3)
    inner = circuit.copy_empty_like()
    inner.data = circuit.data[1:-1]
    circuit.data = [circuit.data[0], *opened(inner).data, circuit.data[-1]]
    return stacked({"": circuit})
