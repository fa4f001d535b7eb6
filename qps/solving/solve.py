"""`qps.solve`: from a user's right-hand side to v in the equation's own units."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from qps.backends.catalog import EXACT, backend_name, kind_of
from qps.circuits.catalog import BEST, check_exists, circuit_name
from qps.errors import CannotRun, QpsError
from qps.mitigation.catalog import NONE, NOTHING_TO_MITIGATE, mitigation_name
from qps.model.arrays import Interval, Vector
from qps.model.cell import DEFAULT_SHOTS, MAX_SEED, MAX_SHOTS, Cell, amplify_name, whole_number
from qps.poisson import grid
from qps.poisson.inputs import file_of, input_name
from qps.readers.files import from_array, read_samples
from qps.readers.inputs import right_hand_side

DEFAULT_N_EXACT = 5
DEFAULT_N_SHOTS = 3


def _on_grid(
    b: Any, n: int | None, interval: Interval, circuit: str, largest_default: int, flags: list[str]
) -> Vector:
    if isinstance(b, str) and (path := file_of(b)) is not None:
        b = Path(path)
    if not isinstance(b, str):
        samples = read_samples(Path(b)) if isinstance(b, os.PathLike) else from_array(b, "b")
        if n and n != samples.own_n(interval):
            flags.append(f"b was interpolated from {len(samples.b)} values.")
        return samples.on_grid(n or samples.implied_n(interval), interval)
    name = input_name(b)
    for default in () if n else range(largest_default, grid.MIN_N - 1, -1):
        with suppress(CannotRun):
            check_exists(circuit, default, as_published=False)
            return right_hand_side(name, default, interval)
    return right_hand_side(name, n or largest_default, interval)


def solve(
    b: Any,
    *,
    n: int | None = None,
    circuit: str = BEST,
    backend: str = EXACT,
    shots: int | None = None,
    mitigation: str = NONE,
    seed: int = 0,
    interval: Sequence[float] = grid.UNIT,
    boundary: Sequence[float] = (0.0, 0.0),
    amplify: int | str = 0,
) -> dict[str, Any]:
    """Solve −v″ = b on `interval`, with v = `boundary` at its ends, by running a solver circuit.

    `b` is a named input, a formula in x, a `pathlib.Path`, or an array of values. The result is what
    `qps solve --json` prints; docs/solve.md lists its keys. A mistake raises `QpsError`.

    >>> [round(v, 5) for v in solve("constant", n=2)["solution"]]
    [0.09375, 0.125, 0.09375]
    """
    circuit, backend = circuit_name(str(circuit)), backend_name(str(backend))
    mitigation, source = mitigation_name(str(mitigation or NONE)), kind_of(backend).source
    if source == "device":
        raise QpsError(
            f"Devices cost money, so {backend} runs only in a study with a budget. Try its snapshot here."
        )
    if backend == EXACT and (shots is not None or mitigation != NONE):
        raise QpsError(f"{NOTHING_TO_MITIGATE} Choose aer, or a snapshot such as fake_fez.")
    ends, values = grid.checked_interval(interval), grid.checked_pair(boundary, "The boundary values")
    shots = whole_number(DEFAULT_SHOTS if shots is None else shots, "shots", 1, MAX_SHOTS)
    seed, amplify = whole_number(seed, "seed", 0, MAX_SEED), amplify_name(amplify)
    default_n = DEFAULT_N_EXACT if backend == EXACT else DEFAULT_N_SHOTS
    if (path := file_of(circuit)) is not None:
        from qps.circuits.external import read_solver

        default_n = grid.checked_n(len(read_solver(Path(path)).metadata["data"]))
    flags: list[str] = []
    unit, peak, length = grid.normalised(
        _on_grid(b, None if n is None else grid.checked_n(n), ends, circuit, default_n, flags)
    )
    n = grid.n_of(unit)
    cell = Cell(n, circuit, "", backend, shots=shots, amplify=amplify, seed=seed).mitigated(mitigation)

    # Imported only now, so that a mistake above is reported without waiting for Qiskit.
    if backend == EXACT:
        from qps.solving.exactly import solve_exactly as method
    else:
        from qps.solving.from_shots import solve_from_shots as method
    answer = method(cell, unit)

    def in_own_units(v: Vector) -> list[float]:
        with np.errstate(over="ignore"):
            scaled = v * length * (ends[1] - ends[0]) ** 2 * peak
            whole = scaled + values[0] * (1 - grid.points(n)) + values[1] * grid.points(n)
        if not np.isfinite(whole).all() or (v.any() and np.abs(scaled).max() < np.finfo(float).tiny):
            raise QpsError("The solution is beyond the range of floating-point numbers. Rescale b or x.")
        return whole.tolist()

    classical = grid.classical_solution(unit)
    result = {"x": grid.points(n, ends).tolist(), "solution": in_own_units(answer.v)}
    if answer.bounds and answer.settled is not None:
        low, high = map(in_own_units, answer.bounds)
        result |= {"solution_low": low, "solution_high": high, "sign_settled": answer.settled.tolist()}
    return {
        **result,
        "classical_solution": in_own_units(classical),
        "relative_error": float(np.linalg.norm(answer.v - classical) / np.linalg.norm(classical)),
        "n": n,
        "interval": list(ends),
        "boundary": list(values),
        "backend": backend,
        "source": source,
        **answer.about,
        "flags": flags + answer.flags,
    }
