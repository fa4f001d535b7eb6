"""`twirling`: random Paulis around each two-qubit gate, which turn its coherent error into Pauli noise.

Each repeat draws its own variants, and their scatter enters the intervals.

A gate G is replaced by P′·G·P, where P is a random Pauli and P′ = G·P·G† undoes it. That needs P′ to be a
Pauli too. For a Clifford gate all 16 qualify. For `rzz` or `rxx` at most angles only the 8 that commute
with the gate do, so an error in the angle itself stays coherent.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import pauli_twirl_2q_gates

from qps.backends.synthesis import PAULI_MATRICES, append_pauli, needs_own_rotations
from qps.backends.targets import STANDARD_OPERATIONS
from qps.mitigation.technique import Program, Technique
from qps.model.cell import Cell
from qps.model.hashing import derived_seed
from qps.model.names import NoiseModelName

# The gates that Qiskit's `pauli_twirl_2q_gates` twirls. It leaves all others alone.
_TWIRLED_BY_QISKIT = frozenset({"cx", "cz", "ecr", "iswap"})


@lru_cache(maxsize=4096)
def _twirls_of(name: str, angles: tuple[float, ...]) -> list[tuple[int, int]]:
    """Return the numbers of each pair (P, P′) of Paulis with P′·G·P = G up to a phase, for a gate G."""
    gate = STANDARD_OPERATIONS[name].base_class(*angles).to_matrix()
    overlaps = np.einsum("pij,qji->pq", gate @ PAULI_MATRICES @ gate.conj().T, PAULI_MATRICES) / 4
    # All of G·P·G† lies in one Pauli just if its other 15 overlaps vanish.
    is_present = np.abs(overlaps) > 1e-12
    return [(p, int(row.argmax())) for p, row in enumerate(is_present) if row.sum() == 1]


def _twirl_other_gates(circuit: QuantumCircuit, random: np.random.Generator) -> QuantumCircuit:
    """Return the circuit with random Paulis around the two-qubit gates that Qiskit does not twirl."""
    twirled = circuit.copy_empty_like()
    for item in circuit.data:
        if len(item.qubits) != 2 or item.name in (*_TWIRLED_BY_QISKIT, "barrier"):
            twirled.append(item, copy=False)
            continue
        choices = _twirls_of(item.name, tuple(item.params))
        before, after = choices[random.integers(len(choices))]
        append_pauli(twirled, before, item.qubits)
        twirled.append(item, copy=False)
        append_pauli(twirled, after, item.qubits)
    return twirled


def _variants(program: Program, count: int, seed: int) -> list[QuantumCircuit]:
    """Return twirled versions of a program. Qiskit merges the Paulis with the one-qubit gates beside them."""
    circuit, target = program.routed.circuit, program.routed.target
    two_qubit_names = {item.name for item in circuit.data if len(item.qubits) == 2} - {"barrier"}
    if two_qubit_names <= _TWIRLED_BY_QISKIT:
        return list(pauli_twirl_2q_gates(circuit, seed=seed, num_twirls=count, target=target))
    random = np.random.default_rng(seed)
    return [
        pauli_twirl_2q_gates(_twirl_other_gates(circuit, random), seed=derived_seed(seed, k), target=target)
        for k in range(count)
    ]


class Twirling(Technique):
    """Replaces each circuit by `twirls` random variants, which share its shots."""

    def vary(self, program: Program, cell: Cell) -> list[Program]:
        """Return the program's twirled variants, drawn anew for each seed and repeat."""
        # Both noise models get the same variants, so that they differ only in their noise.
        setup = replace(cell.setup, noise_model=NoiseModelName.AER.value)
        seed = derived_seed("twirl", setup.id, cell.seed, cell.repeat, program.steps)
        variants = _variants(program, cell.twirls, seed)
        if needs_own_rotations(program.routed.target):
            variants = [program.routed.in_native_gates(circuit) for circuit in variants]
        return [
            program.then(f"twirl {place}", circuit, replace(program.purpose, variant=place))
            for place, circuit in enumerate(variants)
        ]
