"""Gives each solver and each mitigation one colour and marker, for all figures of a run."""

from collections.abc import Iterable, Mapping
from zlib import crc32

from qps.circuits.catalog import BEST, BEST_COLOUR, CIRCUITS
from qps.report.charts.chart import Look
from qps.report.naming import mitigation_name, solver_name
from qps.report.results import Results

_COLOURS_OF_SOLVERS = {name: spec.colour for name, spec in CIRCUITS.items()} | {BEST: BEST_COLOUR}
BUILT_IN_SOLVERS = {
    name: Look(colour, "s^vD<>dophH8"[place % 12])
    for place, (name, colour) in enumerate(_COLOURS_OF_SOLVERS.items())
}
# No built-in solver has one of these colours.
_FOR_USERS_SOLVERS = [
    Look(colour, marker)
    for colour, marker in zip(
        ("#E6194B", "#7B2FF7", "#2E8B00", "#F032E6", "#8B4513", "#00A5CF"), "*PX*PX", strict=True
    )
]
# Paul Tol's bright colours, which are not those of the solvers.
_MITIGATIONS = {
    "none": Look("#777777", "o"),
    "readout": Look("#EE6677", "s"),
    "zne": Look("#228833", "^"),
    "readout+zne": Look("#4477AA", "D"),
    "leakage-pulses": Look("#CCBB44", "<"),
    "leakage-discard": Look("#66CCEE", "v"),
    "decoupling": Look("#AA3377", ">"),
    "twirling": Look("#EE7733", "p"),
}
_FOR_COMBINATIONS = [
    Look(colour, marker)
    for colour, marker in zip(
        ("#663333", "#225555", "#666633", "#222255", "#CC3311", "#009988"), "PXhd*H", strict=True
    )
]


def _assigned(names: Iterable[str], fixed: Mapping[str, Look], spare: list[Look]) -> dict[str, Look]:
    """Give each name that has no fixed look a spare one.

    The hash of the name chooses it, so it is the same in other runs, unless another name has taken it.
    """
    looks = dict(fixed)
    for name in sorted(set(names) - set(fixed)):
        start = crc32(name.encode(errors="replace")) % len(spare)
        in_turn = spare[start:] + spare[:start]
        looks[name] = next((look for look in in_turn if look not in looks.values()), in_turn[0])
    return looks


def solver_looks(results: Results) -> dict[str, Look]:
    """Return the looks by `solver_name`. Another form of a solver keeps its colour and changes its marker."""
    looks = _assigned((cell.circuit for cell in results.cells), BUILT_IN_SOLVERS, _FOR_USERS_SOLVERS)
    forms = sorted({(cell.circuit, solver_name(cell)) for cell in results.cells})
    for circuit, name in forms:
        taken = [look.marker for look in looks.values() if look.colour == looks[circuit].colour]
        marker = next((marker for marker in "XP*hHd" if marker not in taken), "X")
        looks.setdefault(name, Look(looks[circuit].colour, marker))
    return looks


def mitigation_looks(results: Results) -> dict[str, Look]:
    """Return the looks by `mitigation_name`."""
    return _assigned(map(mitigation_name, results.cells), _MITIGATIONS, _FOR_COMBINATIONS)
