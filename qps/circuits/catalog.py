"""The table of solver circuits. Reading it loads no Qiskit."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from qps.errors import CannotRun, QpsError, unknown
from qps.poisson.grid import MAX_N, checked_n
from qps.poisson.inputs import file_of

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True)
class Entry:
    """A circuit NAME is the function NAME of the module NAME, and exists for n = 2..largest_n."""

    largest_n: int
    in_paper: bool = False
    # The function that builds it with the paper's fault, if it has one.
    as_published: str | None = None


CIRCUITS = {
    "serial": Entry(MAX_N, in_paper=True, as_published="serial_as_published"),
    "parallel": Entry(MAX_N, in_paper=True),
    "figure6": Entry(2, in_paper=True),
    "compact": Entry(2, in_paper=True),
    "cosine": Entry(MAX_N),
    "hats": Entry(MAX_N),
    "multiplexed": Entry(10),
    "synthesized": Entry(4),
}
# The paper's largest case, up to which its study counts every circuit.
HEADLINE_N = 15
BEST = "best"
# What `best` means where there is no noise to choose by.
NOISELESS_BEST = "cosine"


def circuit_name(text: str) -> str:
    """The canonical spelling of a circuit's name, `best`, or `file:PATH`."""
    if (path := file_of(text)) is not None:
        return f"file:{path}"
    name = text.strip().lower()
    if name not in (*CIRCUITS, BEST):
        raise unknown("circuit", text, [*CIRCUITS, BEST, "file:PATH"])
    return name


def available(n: int) -> list[str]:
    return [name for name, entry in CIRCUITS.items() if n <= entry.largest_n]


def check_exists(name: str, n: int, *, as_published: bool) -> None:
    entry = CIRCUITS.get(name)
    if as_published and not (entry and entry.as_published):
        faulty = ", ".join(key for key, value in CIRCUITS.items() if value.as_published)
        raise CannotRun(f"{name!r} has no as-published form. Only {faulty} has.")
    if entry and n > entry.largest_n:
        raise CannotRun(f"{name} exists only up to n = {entry.largest_n}.")


def build(name: str, n: int, *, as_published: bool = False) -> "QuantumCircuit":
    """The solver circuit `name` for 2ⁿ grid intervals, without the preparation of b or measurements.

    Args:
        name: A solver of docs/circuits.md, or `"file:PATH"` for one of your own in QPY.
        n: From 2 to 22. Some solvers exist only for small n.
        as_published: Build `serial` with the paper's fault, which drops the mode j = N/2.

    Returns:
        A Qiskit circuit. Its `metadata` names the `data` qubits, which hold `scale`·A⁻¹b when the pairs
        (qubit, bit) of `success` hold, and in `never` the outcomes that no b gives.

    Raises:
        QpsError: If the name is unknown, or the solver does not exist for this n.

    Example:
        >>> circuit = qps.build("serial", 3)
        >>> circuit.num_qubits, circuit.metadata["scale"]
        (10, 8.0)
    """
    name, n = circuit_name(str(name)), checked_n(n)
    entry = CIRCUITS.get(name)
    check_exists(name, n, as_published=as_published)
    if (path := file_of(name)) is not None:
        from qps.circuits.external import read_solver

        circuit = read_solver(Path(path))
        if (own := len(circuit.metadata["data"])) != n:
            raise CannotRun(f"{path} solves n = {own}, not n = {n}.")
        return circuit
    if entry is None:
        raise QpsError(f"'{BEST}' depends on a backend. Use it in `qps solve` or a study, or name a circuit.")
    return getattr(
        import_module(f"qps.circuits.solvers.{name}"), (as_published and entry.as_published) or name
    )(n)
