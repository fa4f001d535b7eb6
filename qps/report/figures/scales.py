"""The limits and ticks of a chart's axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from math import ceil, floor, log10

from matplotlib.ticker import MaxNLocator

from qps.model.columns import Estimate
from qps.report.charts.chart import Axis, Scale
from qps.report.wording import power_of_ten

# A smaller error is drawn at this one, so that an error of 0 has a place on a logarithmic axis.
LEAST_PERCENT = 1e-4
_LEAST_LOGARITHMIC = 1e-300
_MARGIN = 0.06


@dataclass(frozen=True)
class Span:
    """`start` is at the left or at the bottom."""

    start: float
    end: float
    ticks: dict[float, str]
    logarithmic: bool = False
    # Where smaller values are drawn.
    least: float = -float("inf")

    def place(self, value: float) -> float:
        return max(value, self.least)


def _linear(axis: Axis, values: list[float], most_ticks: int) -> Span:
    low, high = min(values), max(values)
    whole = axis.scale is Scale.WHOLE
    # Values that agree to rounding get room around them, and no ticks among their last digits.
    margin = _MARGIN * (high - low) if high - low > 1e-6 * abs(high) else max(_MARGIN * abs(high), 0.01)
    start, end = low - margin, high + margin
    locator = MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
    ticks = [float(tick) for tick in locator.tick_values(start, end) if start <= tick <= end]
    # The tick at 0 may be off by rounding. That is judged by the span, since all ticks may be tiny.
    shown = {tick: tick if abs(tick) > 1e-9 * (end - start) else 0 for tick in ticks}
    return Span(start, end, {tick: f"{value:.7g}".replace("-", "−") for tick, value in shown.items()})


def _at_the_values(values: list[float]) -> dict[float, str]:
    """A tick at each value, if they are whole and few."""
    distinct = sorted(set(values))
    close = max(distinct) - min(distinct) <= 14 and len(distinct) <= 8
    return {value: f"{value:g}" for value in distinct if close and all(one % 1 == 0 for one in distinct)}


def _in_time(days: list[float]) -> Span:
    start, end = min(days) - 0.5, max(days) + 0.5
    stride = ceil((end - start) / 3)
    epoch = datetime.fromtimestamp(0, UTC)
    ticks = range(ceil(start), floor(end) + 1, stride)
    return Span(start, end, {day: f"{epoch + timedelta(days=day):%d %b %y}" for day in ticks})


def _logarithmic_label(value: float, axis: Axis, *, as_power: bool) -> str:
    if axis.scale is Scale.PERCENT:
        return f"{'≤' * (value == LEAST_PERCENT)}{100 * value:g}%"
    exponent = floor(log10(value) + 1e-9)
    if not as_power:
        return f"{value:,g}"
    factor = round(value / 10.0**exponent, 1)
    return f"{factor:g}·" * (factor > 1) + power_of_ten(exponent)


def _logarithmic(axis: Axis, values: list[float], most_ticks: int) -> Span:
    least = LEAST_PERCENT if axis.scale is Scale.PERCENT else _LEAST_LOGARITHMIC
    low, high = max(min(values), least), max(*values, least)
    room = max((high / low) ** _MARGIN, 1.1 if high > 3 * low else 1.5)
    start, end = low / room, high * room
    exponents = range(floor(log10(start)), ceil(log10(end)) + 1)
    # Within one decade, 1, 2 and 5 may leave a single tick, from which no value can be read.
    finest = [(1, 1.5, 2, 3, 5, 7)] if end < 10 * start else []
    for factors in (*finest, (1, 2, 5), (1, 3), (1,)):
        ticks = [float(f"{factor}e{exponent}") for exponent in exponents for factor in factors]
        ticks = [tick for tick in ticks if start <= tick <= end and tick >= least]
        if len(ticks) <= most_ticks:
            break
    ticks = ticks[:: ceil(len(ticks) / most_ticks) or 1]
    as_power = any(not 1e-3 <= tick < 1e5 for tick in ticks)
    labels = {tick: _logarithmic_label(tick, axis, as_power=as_power) for tick in ticks}
    return Span(start, end, labels, logarithmic=True, least=least)


def span_of(axis: Axis, estimates: Sequence[Estimate], most_ticks: int) -> Span:
    """It encloses all intervals, but one that is very wide runs off the panel and does not squash it."""
    if axis.names:
        return Span(len(axis.names) - 0.5, -0.5, dict(enumerate(axis.names)))
    values = [*axis.including, *(estimate.value for estimate in estimates)]
    ends = [end for estimate in estimates for end in estimate.bounds]
    low, high = min(values), max(values)
    if axis.scale is Scale.TIME:
        return _in_time(values)
    if axis.scale in (Scale.LOGARITHMIC, Scale.PERCENT):
        return _logarithmic(axis, [*values, *(min(max(end, low / 2), 3 * high) for end in ends)], most_ticks)
    if axis.scale is Scale.WHOLE and (ticks := _at_the_values(values)):
        return replace(_linear(axis, values, most_ticks), ticks=ticks)
    reach = max(high - low, abs(high)) / 2
    return _linear(axis, [*values, *(min(max(end, low - reach), high + reach) for end in ends)], most_ticks)
