"""Which cells each comparison sets side by side.

These functions see only cells. So the workflow knows before a run which figures a study will have,
and a figure is drawn only if its axis varies.
"""

import json
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from operator import attrgetter

from qps.backends.catalog import EXACT_BACKEND, NOISELESS_BACKEND, Uniform, backend_of
from qps.model.cell import MATCHED, OPTIONS, Cell
from qps.model.names import Source

Selection = Callable[[Sequence[Cell]], list[list[Cell]]]
"""From one cell of each setting to the groups that belong together."""

# The fields that leave the equation and the backend as they are.
WAYS_TO_SOLVE = (
    "circuit",
    "amplify",
    "layout",
    "mitigation",
    "shots",
    "equal_shots",
    "certify",
    "measurement",
)
# Fields that change along with another.
_FOLLOWERS = {"mitigation": tuple(OPTIONS), "circuit": ("as_published",)}


def grouped(cells: Iterable[Cell], varying: Collection[str]) -> list[list[Cell]]:
    """Cells that differ only in the fields `varying`, in the order in which they come."""
    free = {*varying, *(follower for name in varying for follower in _FOLLOWERS.get(name, ()))}
    key_of = attrgetter(*(name for name in MATCHED if name not in free))
    groups: dict[Hashable, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(key_of(cell), []).append(cell)
    return list(groups.values())


def _varies(group: Sequence[Cell], *fields: str) -> bool:
    return len(set(map(attrgetter(*fields), group))) > 1


def is_noisy(cell: Cell) -> bool:
    return cell.backend not in (EXACT_BACKEND, NOISELESS_BACKEND)


def gate_error(cell: Cell) -> float | None:
    """The two-qubit error of a study's own uniform noise. None on any other backend."""
    if not (cell.noise and isinstance(backend_of(cell.backend, cell.noise), Uniform)):
        return None
    return float(json.loads(cell.noise)["two_qubit"])


def _along_gate_error(cells: Iterable[Cell], varying: str) -> list[list[Cell]]:
    """Backends with other coherent or readout errors stay apart."""
    alike: dict[Hashable, list[Cell]] = {}
    for cell in cells:
        if gate_error(cell) is not None:
            rates = json.loads(cell.noise)
            alike.setdefault((rates["readout"], rates["coherent"]), []).append(cell)
    groups = [group for own in alike.values() for group in grouped(own, ["backend", varying])]
    return [group for group in groups if len(set(map(gate_error, group))) > 1]


def amplified(cells: Sequence[Cell]) -> list[list[Cell]]:
    return [group for group in _along_gate_error(cells, "amplify") if _varies(group, "amplify")]


def over_gate_error(cells: Sequence[Cell]) -> list[list[Cell]]:
    shown = {cell for group in amplified(cells) for cell in group}
    return [group for group in _along_gate_error(cells, "circuit") if not shown.issuperset(group)]


def rivals(cells: Sequence[Cell]) -> list[list[Cell]]:
    """The solvers at all n, on each backend and input."""
    return grouped(cells, ["n", "circuit"])


def _telling(cells: Sequence[Cell], tells: Callable[[list[Cell]], bool]) -> list[list[Cell]]:
    """Of the rivals, without those that a figure over the gate error shows. Without noise all solvers
    are alike, so such groups count only if there are no others."""
    shown = {cell for group in over_gate_error(cells) for cell in group}
    groups = [group for group in rivals(cells) if tells(group) and not shown.issuperset(group)]
    return [group for group in groups if is_noisy(group[0])] or groups


def _is_curve(group: list[Cell]) -> bool:
    """Whether a solver is followed over several n."""
    return any(_varies(own, "n") for own in grouped(group, ["n"]))


def _is_contest(group: list[Cell]) -> bool:
    """Whether solvers meet at some n, and none is followed further."""
    meetings = grouped(group, ["circuit"])
    return is_noisy(group[0]) and not _is_curve(group) and any(len(own) > 1 for own in meetings)


def over_n(cells: Sequence[Cell]) -> list[list[Cell]]:
    return _telling(cells, _is_curve)


def at_one_n(cells: Sequence[Cell]) -> list[list[Cell]]:
    """The solvers that meet at one n, with all their mitigations."""
    meetings = (own for group in _telling(cells, _is_contest) for own in grouped(group, ["circuit"]))
    return grouped((cell for own in meetings if own[1:] for cell in own), ["circuit", "mitigation"])


def mitigated(cells: Sequence[Cell]) -> list[list[Cell]]:
    """The mitigations of one problem, at all numbers of shots.

    A sweep over n with `shots: infinite` and a single technique compares solvers, and not mitigations.
    """
    on_backends = [cell for cell in cells if cell.backend != EXACT_BACKEND]
    groups = grouped(on_backends, ["mitigation", "shots"])
    groups = [group for group in groups if any(cell.techniques for cell in group)]
    of_solvers = {cell for group in over_n(cells) for cell in group if not cell.shots}
    return [group for group in groups if len(group) > 2 or not of_solvers.issuperset(group)]


def over_shots(cells: Sequence[Cell]) -> list[list[Cell]]:
    groups = grouped((cell for cell in cells if cell.shots), ["mitigation", "shots"])
    return [group for group in groups if any(_varies(own, "shots") for own in grouped(group, ["shots"]))]


def extrapolated(cells: Sequence[Cell]) -> list[list[Cell]]:
    return grouped((cell for cell in cells if cell.zne_scales), ["mitigation", "shots", "equal_shots"])


def solved(cells: Sequence[Cell]) -> list[list[Cell]]:
    """All that one backend made of one equation. `shots: infinite` counts only where nothing has shots."""
    measured = [cell for cell in cells if cell.shots or cell.backend == EXACT_BACKEND]
    shown = measured if any(cell.shots for cell in measured) else cells
    return grouped(shown, WAYS_TO_SOLVE)


def on_devices(cells: Sequence[Cell]) -> list[list[Cell]]:
    measured = [cell for cell in cells if backend_of(cell.backend).source is Source.DEVICE]
    return grouped(measured, [name for name in MATCHED if name != "backend"])


def over_days(cells: Sequence[Cell]) -> list[list[Cell]]:
    measured = [cell for group in on_devices(cells) for cell in group]
    groups = grouped(measured, ["mitigation", "measurement"])
    return [group for group in groups if _varies(group, "measurement")]
