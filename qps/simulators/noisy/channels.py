"""The noise after each operation of a placed circuit, as a Pauli transfer matrix.

It is Aer's model of a device in closed form, which is a hundred times faster than converting Aer's
own errors. A gate depolarises just enough to reach its calibrated error together with the thermal
relaxation over its duration. A wait only relaxes. `shots.py` has the same model from Aer itself.
"""

from functools import lru_cache, reduce
from math import cos, exp, inf, sin

import numpy as np
from qiskit.transpiler import QubitProperties, Target

from qps.model.arrays import Vector


def decay_times(qubit: QubitProperties) -> tuple[float, float]:
    """T1 and T2. A calibration can report a T2 above 2·T1, which no channel has."""
    t1 = qubit.t1 or inf
    return t1, min(qubit.t2 or inf, 2 * t1)


def _relaxation(t1: float, t2: float, seconds: float) -> Vector:
    along, across = exp(-seconds / t1), exp(-seconds / t2)
    return np.array([[1, 0, 0, 0], [0, across, 0, 0], [0, 0, across, 0], [1 - along, 0, 0, along]])


@lru_cache(maxsize=4096)
def _transfer(times: tuple[tuple[float, float], ...], seconds: float, error: float, drive: float) -> Vector:
    """Depolarising noise, then relaxation, then the stray drive. `error` is an average infidelity."""
    matrix = reduce(np.kron, [_relaxation(*own, seconds) for own in reversed(times)])
    size = 2 ** len(times)
    relaxation_fidelity = (np.trace(matrix) / size + 1) / (size + 1)
    # No channel has a larger infidelity, and none depolarises more.
    largest_error, largest_strength = size / (size + 1), size**2 / (size**2 - 1)
    missing = min(error, largest_error) - (1 - relaxation_fidelity)
    if missing > 0:
        strength = size * missing / (size * relaxation_fidelity - 1)
        matrix[:, 1:] *= 1 - min(strength, largest_strength)
    c, s = cos(drive * seconds), sin(drive * seconds)
    stray = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, c, -s], [0, 0, s, c]])
    transfer: Vector = reduce(np.kron, [stray] * len(times)) @ matrix
    return transfer


def noise_after(target: Target, name: str, qubits: tuple[int, ...], ticks: int, drive: float) -> Vector:
    """The second qubit is the more significant, as in Qiskit."""
    known = target.qubit_properties
    error = 0.0 if name == "delay" else target[name][qubits].error or 0.0
    return _transfer(tuple(decay_times(known[qubit]) for qubit in qubits), ticks * target.dt, error, drive)
