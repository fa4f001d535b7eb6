"""Declares every built-in solver, and builds one by its name. Importing this module loads no Qiskit.

To add the solver NAME, write the function `NAME(n)` in `solvers/NAME.py` and declare it in `CIRCUITS`.
The commands' help, the estimates of effort, the table of resources and the figures' colours follow.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qps.errors import CannotRun, QpsError, unknown
from qps.model.cell import DEFAULTS, Cell
from qps.model.parsing import DEFAULT_TOLERANCE, checked_dimensions, checked_tolerance
from qps.poisson.grid import MAX_N, checked_n
from qps.poisson.inputs import file_of

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True)
class SolverSpec:
    """Holds what the rest of qps knows about a solver without building it."""

    # What the solver is, as a phrase for help texts and the report.
    summary: str
    # The colour of its curves in every figure.
    colour: str
    # Its number of qubits for n and d dimensions. Only estimates of effort use this, so it may be rough.
    width: Callable[[int, int], int]
    # For each number of dimensions that it solves, the largest n. Every solver starts at n = 2.
    largest_n_by_dimensions: Mapping[int, int] = field(default_factory=lambda: {1: MAX_N})
    # The settings of a cell that its function takes as keywords: as_published, tolerance or dimensions.
    options: tuple[str, ...] = ()
    # The smallest tolerance that it can meet, if it takes one.
    smallest_tolerance: float = 0.0
    in_paper: bool = False
    # Whether `best` may choose it. A solver that is there only for comparison is no candidate.
    candidate_for_best: bool = True
    # Whether few of its qubits interact at any time, which keeps it cheap to simulate at any n.
    narrow: bool = False


CIRCUITS = {
    "serial": SolverSpec(
        "the paper's general circuit",
        "#0072B2",
        lambda n, _: 3 * n + 1,
        options=("as_published",),
        in_paper=True,
    ),
    "parallel": SolverSpec("the paper's shallower circuit", "#E69F00", lambda n, _: 4 * n - 1, in_paper=True),
    "figure6": SolverSpec(
        "the paper's six-qubit circuit for n = 2", "#009E73", lambda *_: 6, {1: 2}, in_paper=True
    ),
    "compact": SolverSpec(
        "the paper's three-qubit circuit for n = 2", "#D55E00", lambda *_: 3, {1: 2}, in_paper=True
    ),
    "cosine": SolverSpec("an exact solver of O(n²) gates", "#CC79A7", lambda n, _: 3 * n - 1),
    "multiplexed": SolverSpec(
        "an exact solver with one uniformly controlled rotation",
        "#56B4E9",
        lambda n, d: d * n + (n - 1 if n > 3 else 1),
        {1: 10, 2: 6, 3: 4},
        options=("dimensions",),
    ),
    "synthesized": SolverSpec("a solver fitted for n = 2 to 4", "#997700", lambda n, _: n + 1, {1: 4}),
    "hats": SolverSpec("an exact solver of O(n) gates", "#000000", lambda n, _: 2 * n + 1, narrow=True),
    "hhl": SolverSpec(
        "the textbook HHL algorithm for n = 2 to 4, to a tolerance",
        "#44AA99",
        lambda n, _: 3 * n + 2,
        {1: 4},
        options=("tolerance",),
        smallest_tolerance=1e-3,
        candidate_for_best=False,
    ),
    "shells": SolverSpec(
        "a solver for two and three dimensions, to a tolerance",
        "#332288",
        lambda n, d: d * n + n + d + 10,
        {2: MAX_N, 3: MAX_N},
        options=("dimensions", "tolerance"),
        smallest_tolerance=1e-3,
    ),
}
# The paper's largest case, up to which its study counts every circuit.
HEADLINE_N = 15
BEST = "best"
BEST_COLOUR = "#882255"


def circuit_name(text: str) -> str:
    """Return the canonical spelling of a solver's name, of `best`, or of `file:PATH`."""
    if (path := file_of(text)) is not None:
        return f"file:{path}"
    name = text.strip().lower()
    if name not in (*CIRCUITS, BEST):
        raise unknown("circuit", text, [*CIRCUITS, BEST, "file:PATH"])
    return name


def available(n: int, dimensions: int = 1) -> list[str]:
    """Return the names of the built-in solvers that exist for this grid."""
    return [name for name, spec in CIRCUITS.items() if n <= spec.largest_n_by_dimensions.get(dimensions, 0)]


def candidates_for_best(n: int, dimensions: int = 1) -> list[str]:
    """Return the names of the solvers among which `best` chooses for this grid."""
    return [name for name in available(n, dimensions) if CIRCUITS[name].candidate_for_best]


def candidates_without_noise(n: int, dimensions: int = 1) -> list[str]:
    """Return the solvers of which `best` takes the one with the fewest gates on the backend `exact`.

    In one dimension that is always `hats`, which has the fewest from n = 3 on and is the quickest to run.
    """
    return ["hats"] if dimensions == 1 else candidates_for_best(n, dimensions)


def spec_of(cell: Cell) -> SolverSpec | None:
    """Return the declaration of the cell's solver, or None for a user's own.

    For `best` this is its first candidate without noise, since the real choice needs the device.
    """
    if cell.circuit_digest:
        return None
    return CIRCUITS.get(
        candidates_without_noise(cell.n, cell.dimensions)[0] if cell.circuit == BEST else cell.circuit
    )


def estimated_width(cell: Cell) -> int:
    """Return roughly how many qubits the cell's solver has. A user's own counts as wide as the paper's."""
    spec = spec_of(cell)
    return spec.width(cell.n, cell.dimensions) if spec else 3 * cell.n * cell.dimensions + 1


def is_narrow(cell: Cell) -> bool:
    """Tell whether the cell's solver stays cheap to simulate at any n."""
    spec = spec_of(cell)
    return spec is not None and spec.narrow


def without_unused_tolerance(cell: Cell) -> Cell:
    """Return the cell with the default tolerance if its solver ignores the tolerance.

    So a sweep over tolerances runs an exact solver once, and under the id that it has without the key.
    """
    names = candidates_for_best(cell.n, cell.dimensions) if cell.circuit == BEST else [cell.circuit]
    if not cell.circuit_digest and any(
        "tolerance" in CIRCUITS[name].options for name in CIRCUITS.keys() & names
    ):
        return cell
    return replace(cell, tolerance=DEFAULTS["tolerance"])


def check_exists(
    name: str,
    n: int,
    *,
    as_published: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    dimensions: int = 1,
) -> None:
    """Raise `CannotRun` if the solver does not have this size, form, tolerance or number of dimensions."""
    spec = CIRCUITS.get(name)
    if as_published and not (spec and "as_published" in spec.options):
        with_fault = ", ".join(other for other in CIRCUITS if "as_published" in CIRCUITS[other].options)
        raise CannotRun(f"{name!r} has no as-published form. Only {with_fault} has.")
    if spec is None:
        return
    if dimensions not in spec.largest_n_by_dimensions:
        solved = " or ".join(map(str, spec.largest_n_by_dimensions))
        instead = " or ".join(available(n, dimensions))
        raise CannotRun(
            f"{name} exists only for dimensions = {solved}. For dimensions = {dimensions}, use {instead}."
        )
    if n > spec.largest_n_by_dimensions[dimensions]:
        where = f" in {dimensions} dimensions" if dimensions > 1 else ""
        raise CannotRun(f"{name} exists only up to n = {spec.largest_n_by_dimensions[dimensions]}{where}.")
    if tolerance < spec.smallest_tolerance:
        raise CannotRun(
            f"{name} meets a tolerance of {spec.smallest_tolerance:g} at best, not {tolerance:g}."
        )


def options_of(cell: Cell) -> dict[str, Any]:
    """Return the cell's settings that `build` and `check_exists` take as keywords."""
    return {"as_published": cell.as_published, "tolerance": cell.tolerance, "dimensions": cell.dimensions}


def build(
    name: str,
    n: int,
    *,
    as_published: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    dimensions: int = 1,
) -> "QuantumCircuit":
    """Build the solver `name` for 2ⁿ grid intervals on each axis, without b or measurements.

    Args:
        name: A solver of docs/explanation/circuits.md, or `"file:PATH"` for one of your own.
        n: From 2 to 22. Some solvers exist only for small n.
        as_published: Build `serial` with the paper's fault, which drops the mode j = N/2.
        tolerance: The largest relative error of any eigenmode's gain. Exact solvers ignore it.
        dimensions: 1, 2 or 3.

    Returns:
        A Qiskit circuit. Its `metadata` names the `data` qubits, which hold `scale`·A⁻¹b when the pairs
        (qubit, bit) of `success` hold, and in `never` the outcomes that no b gives. `data` lists the n
        qubits of x first, then those of y and z, each least significant first.

    Raises:
        QpsError: If the name is unknown, or the solver does not exist for this grid.

    Example:
        >>> circuit = qps.build("serial", 3)
        >>> circuit.num_qubits, circuit.metadata["scale"]
        (10, 8.0)
    """
    name, n, dimensions = circuit_name(str(name)), checked_n(n), checked_dimensions(dimensions)
    tolerance = checked_tolerance(tolerance)
    check_exists(name, n, as_published=as_published, tolerance=tolerance, dimensions=dimensions)
    if (path := file_of(name)) is not None:
        from qps.circuits.external import read_solver

        circuit = read_solver(Path(path))
        check_size(circuit, path, n, dimensions)
        return circuit
    if name == BEST:
        raise QpsError(f"'{BEST}' depends on a backend. Use it in `qps solve` or a study, or name a circuit.")
    settings = {"as_published": as_published, "tolerance": tolerance, "dimensions": dimensions}
    builder = getattr(import_module(f"qps.circuits.solvers.{name}"), name)
    return builder(n, **{option: settings[option] for option in CIRCUITS[name].options})


def check_size(solver: "QuantumCircuit", source: str, n: int, dimensions: int = 1) -> None:
    """Raise `CannotRun` unless a user's solver has the d·n data qubits of this grid."""
    data_qubits, stated = len(solver.metadata["data"]), solver.metadata.get("dimensions", dimensions)
    if stated in (1, 2, 3) and stated != dimensions:
        raise CannotRun(f"{source} is for dimensions = {stated}, as its metadata says, and not {dimensions}.")
    if data_qubits == dimensions * n:
        return
    if dimensions == 1:
        raise CannotRun(f"{source} solves n = {data_qubits}, not n = {n}.")
    raise CannotRun(
        f"{source} has {data_qubits} data qubits, and n = {n} in {dimensions} dimensions "
        f"needs {dimensions * n}."
    )
