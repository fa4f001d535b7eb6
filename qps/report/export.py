"""Writes the numbers behind a chart as CSV or as LaTeX tables. Users' names stay text in both."""

import csv
import io
from collections.abc import Iterator

from qps.model.columns import Estimate
from qps.report.charts.chart import Axis, Chart, Panel, Point, Stroke

CSV_COLUMNS = (
    *("panel", "conditions", "series"),
    *("x_name", "x", "x_low", "x_high", "y_name", "y", "y_low", "y_high", "note"),
)
# A spreadsheet takes a text that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_IN_LATEX = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    # After the \\ that ends a row, a bracket or a star would be read as an option.
    | {"[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", "\r": " "}
    | {"ⁿ": "$^n$", "−": "$-$", "π": r"$\pi$", "⁰": "$^0$", "¹": "$^1$", "²": "$^2$", "³": "$^3$"}
    | {raised: f"$^{digit}$" for digit, raised in enumerate("⁴⁵⁶⁷⁸⁹", start=4)}
)


def _points(panel: Panel) -> Iterator[tuple[str, Estimate | None, Estimate | None, str]]:
    """Yield the series, x, y and note of all that a panel shows. A level has only one of x and y."""

    def note(point: Point) -> str:
        return "; ".join(filter(None, [point.remark, point.mark.value.partition(": ")[2]]))

    for curve in panel.curves:
        if curve.stroke is not Stroke.GUIDE:
            # A line along rows of categories has two points in each row.
            rows = {round(point.y.value): point for point in curve.points}.values()
            points = rows if panel.y.names and not curve.is_result else curve.points
            yield from ((curve.name, point.x, point.y, note(point)) for point in points)
    for level in panel.levels:
        x, y = (None if value is None else Estimate(value) for value in (level.x, level.y))
        if x or y:
            yield level.name, x, y, ""


def _fields(axis: Axis, estimate: Estimate | None) -> list[str | float | None]:
    """Return a value with the ends of its interval, or the name of a category."""
    if estimate is None:
        return [None, None, None]
    if axis.names:
        return [axis.names[round(estimate.value)], None, None]
    return [estimate.value, estimate.low, estimate.high]


def as_csv(chart: Chart) -> str:
    """Return one row for each point of each panel, at full precision."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(CSV_COLUMNS)
    panels = [(group.heading.in_full, panel) for group in chart.groups for panel in group.panels]
    for number, (conditions, panel) in enumerate(panels, start=1):
        for series, x, y, note in _points(panel):
            row = [number, conditions, series, panel.x.label, *_fields(panel.x, x)]
            row += [panel.y.label, *_fields(panel.y, y), note]
            writer.writerow(
                f"'{field}" if isinstance(field, str) and field.startswith(_FORMULA_STARTS) else field
                for field in row
            )
    return stream.getvalue()


def _latex_number(value: float) -> str:
    digits, _, exponent = (f"{value:.0f}" if 1000 <= value < 1e7 else f"{value:.3g}").partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def _latex_field(axis: Axis, estimate: Estimate | None) -> str:
    """Write a value with its interval, or the name of a category, as a field of a LaTeX table."""
    value, low, high = _fields(axis, estimate)
    if value is None or isinstance(value, str):
        return (value or "").translate(_IN_LATEX)
    if isinstance(low, float) and isinstance(high, float) and low < high:
        return rf"${_latex_number(value)}\ [{_latex_number(low)}, {_latex_number(high)}]$"
    return f"${_latex_number(value)}$"


def as_latex(chart: Chart) -> str:
    """Return one `table` for each panel, with its conditions as the caption. It needs no package."""
    lines = []
    for group in chart.groups:
        for panel in group.panels:
            head = ["series", panel.x.label, panel.y.label, "note"]
            lines += [
                r"\begin{table}",
                r"\centering",
                rf"\caption{{{group.heading.in_full.translate(_IN_LATEX)}}}",
            ]
            lines += [
                r"\begin{tabular}{lrrl}",
                r"\hline",
                " & ".join(head_name.translate(_IN_LATEX) for head_name in head) + r" \\",
                r"\hline",
            ]
            for series, x, y, note in _points(panel):
                fields = [
                    series.translate(_IN_LATEX),
                    _latex_field(panel.x, x),
                    _latex_field(panel.y, y),
                    note,
                ]
                lines.append(" & ".join(fields) + r" \\")
            lines += [r"\hline", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(lines)
