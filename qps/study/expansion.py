"""From a study to its cells, and from cells to the parts that jobs work on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from qps.backends.catalog import EXACT_BACKEND, NOTHING_TO_MITIGATE, backend_of, snapshot_of
from qps.circuits.catalog import build, check_exists, without_unused_tolerance
from qps.errors import CannotRun, QpsError
from qps.model.cell import (
    BEST_ROUTER,
    DEFAULT_OPTIMIZATION_LEVEL,
    NO_SHOTS,
    OPTIONS,
    Cell,
    Value,
    techniques_of,
)
from qps.model.hashing import digest
from qps.model.names import Source
from qps.poisson.inputs import file_of
from qps.readers.inputs import right_hand_side
from qps.readers.options import ReadOptions
from qps.readers.text import checked_file
from qps.store.files import file_digest
from qps.study.inputs import FileInput, with_input_options
from qps.study.schema import Study
from qps.study.sweep import INFINITE, Sweep

MAX_CELLS = 200_000
PART_CELLS = 1000
DEVICE_PART = "devices"

Axes = dict[str, Sequence[Value | FileInput]]
"""For each setting, its values."""


def _joined(values: Sequence[float]) -> str:
    return ",".join(map(str, values))


def _axes(sweep: Sweep) -> Axes:
    """The settings that a sweep multiplies, apart from the mitigation and its options."""
    named: Axes = {"n": sweep.n, "circuit": sweep.circuits, "input": sweep.inputs, "backend": sweep.backends}
    declared = {name: values for name, values in sweep.declared().items() if name not in OPTIONS}
    # The order of the axes is that of the tables' rows.
    first: Axes = {
        "amplify": declared["amplify"],
        "as_published": declared["as_published"],
        "shots": [NO_SHOTS if shots == INFINITE else shots for shots in sweep.shots],
    }
    return {**named, **first, **declared}


def _options(sweep: Sweep, mitigation: str) -> Axes:
    """The values of the options that a mitigation uses. The others do not multiply its cells."""
    given: Axes = {**sweep.declared(), "zne_scales": [_joined(sweep.zne_scales)]}
    used = techniques_of(mitigation)
    return {name: given[name] for name, setting in OPTIONS.items() if setting.technique in used}


def _combinations(axes: Axes) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def _count(axes: Axes) -> int:
    return prod(len(values) for values in axes.values())


def _on_backend(cell: Cell, sweep: Sweep, study: Study) -> Cell:
    """The cell with the settings that its backend needs, and without those that mean nothing to it."""
    if cell.backend == EXACT_BACKEND:
        cell = replace(cell, optimization_level=DEFAULT_OPTIMIZATION_LEVEL, router=BEST_ROUTER)
        return replace(cell, shots=NO_SHOTS, equal_shots=False, certify=False)
    if cell.shots == NO_SHOTS and backend_of(cell.backend).source is Source.DEVICE:
        raise QpsError(
            f"`shots: {INFINITE}` needs a simulator, and {cell.backend} is a device. Give it a number "
            f"of shots, or use its snapshot {snapshot_of(cell.backend)}."
        )
    if cell.backend in study.noise:
        cell = replace(cell, noise=study.noise[cell.backend].model_dump_json())
    if backend_of(cell.backend, cell.noise).has_layout:
        cell = replace(cell, layout=_joined(sweep.layout))
    else:
        cell = replace(cell, router=BEST_ROUTER)
    return cell


def _cells_of(sweep: Sweep, study: Study, read_files: bool) -> Iterator[Cell]:
    @cache
    def content(name: str) -> str:
        path = file_of(name) if read_files else None
        return "" if path is None else file_digest(checked_file(Path(path)))

    for settings in _combinations(_axes(sweep)):
        plain = Cell(**with_input_options(settings), seed=study.seed, interval=_joined(sweep.interval))
        plain = replace(plain, input_digest=content(plain.input), circuit_digest=content(plain.circuit))
        plain = without_unused_tolerance(_on_backend(plain, sweep, study))
        labels = study.measurements if backend_of(plain.backend).source is Source.DEVICE else [""]
        for mitigation in sweep.mitigations:
            for options in _combinations(_options(sweep, mitigation)):
                cell = plain.mitigated(mitigation, **options)
                for label, repeat in product(labels, range(sweep.repeats)):
                    yield replace(cell, measurement=label, repeat=repeat)


def cells_of(study: Study, *, read_files: bool = True) -> list[Cell]:
    """A cell that two sweeps ask for comes once. Too large a study is refused before it is expanded.

    Without `read_files` the hashes of files stay blank, so the cells can be named but not run.
    """
    total = 0
    for sweep in study.sweeps:
        mitigations = sum(_count(_options(sweep, mitigation)) for mitigation in set(sweep.mitigations))
        total += _count(_axes(sweep)) * mitigations * sweep.repeats * len(study.measurements)
    if total > MAX_CELLS:
        raise QpsError(f"The study has {total:,} cells; the limit is {MAX_CELLS:,}. Split it.")
    return list(dict.fromkeys(cell for sweep in study.sweeps for cell in _cells_of(sweep, study, read_files)))


def obstacles(cells: list[Cell]) -> list[str | None]:
    """For each cell, why it cannot run, as far as its settings tell. A bad file or formula raises."""

    def attempt(check: Callable[..., object]) -> Callable[..., str | None]:
        @cache
        def reason(*arguments: object) -> str | None:
            try:
                check(*arguments)
            except CannotRun as error:
                return str(error)
            return None

        return reason

    def exists(circuit: str, n: int, as_published: bool, tolerance: float, dimensions: int) -> None:
        check = check_exists if file_of(circuit) is None else build
        check(circuit, n, as_published=as_published, tolerance=tolerance, dimensions=dimensions)

    no_circuit, no_input = attempt(exists), attempt(right_hand_side)
    reasons = [
        no_input(cell.input, cell.n, cell.ends, ReadOptions.of_cell(cell))
        or no_circuit(cell.circuit, cell.n, cell.as_published, cell.tolerance, cell.dimensions)
        or (NOTHING_TO_MITIGATE if cell.backend == EXACT_BACKEND and cell.techniques else None)
        for cell in cells
    ]
    if all(reasons):
        raise QpsError(f"No cell of this study can run. For example: {reasons[0]}")
    return reasons


def parts_of(cells: list[Cell]) -> dict[str, list[Cell]]:
    """A job costs seconds to start, so small cells of one backend share one. Names are stable hashes."""
    groups: dict[tuple[str, int], list[Cell]] = {}
    parts: dict[str, list[Cell]] = {}
    for cell in cells:
        if backend_of(cell.backend).source is Source.DEVICE:
            parts.setdefault(DEVICE_PART, []).append(cell)
        else:
            small = cell.data_qubits <= (12 if cell.backend == EXACT_BACKEND else 3)
            groups.setdefault(("" if cell.noise else cell.backend, 0 if small else cell.n), []).append(cell)
    for key, group in groups.items():
        for number, own in enumerate(_in_portions(group)):
            parts[digest([key, number * PART_CELLS])[:8]] = own
    return parts


def _in_portions(cells: list[Cell]) -> Iterator[list[Cell]]:
    """At most PART_CELLS at a time. The cells of one setup stay together, unless they are more than that."""
    by_setup: dict[Cell, list[Cell]] = {}
    for cell in cells:
        by_setup.setdefault(cell.setup, []).append(cell)
    portion: list[Cell] = []
    for group in by_setup.values():
        if portion and len(portion) + len(group) > PART_CELLS:
            yield portion
            portion = []
        portion += group
        while len(portion) > PART_CELLS:
            yield portion[:PART_CELLS]
            portion = portion[PART_CELLS:]
    yield portion
