"""How a setting is named: in words for a reader, and by a hash for the history."""

from qps.model.cell import DEFAULTS, FORMAT_1_SETTINGS, MATCHED, Cell
from qps.model.hashing import digest

_MAIN = ("n", "circuit", "input", "backend", "mitigation", "shots")


def _naming_keys(cell: Cell) -> list[str]:
    """Return the keys that name a setting. One that format 1 lacked counts only if it is in use."""
    return [name for name in MATCHED if name in FORMAT_1_SETTINGS or not cell.is_default(name)]


def options_of(cell: Cell) -> list[str]:
    """Return the keys that are in use beyond the six main ones, such as `amplify=auto`."""
    names = [name for name in _naming_keys(cell) if name not in (*_MAIN, "input_digest")]
    values = {name: getattr(cell, name) for name in names if getattr(cell, name) != DEFAULTS[name]}
    return [name if value is True else f"{name}={value}" for name, value in values.items()]


def label(cell: Cell) -> str:
    """Return the setting in words, such as `n=2 compact step aer none shots=4096`."""
    shots = [f"shots={cell.shots}"] if cell.shots else []
    return " ".join(
        [f"n={cell.n}", cell.circuit, cell.input, cell.backend, cell.mitigation, *shots, *options_of(cell)]
    )


def subject(cell: Cell, suffix: str = "") -> str:
    """Return the setting's subject: the hash by which its observations are matched from run to run.

    Like an id, the hash does not change when a release adds a key to `Cell`.
    """
    first = [getattr(cell, name) for name in _naming_keys(cell) if name in FORMAT_1_SETTINGS]
    later = [[name, getattr(cell, name)] for name in _naming_keys(cell) if name not in FORMAT_1_SETTINGS]
    return digest([first + later, suffix])
