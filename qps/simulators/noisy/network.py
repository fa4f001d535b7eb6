"""Simulate a noisy circuit as a tensor network in the Pauli basis, in which each wire has size 4.

The network holds the same numbers as the density matrix, and nothing is truncated. Only the order of the
sums differs.
"""

from collections.abc import Sequence

from qps.model.arrays import Vector
from qps.simulators.noisy.fusion import ZERO_STATE, FusedCircuit
from qps.simulators.noisy.observables import TRACE, answer_leg, projector
from qps.simulators.plans import SimulationPlan
from qps.simulators.tensors.chain import Chain
from qps.simulators.tensors.contraction import contraction
from qps.simulators.tensors.network import Tensor
from qps.simulators.tensors.wiring import Wiring


def tensors_of(circuit: FusedCircuit, observables: Sequence[Vector]) -> list[Tensor]:
    """Return the circuit's network. Each read bit with several answers leaves its `answer_leg` open."""
    wiring = Wiring()
    for qubit in range(len(circuit.final_channels)):
        wiring.start(qubit, ZERO_STATE)
    for channel in circuit.channels:
        wiring.apply(channel.matrix, channel.qubits)
    bit_of = {qubit: bit for bit, qubit in enumerate(circuit.measured)}
    for qubit, final_channel in enumerate(circuit.final_channels):
        rows = (observables[bit_of[qubit]] if qubit in bit_of else TRACE) @ final_channel
        if len(rows) == 1:
            wiring.finish(qubit, rows[0])
        else:
            wiring.finish(qubit, rows, answer_leg(bit_of[qubit]))
    return wiring.tensors


def expectations(circuit: FusedCircuit, observables: Sequence[Vector]) -> SimulationPlan[Vector] | None:
    """Plan the value of each combination of the read bits' answers. Those of bit 0 count fastest."""
    output = [answer_leg(bit) for bit, rows in enumerate(observables) if len(rows) > 1]
    return contraction(tensors_of(circuit, observables), output[::-1])


def overlap(
    circuit: FusedCircuit, observables: Sequence[Vector], solution: Chain
) -> SimulationPlan[Vector] | None:
    """Plan ⟨v|ρ|v⟩, as an array of one entry, for the solution v on the first n read bits.

    The observables of those bits must give their whole states, and those of each other bit one answer.
    """
    return contraction([*tensors_of(circuit, observables), *projector(solution)], [])
