"""The parts of a chart: blocks of panels, panels of curves, and curves of points."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from qps.model.columns import Estimate
from qps.model.names import Status
from qps.model.scores import PooledSetting

DOING_NOTHING = "doing nothing"
PURE_NOISE = "pure noise"
FIXED_GUESS = "a guess that ignores b: sin πx"


class Scale(Enum):
    LINEAR = auto()
    # Linear, with whole numbers at the ticks.
    WHOLE = auto()
    LOGARITHMIC = auto()
    # Logarithmic, with ticks in percent.
    PERCENT = auto()
    # Days since 1970, in UTC.
    TIME = auto()


class Mark(Enum):
    """What a point says of its result. The values are the words of the legend."""

    SOUND = ""
    BELOW_FLOORS = "hollow: does not beat its floors"
    FLAGGED = "crossed: flagged"


class Stroke(Enum):
    """How a curve is drawn. The last four are for references, and have neither colour nor markers."""

    JOINED = auto()
    APART = auto()
    # Small and in colour, to mark where another curve leads.
    GUIDE = auto()
    SOLID = auto()
    DASHED = auto()
    DOTTED = auto()
    DASH_DOTTED = auto()


@dataclass(frozen=True)
class Axis:
    """Equal axes have equal limits on all panels of a sheet, unless they are not `shared`."""

    label: str
    scale: Scale = Scale.LINEAR
    # For an axis of categories: their names, from the top. A point's value is then a place among them.
    names: tuple[str, ...] = ()
    # Values that the limits must enclose.
    including: tuple[float, ...] = ()
    shared: bool = True


@dataclass(frozen=True)
class Point:
    x: Estimate
    y: Estimate
    mark: Mark = Mark.SOUND


@dataclass(frozen=True)
class Curve:
    """Curves of one name look alike in a chart, and have one entry in a legend."""

    name: str
    points: Sequence[Point]
    stroke: Stroke = Stroke.JOINED


@dataclass(frozen=True)
class Level:
    """A reference line across a whole panel, at a value of x or of y."""

    name: str
    stroke: Stroke
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    levels: Sequence[Level] = ()

    def curve(self, name: str) -> Curve:
        return next(curve for curve in self.curves if curve.name == name)


@dataclass(frozen=True)
class Block:
    """The panels of one group of settings, side by side under one title."""

    title: str
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Chart:
    blocks: Sequence[Block]
    # Names that take the first colours, so that they look the same in every figure.
    palette: Sequence[str] = ()


def mark_of(setting: PooledSetting) -> Mark:
    if setting.metadata.status is Status.FLAGGED:
        return Mark.FLAGGED
    return Mark.SOUND if setting.scores.beats_floors else Mark.BELOW_FLOORS


def reference(name: str, values: dict[float, float], stroke: Stroke) -> Curve:
    """A line through y = values[x]."""
    return Curve(name, [Point(Estimate(x), Estimate(y)) for x, y in sorted(values.items())], stroke)


def block(title: str, *panels: Panel) -> list[Block]:
    """The block of those panels that show a result, or nothing if none does."""
    coloured = (Stroke.JOINED, Stroke.APART)
    filled = [one for one in panels if any(own.points and own.stroke in coloured for own in one.curves)]
    return [Block(title, filled)] if filled else []
