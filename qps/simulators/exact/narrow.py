"""Runs a narrow circuit by contracting its gates, however many qubits it has.

The helper qubits start in 0 and end on their values of success, so they leave no open legs. If each is
needed only briefly, as in `hats`, the gates are applied in the order of time, and a helper has amplitudes
only between its first and its last gate. Otherwise a sweep along the register trades one bit of the input for
one bit of the output at a time, and holds the 2ⁿ amplitudes once for each state of the wires that it crosses.

Nothing is compressed. That would save little time, and its rounding would swamp the gains of high modes.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np
from qiskit import QuantumCircuit

from qps.circuits.solver import Roles
from qps.model.arrays import Vector
from qps.simulators.exact.success import Success
from qps.simulators.plans import SimulationPlan, cheapest
from qps.simulators.tensors.chain import MAX_FRONT, as_chain
from qps.simulators.tensors.contraction import by_sweeps
from qps.simulators.tensors.gates import BASIS_STATES, NotUnitary, add_gates
from qps.simulators.tensors.network import Leg, Tensor, open_legs
from qps.simulators.tensors.order import swept
from qps.simulators.tensors.wiring import OpenLeg, Wiring

# The gates are taken in the order of time if no more than this many helpers are ever in use at once.
MAX_LIVE_HELPERS = 3


def _operator(circuit: QuantumCircuit, ends: Mapping[int, int]) -> list[Tensor]:
    """Return the circuit's network from the legs "in" to "out". A helper not in `ends` keeps a leg "rest"."""
    wiring = Wiring()
    bit_of = {qubit: bit for bit, qubit in enumerate(Roles.of(circuit).data)}
    for qubit in range(circuit.num_qubits):
        if qubit in bit_of:
            wiring.start(qubit, BASIS_STATES, OpenLeg("in", bit_of[qubit]))
        else:
            wiring.start(qubit, BASIS_STATES[0])
    add_gates(wiring, circuit)
    for qubit in range(circuit.num_qubits):
        if qubit in bit_of:
            wiring.finish(qubit, BASIS_STATES, OpenLeg("out", bit_of[qubit]))
        elif qubit in ends:
            wiring.finish(qubit, BASIS_STATES[ends[qubit]])
        else:
            wiring.finish(qubit, BASIS_STATES, OpenLeg("rest", qubit))
    return wiring.tensors


def _final_values(circuit: QuantumCircuit, max_seconds: float) -> dict[int, int]:
    """Return the bits of success, and the bit of each other helper that ends the same for every input.

    A helper that is left open doubles the result, so it pays to find those that need not be.
    """
    roles = Roles.of(circuit)
    ends = dict(roles.success)
    others = [qubit for qubit in range(circuit.num_qubits) if qubit not in (*roles.data, *ends)]
    chain = as_chain(_operator(circuit, ends)) if others else None
    if chain is None or chain.total() > max_seconds:
        return ends
    fixed = chain.run().fixed_legs()
    return ends | {
        qubit: fixed[OpenLeg("rest", qubit)] for qubit in others if OpenLeg("rest", qubit) in fixed
    }


def _in_order_of_time(network: list[Tensor]) -> list[Tensor]:
    """Return the network's gates in their order, with the start and end of each wire merged into a gate."""
    gates: list[Tensor] = []
    place_of: dict[Leg, int] = {}
    # The tensors of one wire, which have at most two legs, come last, so that they find their gates.
    for tensor in sorted(network, key=lambda tensor: len(tensor.legs) <= 2):
        neighbours = [place_of[leg] for leg in tensor.legs if leg in place_of]
        if len(tensor.legs) <= 2 and neighbours:
            place = neighbours[0]
            gates[place] = gates[place] @ tensor
        else:
            place = len(gates)
            gates.append(tensor)
        place_of |= dict.fromkeys(tensor.legs, place)
    return gates


def _most_live_legs(gates: list[Tensor]) -> int:
    """Return the most qubits that have amplitudes at any time, if the gates are applied in this order."""
    live: set[Leg] = {leg for leg in open_legs(gates) if isinstance(leg, OpenLeg) and leg.kind == "in"}
    most = len(live)
    for gate in gates:
        live ^= set(gate.legs)
        most = max(most, len(live))
    return most


def plan_contraction(
    circuit: QuantumCircuit, data: Vector, max_seconds: float
) -> SimulationPlan[Success] | None:
    """Return a plan that runs a solver on the data register's amplitudes, or None if it is not narrow.

    Finding the plan takes about `max_seconds` at most.
    """
    try:
        network = _operator(circuit, _final_values(circuit, max_seconds))
    except NotUnitary:
        return None
    gates = _in_order_of_time(network)
    if _most_live_legs(gates) <= len(Roles.of(circuit).data) + MAX_LIVE_HELPERS:
        return _plan_sweep(gates, data)
    return _plan_sweep(swept(network, MAX_FRONT), data)


def _plan_sweep(ordered: list[Tensor] | None, data: Vector) -> SimulationPlan[Success] | None:
    """Return the plan that sweeps the amplitudes `data` through a network in the given order, if any."""
    if ordered is None:
        return None
    n, loose = len(data).bit_length() - 1, open_legs(ordered)
    inputs, outputs = ([OpenLeg(kind, bit) for bit in reversed(range(n))] for kind in ("in", "out"))
    in_turn = [leg for tensor in ordered for leg in tensor.legs if leg in loose]
    rest = [leg for leg in in_turn if leg not in (*inputs, *outputs)]
    # The amplitudes are laid out in the order in which the sweep takes their bits.
    taken = tuple(leg for leg in in_turn if leg in inputs)
    start = Tensor(Tensor(data.reshape([2] * n), tuple(inputs)).in_order(taken), taken)

    plan = cheapest(by_sweeps([start, *ordered], [*rest, *outputs]))
    if plan and any(np.iscomplexobj(tensor.values) for tensor in ordered):
        plan = replace(plan, seconds=3 * plan.seconds, memory=2 * plan.memory)
    helpers = tuple(leg.number for leg in cast(list[OpenLeg], rest))
    return plan.then(lambda values: Success(values.reshape(-1, len(data)), helpers)) if plan else None
