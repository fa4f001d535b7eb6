"""A circuit's drawing shows that circuit, and can be read."""

import re
from math import pi

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import (
    PhaseGate,
    RYGate,
    SwapGate,
    UGate,
    XGate,
    ZGate,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import Operator

from qps.circuits.catalog import build
from qps.circuits.resources import lower
from qps.report.figures.style import PAGE
from qps.report.figures.symbols import Shape, angle_in_words, columns_of
from qps.report.paper_figures import PAPER_FIGURES
from qps.report.rendering import sheets_of
from tests.report.legibility import drawn_texts, faults


def angle_of(words):
    sign, factor, times_pi, divisor = re.fullmatch(r"(−?)([\d.]*)(π?)/?(\d*)", words).groups()
    return (-1 if sign else 1) * float(factor or 1) * (pi if times_pi else 1) / int(divisor or 1)


def read_back(circuit):
    """The circuit that a reader would take from the symbols."""
    again = QuantumCircuit(circuit.num_qubits)
    for symbol in (symbol for column in columns_of(circuit) for symbol in column):
        name, _, angles = symbol.text.partition("\n")
        if angles:
            gate = {"Ry": RYGate, "P": PhaseGate, "U": UGate}[name](*map(angle_of, angles.split(", ")))
        elif name:
            gate = get_standard_gate_name_mapping()[name.lower().replace("†", "dg")]
        else:
            gate = {Shape.NOT: XGate(), Shape.DOT: ZGate(), Shape.SWAP: SwapGate()}[symbol.shape]
        if symbol.controls:
            state = sum(bit << place for place, (_, bit) in enumerate(symbol.controls))
            gate = gate.control(len(symbol.controls), ctrl_state=state, annotated=False)
        again.append(gate, [*(wire for wire, _ in symbol.controls), *symbol.targets])
    return again


@pytest.mark.fast
def test_angles_are_fractions_of_pi_only_where_they_are():
    angles = (pi, -pi / 16, 4 * pi / 3, 0, -0.6155, pi / 3 + 1e-4)
    assert list(map(angle_in_words, angles)) == ["π", "−π/16", "4π/3", "0", "−0.62", "1.05"]


def test_the_symbols_spell_the_circuit():
    open_control = QuantumCircuit(3)
    open_control.mcx([2, 0], 1, ctrl_state="01")
    open_control.cz(0, 2)
    for circuit in (build("figure6", 2), build("compact", 2), lower(build("compact", 2)), open_control):
        # Angles are printed to two decimals.
        assert Operator(read_back(circuit)).equiv(Operator(circuit), atol=0.02)


@pytest.mark.parametrize(
    "entry", [figure for figure in PAPER_FIGURES if figure.group == "circuits"], ids=lambda entry: entry.name
)
def test_a_circuit_fits_the_page_and_each_text_its_box(entry):
    (figure,) = sheets_of(entry, None)
    assert figure.get_figwidth() <= PAGE and faults(figure) == []
    (axes,) = figure.axes
    boxes = [path.transformed(axes.transData).get_extents() for path in axes.collections[1].get_paths()]
    inside = [box for text, box in drawn_texts(figure).items() if text.get_horizontalalignment() == "center"]
    assert inside
    assert all(any(box.contains(*own.min) and box.contains(*own.max) for box in boxes) for own in inside)
