"""The circuits that a cell's mitigation needs, and how the shots are shared among them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from qps.backends.device import RoutedCircuit, check
from qps.backends.noise import NoiseModel
from qps.errors import CannotRun
from qps.mitigation.catalog import techniques_for
from qps.mitigation.technique import Program
from qps.model.cell import Cell
from qps.model.names import TechniqueName
from qps.model.record import Purpose
from qps.routing.scheduling import schedule

# These techniques place their pulses by the clock.
_NEED_DURATIONS = frozenset({TechniqueName.DECOUPLING, TechniqueName.LEAKAGE_PULSES})


def _scheduled(program: Program) -> Program:
    return replace(program, routed=schedule(program.routed))


def programs_for(routed: RoutedCircuit, cell: Cell, noise: NoiseModel | None = None) -> list[Program]:
    """Return the cell's circuits, scheduled and checked against the device.

    The first is the solver at its least noise.
    """
    techniques, plain = techniques_for(cell), Program(routed, noise=noise or NoiseModel())
    programs = [plain]
    for technique in techniques:
        programs = [varied for program in programs for varied in technique.vary(program, cell)]
    for technique in techniques:
        programs = technique.relabel(programs, plain, cell)
    programs = [_scheduled(program) for program in programs]
    if (timed := _NEED_DURATIONS.intersection(cell.techniques)) and not programs[0].routed.duration:
        raise CannotRun(f"{min(timed)} needs the durations of the gates, and {cell.backend} gives none.")
    for technique in techniques:
        programs = [technique.fill(program, cell) for program in programs]
    for technique in techniques:
        programs = [technique.finish(program, cell) for program in programs]
    for technique in techniques:
        programs += [_scheduled(program) for program in technique.calibrations(plain)]
    for program in programs:
        check(program.routed.circuit, routed.target, cell.backend)
    return programs


def _fair_share(shots: int, place: int, among: int) -> int:
    """Return the share of one of `among` places. The shares differ by at most 1, and add up to `shots`."""
    return (shots + place) // among


def share_shots(purposes: Sequence[Purpose], shots: int, *, equal_total: bool) -> list[int]:
    """Return the shots of each circuit: `shots`, or with `equal_total` its share of them.

    The variants of one circuit always share its shots.
    """
    circuit_of = [purpose.circuit for purpose in purposes]
    variants = Counter(circuit_of)
    allowed = {
        circuit: _fair_share(shots, place, len(variants)) if equal_total else shots
        for place, circuit in enumerate(variants)
    }
    shares = [
        _fair_share(allowed[circuit], purpose.variant, variants[circuit])
        for purpose, circuit in zip(purposes, circuit_of, strict=True)
    ]
    if not all(shares):
        raise CannotRun(f"{shots} shots are too few to share among {len(purposes)} circuits.")
    return shares
