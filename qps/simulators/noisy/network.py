"""A noisy circuit as a tensor network in the Pauli basis, in which each wire has size 4.

It holds the same numbers as the density matrix, and nothing is truncated. Only the order of the sums differs.
"""

from collections.abc import Sequence

from qps.model.arrays import Vector
from qps.simulators.noisy.blocks import ZERO_STATE, Blocks
from qps.simulators.noisy.readers import IGNORED, answer_leg, projector
from qps.simulators.plans import Plan
from qps.simulators.tensors.chain import Chain
from qps.simulators.tensors.contraction import contraction
from qps.simulators.tensors.network import Tensor
from qps.simulators.tensors.wiring import Wiring


def tensors_of(circuit: Blocks, readers: Sequence[Vector]) -> list[Tensor]:
    """A reader with several rows leaves its `answer_leg` open."""
    wiring = Wiring()
    for qubit in range(len(circuit.tails)):
        wiring.start(qubit, ZERO_STATE)
    for block in circuit.blocks:
        wiring.apply(block.matrix, block.qubits)
    bit_of = {qubit: bit for bit, qubit in enumerate(circuit.measured)}
    for qubit, tail in enumerate(circuit.tails):
        reader = (readers[bit_of[qubit]] if qubit in bit_of else IGNORED) @ tail
        if len(reader) == 1:
            wiring.finish(qubit, reader[0])
        else:
            wiring.finish(qubit, reader, answer_leg(bit_of[qubit]))
    return wiring.tensors


def answers(circuit: Blocks, readers: Sequence[Vector]) -> Plan[Vector] | None:
    """The value of each combination of the readers' rows. The rows of read bit 0 count fastest."""
    output = [answer_leg(bit) for bit, reader in enumerate(readers) if len(reader) > 1]
    return contraction(tensors_of(circuit, readers), output[::-1])


def overlap(circuit: Blocks, readers: Sequence[Vector], solution: Chain) -> Plan[float] | None:
    """⟨v|ρ|v⟩. The first readers give whole states, and each of the others has one row."""
    plan = contraction([*tensors_of(circuit, readers), *projector(solution)], [])
    return plan.then(lambda values: float(values[0])) if plan else None
