"""`decoupling`: evenly spaced X X or X Y X Y pulses in every wait that has room for them.

A qubit that is still in its initial state is left alone, as is any qubit that the circuit does not use.
"""

from qiskit.circuit import Delay

from qps.mitigation.pulses import aligned, pulse, wait
from qps.mitigation.technique import Program, Technique
from qps.model.cell import Cell

# Y is a virtual Z followed by X.
SEQUENCES = {"xx": ("x", "x"), "xy4": ("x", "zx", "x", "zx")}


class Decoupling(Technique):
    def fill(self, program: Program, cell: Cell) -> Program:
        routed, sequence = program.routed, SEQUENCES[cell.decoupling_sequence]
        circuit = routed.circuit.copy_empty_like()
        started: set[int] = set()
        for operation, qubits in routed.operations():
            if not isinstance(operation, Delay):
                started.update(qubits)
            elif qubits[0] in started:
                free = operation.duration - len(sequence) * routed.ticks(pulse("x", routed), qubits)
                half = aligned(free / (2 * len(sequence)), routed)
                if half >= routed.target.min_length:
                    for place, paulis in enumerate(sequence):
                        wait(circuit, 2 * half if place else half, qubits[0])
                        for pauli in paulis:
                            circuit.append(pulse(pauli, routed), qubits)
                    wait(circuit, free - (2 * len(sequence) - 1) * half, qubits[0])
                    continue
            circuit.append(operation, qubits, copy=False)
        return program.then(cell.decoupling_sequence, circuit)
