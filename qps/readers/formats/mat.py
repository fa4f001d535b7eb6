"""Read MATLAB's binary MAT files, of versions 4 to 7, through SciPy.

SciPy trusts the sizes and type codes in a file, so a damaged one can exhaust memory or crash it. The
elements are therefore walked first, as MathWorks' "MAT-File Format" lays them out.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator

import numpy as np

from qps.errors import QpsError, shorten
from qps.readers.formats.arrays import Variable, table_of_variables
from qps.readers.limits import MAX_BYTES, check_columns, check_unpacked
from qps.readers.table import Table

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_NUMBER_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_NUMERIC = {
    "double",
    "single",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}


def is_version_5(content: bytes) -> bool:
    """Return whether a file has the layout of version 5, which versions 6 and 7 share."""
    return content[124:_HEADER_BYTES] in (b"\x00\x01IM", b"\x01\x00MI")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the content of each element. `order` is the byte order, as `struct` spells it."""
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:  # A small element keeps its size beside its type.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start = place + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("a variable is cut short")
        yield kind, data[start : start + size]
        place = end


def _check_matrix(matrix: memoryview, order: str) -> None:
    """Refuse a numeric matrix with an unknown type of number.

    Its parts are its flags, shape and name, and then its real and perhaps its imaginary values.
    """
    parts = _elements(matrix, order)
    (flags,) = struct.unpack_from(f"{order}I", next(parts)[1])
    if flags & 0xFF in _NUMBER_CLASSES:
        kinds = [next(parts)[0] for _ in range(4 if flags & _COMPLEX_FLAG else 3)]
        if not _NUMBER_TYPES.issuperset(kinds[2:]):
            raise ValueError("a variable has an unknown type of number")


def _uncompressed(content: bytes) -> bytes:
    """Return the same file with every variable unpacked and checked."""
    order = "<" if content[126:128] == b"IM" else ">"
    pieces, size = [content[:_HEADER_BYTES]], 0
    for kind, data in _elements(memoryview(content)[_HEADER_BYTES:], order):
        check_columns(len(pieces))
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(data, MAX_BYTES + 1 - size)
            check_unpacked(size := size + len(unpacked))
            # Octave may state a few bytes too many for text, so the stated size is not relied on.
            kind, data = struct.unpack_from(f"{order}I", unpacked)[0], memoryview(unpacked)[8:]
        if kind != _MATRIX:
            raise ValueError("an element is no variable")
        _check_matrix(data, order)
        pieces.append(struct.pack(f"{order}II", kind, len(data)) + data)
    return b"".join(pieces)


def _variables(content: bytes) -> list[Variable]:
    """Return the variables of a checked file. Only the numeric ones are loaded."""
    from scipy.io import loadmat, whosmat

    listed = whosmat(io.BytesIO(content))
    check_columns(len(listed))
    if len({name for name, _, _ in listed}) < len(listed):
        raise ValueError("two variables have one name")
    numeric = [name for name, _, kind in listed if kind in _NUMERIC]
    loaded = loadmat(io.BytesIO(content), variable_names=numeric) if numeric else {}
    variables = []
    for name, _, kind in listed:
        if kind == "char":
            variables.append(Variable(name, np.array("")))
        elif isinstance(loaded.get(name), np.ndarray):
            variables.append(Variable(name, loaded[name]))
        elif not name.startswith("__"):
            variables.append(Variable(name, None, f"a MATLAB {kind}"))
    return variables


def read(content: bytes) -> Table:
    """Return the columns of a MAT file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = _variables(_uncompressed(content) if is_version_5(content) else content)
    except QpsError:
        raise
    except Exception as error:  # SciPy lets anything through on a damaged file.
        raise QpsError(f"it is a damaged MAT file: {shorten(str(error) or repr(error), 120)}") from None
    return table_of_variables(variables)
