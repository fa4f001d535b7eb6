"""The waiting that device jobs need. It never reads the time of day, which a user or a laptop may change."""

from collections.abc import Iterator
from time import monotonic, sleep

FIRST_PAUSE_SECONDS = 3.0
LONGEST_PAUSE_SECONDS = 60.0


def deadline(seconds: float) -> float:
    return monotonic() + seconds


def has_passed(moment: float) -> bool:
    return monotonic() >= moment


def pauses(seconds: float) -> Iterator[None]:
    """Yields after each of a series of growing pauses. The last ends once `seconds` have passed."""
    end, pause = deadline(seconds), FIRST_PAUSE_SECONDS
    left = seconds
    while left > 0:
        sleep(min(pause, left))
        left = end - monotonic()
        yield
        pause = min(1.5 * pause, LONGEST_PAUSE_SECONDS)
