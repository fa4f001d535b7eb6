"""The page's section on earlier runs of the same study."""

from dataclasses import dataclass

from qps.analysis.comparison import against_history, changed_packages
from qps.analysis.trends import Trend, trends
from qps.report.listings import BAD, GOOD, Field, Listing, number
from qps.report.pictures import Picture
from qps.store.history import RecordedRun

MOST_STEPS = 100
_HEAD = ("change", "what", "metric", "before", "after", "run", "since", "packages that changed")


@dataclass(frozen=True)
class History:
    runs: int
    # The newest run against its reference, in the words of `qps compare`.
    comparison: str
    regression: bool
    picture: Picture | None
    steps: Listing


def _picture(found: list[Trend]) -> Picture:
    from qps.report.charts.trends import history
    from qps.report.figures.sheets import paint
    from qps.report.figures.style import as_png

    return Picture.of_png(as_png(paint(history(found))[0]))


def _steps(found: list[Trend], runs: list[RecordedRun]) -> Listing:
    """The newest first, and of one run those for the worse."""
    steps = [(trend, step) for trend in found for step in trend.steps]
    steps.sort(key=lambda pair: (-pair[1].run, not pair[1].worse))
    rows = [
        [
            Field("worse", tag=BAD) if step.worse else Field("better", tag=GOOD),
            Field(trend.label),
            Field(trend.metric),
            number(step.before, ".5g"),
            number(step.after, ".5g"),
            number(step.run + 1, "d"),
            Field(runs[step.run].label),
            Field(", ".join(changed_packages(runs[step.run - 1], runs[step.run]))),
        ]
        for trend, step in steps[:MOST_STEPS]
    ]
    return Listing(_HEAD, rows, len(steps))


def history_section(runs: list[RecordedRun]) -> History | None:
    """None for a study's first run."""
    if (comparison := against_history(runs)) is None:
        return None
    found = trends(runs)
    picture = _picture(found) if found else None
    return History(len(runs), comparison.text(), comparison.regression, picture, _steps(found, runs))
