"""The state that a solver leaves on success.

Three methods run its gates, and the circuit's structure decides among them: `structured` if few qubits are
ever mixed, `narrow` if the gates form a narrow network, and else Aer's state vector.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from qiskit import QuantumCircuit

from qps.circuits.resources import lower
from qps.circuits.solver import Roles
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.poisson.grid import Grid
from qps.progress import counter
from qps.simulators import statevector
from qps.simulators.exact import narrow
from qps.simulators.exact.moves import Unstructured
from qps.simulators.exact.structured import success_amplitudes
from qps.simulators.plans import MAX_SECONDS

# A circuit that Aer runs this quickly is not searched for a narrow order.
AER_SECONDS = 0.05


@dataclass(frozen=True)
class Success:
    """By data index: P(success and index), and the amplitudes beside the likeliest state of the rest."""

    probabilities: Vector
    amplitudes: Vector
    # All amplitudes on success, as [state of the rest, data index].
    block: Vector

    @classmethod
    def of(cls, block: Vector) -> "Success":
        weights = np.abs(block) ** 2
        return cls(weights.sum(axis=0), block[weights.sum(axis=1).argmax()], block)

    def chance_of(self, v: Vector) -> float:
        """P(success and the data register is in the real state v)."""
        return float((np.abs(self.block @ v) ** 2).sum())

    def aligned(self, b: Vector) -> Vector:
        """The interior amplitudes, in the global phase where b·v > 0, as it is for any positive matrix."""
        interior = Grid.of(b).from_register(self.amplitudes)
        turned: Vector = interior * np.exp(-1j * np.angle(np.vdot(b, interior)))
        return turned


def on_aer(circuit: QuantumCircuit, b: Vector | None) -> Success:
    """By Aer's statevector. Without `b` the circuit prepares its own input."""
    roles, width = Roles.of(circuit), circuit.num_qubits
    statevector.check_width(width)
    start = None
    if b is not None:
        start = np.zeros(2**width, dtype=complex)
        index = np.arange(2 ** len(roles.data))
        start[sum((index >> place & 1) << qubit for place, qubit in enumerate(roles.data))] = Grid.of(
            b
        ).to_register(b)
    state = statevector.final_state(lower(circuit), start).reshape((2,) * width).T
    chosen = [qubit for qubit, _ in roles.success]
    rest = [qubit for qubit in range(width) if qubit not in (*chosen, *roles.data)]
    block = state.transpose([*chosen, *rest, *roles.data[::-1]])[tuple(bit for _, bit in roles.success)]
    return Success.of(block.reshape(-1, 2 ** len(roles.data)))


def _by_contraction(circuit: QuantumCircuit, data: Vector) -> Vector | None:
    """None if the circuit is not narrow, or if Aer is quicker."""
    fits_aer = circuit.num_qubits <= statevector.MAX_QUBITS
    patience = statevector.estimated_seconds(circuit) if fits_aer else MAX_SECONDS
    if patience <= AER_SECONDS:
        return None
    block = narrow.success_amplitudes(circuit, data, patience)
    return block.run() if block and block.total() <= patience else None


def run(circuit: QuantumCircuit, b: Vector) -> Success:
    """Run a solver on the unit vector `b`, which is loaded as amplitudes and not prepared by gates."""
    data = Grid.of(b).to_register(b)
    try:
        return Success.of(success_amplitudes(circuit, data, partial(counter, "gate")))
    except Unstructured as error:
        reason = str(error)
    if (block := _by_contraction(circuit, data)) is not None:
        return Success.of(block)
    try:
        return on_aer(circuit, b)
    except CannotRun as error:
        raise CannotRun(
            f"`exact` has no shortcut for this circuit, since {reason}, and its gates do not form a narrow "
            f"network. {error}"
        ) from None
