"""The technique `decoupling` puts pulses into a scheduled circuit's waits, so that slow phase errors cancel.

The sequences `xx` and `xy4` are evenly spaced, and go into every wait that has room for them. `staggered`
pulses only where the noise model expects a gain (staggering.py). A qubit that is still in its initial state
is left alone, as is any qubit that the circuit does not use.
"""

from itertools import cycle

from qiskit.circuit import Delay

from qps.backends.device import RoutedCircuit
from qps.mitigation.pulses import aligned, pulse, wait
from qps.mitigation.staggering import Gaps, staggered_gaps
from qps.mitigation.technique import Program, Technique
from qps.model.cell import Cell

STAGGERED = "staggered"
# The pulses that each sequence repeats. Y is a virtual Z followed by X.
CYCLES = {"xx": ("x", "x"), "xy4": ("x", "zx", "x", "zx"), STAGGERED: ("x",)}


def _even_gaps(routed: RoutedCircuit, pulses: int) -> dict[int, Gaps]:
    """Return the gaps around so many evenly spaced pulses, for each wait that has room, by its position."""
    gaps = {}
    started: set[int] = set()
    for position, (operation, qubits) in enumerate(routed.operations()):
        if not isinstance(operation, Delay):
            started.update(qubits)
        elif qubits[0] in started:
            free = operation.duration - pulses * routed.ticks(pulse("x", routed), qubits)
            half = aligned(free / (2 * pulses), routed)
            if half >= routed.target.min_length:
                gaps[position] = (half, *[2 * half] * (pulses - 1), free - (2 * pulses - 1) * half)
    return gaps


class Decoupling(Technique):
    """Dynamical decoupling with the cell's `decoupling_sequence`."""

    def fill(self, program: Program, cell: Cell) -> Program:
        """Return the program with pulses in its waits. Its duration stays the same."""
        routed, sequence = program.routed, cell.decoupling_sequence
        if sequence == STAGGERED:
            gaps_at = staggered_gaps(routed, program.noise)
        else:
            gaps_at = _even_gaps(routed, len(CYCLES[sequence]))
        circuit = routed.circuit.copy_empty_like()
        for position, (operation, qubits) in enumerate(routed.operations()):
            if position not in gaps_at:
                circuit.append(operation, qubits, copy=False)
                continue
            *before_pulses, last = gaps_at[position]
            for gap, paulis in zip(before_pulses, cycle(CYCLES[sequence])):
                wait(circuit, gap, qubits[0])
                for pauli in paulis:
                    circuit.append(pulse(pauli, routed), qubits)
            wait(circuit, last, qubits[0])
        return program.then(sequence, circuit)
