"""Gates that take the data register from 0 to a probe, in O(n) gates.

All instances of one depth get the same two-qubit gates, and differ only in their one-qubit gates. So they
can share one routing.
"""

from math import atan2, pi

import numpy as np
from qiskit import QuantumCircuit
from scipy.linalg import cossin, schur

from qps.circuits.multiplexer import multiplex
from qps.circuits.orthogonal import real_gate
from qps.model.arrays import Vector
from qps.poisson.probes import Probe


def prepare_with_boundary(probe: Probe) -> QuantumCircuit:
    """Prepare `probe.amplitudes()`, index 0 included, with one CZ for each level of depth.

    The two terms are product states. They are orthogonal on the qubit d + 2 from the top, where the first
    has |−⟩ and the second |+⟩. That qubit chooses between the two terms' states of each of the top d qubits.
    """
    n, (first_weight, second_weight) = probe.n, probe.weights
    chooser = n - probe.depth - 2
    circuit = QuantumCircuit(n)
    circuit.ry(2 * atan2(second_weight, first_weight), chooser)
    for qubit, first, second in zip(
        range(n), probe.first_angles[::-1], probe.second_angles[::-1], strict=True
    ):
        if qubit >= n - probe.depth:
            # A Z mirrors the angle (first − second)/2, and the last Ry turns both to their places.
            circuit.ry(first - second, qubit)
            circuit.cz(chooser, qubit)
            circuit.ry(first + second, qubit)
        elif qubit != chooser:
            circuit.ry(2 * first, qubit)
    # This takes |0⟩ to |−⟩ and |1⟩ to |+⟩.
    circuit.ry(-pi / 2, chooser)
    return circuit


def _as_rotation(matrix: Vector) -> Vector:
    """Return an orthogonal matrix with determinant 1, by negating the last column if need be."""
    return np.asarray(np.column_stack([matrix[:, :-1], matrix[:, -1] * np.sign(np.linalg.det(matrix))]))


def _two_qubit_state(amplitudes: Vector) -> QuantumCircuit:
    """Prepare four real amplitudes with one CZ."""
    circuit = QuantumCircuit(2)
    (a, b), (c, d) = amplitudes.reshape(2, 2)
    circuit.ry(2 * atan2(np.hypot(c, d), np.hypot(a, b)), 1)
    multiplex(circuit, 2 * np.array([atan2(b, a), -atan2(d, c)]), [1], 0)
    return circuit


def _four_qubit_state(amplitudes: Vector) -> QuantumCircuit:
    """Prepare 16 real amplitudes with seven two-qubit gates, by the Schmidt decomposition of their halves."""
    matrix = amplitudes.reshape(4, 4)
    high, _, low = np.linalg.svd(matrix)
    high, low = _as_rotation(high), _as_rotation(low.T)
    circuit = QuantumCircuit(4)
    circuit.compose(_two_qubit_state(np.diag(high.T @ matrix @ low)), [2, 3], inplace=True)
    circuit.cx([2, 3], [0, 1])
    circuit.compose(real_gate(low), [0, 1], inplace=True)
    circuit.compose(real_gate(high), [2, 3], inplace=True)
    return circuit


def _plane_rotations(rotation: Vector) -> tuple[Vector, Vector]:
    """Write a 4 × 4 rotation as Q·(R(α) ⊕ R(β))·Qᵀ, and return the rotation Q and the angles (α, β)."""
    blocks, axes = schur(rotation)
    # The real Schur form has an entry below its diagonal for each plane that turns.
    turning = [row + step for row in range(3) if blocks[row + 1, row] for step in (0, 1)]
    # Axes that are kept or reversed come in pairs, which are rotations by 0 or π.
    still = sorted(set(range(4)) - set(turning), key=lambda row: blocks[row, row])
    axes = _as_rotation(axes[:, [*turning, *still]])
    blocks = axes.T @ rotation @ axes
    return axes, np.array([atan2(blocks[row + 1, row], blocks[row, row]) for row in (0, 2)])


def _without_top_qubit(amplitudes: Vector) -> tuple[Vector, QuantumCircuit]:
    """Split off the top qubit of a state whose top three qubits have a rank of at most 4.

    Return the state of the other qubits, and 11 CZ on the top three that restore the whole from it. They
    follow from the cosine-sine decomposition: a multiplexed Ry of the top qubit, which then chooses between
    two gates on the next two.
    """
    matrix = amplitudes.reshape(8, -1)
    span = np.linalg.svd(matrix, full_matrices=matrix.shape[1] < 8)[0]
    (if_zero, if_one), angles, _ = cossin(span, p=4, q=4, separate=True)
    if_zero, if_one = _as_rotation(if_zero), _as_rotation(if_one)
    zero_part, one_part = if_zero.T @ matrix[:4], if_one.T @ matrix[4:]
    # Row k of the two parts is one row of the smaller state, times cos and sin of its angle up to signs.
    angles = np.copysign(angles, np.einsum("kr,kr->k", zero_part, one_part))
    smaller = np.cos(angles)[:, None] * zero_part + np.sin(angles)[:, None] * one_part

    gates = QuantumCircuit(3)
    multiplex(gates, 2 * angles * [1, 1, -1, -1], [0, 1], 2)
    axes, (alpha, beta) = _plane_rotations(if_one @ if_zero.T)
    gates.compose(real_gate(axes.T @ if_zero), [0, 1], inplace=True)
    multiplex(gates, 2 * np.array([0, 0, alpha, beta]), [1, 2], 0)
    # `multiplex` leaves out this closing CZ, which only a target in 0 can do without.
    gates.cz(2, 0)
    gates.compose(real_gate(axes), [0, 1], inplace=True)
    return smaller.ravel(), gates


def _without_bottom_qubit(amplitudes: Vector) -> tuple[Vector, QuantumCircuit]:
    """Split off the bottom qubit of a state whose bottom two qubits have a rank of at most 2.

    Return the state of the other qubits, and two CZ on the bottom two that restore the whole from it.
    """
    matrix = amplitudes.reshape(-1, 4)
    span = np.linalg.svd(matrix, full_matrices=len(matrix) < 4)[2].T
    # The bottom qubit starts in 0, so the columns 0 and 2 act.
    return (matrix @ span[:, :2]).ravel(), real_gate(_as_rotation(span[:, [0, 2, 1, 3]]))


def prepare_interior(probe: Probe) -> QuantumCircuit:
    """Prepare `probe.b()`, with index 0 empty.

    That state is a sum of three product states, the third being |0…0⟩. Two of them agree below the top
    d + 2 qubits, so each qubit there takes 2 CZ. The top qubits, where all three differ, take up to 11 each.
    """
    amplitudes = np.append(0.0, probe.b())
    qubits = list(range(probe.n))
    # Qubits are split off one by one. The gates that put them back run in the opposite order.
    steps: list[tuple[QuantumCircuit, list[int]]] = []
    while len(qubits) > probe.depth + 3 or len(qubits) == 3:
        amplitudes, gates = _without_bottom_qubit(amplitudes)
        steps.append((gates, qubits[:2]))
        qubits = qubits[1:]
    while len(qubits) > 4:
        amplitudes, gates = _without_top_qubit(amplitudes)
        steps.append((gates, qubits[-3:]))
        qubits = qubits[:-1]
    steps.append(((_four_qubit_state if len(qubits) == 4 else _two_qubit_state)(amplitudes), qubits))
    circuit = QuantumCircuit(probe.n)
    for gates, acted_on in reversed(steps):
        circuit.compose(gates, acted_on, inplace=True)
    return circuit
