"""One b, and helpers that save it and read it back."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from qps.poisson.grid import UNIT
from qps.readers.files import read_samples
from qps.readers.options import ReadOptions

B = [2.5, -1.75, 0.002, 6.0, -0.125, 4.25, 3.5]
X = [k / 8 for k in range(1, 8)]
OTHER = [0.3, 0.9, 0.1, 0.7, 0.2, 0.8, 0.4]
FRAME = pd.DataFrame({"x": X, "b": B})
CSV = FRAME.to_csv(index=False)


def rows(pattern, *columns):
    """One line for each point. Without columns, {0} is b, {1} is x and {2} counts from 1."""
    return "".join(
        pattern.format(*values) + "\n" for values in zip(*(columns or (B, X, range(1, 8))), strict=True)
    )


def joined(values, separator=" "):
    return separator.join(map(str, values))


def saved(save, *arguments, **keywords):
    save(stream := io.BytesIO(), *arguments, **keywords)
    return stream.getvalue()


def workbook(**sheets):
    def save(stream):
        with pd.ExcelWriter(stream) as book:
            for title, frame in sheets.items():
                frame.to_excel(book, sheet_name=title, index=False)

    return saved(save)


def samples(content, name="b.dat", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_samples(Path(name), ReadOptions.of(**options))


def read(content, name="b.dat", n=3, **options):
    """n is given, as in a study, so that a value too many or too few is not caught by its count."""
    return np.asarray(samples(content, name, **options).on_grid(n, UNIT)).tolist()
