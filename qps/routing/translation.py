"""Translates a circuit whose gates already fit a device's couplings into the device's own gates."""

from collections.abc import Sequence

from qiskit import QuantumCircuit, transpile

from qps.backends.device import Device, RoutedCircuit, check, cut


def translate(
    circuit: QuantumCircuit, measured: Sequence[int], physical: Sequence[int], device: Device, level: int
) -> RoutedCircuit:
    """Return the circuit in native gates, with its qubit i on the device's qubit `physical[i]`."""
    target = cut(device.target_for(circuit.num_qubits), physical)
    native = transpile(
        circuit,
        target=target,
        initial_layout=list(range(len(physical))),
        routing_method="none",
        optimization_level=level,
        qubits_initially_zero=False,
        seed_transpiler=0,
    )
    without_layout = QuantumCircuit(len(physical)).compose(native)
    check(without_layout, target, device.name)
    return RoutedCircuit(without_layout, tuple(measured), tuple(physical), target)
