"""Draw noisy shots with Aer, one state vector for each, for a circuit that is neither small nor narrow."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.circuit.library import CPhaseGate, PhaseGate, RXGate

from qps.backends.device import RoutedCircuit
from qps.backends.noise import NoiseModel
from qps.simulators.noisy.channels import decay_times
from qps.simulators.noisy.timeline import PhaseError, with_phase_errors
from qps.simulators.plans import SimulationPlan
from qps.simulators.shots import OutcomeCounts
from qps.simulators.statevector import TO_Z, in_aers_gates

MAX_QUBITS = 20
# What each operation of the circuit costs: once, in each shot, and in each shot for each amplitude.
SECONDS_TO_BUILD = 1e-3
SECONDS_PER_OPERATION = 1e-6
SECONDS_PER_AMPLITUDE = 3.6e-9


def with_noise(
    routed: RoutedCircuit, noise: NoiseModel, basis: str = "", detunings: Sequence[float] = ()
) -> QuantumCircuit:
    """Return the circuit with Aer's own errors between its gates, and with perfect measurements."""
    from qiskit_aer.noise import thermal_relaxation_error
    from qiskit_aer.noise.device import basic_device_gate_errors

    target = routed.target
    decays = any(qubit.t1 or qubit.t2 for qubit in target.qubit_properties)
    listed = basic_device_gate_errors(target=target, thermal_relaxation=decays)
    gate_errors = {(name, tuple(qubits)): error for name, qubits, error in listed}
    idle_error = cache(thermal_relaxation_error)
    noisy = QuantumCircuit(routed.circuit.num_qubits, len(routed.measured))
    for step in with_phase_errors(routed, noise, detunings):
        if isinstance(step, PhaseError):
            noisy.append(
                PhaseGate(step.angle) if len(step.qubits) == 1 else CPhaseGate(step.angle), step.qubits
            )
            continue
        operation, qubits, seconds = step.operation, step.qubits, step.ticks * target.dt
        if not isinstance(operation, Delay):
            noisy.append(in_aers_gates(operation), qubits)
        elif decays:
            noisy.append(idle_error(*decay_times(target.qubit_properties[qubits[0]]), seconds), qubits)
        if error := gate_errors.get((operation.name, qubits)):
            noisy.append(error, qubits)
        if stray_angle := noise.drive * seconds:
            for qubit in qubits:
                noisy.append(RXGate(stray_angle), [qubit])
    for qubit, letter in zip(routed.measured, basis, strict=False):
        noisy.unitary(TO_Z[letter], [qubit])
    noisy.measure(routed.measured, noisy.clbits)
    return noisy


def _draw(
    routed: RoutedCircuit, noise: NoiseModel, detunings: Sequence[float], shots: int, seed: int, basis: str
) -> OutcomeCounts:
    """Run the shots on Aer, and then flip each read bit with its readout rate."""
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method="statevector", seed_simulator=seed % 2**31)
    circuit = with_noise(routed, noise, basis, detunings)
    counts = simulator.run(circuit, shots=shots).result().get_counts().int_outcomes()
    outcomes = np.repeat(sorted(counts), [counts[outcome] for outcome in sorted(counts)])
    random = np.random.default_rng(seed)
    for bit, rates in enumerate(noise.readout(routed)):
        flip_rates = np.where(outcomes >> bit & 1, rates.false_zero, rates.false_one)
        outcomes ^= (random.random(shots) < flip_rates).astype(np.int64) << bit
    return np.unique(outcomes, return_counts=True)


def shot_by_shot(
    routed: RoutedCircuit, noise: NoiseModel, detunings: Sequence[float], shots: int, seed: int, basis: str
) -> SimulationPlan[OutcomeCounts] | None:
    """Plan the shots for one set of detunings. Return None if the circuit has too many qubits."""
    if routed.circuit.num_qubits > MAX_QUBITS:
        return None
    operations, amplitudes = (
        len(with_phase_errors(routed, noise, detunings)) + 1,
        2**routed.circuit.num_qubits,
    )
    one_shot = operations * (SECONDS_PER_OPERATION + amplitudes * SECONDS_PER_AMPLITUDE)
    seconds = operations * SECONDS_TO_BUILD + shots * one_shot
    run = partial(_draw, routed, noise, detunings, shots, seed, basis)
    return SimulationPlan(run, seconds, memory=64 * amplitudes)
