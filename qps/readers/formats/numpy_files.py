"""Read NumPy's npy and npz files. Pickled objects are never loaded."""

import io
import warnings
import zipfile
from math import prod
from typing import Any

import numpy as np

from qps.errors import QpsError, shorten
from qps.readers.formats.arrays import Variable, table_of_variables
from qps.readers.limits import check_columns
from qps.readers.table import Table


def _variable(name: str, content: bytes) -> Variable:
    """Return the array of an npy file.

    Its header is checked first, because NumPy takes as much memory as that claims.
    """
    stream = io.BytesIO(content)
    npy: Any = np.lib.format  # It has no type hints.
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return Variable(name, None, "an array of pickled objects, not of plain numbers")
    if prod(shape) * max(dtype.itemsize, 1) > len(content):
        raise ValueError(f"its header claims the shape {shape}, but the values are not there")
    return Variable(name, np.load(io.BytesIO(content), allow_pickle=False))


def _variable_in_npy(content: bytes) -> Variable:
    """Return the one array of an npy file, which has no name."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _variable("", content)
    except Exception as error:  # The header is Python text, and its parser has many ways to fail.
        raise QpsError(f"it is a damaged npy file: {shorten(str(error), 120)}") from None


def read_npy(content: bytes) -> Table:
    """Return the columns of an npy file."""
    return table_of_variables([_variable_in_npy(content)])


def array_in_npy(content: bytes) -> object:
    """Return an npy file's array in its own shape, or None if it holds pickled objects."""
    return _variable_in_npy(content).values


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Return a member of the archive, up to the size that the archive states for it."""
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def read_npz(archive: zipfile.ZipFile) -> Table:
    """Return the columns of all arrays of an npz file."""
    check_columns(len(archive.infolist()))
    if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
        raise QpsError("it is a sparse matrix of SciPy. Save b as a dense vector.")
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = [
                _variable(member.filename.removesuffix(".npy"), _unpacked(archive, member))
                for member in archive.infolist()
            ]
    except Exception as error:
        raise QpsError(f"it is a damaged npz file: {shorten(str(error), 120)}") from None
    return table_of_variables(variables)
