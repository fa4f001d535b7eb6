"""Gates and their noise as Pauli transfer matrices.

A qubit's state is the real vector (1, ⟨X⟩, ⟨Y⟩, ⟨Z⟩). A channel Λ on k qubits is then the real 4ᵏ × 4ᵏ matrix
R_ij = Tr(P_i·Λ(P_j))/2ᵏ. The second qubit is the more significant in an index, as in Qiskit.

The noise is Aer's model of a device in closed form, which is a hundred times faster than converting Aer's
own errors. `aer_shots.py` builds the same model from Aer itself.
"""

from functools import lru_cache, reduce
from math import cos, exp, inf, sin

import numpy as np
from qiskit.circuit import Delay, Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import PTM, Operator
from qiskit.transpiler import QubitProperties, Target

from qps.backends.targets import Z_ROTATIONS
from qps.model.arrays import Vector
from qps.simulators.noisy.timeline import PhaseError

_STANDARD_GATES = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}


def _z_rotation(angle: float) -> Vector:
    """Return the 4 × 4 matrix of RZ(angle), which turns ⟨X⟩ towards ⟨Y⟩."""
    c, s = cos(angle), sin(angle)
    return np.array([[1, 0, 0, 0], [0, c, -s, 0], [0, s, c, 0], [0, 0, 0, 1]])


def _x_rotation(angle: float) -> Vector:
    """Return the 4 × 4 matrix of RX(angle), which turns ⟨Y⟩ towards ⟨Z⟩."""
    c, s = cos(angle), sin(angle)
    return np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, c, -s], [0, 0, s, c]])


@lru_cache(maxsize=1024)
def _standard_gate(name: str, parameters: tuple[float, ...]) -> Vector:
    return np.array(PTM(_STANDARD_GATES[name](*parameters)).data.real)


def ideal_channel(operation: Gate | Delay) -> Vector:
    """Return the matrix of a wait or of any gate, without noise."""
    if isinstance(operation, Delay):
        return np.eye(4)
    if operation.base_class is not _STANDARD_GATES.get(operation.name):
        return np.array(PTM(Operator(operation)).data.real)
    if operation.name in Z_ROTATIONS:
        return _z_rotation(operation.params[0])
    return _standard_gate(operation.name, tuple(operation.params))


def phase_channel(error: PhaseError) -> Vector:
    """Return the matrix of a phase error on one qubit or two.

    The matrix of a controlled phase θ is A + B·cos θ + C·sin θ, so three angles give all others.
    """
    if len(error.qubits) == 1:
        return _z_rotation(error.angle)
    at_zero, at_quarter, at_half = (_standard_gate("cp", (turn * np.pi,)) for turn in (0, 0.5, 1))
    constant = (at_zero + at_half) / 2
    turning = cos(error.angle) * (at_zero - constant) + sin(error.angle) * (at_quarter - constant)
    return np.asarray(constant + turning)


def decay_times(qubit: QubitProperties) -> tuple[float, float]:
    """Return T1 and T2 in seconds. T2 is cut to 2·T1: calibrations can report more, but no channel has it."""
    t1 = qubit.t1 or inf
    return t1, min(qubit.t2 or inf, 2 * t1)


def _relaxation(t1: float, t2: float, seconds: float) -> Vector:
    """Return the 4 × 4 matrix of thermal relaxation towards |0⟩."""
    along, across = exp(-seconds / t1), exp(-seconds / t2)
    return np.array([[1, 0, 0, 0], [0, across, 0, 0], [0, 0, across, 0], [1 - along, 0, 0, along]])


@lru_cache(maxsize=4096)
def _noise(times: tuple[tuple[float, float], ...], seconds: float, error: float, drive: float) -> Vector:
    """Return the matrix of depolarising noise, then relaxation, then the stray drive.

    `times` holds each qubit's (T1, T2). On d levels, relaxation R has the average fidelity
    F = (Tr R/d + 1)/(d + 1). Depolarising by p = d·(error − (1 − F))/(d·F − 1) brings that to 1 − error.
    """
    matrix = reduce(np.kron, [_relaxation(t1, t2, seconds) for t1, t2 in reversed(times)])
    levels = 2 ** len(times)
    relaxation_fidelity = (np.trace(matrix) / levels + 1) / (levels + 1)
    # No channel has a larger infidelity, and none depolarises more.
    largest_error, largest_strength = levels / (levels + 1), levels**2 / (levels**2 - 1)
    missing_error = min(error, largest_error) - (1 - relaxation_fidelity)
    if missing_error > 0:
        strength = levels * missing_error / (levels * relaxation_fidelity - 1)
        matrix[:, 1:] *= 1 - min(strength, largest_strength)
    driven: Vector = reduce(np.kron, [_x_rotation(drive * seconds)] * len(times)) @ matrix
    return driven


def noise_after(target: Target, drive: float, name: str, qubits: tuple[int, ...], ticks: int) -> Vector:
    """Return the matrix of the noise that follows one operation. A wait has no depolarising noise."""
    error = 0.0 if name == "delay" else target[name][qubits].error or 0.0
    times = tuple(decay_times(target.qubit_properties[qubit]) for qubit in qubits)
    return _noise(times, ticks * target.dt, error, drive)
