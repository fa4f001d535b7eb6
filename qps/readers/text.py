"""Turn a user's file into text. No other module guesses an encoding."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from qps.errors import QpsError
from qps.readers.limits import MAX_BYTES, check_unpacked

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def checked_file(path: Path, limit: int = MAX_BYTES) -> Path:
    """Return the path if it is a file that can be read, with at most `limit` bytes."""
    try:
        if not path.is_file():
            raise QpsError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise QpsError(f"Cannot read {path}: {error.strerror}.") from None
    if size > limit:
        raise QpsError(f"{path} has {size / 2**20:.1f} MiB; the limit is {limit // 2**20} MiB.")
    return path


def gunzipped(content: bytes) -> bytes:
    """Return the content of a gzip file, or any other bytes as they are."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise QpsError(f"it is a damaged gzip file: {error}.") from None
    check_unpacked(len(unpacked))
    return unpacked


def _encoding(raw: bytes) -> str | None:
    """Return UTF-16 or UTF-32 if a byte-order mark or the zero bytes show it, and else None."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    even, odd = raw[0:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else None


def decode(raw: bytes) -> str | None:
    """Return the text with plain line ends, or None for binary data. What is not Unicode is Windows-1252.

    The usual code pages agree on digits, signs and separators, so a wrong guess can garble a title,
    but cannot change a number.
    """
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            return None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        return None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Return the text of a file of at most `limit` bytes."""
    if (text := decode(checked_file(path, limit).read_bytes())) is None:
        raise QpsError(f"{path} is not a text file, or it is damaged.")
    return text
