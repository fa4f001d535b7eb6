"""Names for the arrays and ranges that travel between folders."""

from typing import Any

from numpy.typing import NDArray

Vector = NDArray[Any]
Interval = tuple[float, float]
