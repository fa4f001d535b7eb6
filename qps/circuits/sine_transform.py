"""Builds the paper's change of basis CB (equation 9, figure 2).

T_N† · QFT_2N · T_N acts as i times the sine transform on the half where the top qubit is 1.
"""

from qiskit import QuantumCircuit
from qiskit.synthesis import synth_qft_full


def t_n(n: int) -> QuantumCircuit:
    """Build T_N: |1, k⟩ → (|k⟩ − |2N − k⟩)/√2. Under the top qubit, k is complemented and raised by one."""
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
