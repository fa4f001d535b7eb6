"""How a metric is declared: its label, its format, and which direction is better.

A field of a record becomes a metric by an annotation:

    fidelity: Annotated[Estimate | None, MetricSpec("fidelity", Better.NEARER_ONE)] = None

The field is then a column of the record's table, as every field is. The declaration adds it to the report's
table of settings, and makes `qps compare` watch it. The field's name is stored, so it must never change.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import get_type_hints


class Better(Enum):
    """The direction in which a metric improves."""

    HIGHER = auto()
    LOWER = auto()
    # For a fidelity. Mitigation can take one above 1, which is as wrong as falling short by as much.
    NEARER_ONE = auto()

    def merit(self, value: float) -> float:
        """Return a number that is higher for a better value."""
        if self is Better.NEARER_ONE:
            return min(value, 2 - value)
        return value if self is Better.HIGHER else -value


@dataclass(frozen=True)
class MetricSpec:
    """All that the report and `qps compare` need to know of a metric.

    Attributes:
        label: The metric's name for a reader, such as the head of its column in the report.
        better: The direction of an improvement. With None the metric is shown, but no change is judged.
        format: How a value is printed, as for Python's `format`.
        smallest_effect: The least change that `qps compare` reports, unless the value is exact.
    """

    label: str
    better: Better | None = None
    format: str = ".4f"
    smallest_effect: float = 0.002


def declared_metrics(record_type: type) -> dict[str, MetricSpec]:
    """Return the metrics among the fields of a dataclass by name, in the order of the fields."""
    return {
        name: annotation
        for name, hint in get_type_hints(record_type, include_extras=True).items()
        for annotation in getattr(hint, "__metadata__", ())
        if isinstance(annotation, MetricSpec)
    }
