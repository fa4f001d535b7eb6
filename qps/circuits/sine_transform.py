"""Builds the paper's change of basis CB, which is the sine transform (its equation 9 and figure 2).

The transform has the matrix √(2/N)·sin(jkπ/N), and takes the eigenmode j of A to the index j. CB uses one
more qubit, on top of the data register. Where that qubit is 1, T_N† · QFT_2N · T_N is i times the transform.
"""

from qiskit import QuantumCircuit
from qiskit.synthesis import synth_qft_full


def t_n(n: int) -> QuantumCircuit:
    """Build T_N: |1, k⟩ → (|k⟩ − |2N − k⟩)/√2.

    After an H on the top qubit, k becomes N − k where that qubit is 1: its bits are flipped, and 1 is added.
    """
    circuit = QuantumCircuit(n + 1, name="$T_N$")
    circuit.h(n)
    circuit.cx(n, range(n))
    for bit in reversed(range(n)):
        circuit.mcx([*range(bit), n], bit)
    return circuit


def sine_transform(n: int) -> QuantumCircuit:
    """Build CB: |0, u_j⟩ → i|1, j⟩ for each eigenmode u_j, as the blocks X, T_N, QFT and T_N†."""
    fourier = synth_qft_full(n + 1, name="$FT_{2N}$")
    back = t_n(n).inverse()
    back.name = r"$T_N^\dagger$"
    circuit = QuantumCircuit(n + 1, name="CB")
    circuit.x(n)
    for block in (t_n(n), fourier, back):
        circuit.append(block.to_gate(label=block.name), range(n + 1))
    return circuit
