"""`aer` and a study's uniform `noise`: all qubits alike, each pair coupled, no decay while idle."""

from functools import cache
from itertools import permutations

from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, RZGate, SXGate, XGate
from qiskit.transpiler import InstructionProperties, Target

from qps.backends.device import Device
from qps.backends.noise import NoiseModel

DT = 1e-9
ONE_QUBIT_SECONDS = 40 * DT
TWO_QUBIT_SECONDS = 400 * DT


def uniform_device(name: str, two_qubit: float, one_qubit: float, readout: float, coherent: float) -> Device:
    """Return a device of any size with the same errors everywhere.

    Gate errors are average infidelities, as in IBM's calibrations. `coherent` is the angle by which a
    stray X drive turns each qubit in the time of one two-qubit gate.
    """

    @cache
    def target_for(width: int) -> Target:
        """Return a target of `width` qubits with `rz`, `sx` and `x`, and a `cx` between any two."""
        singles, pairs = [(qubit,) for qubit in range(width)], list(permutations(range(width), 2))
        target = Target(num_qubits=width, dt=DT)
        for operation, where, seconds, error in (
            (RZGate(Parameter("angle")), singles, 0.0, 0.0),
            (SXGate(), singles, ONE_QUBIT_SECONDS, one_qubit),
            (XGate(), singles, ONE_QUBIT_SECONDS, one_qubit),
            (CXGate(), pairs, TWO_QUBIT_SECONDS, two_qubit),
            (Measure(), singles, 0.0, readout),
        ):
            target.add_instruction(operation, dict.fromkeys(where, InstructionProperties(seconds, error)))
        return target

    return Device(
        name,
        target_for,
        all_to_all=True,
        noiseless=not (two_qubit or one_qubit or readout or coherent),
        noise=NoiseModel(drive=coherent / TWO_QUBIT_SECONDS),
    )
