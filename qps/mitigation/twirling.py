"""`twirling`: random Paulis around each two-qubit gate, which turn its coherent error into Pauli noise.

The variants are the same for every seed and repeat, so that repeats differ by shot noise alone.
"""

from dataclasses import replace

from qiskit.circuit import pauli_twirl_2q_gates

from qps.mitigation.technique import Program, Technique
from qps.model.cell import Cell


class Twirling(Technique):
    def vary(self, program: Program, cell: Cell) -> list[Program]:
        variants = pauli_twirl_2q_gates(
            program.placed.circuit,
            seed=program.purpose.scale,
            num_twirls=cell.twirls,
            target=program.placed.target,
        )
        return [
            program.then(f"twirl {place}", circuit, replace(program.purpose, variant=place))
            for place, circuit in enumerate(variants)
        ]
