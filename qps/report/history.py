"""Builds the page's section on earlier runs of the same study."""

from dataclasses import dataclass

from qps.analysis.comparison import against_history, changed_packages
from qps.analysis.trends import Trend, trends
from qps.report.listings import BAD, GOOD, Listing, TableCell, number
from qps.report.pictures import Picture
from qps.store.history import RecordedRun

MOST_STEPS = 100
_HEAD = ("change", "what", "metric", "before", "after", "run", "since", "packages that changed")


@dataclass(frozen=True)
class HistorySection:
    """What the page shows of a study's earlier runs."""

    runs: int
    # The newest run against its reference, in the words of `qps compare`.
    comparison: str
    regression: bool
    picture: Picture | None
    steps: Listing


def _picture(all_trends: list[Trend]) -> Picture:
    """Draw the most telling trends. Only this part of the page needs Matplotlib."""
    from qps.report.charts.trends import history
    from qps.report.figures.sheets import paint
    from qps.report.figures.style import encoded

    return Picture.of_png(encoded(paint(history(all_trends))[0]))


def _steps(all_trends: list[Trend], runs: list[RecordedRun]) -> Listing:
    """List the steps in the trends: the newest first, and of one run those for the worse first."""
    steps = [(trend, step) for trend in all_trends for step in trend.steps]
    steps.sort(key=lambda pair: (-pair[1].run, not pair[1].worse))
    rows = [
        [
            TableCell("worse", tag=BAD) if step.worse else TableCell("better", tag=GOOD),
            TableCell(trend.label),
            TableCell(trend.metric),
            number(step.before, ".5g"),
            number(step.after, ".5g"),
            number(step.run + 1, "d"),
            TableCell(runs[step.run].label),
            TableCell(", ".join(changed_packages(runs[step.run - 1], runs[step.run]))),
        ]
        for trend, step in steps[:MOST_STEPS]
    ]
    return Listing(_HEAD, rows, len(steps))


def history_section(runs: list[RecordedRun]) -> HistorySection | None:
    """Return the section, or None for a study's first run."""
    if (comparison := against_history(runs)) is None:
        return None
    all_trends = trends(runs)
    picture = _picture(all_trends) if all_trends else None
    return HistorySection(
        len(runs), comparison.text(), comparison.regression, picture, _steps(all_trends, runs)
    )
