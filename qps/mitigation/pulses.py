"""Pauli pulses and waits in a device's own gates and time steps."""

from functools import cache
from itertools import product
from math import lcm, pi

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator

from qps.backends.device import RoutedCircuit
from qps.backends.targets import STANDARD_OPERATIONS
from qps.errors import CannotRun


@cache
def _as_one_gate(pauli: str, names: frozenset[str]) -> Gate | None:
    """Return a gate among `names` that is the Pauli up to a phase. One with fewer angles is preferred."""
    wanted = Operator(STANDARD_OPERATIONS[pauli])
    kinds = [gate for name, gate in STANDARD_OPERATIONS.items() if name in names and isinstance(gate, Gate)]
    for kind in sorted(kinds, key=lambda kind: (len(kind.params), kind.name)):
        for angles in product((0, pi, pi / 2), repeat=len(kind.params)):
            if kind.num_qubits == 1 and wanted.equiv(gate := kind.base_class(*angles)):
                return gate
    return None


def pulse(pauli: str, routed: RoutedCircuit) -> Gate:
    """Return the device's gate for the Pauli `x`, `y` or `z`. That for `z` takes no time.

    Raises:
        CannotRun: The device has no such gate.
    """
    names = routed.virtual_gates() if pauli == "z" else routed.target.operation_names
    if (gate := _as_one_gate(pauli, frozenset(names))) is None:
        needed = "a Z rotation that takes no time" if pauli == "z" else f"{pauli.upper()} as one gate"
        raise CannotRun(f"The pulses of this mitigation need {needed}, which the device does not have.")
    return gate


def aligned(ticks: float, routed: RoutedCircuit) -> int:
    """Return the longest wait up to `ticks` after which a gate may start."""
    step = lcm(routed.target.pulse_alignment, routed.target.granularity)
    return int(ticks // step) * step


def wait(circuit: QuantumCircuit, ticks: int, qubit: int) -> None:
    """Append a delay, unless its length is 0."""
    if ticks:
        circuit.delay(ticks, qubit)
