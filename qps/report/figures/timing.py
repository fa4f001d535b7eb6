"""Draws the times in timing.parquet."""

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from qps.model.columns import Estimate
from qps.report.charts.chart import Axis, Scale
from qps.report.figures.scales import span_of
from qps.report.figures.sheets import only_a_note
from qps.report.figures.style import BLUE, GREY, grid, plain
from qps.report.results import Results


def timing(results: Results) -> Figure:
    """Draw each benchmark's median time with its quartiles."""
    table = results.table("timing")
    if (rows := table[table.unit == "seconds"].dropna(subset="value")).empty:
        return only_a_note("No benchmark has a time.")
    figure, (axes,) = grid(1, height=0.5 + 0.15 * len(rows))
    figure.set_figwidth(6)
    axes.errorbar(
        rows.value,
        range(len(rows)),
        xerr=[rows.value - rows.low, rows.high - rows.value],
        fmt="o",
        color=BLUE,
    )
    names = [
        f"{row.benchmark.rpartition('.')[2].partition('_')[2].replace('_', ' ')}: {row.params}"
        for row in rows.itertuples()
    ]
    axes.set_yticks(range(len(rows)), [plain(name.rstrip(": ")) for name in names], size=7)
    times = list(map(Estimate, rows.value, rows.low, rows.high))
    span = span_of(Axis("seconds", Scale.LOGARITHMIC), times, most_ticks=5)
    axes.set(xlabel="seconds", xscale="log", xlim=(span.start, span.end), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xticks(list(span.ticks), span.ticks.values())
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid()
    machine = results.tables.provenance("timing")["machine"]
    figure.suptitle(
        f"{machine['processor']}, {machine['cores']} cores", x=0.01, ha="left", size=7, color=GREY
    )
    return figure
