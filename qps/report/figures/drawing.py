"""Draws circuits above one another, at one size of type.

Qiskit's drawer scales its type with the circuit, and lets angles run out of their boxes. Here a box
grows with its text, and a circuit that is wider than the page goes on in the next row.
"""

from dataclasses import dataclass
from math import ceil

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Rectangle
from qiskit import QuantumCircuit

from qps.report.figures.style import PAGE, SMALL_TYPE, StyledFigure, inches
from qps.report.figures.symbols import PADDING, Column, Shape, Symbol, columns_of, wire_names

# In inches. Wires stand further apart if a box has two lines.
_WIRE_GAPS = {1: 0.22, 2: 0.31}
_GAP, _NAMES, _TITLE, _ROW_GAP, _EDGE = 0.06, 0.36, 0.2, 0.14, 0.05
_FILLS = {Shape.BOX: "#CFE5F3", Shape.ROTATION: "#F8DFA8"}
_CONTROL, _TARGET = 0.028, 0.062

Spot = tuple[float, float]


def _width(column: Column) -> float:
    return max(symbol.width for symbol in column) + _GAP


def _folded(columns: list[Column]) -> list[list[Column]]:
    """Break the columns into the fewest rows that fit the page, all of about one length."""
    room, total = PAGE - _NAMES - 2 * _GAP - _EDGE, sum(map(_width, columns))
    even = min(total / ceil(total / room) + max(map(_width, columns)), room)
    rows: list[list[Column]] = [[]]
    for column in columns:
        if sum(map(_width, [*rows[-1], column])) > even:
            rows.append([])
        rows[-1].append(column)
    return rows


@dataclass(frozen=True)
class _Diagram:
    """One circuit with its title and the names of its wires, folded into rows. Sizes are in inches."""

    title: str
    names: list[str]
    rows: list[list[Column]]

    @property
    def wire_gap(self) -> float:
        """The distance between two wires. It is larger if a box has two lines of text."""
        symbols = (symbol for row in self.rows for column in row for symbol in column)
        return _WIRE_GAPS[
            2 if any("\n" in symbol.text and not symbol.targets[1:] for symbol in symbols) else 1
        ]

    @property
    def row_height(self) -> float:
        """The height of one row of all wires, with the gap below it."""
        return len(self.names) * self.wire_gap + _ROW_GAP

    @property
    def height(self) -> float:
        """The height of the title and all rows."""
        return (_TITLE if self.title else 0) + len(self.rows) * self.row_height

    @property
    def width(self) -> float:
        """The width of the longest row, or of the title if that is wider."""
        gates = max(sum(map(_width, row)) for row in self.rows)
        return max(_NAMES + gates + 2 * _GAP, inches(self.title, formula="$" in self.title) + _EDGE) + _EDGE


class _Pen:
    """Collects lines and shapes, which Matplotlib draws far quicker together. y runs down the page."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._lines: list[list[Spot]] = []
        self._crosses: list[list[Spot]] = []
        self._shapes: list[Patch] = []

    def _dot(self, spot: Spot, radius: float, fill: str) -> None:
        self._shapes.append(Circle(spot, radius, facecolor=fill, edgecolor="black", linewidth=0.7))

    def _box(self, symbol: Symbol, x: float, heights: list[float], wire_gap: float) -> None:
        """Draw a gate as a box. A box over several wires marks with a dot those that it uses."""
        half = (wire_gap - 0.04) / 2 if "\n" in symbol.text else 0.085
        top, bottom, left = min(heights) - half, max(heights) + half, x - symbol.width / 2
        fill = _FILLS[symbol.shape]
        box = Rectangle((left, top), symbol.width, bottom - top, facecolor=fill, edgecolor="black", lw=0.6)
        self._shapes.append(box)
        spacing = 1.4 if heights[1:] else 1.05
        middle = (top + bottom) / 2 + 0.008
        self._axes.text(
            x, middle, symbol.text, size=SMALL_TYPE, ha="center", va="center", linespacing=spacing
        )
        for y in heights if heights[1:] else ():
            self._dot((left + PADDING / 2 + 0.01, y), 0.012, "black")

    def _symbol(self, symbol: Symbol, x: float, wires: list[float], wire_gap: float) -> None:
        """Draw one operation with its controls. `wires` holds the height of each wire."""
        self._lines.append([(x, wires[symbol.wires[0]]), (x, wires[symbol.wires[-1]])])
        for wire, bit in symbol.controls:
            self._dot((x, wires[wire]), _CONTROL, "black" if bit else "white")
        heights = [wires[wire] for wire in symbol.targets]
        if symbol.text:
            self._box(symbol, x, heights, wire_gap)
            return
        for y in heights:
            if symbol.shape is Shape.DOT:
                self._dot((x, y), _CONTROL, "black")
            elif symbol.shape is Shape.NOT:
                self._dot((x, y), _TARGET, "white")
                self._crosses += [[(x - _TARGET, y), (x + _TARGET, y)], [(x, y - _TARGET), (x, y + _TARGET)]]
            else:
                self._crosses += [[(x - 0.04, y - lean), (x + 0.04, y + lean)] for lean in (-0.04, 0.04)]

    def diagram(self, diagram: _Diagram, top: float) -> None:
        """Draw a whole circuit, from the height `top` down."""
        if diagram.title:
            self._axes.text(_EDGE, top + 0.02, diagram.title, va="top")
            top += _TITLE
        for row in diagram.rows:
            wires = [top + (wire + 0.5) * diagram.wire_gap for wire in range(len(diagram.names))]
            x = _NAMES + _GAP
            for column in row:
                for symbol in column:
                    self._symbol(symbol, x + _width(column) / 2, wires, diagram.wire_gap)
                x += _width(column)
            for name, y in zip(diagram.names, wires, strict=True):
                self._axes.text(_NAMES - 0.04, y, name, ha="right", va="center")
                self._lines.append([(_NAMES, y), (x + _GAP, y)])
            top += diagram.row_height

    def finish(self) -> None:
        """Hand all collected lines and shapes to Matplotlib."""
        self._axes.add_collection(LineCollection(self._lines, colors="black", linewidths=0.6, zorder=1))
        self._axes.add_collection(PatchCollection(self._shapes, match_original=True, zorder=2))
        self._axes.add_collection(LineCollection(self._crosses, colors="black", linewidths=0.7, zorder=3))


def stacked(panels: dict[str, QuantumCircuit]) -> Figure:
    """Draw circuits under their titles. Wires that a circuit does not use are left out."""
    diagrams = [
        _Diagram(title, wire_names(circuit), _folded(columns_of(circuit)))
        for title, circuit in panels.items()
    ]
    width, height = (
        max(diagram.width for diagram in diagrams),
        sum(diagram.height for diagram in diagrams) + _EDGE,
    )
    figure = StyledFigure(figsize=(width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0), autoscale_on=False)
    axes.set_axis_off()
    pen, top = _Pen(axes), _EDGE
    for diagram in diagrams:
        pen.diagram(diagram, top)
        top += diagram.height
    pen.finish()
    return figure


def in_order(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit with barriers that put each operation in a column of its own."""
    spread = circuit.copy_empty_like()
    for item in circuit.data:
        spread.append(item)
        spread.barrier()
    return spread
