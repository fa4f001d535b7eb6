"""Read the text that Octave's `save` writes. Each variable has `# name:`, `# type:`, its shape and its
values.
"""

import re
from math import floor, prod

import numpy as np

from qps.errors import QpsError, shorten
from qps.model.arrays import Vector
from qps.readers.formats.arrays import Variable, table_of_variables
from qps.readers.limits import MAX_VALUES, check_columns
from qps.readers.table import Table

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_MATRIX = re.compile(r"((float|bool|u?int\d+) )?(matrix|scalar)|bool")


def is_saved_by_octave(text: str) -> bool:
    """Return whether a text has the header of a variable that Octave saved."""
    return bool(_START.search(text[:10_000]))


def _range(base: float, limit: float, step: float) -> Vector:
    """Return the values of Octave's range base:step:limit."""
    count = floor((limit - base) / step * (1 + 1e-15)) + 1
    if count > MAX_VALUES:
        raise ValueError(f"it has more than {MAX_VALUES:,} values")
    return base + step * np.arange(count)


def _variable(name: str, kind: str, content: str) -> Variable:
    """Return the variable of this name and type, from the lines that follow its header."""
    if kind.endswith("string"):
        return Variable(name, np.array(""))
    if not (kind.endswith("range") or _MATRIX.fullmatch(kind)):
        return Variable(name, None, f"an Octave {shorten(kind, 30)}")
    sizes = {
        key: int(size)
        for key, size in re.findall(r"^[#%] (rows|columns|ndims): (\d+)", content, re.MULTILINE)
    }
    words = re.sub(r"^[#%].*", "", content, flags=re.MULTILINE).split()
    values = np.array([np.nan if word == "NA" else float(word) for word in words])
    if kind.endswith("range"):
        return Variable(name, _range(*values[:3].tolist()))
    if dimensions := sizes.get("ndims"):  # The shape comes first, and then the values, column by column.
        shape = [int(size) for size in values[:dimensions]]
        values = values[dimensions:]
    else:
        shape = [sizes.get("rows", 1), sizes.get("columns", 1)]
    if len(values) != prod(shape):
        raise ValueError(f"it has {len(values)} values, and its header says {prod(shape)}")
    return Variable(name, values.reshape(shape, order="F" if dimensions else "C"))


def read(text: str) -> Table:
    """Return the columns of all variables in the text."""
    check_columns(text.count(" name: "))
    preamble, *parts = _START.split(text)
    if stray := re.search(r"^[^#%\n].*", preamble.strip(), re.MULTILINE):
        raise QpsError(f"{shorten(stray[0])!r} stands before Octave's first variable. Put # before it.")
    variables, size = [], 0
    for name, kind, content in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if "struct" in kind or "cell" in kind:
            # Its members follow it just as variables do, so nothing after it can be told from them.
            variables.append(
                Variable(name, None, f"an Octave {shorten(kind, 30)}, which hides what follows it")
            )
            break
        try:
            variables.append(_variable(name.strip(), kind.strip(), content))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise QpsError(
                f"Octave's variable {shorten(name)!r} is damaged: {shorten(str(error))}."
            ) from None
        if (values := variables[-1].values) is not None and (size := size + values.size) > 2 * MAX_VALUES:
            raise QpsError(f"it has more than {2 * MAX_VALUES:,} values, which is the limit.")
    return table_of_variables(variables)
