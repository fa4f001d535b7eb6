"""From a study to its cells, and from cells to the parts that jobs work on."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from math import prod
from pathlib import Path

from qps.backends.catalog import EXACT, kind_of
from qps.circuits.catalog import build, check_exists
from qps.errors import CannotRun, QpsError
from qps.mitigation.catalog import NONE, NOTHING_TO_MITIGATE, Options
from qps.model.cell import Cell
from qps.poisson.inputs import file_of
from qps.readers.inputs import right_hand_side
from qps.readers.text import checked_file
from qps.store.files import digest, file_digest
from qps.workflow.study import Study, Sweep

MAX_CELLS = 200_000
PART_CELLS = 1000
DEVICE_PART = "devices"


def _joined(values: list[int] | tuple[float, float]) -> str:
    return ",".join(map(str, values))


def _axes(sweep: Sweep) -> dict[str, list]:
    """The values of a cell's fields that a sweep multiplies."""
    plural = {"circuit": sweep.circuits, "input": sweep.inputs, "backend": sweep.backends}
    same = {key: getattr(sweep, key) for key in ("amplify", "as_published", "shots", "equal_shots")}
    return {"n": sweep.n, **plural, **same}


def _mitigations(sweep: Sweep) -> list[tuple[str, Options]]:
    choices = product(sweep.zne_method, [_joined(sweep.zne_scales)], sweep.decoupling_sequence, sweep.twirls)
    options = [Options(*choice) for choice in choices]
    return list(
        dict.fromkeys((name, option.used_by(name)) for name in sweep.mitigations for option in options)
    )


def _cells_of(sweep: Sweep, study: Study) -> Iterator[Cell]:
    @cache
    def content(name: str) -> str:
        return "" if (path := file_of(name)) is None else file_digest(checked_file(Path(path)))

    axes, mitigations = _axes(sweep), _mitigations(sweep)
    for values in product(*axes.values()):
        cell = Cell(**dict(zip(axes, values, strict=True)), seed=study.seed, interval=_joined(sweep.interval))
        cell = replace(cell, input_digest=content(cell.input), circuit_digest=content(cell.circuit))
        kind = kind_of(cell.backend)
        if cell.backend == EXACT:
            cell = replace(cell, shots=0, equal_shots=False)
        if cell.backend in study.noise:
            cell = replace(cell, noise=study.noise[cell.backend].model_dump_json())
        if kind.has_layout:
            cell = replace(cell, layout=_joined(sweep.layout))
        labels = study.measurements if kind.source == "device" else [""]
        for mitigation, label in product(mitigations, labels):
            mitigated = cell.mitigated(*mitigation)
            yield from (
                replace(mitigated, measurement=label, repeat=repeat) for repeat in range(sweep.repeats)
            )


def cells_of(study: Study) -> list[Cell]:
    """A cell that two sweeps ask for comes once."""
    total = 0
    for sweep in study.sweeps:
        options = (
            len(sweep.zne_method)
            * len(sweep.decoupling_sequence)
            * len(sweep.twirls)
            * len(sweep.mitigations)
        )
        mitigations = options if options > MAX_CELLS else len(_mitigations(sweep))
        total += prod(map(len, _axes(sweep).values())) * mitigations * sweep.repeats * len(study.measurements)
        if total > MAX_CELLS:
            raise QpsError(f"The study has {total:,} cells or more; the limit is {MAX_CELLS:,}. Split it.")
    return list(dict.fromkeys(cell for sweep in study.sweeps for cell in _cells_of(sweep, study)))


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

    def exists(circuit: str, n: int, as_published: bool) -> None:
        (check_exists if file_of(circuit) is None else build)(circuit, n, as_published=as_published)

    no_circuit, no_input = attempt(exists), attempt(right_hand_side)
    reasons = [
        no_input(cell.input, cell.n, cell.ends)
        or no_circuit(cell.circuit, cell.n, cell.as_published)
        or (NOTHING_TO_MITIGATE if cell.backend == EXACT and cell.mitigation != NONE else None)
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
        if kind_of(cell.backend).source == "device":
            parts.setdefault(DEVICE_PART, []).append(cell)
        else:
            small = cell.n <= (12 if cell.backend == EXACT else 3)
            groups.setdefault(("" if cell.noise else cell.backend, 0 if small else cell.n), []).append(cell)
    for key, group in groups.items():
        for start in range(0, len(group), PART_CELLS):
            parts[digest([key, start])[:8]] = group[start : start + PART_CELLS]
    return parts
