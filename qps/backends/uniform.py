"""`aer` and a study's `noise` backends: all qubits alike, each pair coupled, no decay while idle."""

import json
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


def device(name: str, noise: str) -> Device:
    """Gate errors are average infidelities, as in IBM's calibrations."""
    rates = json.loads(noise or "{}")

    @cache
    def target_for(width: int) -> Target:
        singles, pairs = [(qubit,) for qubit in range(width)], list(permutations(range(width), 2))
        target = Target(num_qubits=width, dt=DT)
        for operation, where, seconds, rate in (
            (RZGate(Parameter("angle")), singles, 0.0, ""),
            (SXGate(), singles, ONE_QUBIT_SECONDS, "one_qubit"),
            (XGate(), singles, ONE_QUBIT_SECONDS, "one_qubit"),
            (CXGate(), pairs, TWO_QUBIT_SECONDS, "two_qubit"),
            (Measure(), singles, 0.0, "readout"),
        ):
            properties = InstructionProperties(seconds, rates.get(rate, 0.0))
            target.add_instruction(operation, dict.fromkeys(where, properties))
        return target

    model = NoiseModel(drive=rates.get("coherent", 0.0) / TWO_QUBIT_SECONDS)
    noiseless = not any(rates.get(rate) for rate in ("one_qubit", "two_qubit", "readout", "coherent"))
    return Device(name, target_for, noise, all_to_all=True, noiseless=noiseless, noise=model)
