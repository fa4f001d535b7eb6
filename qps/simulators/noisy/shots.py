"""Noisy counts from Aer, one statevector run per shot, for a circuit that is neither small nor narrow."""

from functools import cache, partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.circuit.library import RXGate

from qps.backends.device import RoutedCircuit
from qps.simulators.noisy.channels import decay_times
from qps.simulators.plans import Plan
from qps.simulators.shots import Counts
from qps.simulators.statevector import TO_Z

# What each operation of the circuit costs: once, in each shot, and in each shot for each amplitude.
SECONDS_TO_BUILD = 1e-3
SECONDS_PER_OPERATION = 1e-6
SECONDS_PER_AMPLITUDE = 3.6e-9


def with_noise(routed: RoutedCircuit, drive: float, basis: str = "") -> QuantumCircuit:
    """The circuit with Aer's own errors between its gates, and its measurements."""
    from qiskit_aer.noise import thermal_relaxation_error
    from qiskit_aer.noise.device import basic_device_gate_errors

    target = routed.target
    decays = any(qubit.t1 or qubit.t2 for qubit in target.qubit_properties)
    listed = basic_device_gate_errors(target=target, thermal_relaxation=decays)
    gate_errors = {(name, tuple(qubits)): error for name, qubits, error in listed}
    idle_error = cache(thermal_relaxation_error)
    noisy = QuantumCircuit(routed.circuit.num_qubits, len(routed.measured))
    for operation, qubits in routed.operations():
        seconds = routed.ticks(operation, qubits) * target.dt
        if not isinstance(operation, Delay):
            noisy.append(operation, qubits)
        elif decays:
            noisy.append(idle_error(*decay_times(target.qubit_properties[qubits[0]]), seconds), qubits)
        if error := gate_errors.get((operation.name, qubits)):
            noisy.append(error, qubits)
        if drive * seconds:
            noisy.append(RXGate(drive * seconds), [qubits])
    for qubit, letter in zip(routed.measured, basis, strict=False):
        noisy.unitary(TO_Z[letter], [qubit])
    noisy.measure(routed.measured, noisy.clbits)
    return noisy


def _draw(routed: RoutedCircuit, drive: float, shots: int, seed: int, basis: str) -> Counts:
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method="statevector", seed_simulator=seed % 2**31)
    circuit = with_noise(routed, drive, basis)
    counts = simulator.run(circuit, shots=shots).result().get_counts().int_outcomes()
    outcomes = np.repeat(sorted(counts), [counts[outcome] for outcome in sorted(counts)])
    random = np.random.default_rng(seed)
    for bit, rate in enumerate(routed.readout_errors()):
        outcomes ^= (random.random(shots) < rate).astype(np.int64) << bit
    return np.unique(outcomes, return_counts=True)


def shot_by_shot(routed: RoutedCircuit, drive: float, shots: int, seed: int, basis: str) -> Plan[Counts]:
    operations, amplitudes = len(routed.circuit.data) + 1, 2**routed.circuit.num_qubits
    one_shot = operations * (SECONDS_PER_OPERATION + amplitudes * SECONDS_PER_AMPLITUDE)
    seconds = operations * SECONDS_TO_BUILD + shots * one_shot
    return Plan(partial(_draw, routed, drive, shots, seed, basis), seconds, memory=64 * amplitudes)
