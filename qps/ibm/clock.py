"""The waiting that device jobs need. It never reads the time of day, which a user or a laptop may change."""

from collections.abc import Iterator
from time import monotonic, sleep

FIRST_PAUSE_SECONDS = 3.0
LONGEST_PAUSE_SECONDS = 60.0


def deadline(seconds: float) -> float:
    """Return the moment that lies `seconds` from now."""
    return monotonic() + seconds


def seconds_until(moment: float) -> float:
    """Return how long it is until a moment that `deadline` gave, or 0 if it has passed."""
    return max(moment - monotonic(), 0.0)


def wait(seconds: float) -> None:
    """Do nothing for `seconds`."""
    sleep(seconds)


def pauses(seconds: float) -> Iterator[None]:
    """Yield after each of a series of growing pauses, the last of which ends once `seconds` have passed."""
    end, pause = deadline(seconds), FIRST_PAUSE_SECONDS
    seconds_left = seconds
    while seconds_left > 0:
        sleep(min(pause, seconds_left))
        seconds_left = seconds_until(end)
        yield
        pause = min(1.5 * pause, LONGEST_PAUSE_SECONDS)
