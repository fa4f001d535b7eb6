"""Writes files so that either all of a file is there or none of it, and hashes files."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qps.errors import QpsError


def user_path(given: object, argument: str = "path") -> Path:
    """Return a path that a user gave. A leading ~ stands for a home folder, if there is such a folder."""
    if not isinstance(given, str | os.PathLike):
        raise QpsError(f"`{argument}` must be a path, not {type(given).__name__}.")
    try:
        return Path(given).expanduser()
    except RuntimeError:
        return Path(given)


def _sync(path: Path) -> None:
    """Wait until a file or a folder has reached the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def atomic(path: Path, *, once: bool = False) -> Iterator[Path]:
    """Yield a scratch path, which becomes `path` when the block ends. With `once`, an existing file stays."""
    scratch = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        yield scratch
        _sync(scratch)
        if not (once and path.exists()):
            scratch.replace(path)
        _sync(path.parent)
    except OSError as error:
        raise QpsError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str, *, once: bool = False) -> None:
    """Write a text file atomically."""
    with atomic(path, once=once) as scratch:
        scratch.write_text(text, encoding="utf-8")


def file_digest(path: Path) -> str:
    """Return the first 16 hex digits of the SHA-256 of a file."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
