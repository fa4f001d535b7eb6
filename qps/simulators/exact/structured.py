"""Runs a wide circuit in O(n·2ⁿ) memory, if few of its qubits are ever in superposition at once.

1. steps.py rewrites the gates as flips, phases, rotations about y and mixing gates.
2. state.py follows them, with amplitudes for the data register and at most two more qubits.
3. After the last rotation, selection.py proves which value each rotated qubit must have if the run is to
   succeed. The rest of the state is dropped there, so that later gates may use those qubits as controls.

Each stage checks what it assumes, and raises `Unstructured` if a circuit does not fit.
"""

from collections.abc import Callable, Iterable, Sequence

from qiskit import QuantumCircuit

from qps.circuits.solver import Roles
from qps.model.arrays import Vector
from qps.simulators.exact.selection import forced_values
from qps.simulators.exact.state import FactoredState
from qps.simulators.exact.steps import (
    ControlledRy,
    MixingGate,
    MultiplexedRy,
    Step,
    Unstructured,
    qubits_of,
    steps_of,
    with_multiplexers,
)
from qps.simulators.exact.success import Success

# Each mixed qubit outside the data register doubles the amplitudes.
MAX_MIXED_HELPERS = 2


def _mixed_helpers(data: Sequence[int], steps: Sequence[Step]) -> list[int]:
    """Return the qubits outside the data register that need amplitudes, because a gate mixes them."""
    mixed = dict.fromkeys(step.target for step in steps if isinstance(step, MixingGate))
    helpers = [qubit for qubit in mixed if qubit not in data]
    if len(helpers) > MAX_MIXED_HELPERS:
        raise Unstructured("it mixes qubits outside the data register")
    return helpers


def run_structured(
    circuit: QuantumCircuit, data: Vector, progress: Callable[[Sequence[Step]], Iterable[Step]] = iter
) -> Success:
    """Run a solver on the data register's amplitudes `data`. `progress` wraps the loop over the steps."""
    roles, qubits = Roles.of(circuit), range(circuit.num_qubits)
    steps = list(steps_of(circuit, qubits))
    helpers = _mixed_helpers(roles.data, steps)
    flags = set(qubits) - {*roles.data, *helpers}
    steps = list(with_multiplexers(steps, flags))
    rotations = [
        place
        for place, step in enumerate(steps)
        if isinstance(step, ControlledRy | MultiplexedRy) and step.target in flags
    ]
    last_use = {qubit: place for place, step in enumerate(steps) for qubit in qubits_of(step)}

    state = FactoredState(circuit.num_qubits, [*roles.data, *helpers], data)
    for place, step in enumerate(progress(steps)):
        state.apply(step)
        if rotations and place == rotations[-1]:
            state.postselect_rotated(forced_values(state.constants(), steps[place + 1 :], roles.success))
        # A flag that no later gate touches can be read now. Then it no longer slows or blocks any mixing.
        for qubit, value in roles.success:
            if last_use.get(qubit) == place and qubit not in state.rotated:
                state.postselect_bit(qubit, value)
    for qubit, value in roles.success:
        state.postselect_bit(qubit, value)
    left_open = tuple(qubit for qubit in reversed(helpers) if qubit not in dict(roles.success))
    return Success(state.core_amplitudes().reshape(-1, len(data)), left_open)
