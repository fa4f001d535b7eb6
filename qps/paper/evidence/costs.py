"""Gates and depths of the parts of the paper's circuits. resources.parquet has those of whole circuits."""

from collections.abc import Iterator

from qiskit import QuantumCircuit

from qps.circuits.blocks import opened
from qps.circuits.catalog import build
from qps.circuits.resources import count, in_paper_gates, lower, two_qubit_gates
from qps.circuits.sine_transform import sine_transform
from qps.circuits.solvers import compact
from qps.circuits.solvers.parallel import control_parallelisation, ryp
from qps.model.claim import Datum, Series
from qps.model.columns import flatten
from qps.paper.evidence.as_run import paper_preparation, routed_on_line
from qps.paper.series import at_size


def _paper_depth(circuit: QuantumCircuit) -> int:
    """Return the depth in the gates that the paper counts."""
    return int(in_paper_gates(circuit).depth())


def _inner(circuit: QuantumCircuit, front: int, back: int) -> QuantumCircuit:
    """Return the circuit without its first `front` and its last `back` gates."""
    part = circuit.copy()
    del part.data[-back:], part.data[:front]
    return part


def evidence_at_n(n: int, serial: QuantumCircuit, parallel: QuantumCircuit) -> Iterator[Datum]:
    """Yield the depths of the eigenvalue inversion and its parts at one n, counted the paper's way.

    The inversion is the whole solver without the sine transforms at its two ends.
    """
    change_of_basis, spread = opened(sine_transform(n)), control_parallelisation(n)
    ends = len(change_of_basis.data)
    # The parallel inversion is CP, the RYP modules, CP again, and one NOT under many controls.
    inversion = _inner(parallel, ends, ends)
    modules = _inner(inversion, len(spread.data), len(spread.data) + 1)
    depths = {
        "serial depth": _paper_depth(_inner(serial, ends, ends)),
        "parallel depth": _paper_depth(inversion),
        "CP depth": _paper_depth(spread),
        # RYP has no gate on more than two qubits, so its own depth is the paper's.
        "RYP depth": modules.depth(),
        "RYP_0 depth": ryp(n, 0).depth(),
        "RYP_0 depth in order": ryp(n, 0, staggered=False).depth(),
    }
    yield from at_size(Series.INVERSION, n, depths)
    yield from at_size(Series.CHANGE_OF_BASIS, n, {"gates": in_paper_gates(change_of_basis).size()})


def evidence_of_small_circuits() -> Iterator[Datum]:
    """Yield the costs of `serial` at n = 3 as published (figure 8), and of `compact` (appendix C).

    Those of `compact` are counted in `cx` and `u`.
    """
    yield from at_size(Series.AS_PUBLISHED, 3, flatten(count(build("serial", 3, as_published=True))))
    circuits = {
        "CB": compact.change_of_basis(),
        "coupled": build("compact", 2),
        "line": compact.compact_on_line(),
        "prepared": routed_on_line(paper_preparation()),
        "synthesized": build("synthesized", 2),
    }
    for label, circuit in circuits.items():
        lowered = lower(circuit)
        yield from at_size(Series.DEPTH, 2, {label: lowered.depth()})
        yield from at_size(Series.CX, 2, {label: two_qubit_gates(lowered)})
