"""Works out how much an error on each qubit, at each time, costs in state fidelity.

Where few shots succeed, errors are far from equal. One that turns a failure into a success adds a wrong state
to those few, and can cost twenty times its own probability. One that comes after the failure is safely
flagged costs no more than itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from qps.circuits.solver import Roles
from qps.model.arrays import Vector

# Whole state vectors are kept, 2ⁿ of them at once, which beyond this width takes seconds.
MAX_QUBITS = 11


@dataclass(frozen=True, eq=False)
class Trial:
    """Holds a circuit of one- and two-qubit gates, and the 2ⁿ real amplitudes that it leaves on success."""

    circuit: QuantumCircuit
    solution: Vector


def _applied(states: Vector, matrix: Vector, qubits: Sequence[int]) -> Vector:
    """Apply a gate to states of the shape [state, qubit 0, qubit 1, ...]."""
    count, axes = len(qubits), [1 + qubit for qubit in reversed(qubits)]
    product = np.tensordot(matrix.reshape((2,) * 2 * count), states, (range(count, 2 * count), axes))
    return np.moveaxis(product, range(count), axes)


def _successes(amplitudes: Vector, roles: Roles, width: int) -> Vector:
    """Return the states that are a success with each row of `amplitudes` in the data register.

    Qubits that have no role are taken to end in 0.
    """
    indexes, bits = np.arange(amplitudes.shape[1]), dict(roles.success)
    places = [
        indexes >> roles.data.index(qubit) & 1 if qubit in roles.data else bits.get(qubit, 0)
        for qubit in range(width)
    ]
    states = np.zeros((len(amplitudes), *(2,) * width), dtype=complex)
    np.moveaxis(states, 0, -1)[tuple(places)] = amplitudes.T
    return states


def _forms_in(trial: Trial, roles: Roles) -> Vector:
    """Return `Harm.forms` for one trial, by running the state forwards and the wrong successes backwards."""
    circuit, v = trial.circuit, trial.solution
    width = circuit.num_qubits
    gates = [(item.matrix, [circuit.find_bit(q).index for q in item.qubits]) for item in circuit.data]
    state = np.eye(1, 2**width, dtype=complex).reshape(1, *(2,) * width)
    after_pairs = []
    for matrix, qubits in gates:
        state = _applied(state, matrix, qubits)
        if len(qubits) == 2:
            after_pairs.append(state)
    success = abs(np.vdot(_successes(v[None], roles, width), state)) ** 2

    wrong = _successes(np.eye(len(v)) - np.outer(v, v), roles, width)
    forms = []
    for matrix, qubits in reversed(gates):
        if len(qubits) == 2:
            state = after_pairs.pop()
            for qubit in range(width):
                # Entry [k, i, j] is ⟨wrong k| (|i⟩⟨j| on the qubit) |state⟩.
                bras = np.moveaxis(wrong, 1 + qubit, 1).reshape(len(v), 2, -1).conj()
                kets = np.moveaxis(state[0], qubit, 0).reshape(2, -1)
                amplitudes = (bras @ kets.T).reshape(-1, 4)
                forms.append((amplitudes.conj().T @ amplitudes).real)
        wrong = _applied(wrong, matrix.conj().T, qubits)
    return np.asarray(np.reshape(forms, (-1, width, 4, 4))[::-1] / max(success, 1e-24))


@dataclass(frozen=True, eq=False)
class Harm:
    """Tells what an error right after each two-qubit gate costs, on each qubit.

    The harm of an error K, a real 2 × 2 matrix, is P(success and not v) after K, over P(success) without it.
    That is a quadratic form in K's entries, and `forms` holds it as [two-qubit gate, qubit, 4, 4].
    """

    forms: Vector

    @classmethod
    def of(cls, trials: Sequence[Trial], roles: Roles) -> "Harm":
        """Return the mean harm over the trials, which must all have the same two-qubit gates."""
        return cls(np.mean([_forms_in(trial, roles) for trial in trials], axis=0))

    @property
    def of_gates(self) -> Vector:
        """Return the harm of replacing a qubit by a random one, as [two-qubit gate, qubit]."""
        return np.asarray(np.trace(self.forms, axis1=2, axis2=3) / 2)

    def of_waits(self, angles: Vector) -> Vector:
        """Return the harm of a wait between Ry(angle) and its inverse, as [two-qubit gate, qubit, angle].

        The qubit decays and dephases with T2 = T1, for the same average infidelity as in `of_gates`.
        """
        cos, sin = np.cos(angles / 2), np.sin(angles / 2)
        ground, excited = np.stack([cos, -sin], axis=1), np.stack([sin, cos], axis=1)
        decay = np.einsum("ai,aj->aij", ground, excited).reshape(-1, 4)
        dephasing = (np.eye(2) - 2 * np.einsum("ai,aj->aij", excited, excited)).reshape(-1, 4) / 2
        errors = np.stack([decay, dephasing])
        return np.asarray(np.einsum("eai,gqij,eaj->gqa", errors, self.forms, errors))
