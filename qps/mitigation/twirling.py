"""`twirling`: random Paulis around each two-qubit gate, which turn its coherent error into Pauli noise.

The variants are the same for every seed and repeat, so that repeats differ by shot noise alone.
"""

from qiskit.circuit import pauli_twirl_2q_gates

from qps.mitigation.catalog import Options
from qps.mitigation.runs import Run


def vary(run: Run, options: Options) -> list[Run]:
    variants = pauli_twirl_2q_gates(
        run.placed.circuit, seed=run.scale, num_twirls=options.twirls, target=run.placed.target
    )
    return [run.then(f"twirl {place}", circuit, variant=place) for place, circuit in enumerate(variants)]
