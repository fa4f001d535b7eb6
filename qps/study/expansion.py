"""Expands the sweeps of a study into its cells: one for each combination of values, and for each repeat."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from qps.backends.catalog import EXACT_BACKEND, backend_of, snapshot_of
from qps.circuits.catalog import without_unused_tolerance
from qps.errors import QpsError
from qps.model.cell import (
    BEST_ROUTER,
    DEFAULT_OPTIMIZATION_LEVEL,
    INFINITE,
    NO_SHOTS,
    OPTIONS,
    Cell,
    Value,
    techniques_of,
)
from qps.poisson.probes import depth_of, instance_numbers, is_probe
from qps.study.inputs import FileInput, with_input_options
from qps.study.parts import is_on_device
from qps.study.schema import Study
from qps.study.sweep import Sweep

MAX_CELLS = 200_000

Axes = dict[str, Sequence[Value | FileInput]]
"""The values that a sweep lists for each field of `Cell`."""

AddHashes = Callable[[Cell], Cell]
"""Returns the cell with the hashes of the user's b and solver filled in."""


def _joined(values: Sequence[float]) -> str:
    return ",".join(map(str, values))


def _axes(sweep: Sweep) -> Axes:
    """Return the settings that a sweep combines, apart from the mitigation and its options."""
    main: Axes = {"n": sweep.n, "circuit": sweep.circuits, "input": sweep.inputs, "backend": sweep.backends}
    declared = {name: values for name, values in sweep.declared().items() if name not in OPTIONS}
    # The order of the axes decides the order of the tables' rows, which stays that of the first release.
    following: Axes = {
        "amplify": declared["amplify"],
        "as_published": declared["as_published"],
        "shots": [NO_SHOTS if shots == INFINITE else shots for shots in sweep.shots],
    }
    return {**main, **following, **declared}


def _options(sweep: Sweep, mitigation: str) -> Axes:
    """Return the values of the options that a mitigation uses. Other options do not multiply its cells."""
    given: Axes = {**sweep.declared(), "zne_scales": [_joined(sweep.zne_scales)]}
    used = techniques_of(mitigation)
    return {name: given[name] for name, setting in OPTIONS.items() if setting.technique in used}


def _combinations(axes: Axes) -> Iterator[dict[str, Any]]:
    """Yield every choice of one value from each axis."""
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def _count_combinations(axes: Axes) -> int:
    return prod(len(values) for values in axes.values())


def _on_backend(cell: Cell, sweep: Sweep, study: Study) -> Cell:
    """Return the cell with the settings that its backend needs, and without those that it ignores."""
    if cell.external and (cell.backend == EXACT_BACKEND or cell.shots == NO_SHOTS):
        raise QpsError(
            f"`external` hands out circuits to be run with shots, so it goes neither with the backend "
            f"{EXACT_BACKEND} nor with `shots: {INFINITE}`. Put those in a sweep of their own."
        )
    if cell.backend == EXACT_BACKEND:
        cell = replace(
            cell, optimization_level=DEFAULT_OPTIMIZATION_LEVEL, router=BEST_ROUTER, noise_model="aer"
        )
        return replace(cell, shots=NO_SHOTS, equal_shots=False, certify=False, fractional_gates=False)
    if cell.backend in study.noise:
        cell = replace(cell, noise=study.noise[cell.backend].for_cell())
    if cell.shots == NO_SHOTS and is_on_device(cell):
        raise QpsError(
            f"`shots: {INFINITE}` needs a simulator, and {cell.backend} is a device. Give it a number "
            f"of shots, or use its snapshot {snapshot_of(cell.backend)}."
        )
    if cell.fractional_gates and is_on_device(cell):
        raise QpsError(
            f"qps does not submit fractional gates to {cell.backend}. Simulate them on its snapshot "
            f"{snapshot_of(cell.backend)}, or run the circuits yourself with `external: true`."
        )
    if backend_of(cell.backend, cell.noise).has_layout:
        return replace(cell, layout=_joined(sweep.layout))
    return replace(cell, router=BEST_ROUTER, fractional_gates=False)


def _instances(cell: Cell, sweep: Sweep) -> list[Cell]:
    """Return the cell once for each instance if its input is a probe, and else the cell alone."""
    if not is_probe(cell):
        return [cell]
    # What a device has measured is never paid for again under another seed, so its instances ignore the seed.
    seed = 0 if cell.external or is_on_device(cell) else cell.seed
    # Counts give a state fidelity only with `certify`, and the probes score nothing else.
    certified = replace(cell, certify=cell.shots != NO_SHOTS)
    return [replace(certified, instance=number) for number in instance_numbers(seed, sweep.instances)]


def _cells_of_sweep(sweep: Sweep, study: Study, add_hashes: AddHashes) -> Iterator[Cell]:
    """Yield the cells of one sweep, in the order of the tables' rows."""
    for settings in _combinations(_axes(sweep)):
        unmitigated = Cell(**with_input_options(settings), seed=study.seed, interval=_joined(sweep.interval))
        unmitigated = without_unused_tolerance(_on_backend(add_hashes(unmitigated), sweep, study))
        labels = study.measurements if unmitigated.external or is_on_device(unmitigated) else [""]
        for instance, mitigation in product(_instances(unmitigated, sweep), sweep.mitigations):
            for options in _combinations(_options(sweep, mitigation)):
                cell = instance.mitigated(mitigation, **options)
                for label, repeat in product(labels, range(sweep.repeats)):
                    yield replace(cell, measurement=label, repeat=repeat)


def _check_size(study: Study) -> None:
    """Refuse a study with too many cells, before time and memory are spent on listing them."""
    total = 0
    for sweep in study.sweeps:
        mitigations = sum(_count_combinations(_options(sweep, name)) for name in set(sweep.mitigations))
        inputs = sum(sweep.instances if depth_of(str(name)) else 1 for name in sweep.inputs)
        settings = _count_combinations(_axes(sweep)) // len(sweep.inputs) * inputs
        total += settings * mitigations * sweep.repeats * len(study.measurements)
    if total > MAX_CELLS:
        raise QpsError(f"The study has {total:,} cells; the limit is {MAX_CELLS:,}. Split it.")


def cells_of(study: Study, add_hashes: AddHashes = lambda cell: cell) -> list[Cell]:
    """Return the cells of a study. A cell that two sweeps ask for comes once.

    Freezing a study supplies `add_hashes`. Without it, a cell with a user's b or solver can be named,
    but cannot be run.
    """
    _check_size(study)
    cells = (cell for sweep in study.sweeps for cell in _cells_of_sweep(sweep, study, add_hashes))
    return list(dict.fromkeys(cells))
