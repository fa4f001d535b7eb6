"""Runs a narrow circuit by contracting its gates, however many qubits it has.

The helper qubits start in 0 and end on their values of success. What is left of the gates is then an operator
on the data register. It is compressed to a chain, whose bonds are small, and only that chain meets the 2ⁿ
amplitudes of the input.
"""

import numpy as np
from qiskit import QuantumCircuit

from qps.backends.plans import Plan, cheapest
from qps.backends.tensors.chain import Chain, as_chain
from qps.backends.tensors.contraction import by_sweeps
from qps.backends.tensors.gates import BASIS_STATES, NotUnitary, add_gates
from qps.backends.tensors.network import Tensor
from qps.backends.tensors.wiring import End, Wiring
from qps.circuits.solver import Roles
from qps.model.arrays import Vector

# The leg that chooses between the real and the imaginary part.
_PART = End("part", 0)


def _data_legs(kind: str, n: int) -> list[End]:
    """The most significant bit comes first, as among the axes of an array."""
    return [End(kind, bit) for bit in reversed(range(n))]


def success_operator(circuit: QuantumCircuit) -> Plan[Chain] | None:
    """The plan for the chain from the legs "in" to the legs "out", or None if the circuit is not narrow.

    A helper qubit that success does not fix keeps a leg "rest".
    """
    roles, wiring = Roles.of(circuit), Wiring()
    bit_of, success = {qubit: bit for bit, qubit in enumerate(roles.data)}, dict(roles.success)
    for qubit in range(circuit.num_qubits):
        if qubit in bit_of:
            wiring.start(qubit, BASIS_STATES, End("in", bit_of[qubit]))
        else:
            wiring.start(qubit, BASIS_STATES[0])
    try:
        add_gates(wiring, circuit)
    except NotUnitary:
        return None
    for qubit in range(circuit.num_qubits):
        if qubit in bit_of:
            wiring.finish(qubit, BASIS_STATES, End("out", bit_of[qubit]))
        elif qubit in success:
            wiring.finish(qubit, BASIS_STATES[success[qubit]])
        else:
            wiring.finish(qubit, BASIS_STATES, End("rest", qubit))
    return as_chain(wiring.tensors)


def applied(operator: Chain, data: Vector) -> Plan[Vector] | None:
    """The plan for what success leaves of real `data`, as [state of the other qubits, data index]."""
    n = len(data).bit_length() - 1
    inputs, outputs = _data_legs("in", n), _data_legs("out", n)
    optional = {*operator.legs, _PART} - {*inputs, *outputs}
    # Real arithmetic is four times quicker, and a leg that takes only one value need not double the result.
    chain = operator.as_real(_PART).without_fixed(optional)
    # Taken from the top bit down, the amplitudes are met in the order in which they lie in memory.
    if chain.legs.index(inputs[0]) > chain.legs.index(inputs[-1]):
        chain = chain.reversed()

    parts = [_PART] if _PART in chain.legs else []
    rest = [leg for leg in chain.legs if leg in optional and leg != _PART]
    network = [Tensor(data.reshape([2] * n), tuple(inputs)), *chain.tensors("operator")]
    plan = cheapest(sorted(by_sweeps(network, [*parts, *rest, *outputs]), key=lambda plan: plan.seconds))

    def as_block(values: Vector) -> Vector:
        if parts:
            real, imaginary = np.split(values, 2)
            values = real + 1j * imaginary
        return values.reshape(-1, len(data))

    return plan.then(as_block) if plan else None
