"""A progress bar for work that turns out long, on a terminal only, and messages that do not run into one."""

import sys
from collections.abc import Iterable
from typing import TextIO

from tqdm import tqdm


def counter(unit: str, items: Iterable[object] | None = None) -> tqdm:
    return tqdm(items, unit=unit, delay=1, leave=False, disable=None)


def clear_line(stream: TextIO) -> None:
    """Wipes a bar off the terminal, even one that another process draws. It returns at its next update."""
    if stream.isatty():
        stream.write("\r\x1b[K")


def say(text: str, stream: TextIO | None = None) -> None:
    """A line for the user, by default on the error stream."""
    stream = stream or sys.stderr
    clear_line(stream)
    stream.write(text + "\n")
    stream.flush()
