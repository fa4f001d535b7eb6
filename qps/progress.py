"""Progress bars for work that turns out long, and messages that do not run into a bar."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from tqdm import tqdm

# A bar appears only when the work has taken this long.
DELAY_SECONDS = 1


def _bar(**options: Any) -> "tqdm":
    """Return a bar that shows only if the work turns out long and someone is watching."""
    from tqdm import tqdm

    # tqdm's monitor is a thread that would stay in the caller's process.
    without_monitor = type("Bar", (tqdm,), {"monitor_interval": 0})
    return without_monitor(delay=DELAY_SECONDS, leave=False, disable=not _is_watched(), **options)


def _is_watched() -> bool:
    """Return whether a person sees the error stream as it is written: on a terminal, or in a notebook."""
    return sys.stderr is not None and (
        sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    )


def counter(unit: str, items: Iterable[object] | None = None) -> "tqdm":
    """Return a bar that counts items, such as gates."""
    return _bar(iterable=items, unit=unit)


def share_bar(title: str) -> "tqdm":
    """Return a bar that goes from 0 to 1."""
    layout = "{desc}: {percentage:3.0f}% |{bar:20}| {elapsed}"
    return _bar(desc=title, total=1.0, bar_format=layout, miniters=0)


def clear_line(stream: TextIO) -> None:
    """Wipe a bar off the terminal, even one that another process draws. It returns at its next update."""
    if stream.isatty():
        stream.write("\r\x1b[K")


def say(text: str, stream: TextIO | None = None) -> None:
    """Print a line for the user, by default on the error stream."""
    stream = stream or sys.stderr
    clear_line(stream)
    stream.write(text + "\n")
    stream.flush()


def duration(seconds: float) -> str:
    """Return a time in words, rounded since no forecast is more exact."""
    if seconds < 90:
        return f"{max(1, round(seconds)) if seconds < 15 else 5 * round(seconds / 5)} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
