"""`qps.solve`: from a user's right-hand side to v in the equation's own units."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qps.backends.catalog import EXACT_BACKEND, NOTHING_TO_MITIGATE, backend_name, backend_of
from qps.circuits.catalog import BEST, circuit_name
from qps.errors import QpsError
from qps.model.cell import DEFAULT_SHOTS, MAX_SEED, MAX_SHOTS, Cell
from qps.model.names import Source
from qps.model.parsing import NO_MITIGATION, amplify_name, mitigation_name, whole_number
from qps.poisson import grid
from qps.poisson.inputs import file_of
from qps.readers.options import ReadOptions
from qps.solving.solution import Equation, Solution, solution_of
from qps.solving.source import resolve

DEFAULT_N_EXACT = 5
DEFAULT_N_SHOTS = 3


def solve(
    b: Any,
    *,
    n: int | None = None,
    circuit: str = BEST,
    backend: str = EXACT_BACKEND,
    shots: int | None = None,
    mitigation: str = NO_MITIGATION,
    seed: int = 0,
    interval: Sequence[float] = grid.UNIT,
    boundary: Sequence[float] = (0.0, 0.0),
    amplify: int | str = 0,
    column: str | int | None = None,
    x_column: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
) -> Solution:
    """Solve −v″ = b by running a solver circuit on a simulator.

    Args:
        b: A named input such as `"step"`, a formula in x, a `pathlib.Path`, or an array of values.
        n: The grid has 2ⁿ intervals. By default a file or an array decides it; otherwise it is 5 on
            `exact` and 3 with shots.
        circuit: A solver's name, `"file:PATH"`, or `"best"`, whose choice may improve between releases.
        backend: `"exact"`, `"aer"`, or a snapshot such as `"fake_fez"`. Devices run only in a study.
        shots: For each circuit; 4096 by default. Not for `exact`.
        mitigation: Techniques joined by +, such as `"readout+zne"`. Not for `exact`.
        seed: The same seed gives the same shots.
        interval: The ends of the range of x.
        boundary: The values of v at those ends.
        amplify: Rounds of amplitude amplification, or `"auto"`.
        column: The column or variable of a file that holds b, by its name or its number from 1.
        x_column: The one that holds x, or `"none"` for evenly spaced values.
        sheet: The sheet of a workbook, by its name or its number from 1.
        decimal: The file's decimal mark, `"."` or `","`, where its numbers do not settle it.

    Returns:
        A dict, typed as `Solution`, which is what `qps solve --json` prints. `x` and `solution` hold the
        interior points, and `flags` the warnings. docs/reference/solve.md lists all keys.

    Raises:
        QpsError: If an argument is wrong, if the circuit is too large for the backend, or if no shot
            succeeds. The message names the cause.

    Example:
        >>> [round(v, 5) for v in qps.solve("constant", n=2)["solution"]]
        [0.09375, 0.125, 0.09375]
    """
    circuit, backend = circuit_name(str(circuit)), backend_name(str(backend))
    mitigation, source = mitigation_name(str(mitigation or NO_MITIGATION)), backend_of(backend).source
    if source is Source.DEVICE:
        raise QpsError(
            f"Devices cost money, so {backend} runs only in a study with a budget. Try its snapshot here."
        )
    if backend == EXACT_BACKEND and (shots is not None or mitigation != NO_MITIGATION):
        raise QpsError(f"{NOTHING_TO_MITIGATE} Choose aer, or a snapshot such as fake_fez.")
    ends, values = grid.checked_interval(interval), grid.checked_pair(boundary, "The boundary values")
    shots = whole_number(DEFAULT_SHOTS if shots is None else shots, "shots", 1, MAX_SHOTS)
    seed, amplify = whole_number(seed, "seed", 0, MAX_SEED), amplify_name(amplify)
    default_n = DEFAULT_N_EXACT if backend == EXACT_BACKEND else DEFAULT_N_SHOTS
    flags: list[str] = []
    if (path := file_of(circuit)) is not None:
        from qps.circuits.external import read_solver
        from qps.circuits.transpiled import inference_about

        solver = read_solver(Path(path))
        default_n = grid.checked_n(len(solver.metadata["data"]))
        if inference := inference_about(solver):
            flags.append(inference)
    options = ReadOptions.of(column, x_column, sheet, decimal)
    n = None if n is None else grid.checked_n(n)
    given = resolve(b, n, ends, options, circuit=circuit, default_n=default_n)
    unit, peak, length = grid.normalised(given.values)
    n = grid.Grid.of(unit).n
    cell = Cell(n, circuit, "", backend, shots=shots, amplify=amplify, seed=seed).mitigated(mitigation)

    # Imported only now, so that a mistake above is reported without waiting for Qiskit.
    if backend == EXACT_BACKEND:
        from qps.solving.exactly import solve_exactly as method
    else:
        from qps.solving.from_shots import solve_from_shots as method
    flags += given.flags
    result = solution_of(Equation(unit, peak, length, ends, values), cell, method(cell, unit), flags)
    if given.reading is not None:
        result["read"] = given.reading.as_dict()
    return result
