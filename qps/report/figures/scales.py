"""Chooses the limits and ticks of a chart's axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from math import ceil, floor, log10

from matplotlib.ticker import MaxNLocator

from qps.model.columns import Estimate
from qps.report.charts.chart import Axis, Scale
from qps.report.wording import power_of_ten

# An axis in percent is linear below this error at the latest.
_LEAST_PERCENT = 1e-4
_MARGIN = 0.06


@dataclass(frozen=True)
class Span:
    """The limits and ticks of an axis. `start` is at the left or at the bottom."""

    start: float
    end: float
    ticks: dict[float, str]
    logarithmic: bool = False
    # If not 0, the logarithmic axis is linear below this value, so that it can show 0.
    linear_below: float = 0.0

    def place(self, value: float) -> float:
        """Return where a value is drawn: at itself, or at the edge if it lies outside."""
        low, high = sorted((self.start, self.end))
        return min(max(value, low), high)

    def encloses(self, value: float) -> bool:
        """Tell whether a value lies within the limits."""
        return self.place(value) == value


def _linear(axis: Axis, values: list[float], most_ticks: int) -> Span:
    """Return a linear span around the values."""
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
    """Return a tick at each value if they are whole and few, and else none."""
    distinct = sorted(set(values))
    are_few = distinct[-1] - distinct[0] <= 14 and len(distinct) <= 8
    return {value: f"{value:g}" for value in distinct} if are_few and not any(v % 1 for v in distinct) else {}


def _over_grid_sizes(sizes: list[float]) -> Span:
    """Return a logarithmic span with a tick at each n, from the largest down, where the labels fit."""
    low, high = min(sizes), max(sizes)
    room = max((high / low) ** _MARGIN, 1.08)
    ticks = [high]
    for size in sorted(set(sizes), reverse=True):
        if ticks[-1] / size > (high / low) ** 0.075:
            ticks.append(size)
    return Span(low / room, high * room, {tick: f"{tick:g}" for tick in reversed(ticks)}, logarithmic=True)


def _in_time(days: list[float]) -> Span:
    """Return a span with up to four dates."""
    start, end = min(days) - 0.5, max(days) + 0.5
    stride = ceil((end - start) / 3)
    epoch = datetime.fromtimestamp(0, UTC)
    ticks = range(ceil(start), floor(end) + 1, stride)
    return Span(start, end, {day: f"{epoch + timedelta(days=day):%d %b %y}" for day in ticks})


def _as_power(value: float) -> str:
    exponent = floor(log10(value) + 1e-9)
    factor = round(value / 10.0**exponent, 1)
    return f"{factor:g}·{power_of_ten(exponent)}" if factor > 1 else power_of_ten(exponent)


def _logarithmic(values: list[float], most_ticks: int) -> Span:
    """Return a logarithmic span around positive values."""
    low, high = min(values), max(values)
    room = max((high / low) ** _MARGIN, 1.1 if high > 3 * low else 1.5)
    start, end = low / room, high * room
    exponents = range(floor(log10(start)), ceil(log10(end)) + 1)
    # Within one decade, 1, 2 and 5 may leave a single tick, from which no value can be read.
    finest = [(1, 1.5, 2, 3, 5, 7)] if end < 10 * start else []
    for factors in (*finest, (1, 2, 5), (1, 3), (1,)):
        ticks = [float(f"{factor}e{exponent}") for exponent in exponents for factor in factors]
        ticks = [tick for tick in ticks if start <= tick <= end]
        if len(ticks) <= most_ticks:
            break
    ticks = ticks[:: ceil(len(ticks) / most_ticks) or 1]
    as_power = any(not 1e-3 <= tick < 1e5 for tick in ticks)
    return Span(start, end, {tick: _as_power(tick) if as_power else f"{tick:,g}" for tick in ticks}, True)


def _in_percent(values: list[float], ends: list[float], most_ticks: int) -> Span:
    """Return a logarithmic span of errors. If a value or an interval reaches towards 0, it ends at 0."""
    threshold = 10.0 ** floor(log10(max(min(values), _LEAST_PERCENT)))
    reaches_zero = min(values + ends) < threshold / 2
    span = _logarithmic(
        [max(value, threshold) if reaches_zero else value for value in values + ends], most_ticks
    )
    labels = {tick: f"{100 * tick:,g}%" for tick in span.ticks}
    if not reaches_zero:
        return replace(span, ticks=labels)
    ticks = {0.0: "0"} | {tick: label for tick, label in labels.items() if tick >= threshold}
    return replace(span, start=-0.2 * threshold, ticks=ticks, linear_below=threshold)


def span_of(axis: Axis, estimates: Sequence[Estimate], most_ticks: int) -> Span:
    """Return the span that encloses all values and their intervals.

    On a linear axis a very wide interval would squash the rest, so there it is cut off.
    """
    if axis.names:
        return Span(len(axis.names) - 0.5, -0.5, dict(enumerate(axis.names)))
    values = [*axis.including, *(min(estimate.value, axis.at_most) for estimate in estimates)]
    ends = [min(end, axis.at_most) for estimate in estimates for end in estimate.bounds]
    match axis.scale:
        case Scale.TIME:
            return _in_time(values)
        case Scale.GRID_SIZE:
            return _over_grid_sizes(values)
        case Scale.PERCENT:
            return _in_percent(values, ends, most_ticks)
        case Scale.LOGARITHMIC:
            return _logarithmic([value for value in values + ends if value > 0] or [1.0], most_ticks)
    if axis.scale is Scale.WHOLE and (ticks := _at_the_values(values)):
        return replace(_linear(axis, values, most_ticks), ticks=ticks)
    low, high = min(values), max(values)
    reach = max(high - low, abs(high)) / 2
    return _linear(axis, [*values, *(min(max(end, low - reach), high + reach) for end in ends)], most_ticks)
