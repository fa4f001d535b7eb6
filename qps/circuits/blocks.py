"""Assembles the paper's circuits from named blocks, which the figures draw and `opened` turns into gates."""

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate

from qps.circuits.sine_transform import sine_transform
from qps.circuits.solver import mark


@dataclass(frozen=True)
class Registers:
    """Numbers the qubits of the paper's solvers, whose registers keep the paper's names.

    B      n qubits        the data: b, then the mode index j, then v
    anc    1 qubit         the sine transform's extra qubit
    E      2n − 2 qubits   one rotated pair for each factor of the gain
    flag   1 qubit         1 on success
    C      `extra` qubits  the global controls, each of which says that j = 2^m·odd for one m
    """

    n: int
    extra: int

    def empty(self, name: str) -> QuantumCircuit:
        """Return a circuit on these registers, without gates."""
        sizes = {"B": self.n, "anc": 1, "E": 2 * self.n - 2, "flag": 1, "C": self.extra}
        return QuantumCircuit(*(QuantumRegister(size, key) for key, size in sizes.items() if size), name=name)

    def pair(self, r: int) -> tuple[int, int]:
        """Return the two qubits of register E that hold factor r of the gain (see rotations.py)."""
        return self.n + 1 + 2 * r, self.n + 2 + 2 * r

    @property
    def flag(self) -> int:
        """Return the qubit that is 1 on success."""
        return 3 * self.n - 1

    @property
    def controls(self) -> range:
        """Return the qubits of register C, which hold global controls."""
        return range(3 * self.n, 3 * self.n + self.extra)


def append_block(circuit: QuantumCircuit, block: QuantumCircuit) -> None:
    """Add a circuit as one labelled gate, on only those qubits that it uses."""
    used = sorted({block.find_bit(qubit).index for item in block.data for qubit in item.qubits})
    place = {block.qubits[old]: new for new, old in enumerate(used)}
    gate = Gate("block", len(used), [], label=block.name)
    gate.definition = QuantumCircuit(len(used))
    for item in block.data:
        gate.definition.append(item.operation, [place[qubit] for qubit in item.qubits], copy=False)
    circuit.append(gate, used, copy=False)


def opened(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the same circuit with every labelled block replaced by its gates."""
    result = circuit.copy_empty_like()
    for item in circuit.data:
        if item.label:
            result.compose(opened(item.operation.definition), item.qubits, inplace=True, copy=False)
        else:
            result.append(item, copy=False)
    return result


def overall(name: str, registers: Registers, modules: Sequence[QuantumCircuit]) -> QuantumCircuit:
    """Assemble a whole solver around the blocks of rotations `modules`.

    The change of basis CB, a sine transform, takes the data register to the mode index j. The blocks rotate
    register E. A NOT sets the flag if all of E is 1, and CB† leads back to the grid. That is the paper's
    figure 1.
    """
    n = registers.n
    circuit = registers.empty(name)
    forward = opened(sine_transform(n))
    backward = forward.inverse()
    backward.name = r"CB$^\dagger$"
    for block in (forward, *modules):
        append_block(circuit, block)
    circuit.mcx(list(range(n + 1, registers.flag)), registers.flag)
    append_block(circuit, backward)
    helpers = [(qubit, 0) for qubit in (n, *registers.controls)]
    return mark(circuit, data=range(n), success=[(registers.flag, 1)], helpers=helpers)
