"""Implements `qps.solve`, which leads from a user's right-hand side to v in the equation's own units."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qps.backends.catalog import (
    EXACT_BACKEND,
    NOTHING_TO_MITIGATE,
    backend_name,
    backend_of,
    is_qiskit_device,
)
from qps.circuits.catalog import BEST, check_exists, circuit_name, without_unused_tolerance
from qps.errors import CannotRun, QpsError
from qps.experiment.contents import Contents
from qps.experiment.freezing_objects import frozen_solver, is_circuit
from qps.model.cell import (
    DEFAULT_SHOTS,
    DEFAULTS,
    INFINITE,
    MAX_SEED,
    NO_SHOTS,
    SETTINGS,
    Cell,
    checked_shots,
)
from qps.model.names import Source
from qps.model.parsing import (
    DEFAULT_TOLERANCE,
    NO_MITIGATION,
    amplify_name,
    checked_dimensions,
    checked_tolerance,
    mitigation_name,
    whole_number,
)
from qps.poisson.grid import MIN_N, UNIT, Grid, checked_interval, checked_n, checked_pair, normalised
from qps.poisson.inputs import file_of
from qps.readers.options import ReadOptions
from qps.solving.right_hand_side import GridRequest, resolve
from qps.solving.solution import Equation, Solution, solution_of

DEFAULT_N_EXACT = 5
# With shots, by the number of dimensions.
DEFAULT_N_SHOTS = {1: 3, 2: 2, 3: 2}
# The name in the result of a solver that is given as a circuit or a function.
USERS_SOLVER = "user"


def solve(
    b: Any,
    *,
    n: int | None = None,
    circuit: Any = BEST,
    backend: Any = EXACT_BACKEND,
    shots: int | str | None = None,
    mitigation: str = NO_MITIGATION,
    seed: int = 0,
    interval: Sequence[float] = UNIT,
    boundary: Sequence[float] = (0.0, 0.0),
    amplify: int | str = 0,
    column: str | int | None = None,
    x_column: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    dimensions: int = 1,
    tolerance: float = DEFAULT_TOLERANCE,
    noise_model: str = "aer",
) -> Solution:
    """Solve Poisson's equation −Δv = b by running a solver circuit on a simulator.

    Args:
        b: A named input such as `"step"`, a formula or a function of x (and y and z), a `pathlib.Path`,
            or an array of values that is indexed [x, y, z].
        n: Each axis has 2ⁿ intervals. By default a file, an array or your own circuit decides it.
            Otherwise it is 5 on `exact`, and with shots 3 in one dimension and 2 in more.
        circuit: A solver's name, `"file:PATH"`, a `QuantumCircuit` with a solver's metadata, a function
            from n to one, or `"best"`, whose choice may improve between releases.
        backend: `"exact"`, `"aer"`, a snapshot such as `"fake_fez"`, a Qiskit `Target` or `BackendV2`, or
            the `pathlib.Path` of a calibration file. All are simulated. Devices run only in a study.
        shots: For each circuit; 4096 by default. `"infinite"` leaves out shot noise. Not for `exact`.
        mitigation: Techniques joined by +, such as `"readout+zne"`. Not for `exact`.
        seed: The same seed gives the same shots.
        interval: The ends of the range of each axis.
        boundary: The values of v at those ends. In two or three dimensions both must be 0.
        amplify: Rounds of amplitude amplification, or `"auto"`.
        column: The column or variable of a file that holds b, by its name or its number from 1.
        x_column: The one that holds x, or `"none"` for evenly spaced values.
        sheet: The sheet of a workbook, by its name or its number from 1.
        decimal: The file's decimal mark, `"."` or `","`, where its numbers do not settle it.
        dimensions: 1, 2 or 3. The circuit runs up to dimensions·n = 22.
        tolerance: The largest relative error of any eigenmode's gain. Exact solvers ignore it.
        noise_model: `"aer"`, or `"extended"`, which adds ZZ and asymmetric readout from the calibration.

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
    contents = Contents()
    # n is settled further down, since b or the circuit may decide it.
    cell = Cell(
        *(MIN_N, _solver_name(circuit), "", ""),
        amplify=amplify_name(amplify),
        seed=whole_number(seed, "seed", 0, MAX_SEED),
        tolerance=checked_tolerance(tolerance),
        dimensions=checked_dimensions(dimensions),
    ).mitigated(mitigation_name(str(mitigation or NO_MITIGATION)))
    cell = _with_shots_and_noise(_with_backend(cell, backend, contents), shots, noise_model)
    ends, boundary_values = checked_interval(interval), _checked_boundary(boundary, cell.dimensions)
    if n is not None:
        Grid(n := checked_n(n), cell.dimensions).check_runnable()

    request = GridRequest(n, cell.dimensions, ends, _default_sizes(cell, circuit))
    given = resolve(b, request, ReadOptions.of(column, x_column, sheet, decimal))
    unit, peak, length = normalised(given.values)
    cell = replace(cell, n=Grid.of(unit).n)
    if cell.circuit == USERS_SOLVER:
        solver_hash, contents.items[solver_hash] = frozen_solver(circuit, cell.n, "given as `circuit`")
        cell = replace(cell, circuit_digest=solver_hash)
    cell = without_unused_tolerance(cell)

    # Imported only now, so that a mistake above is reported without waiting for Qiskit.
    if cell.backend == EXACT_BACKEND:
        from qps.solving.exactly import solve_exactly as method
    else:
        from qps.solving.from_shots import solve_from_shots as method
    equation = Equation(unit, peak, length, ends, boundary_values)
    result = solution_of(equation, cell, method(cell, unit, contents), given.flags)
    if given.reading is not None:
        result["read"] = given.reading.as_dict()
    return result


def _solver_name(circuit: Any) -> str:
    """Return the name under which the caller's solver stands in a cell."""
    if callable(circuit) or is_circuit(circuit):
        return USERS_SOLVER
    return circuit_name(f"file:{os.fspath(circuit)}" if isinstance(circuit, os.PathLike) else str(circuit))


def _with_backend(cell: Cell, backend: Any, contents: Contents) -> Cell:
    """Return the cell on the caller's backend. A device of the caller's own is frozen into `contents`."""
    if isinstance(backend, str) and (path := file_of(backend)) is not None:
        backend = Path(path)
    if isinstance(backend, os.PathLike) or is_qiskit_device(backend):
        from qps.backends.user_device import user_backend

        name, noise, items = user_backend(backend)
        contents.items |= items
        return replace(cell, backend=name, noise=noise)
    name = backend_name(str(backend))
    if backend_of(name).source is Source.DEVICE:
        raise QpsError(
            f"Devices cost money, so {name} runs only in a study with a budget. Try its snapshot here."
        )
    return replace(cell, backend=name)


def _with_shots_and_noise(cell: Cell, shots: int | str | None, noise_model: str) -> Cell:
    """Return the cell with its shots and its noise model, or refuse them on the backend `exact`."""
    parse_noise_model = SETTINGS["noise_model"].parse
    assert parse_noise_model
    model, count = (
        str(parse_noise_model(str(noise_model))),
        checked_shots(DEFAULT_SHOTS if shots is None else shots),
    )
    if cell.backend != EXACT_BACKEND:
        return replace(cell, shots=NO_SHOTS if count == INFINITE else int(count), noise_model=model)
    if (shots is not None and count != INFINITE) or cell.techniques or model != DEFAULTS["noise_model"]:
        raise QpsError(f"{NOTHING_TO_MITIGATE} Choose aer, or a snapshot such as fake_fez.")
    return cell


def _checked_boundary(boundary: Sequence[float], dimensions: int) -> tuple[float, float]:
    """Return the values of v at the two ends of the interval."""
    values = checked_pair(boundary, "The boundary values")
    if dimensions > 1 and any(values):
        raise QpsError(
            f"In {dimensions} dimensions v is 0 on the whole boundary. For other values g, add g/h² to b at "
            "the interior points next to them, where h is the grid's spacing."
        )
    return values


def _default_sizes(cell: Cell, circuit: Any) -> list[int]:
    """Return the values of n to try if the caller gives none, in the order of preference."""
    if (path := file_of(cell.circuit)) is not None:
        from qps.circuits.external import read_solver

        circuit = read_solver(Path(path))
    if is_circuit(circuit):
        # If the metadata is wrong, the check of the solver says so later.
        with suppress(KeyError, TypeError):
            return [max(len(circuit.metadata["data"]) // cell.dimensions, MIN_N)]
    preferred = DEFAULT_N_EXACT if cell.backend == EXACT_BACKEND else DEFAULT_N_SHOTS[cell.dimensions]
    sizes = []
    for n in range(preferred, MIN_N - 1, -1):
        with suppress(CannotRun):
            check_exists(cell.circuit, n, dimensions=cell.dimensions)
            sizes.append(n)
    return sizes or [preferred]
