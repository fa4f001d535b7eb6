"""Read b from a file or an array. A file's format is told by its content, since endings are often wrong."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

import numpy as np

from qps.errors import QpsError
from qps.readers.formats import arrays, comsol, console, json_text, lists, mat, numpy_files, octave, workbook
from qps.readers.formats.foreign import refuse_foreign
from qps.readers.layout.blocks import table_of_lines
from qps.readers.layout.lines import split_lines
from qps.readers.limits import check_text_size, check_unpacked
from qps.readers.options import NO_OPTIONS, ReadOptions
from qps.readers.samples import Samples
from qps.readers.table import Table
from qps.readers.text import checked_file, decode, gunzipped


def read_samples(path: Path, options: ReadOptions = NO_OPTIONS) -> Samples:
    """Read the values of b from a file."""
    return samples_in(checked_file(path).read_bytes(), path, options)


def samples_in(content: bytes, path: PurePath, options: ReadOptions = NO_OPTIONS) -> Samples:
    """Read the values of b from the bytes of a file. The path only names the file in messages."""
    with _naming(str(path)):
        return Samples.of(_table(content, path.suffix.lower(), options), options, str(path))


def from_array(values: object, source: str, options: ReadOptions = NO_OPTIONS) -> Samples:
    """Read b from a vector, from x and b as two rows or columns, from a data frame or from a dict."""
    with _naming(source):
        return Samples.of(arrays.table_of_object(values), options, source)


@contextmanager
def _naming(source: str) -> Iterator[None]:
    """Put the source before the message of each `QpsError`.

    NumPy's warnings are silenced too, since a value that overflows is refused anyway.
    """
    try:
        with np.errstate(all="ignore"):
            yield
    except QpsError as error:
        raise QpsError(f"{source}: {error}") from None


def _table(content: bytes, suffix: str, options: ReadOptions) -> Table:
    """Tell the format of a file, and return its columns."""
    content = gunzipped(content)
    if content.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(content)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_table(content, options)
    refuse_foreign(content)
    if mat.is_version_5(content):
        return mat.read(content)
    if (text := decode(content)) is not None and not (suffix == ".mat" and b"\0\0\0" in content[:4]):
        return _text_table(text, suffix, options)
    if suffix == ".mat":  # Version 4 has no signature.
        return mat.read(content)
    raise QpsError("it is not a text file, or it is damaged.")


def _zip_table(content: bytes, options: ReadOptions) -> Table:
    """Return the columns of a zip archive, which must be an npz file or an xlsx workbook."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        kind = "npz file" if b".npy" in content[:300] else "xlsx workbook or zip archive"
        raise QpsError(f"it is a damaged or incomplete {kind}: {error}.") from None
    members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members))
    # Only these two methods are unpacked in pieces, and so stop at the size that the archive states.
    is_bounded = all(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members)
    names = archive.namelist()
    if is_bounded and all(name.endswith(".npy") for name in names):
        return numpy_files.read_npz(archive)
    if is_bounded and any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names):
        return workbook.read(archive, content, options)
    if "content.xml" in names:
        raise QpsError("it is an OpenDocument file. Save it as xlsx or CSV.")
    raise QpsError("it is a zip archive, but neither an xlsx workbook nor an npz file. Unpack it first.")


def _count_fields(text: str) -> int:
    """Return an upper bound on the number of fields in a text, without splitting it."""
    codes = np.frombuffer(text.encode("ascii", errors="replace"), dtype=np.uint8)
    is_gap = (codes <= ord(" ")) | (codes == ord("?"))  # Anything beyond ASCII may be a space.
    words = int(np.count_nonzero(is_gap[:-1] & ~is_gap[1:]))
    return max(words, sum(map(text.count, ",;|\t")), sum(map(text.count, "[{(")))


def _text_table(text: str, suffix: str, options: ReadOptions) -> Table:
    """Return the columns of a text: JSON, Octave's format, a printed list, a display or a plain table."""
    # The fence of a block that was copied from Markdown. Its lines stay, to keep the numbering.
    text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)
    check_text_size(0, _count_fields(text))
    if (table := json_text.read(text, must_be_json=suffix == ".json")) is not None:
        return table
    # Only now, since indented JSON takes several lines for one row.
    check_text_size(text.count("\n"), 0)
    if octave.is_saved_by_octave(text):
        return octave.read(text)
    if lists.starts_like_list(text):
        return lists.read(text)
    if console.is_display(text):
        return console.read(text)
    return comsol.along_the_line(table_of_lines(split_lines(text, options), options), text)
