"""`twirling`: random Paulis around each two-qubit gate, which turn its coherent error into Pauli noise.

Each repeat draws its own variants, and their scatter enters the intervals.
"""

from dataclasses import replace

from qiskit.circuit import pauli_twirl_2q_gates

from qps.mitigation.technique import Program, Technique
from qps.model.cell import Cell
from qps.model.hashing import derived_seed


class Twirling(Technique):
    def vary(self, program: Program, cell: Cell) -> list[Program]:
        seed = derived_seed("twirl", cell.setup.id, cell.seed, cell.repeat, program.steps)
        routed = program.routed
        variants = pauli_twirl_2q_gates(
            routed.circuit, seed=seed, num_twirls=cell.twirls, target=routed.target
        )
        return [
            program.then(f"twirl {place}", circuit, replace(program.purpose, variant=place))
            for place, circuit in enumerate(variants)
        ]
