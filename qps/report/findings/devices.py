"""Answers how noisy a device was, as a multiple of the noise of its calibration."""

from collections.abc import Iterator
from math import isfinite

from qps.report.findings.finding import Finding, FindingTable
from qps.report.naming import described, place
from qps.report.ranking import noise_fits, scale_to_use
from qps.report.results import Results

_FITS = "The counts on {} match {} times the calibration's noise, so use {} to predict larger n."
_MISFITS = "No multiple of the calibration's noise explains the counts on {}; the nearest is {}."
_UNBOUNDED = "The counts on {} show at least {:.2g} times the calibration's noise, and set no upper limit."
_HEAD = ("counts", "times the noise", "use", "explains the counts")
_EXPLAINS = {False: "yes", True: "no", None: "too few counts to tell"}
_NOTE = "`scale` goes into an entry of `noise` with this calibration. The intervals hold shot noise only."


def findings(results: Results) -> Iterator[Finding]:
    """Yield the finding on the fitted noise, if any counts were measured."""
    fits, rows = noise_fits(results.settings), []
    for setting, multiple in fits:
        where = described(setting.cell, setting.metadata.source, setting.metadata.calibration)
        interval = "{:.2g} [{:.2g}, {:.2g}]".format(multiple.value, *multiple.bounds).replace("inf", "∞")
        scale = f"`scale: {scale_to_use(setting, multiple):.2g}`" if isfinite(multiple.bounds[1]) else "none"
        rows.append((where, interval, scale, _EXPLAINS[setting.noise_fit.fitted_noise_flagged]))
    for setting, multiple in fits[:1]:
        device, (least, most) = place(setting.cell, setting.metadata.source), multiple.bounds
        if setting.noise_fit.fitted_noise_flagged:
            answer = _MISFITS.format(device, rows[0][1])
        elif isfinite(most):
            answer = _FITS.format(device, *rows[0][1:3])
        else:
            answer = _UNBOUNDED.format(device, least)
        table = FindingTable("The multiple of the calibration's noise that fits best.", _HEAD, rows)
        yield Finding("noise", "How noisy is the device?", answer, [table], "device-and-prediction", _NOTE)
