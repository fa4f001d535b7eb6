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
class Family:
    """A circuit NAME is the function NAME of the module NAME, and exists for n = 2..largest_n."""

    largest_n: int
    in_paper: bool = False
    # The function that builds it with the paper's fault, if it has one.
    as_published: str | None = None


CIRCUITS = {
    "serial": Family(MAX_N, in_paper=True, as_published="serial_as_published"),
    "parallel": Family(MAX_N, in_paper=True),
    "figure6": Family(2, in_paper=True),
    "compact": Family(2, in_paper=True),
    "cosine": Family(MAX_N),
    "multiplexed": Family(10),
    "synthesized": Family(4),
    "hats": Family(MAX_N),
}
# The paper's largest case, up to which its study counts every circuit.
HEADLINE_N = 15
BEST = "best"
# What `best` means on `exact`: the fewest gates from n = 3 on, and the quickest to run.
NOISELESS_BEST = "hats"


def circuit_name(text: str) -> str:
    """The canonical spelling of a circuit's name, `best`, or `file:PATH`."""
    if (path := file_of(text)) is not None:
        return f"file:{path}"
    name = text.strip().lower()
    if name not in (*CIRCUITS, BEST):
        raise unknown("circuit", text, [*CIRCUITS, BEST, "file:PATH"])
    return name


def available(n: int) -> list[str]:
    """The names of the solvers that exist for this n."""
    return [name for name, family in CIRCUITS.items() if n <= family.largest_n]


def check_exists(name: str, n: int, *, as_published: bool) -> None:
    """Refuses a size or a form that the solver does not have."""
    family = CIRCUITS.get(name)
    if as_published and not (family and family.as_published):
        faulty = ", ".join(key for key, value in CIRCUITS.items() if value.as_published)
        raise CannotRun(f"{name!r} has no as-published form. Only {faulty} has.")
    if family and n > family.largest_n:
        raise CannotRun(f"{name} exists only up to n = {family.largest_n}.")


def build(name: str, n: int, *, as_published: bool = False) -> "QuantumCircuit":
    """The solver circuit `name` for 2ⁿ grid intervals, without the preparation of b or measurements.

    Args:
        name: A solver of docs/explanation/circuits.md, or `"file:PATH"` for one of your own in QPY.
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
    family = CIRCUITS.get(name)
    check_exists(name, n, as_published=as_published)
    if (path := file_of(name)) is not None:
        from qps.circuits.external import read_solver

        circuit = read_solver(Path(path))
        if (own := len(circuit.metadata["data"])) != n:
            raise CannotRun(f"{path} solves n = {own}, not n = {n}.")
        return circuit
    if family is None:
        raise QpsError(f"'{BEST}' depends on a backend. Use it in `qps solve` or a study, or name a circuit.")
    module = import_module(f"qps.circuits.solvers.{name}")
    function = family.as_published if as_published and family.as_published else name
    return getattr(module, function)(n)
