"""What things cost: a circuit in gates, and a benchmark in time or memory."""

from dataclasses import dataclass

from qps.model.names import Status


@dataclass(frozen=True)
class GateCounts:
    """The size of a circuit in `cx` and `u` gates. The two `paper_` fields count as the paper does."""

    qubits: int
    gates: int
    two_qubit_gates: int
    depth: int
    paper_gates: int
    paper_depth: int
    # The chance that no gate fails, if each has the fidelity that the paper assumes.
    error_free_chance: float


@dataclass(frozen=True)
class CircuitResources:
    """A row of resources.parquet."""

    circuit: str
    n: int
    counts: GateCounts
    dimensions: int = 1
    # It is null for a solver that ignores the tolerance.
    tolerance: float | None = None


@dataclass(frozen=True)
class BenchmarkResult:
    """A row of timing.parquet: the median of the samples, and their quartiles. A failure has none."""

    benchmark: str
    params: str
    value: float | None
    unit: str
    low: float | None
    high: float | None
    commit: str
    machine: str
    status: Status
    samples: tuple[float, ...]
