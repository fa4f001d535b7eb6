"""The parts of a chart. A chart has panels in groups, a panel has curves, and a curve has points.

A *sheet* is one picture or PDF page of a chart, with up to six panels.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf

from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Source, Status
from qps.model.scores import PooledSetting
from qps.report import naming

DOING_NOTHING = "doing nothing"
PURE_NOISE = "pure noise"
FIXED_GUESS = "a fixed guess"


class Scale(Enum):
    """How an axis is divided."""

    LINEAR = auto()
    # Linear, with whole numbers at the ticks.
    WHOLE = auto()
    LOGARITHMIC = auto()
    # Logarithmic, with a tick at each n that was run. Most solvers end at a small n, which this spreads out.
    GRID_SIZE = auto()
    # Logarithmic with ticks in percent, and linear near 0 if an interval reaches there.
    PERCENT = auto()
    # Days since 1970, in UTC.
    TIME = auto()


class Mark(Enum):
    """What a point's marker says of its result. The values are the words of the legend."""

    SOUND = ""
    BELOW_FLOORS = "open: not clearly above doing nothing and noise"
    FLAGGED = "crossed: the result is in doubt"


class Stroke(Enum):
    """How a curve is drawn. The last four are for references, and have neither colour nor markers."""

    JOINED = auto()
    APART = auto()
    # Thin and in colour, to mark where another curve leads.
    GUIDE = auto()
    # The truth, or the mark to reach.
    SOLID = auto()
    # Doing nothing.
    DASHED = auto()
    # Noise, or no mitigation.
    DOTTED = auto()
    # The fixed guess.
    DASH_DOTTED = auto()


@dataclass(frozen=True)
class Look:
    """The colour and the Matplotlib marker of a curve."""

    colour: str
    marker: str


@dataclass(frozen=True)
class Axis:
    """An axis of a panel. Equal axes have equal limits on a whole sheet, unless they are not `shared`."""

    label: str
    scale: Scale = Scale.LINEAR
    # For an axis of categories: their names, from the top. A point's value is then a place among them.
    names: tuple[str, ...] = ()
    # Values that the limits must enclose.
    including: tuple[float, ...] = ()
    shared: bool = True
    # A reference line may run off the panel above this value, and so does not squash the results.
    at_most: float = inf
    # Whether the curves are shifted a little along this logarithmic axis, so that they hide no markers.
    dodged: bool = False


@dataclass(frozen=True)
class Point:
    """One result. `remark` is not drawn, and stands in the exported table."""

    x: Estimate
    y: Estimate
    mark: Mark = Mark.SOUND
    remark: str = ""


@dataclass(frozen=True)
class Curve:
    """Points that belong together. Curves of one name look alike, and have one entry in a legend."""

    name: str
    points: Sequence[Point]
    stroke: Stroke = Stroke.JOINED

    @property
    def is_result(self) -> bool:
        """Whether it shows results, and is no reference or guide."""
        return bool(self.points) and self.stroke in (Stroke.JOINED, Stroke.APART)


@dataclass(frozen=True)
class Level:
    """A reference line across a whole panel, at a value of x or of y. With neither it is not drawn."""

    name: str
    stroke: Stroke
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Panel:
    """One pair of axes with all that is drawn in it."""

    x: Axis
    y: Axis
    curves: Sequence[Curve]
    levels: Sequence[Level] = ()

    def curve(self, name: str) -> Curve:
        """Return the first curve of this name."""
        return next(curve for curve in self.curves if curve.name == name)


@dataclass(frozen=True)
class Heading:
    """What some panels show. A condition that holds for a whole sheet goes into that sheet's caption."""

    title: str
    # Phrases by the name of a cell's field, in the markup of markup.py.
    conditions: Mapping[str, str] = field(default_factory=dict)
    # Further words by which `qps figure` can choose the panels, such as the backend's name in the study.
    keywords: str = ""

    @classmethod
    def of_cell(
        cls, cell: Cell, source: Source | None, calibration: str | None, without: Collection[str]
    ) -> "Heading":
        """Return the heading that names the backend, and all fields of the cell but those in `without`."""
        source_name = naming.source_name(cell, source)
        return cls(
            f"{naming.backend_name(cell, source)}, {source_name}",
            naming.conditions(cell, source, calibration, without),
            f"{cell.backend} ({source_name})"
            + ("" if "input" in without else f", input {cell.input}")
            + ("" if cell.techniques else ", no mitigation"),
        )

    @classmethod
    def of(cls, setting: PooledSetting, without: Collection[str]) -> "Heading":
        """Return the heading for a pooled setting."""
        return cls.of_cell(setting.cell, setting.metadata.source, setting.metadata.calibration, without)

    @property
    def in_full(self) -> str:
        """The title with all conditions, as plain text."""
        return ", ".join([self.title, *self.conditions.values()]).replace("`", "")


@dataclass(frozen=True)
class PanelGroup:
    """The panels that show one comparison. They stand side by side."""

    heading: Heading
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Chart:
    """All that a figure plots. A curve whose name is not in `looks` is drawn in dark grey."""

    groups: Sequence[PanelGroup]
    looks: Mapping[str, Look] = field(default_factory=dict)


def mark_of(setting: PooledSetting) -> Mark:
    """Return the mark of a pooled setting's points."""
    if setting.metadata.status is Status.FLAGGED:
        return Mark.FLAGGED
    return Mark.SOUND if setting.scores.beats_floors else Mark.BELOW_FLOORS


def reference(name: str, values: Mapping[float, float], stroke: Stroke) -> Curve:
    """Return a line through y = values[x]."""
    return Curve(name, [Point(Estimate(x), Estimate(y)) for x, y in sorted(values.items())], stroke)


def curves_of(points: Sequence[tuple[str, Point]], stroke: Stroke = Stroke.JOINED) -> list[Curve]:
    """Return one curve for each name, through its points from left to right if they are joined."""
    by_name: dict[str, list[Point]] = {}
    for name, point in points:
        by_name.setdefault(name, []).append(point)
    if stroke is Stroke.JOINED:
        by_name = {name: sorted(row, key=lambda point: point.x.value) for name, row in by_name.items()}
    return [Curve(name, row, stroke) for name, row in by_name.items()]


def side_by_side(heading: Heading, *panels: Panel) -> list[PanelGroup]:
    """Return the group of those panels that show a result, or no group if none does."""
    filled = [panel for panel in panels if any(curve.is_result for curve in panel.curves)]
    return [PanelGroup(heading, filled)] if filled else []
