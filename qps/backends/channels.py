"""The noise that follows each operation of a placed circuit: Aer's model of a device, and idle decay."""

from functools import cache
from math import inf

from qiskit.circuit import Delay, Gate
from qiskit.circuit.library import RXGate
from qiskit.quantum_info import PTM, Operator, SuperOp
from qiskit.transpiler import Target
from qiskit_aer.noise import QuantumError, coherent_unitary_error, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors

from qps.backends.device import Placed
from qps.poisson.grid import Vector

Key = tuple[str, tuple[int, ...], int]


class Channels:
    def __init__(self, target: Target, drive: float) -> None:
        self.target, self.drive = target, drive
        decays = all(qubit.t1 and qubit.t2 for qubit in target.qubit_properties)
        listed = basic_device_gate_errors(target=target, thermal_relaxation=decays)
        self.gate_errors = {(name, tuple(qubits)): error for name, qubits, error in listed}
        self.error = cache(self._error)
        self.transfer = cache(self._transfer)

    def _error(self, name: str, qubits: tuple[int, ...], ticks: int) -> QuantumError | None:
        seconds = ticks * self.target.dt
        error = self.gate_errors.get((name, qubits))
        idle = self.target.qubit_properties[qubits[0]]
        if name == "delay" and (idle.t1 or idle.t2):
            t1 = idle.t1 or inf
            error = thermal_relaxation_error(t1, min(idle.t2 or inf, 2 * t1), seconds)
        if self.drive and ticks:
            turn = Operator(RXGate(self.drive * seconds))
            stray = coherent_unitary_error(turn if len(qubits) == 1 else turn.tensor(turn))
            error = stray if error is None else error.compose(stray)
        return error

    def _transfer(self, name: str, qubits: tuple[int, ...], ticks: int) -> Vector | None:
        """The Pauli transfer matrix of the error."""
        error = self.error(name, qubits, ticks)
        return None if error is None else PTM(SuperOp(error)).data.real


def key_of(placed: Placed, operation: Gate | Delay, qubits: tuple[int, ...]) -> Key:
    return operation.name, qubits, placed.ticks(operation, qubits)


# Circuits that differ only in their mitigation share one target object, and so one set of channels.
_RECENT: dict[tuple[int, float], Channels] = {}


def channels_of(placed: Placed, drive: float) -> Channels:
    key = id(placed.target), drive
    if key not in _RECENT:
        _RECENT.clear()
        _RECENT[key] = Channels(placed.target, drive)
    return _RECENT[key]
