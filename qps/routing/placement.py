"""Chooses how a circuit is routed: by Qiskit's router, or along a line of qubits."""

from collections.abc import Sequence

from qiskit import QuantumCircuit

from qps.backends.device import Device, RoutedCircuit
from qps.model.cell import BEST_ROUTER, DEFAULT_OPTIMIZATION_LEVEL, Cell
from qps.routing.line.router import route_on_line
from qps.routing.qiskit_router import route_with_qiskit


def may_use_line(device: Device, layout: Sequence[int], router: str) -> bool:
    """Tell whether the settings leave the line router a choice of qubits on a device that needs routing."""
    return router == BEST_ROUTER and not layout and not device.all_to_all


def place(
    circuit: QuantumCircuit,
    measured: Sequence[int],
    device: Device,
    layout: Sequence[int] = (),
    *,
    optimization_level: int = DEFAULT_OPTIMIZATION_LEVEL,
    router: str = BEST_ROUTER,
) -> RoutedCircuit:
    """Route a circuit onto good qubits of a device, in the device's own gates. It is not scheduled yet.

    Args:
        circuit: Gates only, on qubits that start in 0.
        measured: The circuit's qubits that are read at the end, in the order of an outcome's bits.
        device: What the circuit is to run on.
        layout: Qubit i of the circuit starts on `layout[i]`. If it is empty, the qubits are chosen.
        optimization_level: Qiskit's. Levels 2 and 3 may drop tiny rotations.
        router: With `best`, a solver that names a line is routed both ways, and the lower expected
            error decides. With `qiskit`, every solver gets Qiskit's router alone.
    """
    by_qiskit = route_with_qiskit(circuit, measured, device, layout, optimization_level)
    if not may_use_line(device, layout, router):
        return by_qiskit
    on_line = route_on_line(circuit, measured, device, optimization_level)
    return by_qiskit if on_line is None else min(on_line, by_qiskit, key=RoutedCircuit.expected_error)


def place_for(cell: Cell, circuit: QuantumCircuit, measured: Sequence[int], device: Device) -> RoutedCircuit:
    """Route a circuit with the cell's `layout`, `optimization_level` and `router`."""
    return place(
        circuit, measured, device, cell.qubits, optimization_level=cell.optimization_level, router=cell.router
    )
