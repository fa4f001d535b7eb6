"""Finds the state that a solver leaves on success.

Three methods run its gates, and the circuit's structure decides among them: structured.py if few qubits are
ever mixed, narrow.py if the gates form a narrow network, and else Aer's state vector.
"""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit

from qps.circuits.resources import lower
from qps.circuits.solver import LINE_PLACES, Roles
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.poisson.grid import Grid
from qps.progress import counter
from qps.simulators import statevector
from qps.simulators.exact.narrow import plan_contraction
from qps.simulators.exact.steps import Unstructured
from qps.simulators.exact.structured import run_structured
from qps.simulators.exact.success import Success
from qps.simulators.plans import MAX_SECONDS, seconds_for

__all__ = ["Success", "check_reach_of_aer", "on_aer", "run"]

# A circuit that Aer runs this quickly is not searched for a narrow order.
AER_SECONDS = 0.05


def check_reach_of_aer(qubits: int, two_qubit_gates: int) -> None:
    """Raise `CannotRun` if Aer cannot hold a circuit of this size, or would take too long over it."""
    statevector.check_width(qubits)
    if (seconds := seconds_for(moves=two_qubit_gates * 2**qubits)) > MAX_SECONDS:
        raise CannotRun(
            f"{two_qubit_gates:,} two-qubit gates on {qubits} qubits would take about {seconds / 3600:,.1f} "
            f"hours, and the limit is {MAX_SECONDS / 3600:g}. Take fewer rounds, or lower n."
        )


def on_aer(circuit: QuantumCircuit, b: Vector | None) -> Success:
    """Run a solver on Aer's state vector. Without `b`, the circuit prepares its own input."""
    roles, width = Roles.of(circuit), circuit.num_qubits
    statevector.check_width(width)
    start = None
    if b is not None:
        start, index = np.zeros(2**width, dtype=complex), np.arange(2 ** len(roles.data))
        basis_states = sum((index >> place & 1) << qubit for place, qubit in enumerate(roles.data))
        start[basis_states] = Grid.of(b).to_register(b)
    # Lowering a small circuit takes longer than running it.
    is_lowered = circuit.count_ops().keys() <= {"h", "x", "z", "ry", "u", "cx", "cz"} and all(
        item.is_standard_gate() for item in circuit.data
    )
    # Axis q of this tensor is qubit q.
    state = statevector.final_state(circuit if is_lowered else lower(circuit), start).reshape((2,) * width).T
    flags = [qubit for qubit, _ in roles.success]
    helpers = tuple(qubit for qubit in range(width) if qubit not in (*flags, *roles.data))
    block = state.transpose([*flags, *helpers, *roles.data[::-1]])[tuple(bit for _, bit in roles.success)]
    return Success(block.reshape(-1, 2 ** len(roles.data)), helpers)


def _by_contraction(circuit: QuantumCircuit, data: Vector) -> Success | None:
    """Run a solver as a tensor network. Return None if it is not narrow, or if Aer would be quicker."""
    fits_aer = circuit.num_qubits <= statevector.MAX_QUBITS
    max_seconds = statevector.estimated_seconds(circuit) if fits_aer else MAX_SECONDS
    if max_seconds <= AER_SECONDS:
        return None
    plan = plan_contraction(circuit, data, max_seconds)
    return plan.run() if plan and plan.total() <= max_seconds else None


def run(circuit: QuantumCircuit, b: Vector) -> Success:
    """Run a solver on the unit vector `b`, which is loaded as amplitudes and not prepared by gates."""
    data = Grid.of(b).to_register(b)
    # A solver that lays itself out on a line is narrow, so finding that it has no other structure can wait.
    if LINE_PLACES in circuit.metadata and (success := _by_contraction(circuit, data)) is not None:
        return success
    try:
        return run_structured(circuit, data, partial(counter, "gate"))
    except Unstructured as error:
        reason = str(error)
    if (success := _by_contraction(circuit, data)) is not None:
        return success
    try:
        return on_aer(circuit, b)
    except CannotRun as error:
        raise CannotRun(
            f"`exact` has no shortcut for this circuit, since {reason}, and its gates do not form a narrow "
            f"network. {error}"
        ) from None
