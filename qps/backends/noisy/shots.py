"""Noisy counts from Aer, one statevector run per shot, for a circuit too wide for its density matrix."""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.circuit.library import RXGate
from qiskit_aer import AerSimulator
from qiskit_aer.noise import thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors

from qps.backends.device import Placed
from qps.backends.noisy.channels import decay_times
from qps.errors import CannotRun
from qps.model.arrays import Vector

# Shots × operations × amplitudes: about an hour.
MAX_WORK = 1e12


def with_noise(placed: Placed, drive: float) -> QuantumCircuit:
    target = placed.target
    decays = any(qubit.t1 or qubit.t2 for qubit in target.qubit_properties)
    listed = basic_device_gate_errors(target=target, thermal_relaxation=decays)
    gate_errors = {(name, tuple(qubits)): error for name, qubits, error in listed}
    idle_error = cache(thermal_relaxation_error)
    noisy = QuantumCircuit(placed.circuit.num_qubits, len(placed.measured))
    for operation, qubits in placed.operations():
        seconds = placed.ticks(operation, qubits) * target.dt
        if not isinstance(operation, Delay):
            noisy.append(operation, qubits)
        elif decays:
            noisy.append(idle_error(*decay_times(target.qubit_properties[qubits[0]]), seconds), qubits)
        if error := gate_errors.get((operation.name, qubits)):
            noisy.append(error, qubits)
        if drive * seconds:
            noisy.append(RXGate(drive * seconds), [qubits])
    noisy.measure(placed.measured, noisy.clbits)
    return noisy


def shot_by_shot(placed: Placed, drive: float, shots: int, seed: int) -> tuple[Vector, Vector]:
    width = placed.circuit.num_qubits
    if shots > (most := int(MAX_WORK / (len(placed.circuit.data) + 1) / 2**width)):
        raise CannotRun(f"With noise, this circuit of {width} qubits is simulated for at most {most} shots.")
    simulator = AerSimulator(method="statevector", seed_simulator=seed % 2**31)
    counts = simulator.run(with_noise(placed, drive), shots=shots).result().get_counts().int_outcomes()
    outcomes = np.repeat(sorted(counts), [counts[outcome] for outcome in sorted(counts)])
    random = np.random.default_rng(seed)
    for bit, rate in enumerate(placed.readout_errors()):
        outcomes ^= (random.random(shots) < rate).astype(np.int64) << bit
    return np.unique(outcomes, return_counts=True)
