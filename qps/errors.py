"""The errors that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class QpsError(ValueError):
    """A mistake in a call, a study or a file. The message names the cause and the fix."""


class CannotRun(QpsError):
    """Valid settings that do not go together. In a study the cell is skipped."""


class Unusable(Exception):
    """The counts give no estimate. The cell is flagged with this reason."""


def unknown(kind: str, word: str, valid: Iterable[str]) -> QpsError:
    """Return the error for a word that is not among the valid ones. It names the nearest."""
    choices = list(valid)
    if nearest := get_close_matches(word.lower(), choices, n=1, cutoff=0.5):
        return QpsError(f"Unknown {kind} {shorten(word)!r}. Did you mean {nearest[0]!r}?")
    listed = ", ".join(choices[:16]) + (", ..." if len(choices) > 16 else "")
    return QpsError(f"Unknown {kind} {shorten(word)!r}. Choose from: {listed}.")


def shorten(text: str, length: int = 60) -> str:
    """Cut a user's text to a length that fits in a message."""
    return text if len(text) <= length else text[: length - 3] + "..."
