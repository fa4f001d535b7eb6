"""Turns a circuit into columns of symbols, each as wide as its text needs."""

from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from math import isclose, pi

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, ControlledGate

from qps.report.figures.style import SMALL_TYPE, inches

# In inches.
SMALLEST_SYMBOL, PADDING = 0.13, 0.07
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_NAMES = {"ry": "Ry", "rz": "Rz", "rx": "Rx", "sdg": "S†", "tdg": "T†", "sx": "√X", "measure": "read"}


class Shape(Enum):
    """How an operation is drawn on its target wires."""

    BOX = auto()
    # A box for a rotation about y, which is where the eigenvalues are inverted.
    ROTATION = auto()
    NOT = auto()
    DOT = auto()
    SWAP = auto()


@dataclass(frozen=True)
class Symbol:
    """One operation. Wires count from the top."""

    shape: Shape
    targets: tuple[int, ...]
    # Each with the bit that it asks for.
    controls: tuple[tuple[int, int], ...] = ()
    text: str = ""

    @property
    def wires(self) -> range:
        """The wires that it touches or crosses."""
        touched = [*self.targets, *(wire for wire, _ in self.controls)]
        return range(min(touched), max(touched) + 1)

    @property
    def width(self) -> float:
        """The room that it needs, in inches."""
        if not self.text:
            return SMALLEST_SYMBOL
        dots = 2 * PADDING if len(self.targets) > 1 else 0
        return max(inches(self.text, SMALL_TYPE, formula="$" in self.text) + PADDING + dots, 0.17)


Column = list[Symbol]


def angle_in_words(angle: float) -> str:
    """Write an angle as a fraction of π where it is a simple one, and else in radians."""
    share = Fraction(angle / pi).limit_denominator(64)
    if not isclose(angle, float(share) * pi, abs_tol=1e-9):
        return f"{angle:.2f}".replace("-", "−")
    if not share:
        return "0"
    factor = {1: "", -1: "−"}.get(share.numerator, str(share.numerator).replace("-", "−"))
    return f"{factor}π/{share.denominator}" if share.denominator > 1 else f"{factor}π"


def _symbol(item: CircuitInstruction, wires: list[int]) -> Symbol:
    """Return the symbol of an operation that acts on these wires."""
    gate, controls = item.operation, []
    if isinstance(gate, ControlledGate):
        count = gate.num_ctrl_qubits
        controls = [(wire, gate.ctrl_state >> place & 1) for place, wire in enumerate(wires[:count])]
        gate, wires = gate.base_gate, wires[count:]
    shapes = {"swap": Shape.SWAP} | ({"x": Shape.NOT, "z": Shape.DOT} if controls else {})
    if gate.name in shapes:
        return Symbol(shapes[gate.name], tuple(wires), tuple(controls))
    name = item.label or _NAMES.get(gate.name, gate.name.upper())
    angles = ", ".join(angle_in_words(float(angle)) for angle in item.operation.params)
    shape = Shape.ROTATION if gate.name == "ry" else Shape.BOX
    return Symbol(shape, tuple(wires), tuple(controls), f"{name}\n{angles}" if angles else name)


def used_qubits(circuit: QuantumCircuit) -> list[int]:
    """Return the numbers of the qubits that any gate acts on."""
    gates = [item for item in circuit.data if item.name != "barrier"]
    return sorted({circuit.find_bit(qubit).index for item in gates for qubit in item.qubits})


def wire_names(circuit: QuantumCircuit) -> list[str]:
    """Return a label for each used qubit, from its register's name and its index."""
    names = []
    for qubit in used_qubits(circuit):
        register, index = circuit.find_bit(circuit.qubits[qubit]).registers[0]
        names.append(register.name + (str(index).translate(_LOWERED) if register.size > 1 else ""))
    return names


def columns_of(circuit: QuantumCircuit) -> list[Column]:
    """Put each operation as far left as the wires that it touches or crosses allow, up to a barrier."""
    wire_of = {qubit: wire for wire, qubit in enumerate(used_qubits(circuit))}
    columns: list[Column] = []
    first_free = [0] * len(wire_of)
    for item in circuit.data:
        if item.name == "barrier":
            first_free = [len(columns)] * len(wire_of)
            continue
        symbol = _symbol(item, [wire_of[circuit.find_bit(qubit).index] for qubit in item.qubits])
        place = max(first_free[wire] for wire in symbol.wires)
        if place == len(columns):
            columns.append([])
        columns[place].append(symbol)
        for wire in symbol.wires:
            first_free[wire] = place + 1
    return columns
