"""Progress bars for work that turns out long, and messages that do not run into a bar."""

import sys
from collections.abc import Iterable
from typing import TextIO

from tqdm import tqdm

# A bar appears only when the work has taken this long.
DELAY_SECONDS = 1


class _Bar(tqdm):  # type: ignore[misc]
    """A bar without tqdm's monitor, which is a thread that would stay in the caller's process."""

    monitor_interval = 0


def _is_watched() -> bool:
    """Return whether a person sees the error stream as it is written: on a terminal, or in a notebook."""
    return sys.stderr is not None and (
        sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    )


def counter(unit: str, items: Iterable[object] | None = None) -> tqdm:
    """Return a bar that counts items, such as gates."""
    return _Bar(items, unit=unit, delay=DELAY_SECONDS, leave=False, disable=not _is_watched())


def share_bar(title: str) -> tqdm:
    """Return a bar that goes from 0 to 1."""
    layout = "{desc}: {percentage:3.0f}% |{bar:20}| {elapsed}"
    return _Bar(
        desc=title,
        total=1.0,
        bar_format=layout,
        miniters=0,
        delay=DELAY_SECONDS,
        leave=False,
        disable=not _is_watched(),
    )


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
