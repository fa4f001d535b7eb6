"""The axes of the history's plots."""

import numpy as np
import pytest

from qps.analysis.trends import Shift, Trend
from qps.model.observation import Kind
from qps.report.charts.trends import history
from qps.report.figures.sheets import paint
from tests.report.legibility import faults


def sheet_of(metric, before, after):
    values = np.repeat([float(before), float(after)], 3)
    step = Shift(3, before, after, worse=True)
    trend = Trend("n=2 parallel paper exact none", metric, Kind.EXACT, np.arange(6), values, [step])
    (sheet,) = paint(history([trend]))
    return sheet


@pytest.mark.parametrize(("before", "after"), [(2e-16, 6e-16), (-0.3, 0.3), (2.6e-5, 2.7e-5), (4.8e8, 8e8)])
def test_a_tick_says_its_value_however_small(before, after):
    sheet = sheet_of("target_error", before, after)
    (axes,) = sheet.axes
    said = [float(label.get_text().replace("−", "-")) for label in axes.get_yticklabels()]
    assert len(said) > 1 and said == pytest.approx(list(axes.get_yticks()), abs=1e-6 * (after - before))
    assert faults(sheet) == []


def test_a_count_has_whole_ticks():
    assert list(sheet_of("two_qubit_gates", 14, 15).axes[0].get_yticks()) == [14, 15]


def test_a_claim_is_not_called_measured():
    assert sheet_of("measured_value", 0.1, 0.2).axes[0].get_ylabel() == "our value"
