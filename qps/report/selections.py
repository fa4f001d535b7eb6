"""Chooses the cells that each figure and finding sets side by side.

These functions see only cells. So the workflow knows before a run which figures a study will have,
and a figure is drawn only if its axis varies.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from operator import attrgetter

from qps.backends.catalog import EXACT_BACKEND, NOISELESS_BACKEND, Snapshot, Uniform, UserDevice, backend_of
from qps.model.cell import MATCHED, OPTIONS, Cell
from qps.poisson.probes import is_probe

Selection = Callable[[Sequence[Cell]], list[list[Cell]]]
"""A function from one cell of each setting to the groups that belong together."""

# The fields that leave the equation and the backend as they are.
WAYS_TO_SOLVE = (
    *("circuit", "amplify", "layout", "optimization_level"),
    *("mitigation", "shots", "equal_shots", "certify", "measurement"),
)
# Where a field varies, these may vary with it. An input that is a function has a hash for each n.
_FOLLOWERS = {
    "mitigation": tuple(OPTIONS),
    "circuit": ("as_published", "tolerance", "router", "optimization_level"),
    "n": ("input_digest",),
}


def grouped(cells: Iterable[Cell], varying: Collection[str]) -> list[list[Cell]]:
    """Return groups of cells that differ only in the fields `varying`, in the order in which they come."""
    free = {*varying, *(follower for name in varying for follower in _FOLLOWERS.get(name, ()))}
    key_of = attrgetter(*(name for name in MATCHED if name not in free))
    groups: dict[Hashable, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(key_of(cell), []).append(cell)
    return list(groups.values())


def _varies(group: Sequence[Cell], *fields: str) -> bool:
    return len(set(map(attrgetter(*fields), group))) > 1


def is_noisy(cell: Cell) -> bool:
    """Tell whether the cell's backend has noise."""
    return cell.backend not in (EXACT_BACKEND, NOISELESS_BACKEND)


def _ordinary(cells: Iterable[Cell]) -> list[Cell]:
    """Leave out the probes, which have a table and a figure of their own."""
    return [cell for cell in cells if not is_probe(cell)]


def uniform_noise(cell: Cell) -> Uniform | None:
    """Return the cell's backend if it is a study's own with error rates that all qubits share."""
    backend = backend_of(cell.backend, cell.noise)
    return backend if cell.noise and isinstance(backend, Uniform) else None


def gate_error(cell: Cell) -> float:
    """Return the two-qubit error of a study's own uniform noise, or 0 on any other backend."""
    return rates.two_qubit if (rates := uniform_noise(cell)) else 0.0


def snapshot_and_scale(cell: Cell) -> tuple[str, float]:
    """Return the snapshot behind the cell's backend, blank if it has none, and the factor on its noise."""
    backend = backend_of(cell.backend, cell.noise)
    scale = backend.scale if isinstance(backend, Snapshot | UserDevice) else 1.0
    return backend.snapshot if isinstance(backend, Snapshot) else "", scale


def _along_gate_error(cells: Iterable[Cell], varying: str) -> list[list[Cell]]:
    """Group cells over several gate errors. Backends that differ in their other errors stay apart."""
    by_other_errors: dict[Hashable, list[Cell]] = {}
    for cell in _ordinary(cells):
        if rates := uniform_noise(cell):
            by_other_errors.setdefault((rates.readout, rates.coherent, rates.zz, rates.detuning), []).append(
                cell
            )
    groups = [group for alike in by_other_errors.values() for group in grouped(alike, ["backend", varying])]
    return [group for group in groups if len(set(map(gate_error, group))) > 1]


def amplified(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select a solver with and without amplification, over several gate errors."""
    return [group for group in _along_gate_error(cells, "amplify") if _varies(group, "amplify")]


def over_gate_error(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the solvers over several gate errors, unless the figure of amplification shows them all."""
    shown = {cell for group in amplified(cells) for cell in group}
    return [group for group in _along_gate_error(cells, "circuit") if not shown.issuperset(group)]


def rivals(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the solvers at all n, for each backend, input and mitigation."""
    return grouped(_ordinary(cells), ["n", "circuit"])


def _worth_drawing(cells: Sequence[Cell], is_wanted: Callable[[list[Cell]], bool]) -> list[list[Cell]]:
    """Select the wanted rivals that no figure over the gate error shows.

    Without noise all solvers score alike, so such groups count only if there are no others.
    """
    shown = {cell for group in over_gate_error(cells) for cell in group}
    groups = [group for group in rivals(cells) if is_wanted(group) and not shown.issuperset(group)]
    return [group for group in groups if is_noisy(group[0])] or groups


def _follows_a_solver_over_n(group: list[Cell]) -> bool:
    return any(_varies(sizes, "n") for sizes in grouped(group, ["n", "optimization_level"]))


def over_n(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the rivals among which some solver has several n."""
    return _worth_drawing(cells, _follows_a_solver_over_n)


def at_one_n(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the solvers that meet at one n under noise, with all their mitigations.

    In more dimensions a single solver counts too, since few fit on a device.
    """
    groups = _worth_drawing(cells, lambda group: is_noisy(group[0]) and not _follows_a_solver_over_n(group))
    meetings = [meeting for group in groups for meeting in grouped(group, ["circuit"])]
    shown = [
        cell for meeting in meetings if len(meeting) > 1 or meeting[0].dimensions > 1 for cell in meeting
    ]
    return grouped(shown, ["circuit", "mitigation"])


def probed(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select all probes, as one group."""
    probes = [cell for cell in cells if is_probe(cell)]
    return [probes] if probes else []


def with_several_sizes(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select all cells of each number of dimensions in which some solver has several n."""
    groups = grouped(cells, [name for name in MATCHED if name != "dimensions"])
    return [
        group
        for group in groups
        if len({(cell.circuit, cell.n) for cell in group}) > _number_of_solvers(group)
    ]


def _number_of_solvers(group: Sequence[Cell]) -> int:
    return len({cell.circuit for cell in group})


def with_several_solvers(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select all cells of each number of dimensions that has several solvers or tolerances."""
    groups = grouped(cells, [name for name in MATCHED if name != "dimensions"])
    return [group for group in groups if _varies(group, "circuit", "tolerance")]


def in_more_dimensions(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the cells in two and three dimensions, as one group."""
    chosen = [cell for cell in cells if cell.dimensions > 1]
    return [chosen] if chosen else []


def mitigated(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the mitigations of one problem, at all numbers of shots.

    A sweep over n with `shots: infinite` and a single technique compares solvers, and not mitigations.
    """
    on_backends = [cell for cell in _ordinary(cells) if cell.backend != EXACT_BACKEND]
    groups = grouped(on_backends, ["mitigation", "shots"])
    groups = [group for group in groups if any(cell.techniques for cell in group)]
    of_solvers = {cell for group in over_n(cells) for cell in group if not cell.shots}
    return [group for group in groups if len(group) > 2 or not of_solvers.issuperset(group)]


def over_shots(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the mitigations of one problem, if any of them has several numbers of shots."""
    groups = grouped((cell for cell in _ordinary(cells) if cell.shots), ["mitigation", "shots"])
    return [group for group in groups if any(len(budgets) > 1 for budgets in grouped(group, ["shots"]))]


def extrapolated(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the mitigations of one problem that extrapolate to zero noise."""
    chosen = (cell for cell in _ordinary(cells) if cell.zne_scales)
    return grouped(chosen, ["mitigation", "shots", "equal_shots"])


def solved(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select all that one backend made of one equation in one dimension."""
    return grouped((cell for cell in _ordinary(cells) if cell.dimensions == 1), WAYS_TO_SOLVE)


def _is_measured(cell: Cell) -> bool:
    return cell.external or backend_of(cell.backend, cell.noise).source.is_measured


def on_devices(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select for each backend the cells whose counts come from a device or an import."""
    return grouped(filter(_is_measured, _ordinary(cells)), [name for name in MATCHED if name != "backend"])


def over_days(cells: Sequence[Cell]) -> list[list[Cell]]:
    """Select the mitigations of a measured problem that has several `measurements`."""
    groups = grouped(filter(_is_measured, _ordinary(cells)), ["mitigation", "measurement"])
    return [group for group in groups if _varies(group, "measurement")]
