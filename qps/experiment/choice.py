"""`best`: the circuit with the least expected error on a device, after routing."""

from collections.abc import Callable
from functools import cache

from qps.backends.device import Device
from qps.backends.routing import place
from qps.circuits.catalog import BEST, NOISELESS_BEST, available, build
from qps.circuits.resources import lower, two_qubit_gates
from qps.circuits.solver import Roles
from qps.errors import CannotRun
from qps.experiment.problem import Problem
from qps.model.arrays import Vector
from qps.model.cell import Cell

# A circuit with this many times the two-qubit gates of another is not routed: routing adds less.
HOPELESS = 4

WidthCheck = Callable[[int, Device], None]


@cache
def best_circuit(n: int, device: Device, layout: tuple[int, ...], check_width: WidthCheck) -> str:
    """Without noise, the fewest two-qubit gates decide. `check_width` refuses what cannot be run."""
    circuits = {name: build(name, n) for name in available(n)}
    sizes = {name: two_qubit_gates(lower(circuit)) for name, circuit in circuits.items()}
    scores: dict[str, tuple[float, int]] = {}
    reasons: dict[str, CannotRun] = {}
    for name in sorted(sizes, key=sizes.__getitem__):
        if scores and sizes[name] > HOPELESS * min(sizes[other] for other in scores):
            break
        try:
            check_width(circuits[name].num_qubits, device)
            placed = place(circuits[name], Roles.of(circuits[name]).measured, device, layout)
            check_width(len(placed.physical), device)
            scores[name] = placed.expected_error(), two_qubit_gates(placed.circuit)
        except CannotRun as error:
            reasons[name] = error
    if not scores:
        narrowest = min(circuits, key=lambda name: circuits[name].num_qubits)
        raise CannotRun(
            f"No circuit for n = {n} can run on {device.name}, not even the narrowest. {reasons[narrowest]}"
        )
    return min(scores, key=scores.__getitem__)


def problem_of(setup: Cell, b: Vector, device: Device | None, check_width: WidthCheck) -> Problem:
    """The cell's solver with the unit vector `b`. No `device` means the backend `exact`."""
    name = setup.circuit
    if name == BEST:
        name = best_circuit(setup.n, device, setup.qubits, check_width) if device else NOISELESS_BEST
    return Problem(name, build(name, setup.n, as_published=setup.as_published), b, setup.amplify)
