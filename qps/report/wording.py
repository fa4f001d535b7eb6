"""Numbers, names and settings as a reader wants them.

A sentence is plain text in which backticks enclose names. `as_html` and `as_plain` finish it.
"""

import re
from collections.abc import Collection, Sequence
from html import escape
from math import floor, log10

from qps.errors import shorten
from qps.model.cell import MATCHED, OPTIONS, Cell
from qps.model.columns import Estimate
from qps.model.names import Source
from qps.model.parsing import NO_MITIGATION
from qps.model.scores import PooledSetting

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SAID_WITH_ANOTHER = ("as_published", "equal_shots", "input_digest")
_SOURCES = {Source.WITHOUT_SHOTS: "no noise", Source.SIMULATED: "simulated", Source.DEVICE: "measured"}


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def amount(value: float) -> str:
    """A number of shots or gates: `4,096`, `10⁵`, or `4.5` for a small mean."""
    if value >= 10_000 and value == 10 ** round(log10(value)):
        return power_of_ten(round(log10(value)))
    return f"{value:.2g}" if value < 10 else f"{value:,.0f}"


def _digits(estimate: Estimate, least: int) -> int:
    """Enough decimals to tell the ends of the interval apart."""
    low, high = estimate.bounds
    return min(max(least, -floor(log10(high - low))), least + 2) if high - low > 1e-9 else least


def decimal(estimate: Estimate, least: int = 2) -> str:
    """`0.87 [0.85, 0.89]`, or the value alone where nothing is random. Only 1 is rounded to 1."""
    digits, (low, high) = _digits(estimate, least), estimate.bounds
    while digits < least + 2 and round(estimate.value, digits) == 1 != round(estimate.value, 9):
        digits += 1
    interval = f" [{low:.{digits}f}, {high:.{digits}f}]" if high - low > 1e-9 else ""
    return f"{estimate.value:.{digits}f}{interval}"


def percent(estimate: Estimate) -> str:
    """`4.1% [3.8, 4.4]`."""
    low, high = (100 * end for end in estimate.bounds)
    digits = 1 if estimate.value >= 0.01 else 2
    interval = f" [{low:.{digits}f}, {high:.{digits}f}]" if high - low > 1e-7 else ""
    return f"{100 * estimate.value:.{digits}f}%{interval}"


def listed(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def code(name: str) -> str:
    """A name within a sentence. It may be a user's, so it must not close its own backticks."""
    return "`" + shorten(name).replace("`", "'") + "`"


def as_plain(sentence: str) -> str:
    return sentence.replace("`", "")


def _scientific(number: re.Match[str]) -> str:
    factor, exponent = number[1], int(number[2])
    power = f"{factor}&nbsp;×&nbsp;" * (factor != "1") + f"10<sup>{exponent}</sup>".replace("-", "−")
    return power if exponent else factor


def as_html(sentence: str) -> str:
    """With names as code. Outside them `2^-21` and `1e-09` get their exponents, `RY_0` its
    subscript, and an interval stays on one line."""
    parts = escape(sentence).split("`")
    for place, part in enumerate(parts):
        if place % 2:
            parts[place] = f"<code>{part}</code>"
        else:
            part = re.sub(r"\^(-?\d+(?:\.\d+)?)", lambda up: f"<sup>{up[1].replace('-', '−')}</sup>", part)
            part = re.sub(r"(?<![\w.-])(\d(?:\.\d+)?)e([-+]\d+)\b", _scientific, part)
            part = re.sub(r"\[[-\d.]+, [-\d.]+\]|\bn = \d+", r'<span class="unbroken">\g<0></span>', part)
            parts[place] = re.sub(r"\b([A-Z]+)_(\d+|[A-Z])\b", r"\1<sub>\2</sub>", part)
    return "".join(parts)


def solver_name(cell: Cell) -> str:
    return cell.circuit + " as published" * cell.as_published


def mitigation_name(cell: Cell) -> str:
    """With those of its options that are not the usual ones: `zne (linear)`."""
    options = [
        f"{value} twirls" if name == "twirls" else str(value)
        for name, value in cell.options.items()
        if value != OPTIONS[name].usual
    ]
    return f"{cell.mitigation} ({'; '.join(options)})" if options else cell.mitigation


def shots_in_words(cell: Cell) -> str:
    if not cell.shots:
        return "infinite shots"
    return f"{amount(cell.shots)} shots {'in all' if cell.equal_shots else 'for each circuit'}"


def runs_in_words(setting: PooledSetting) -> str:
    """`5 runs of 4,096 shots`."""
    if not setting.cell.shots:
        return "infinite shots"
    return f"{setting.repeats} runs of " * (setting.repeats > 1) + f"{amount(setting.cell.shots)} shots"


def source_in_words(setting: PooledSetting) -> str:
    return _SOURCES[setting.metadata.source or Source.SIMULATED]


def described(setting: PooledSetting, without: Collection[str] = ()) -> str:
    """A setting in words, apart from the fields named in `without`. It always says what is simulated."""
    cell, source = setting.cell, setting.metadata.source
    has_shots = source is not Source.WITHOUT_SHOTS
    plain = "no mitigation" if cell.mitigation == NO_MITIGATION else mitigation_name(cell)
    words = {
        "backend": f"{shorten(cell.backend)} ({source_in_words(setting)})",
        "circuit": shorten(solver_name(cell)),
        "n": f"n = {cell.n}",
        "input": f"input {shorten(cell.input)}",
        "interval": "" if cell.is_default("interval") else "x from {:g} to {:g}".format(*cell.ends),
        "amplify": "" if cell.is_default("amplify") else f"amplify {cell.amplify}",
        "layout": cell.layout and f"qubits {cell.layout}",
        "mitigation": plain * has_shots,
        "shots": shots_in_words(cell) * has_shots,
        "certify": "certified" * (cell.certify and cell.shots > 0),
        "measurement": cell.measurement and f"measurement {shorten(cell.measurement)}",
        "calibration": f"calibrated {(setting.metadata.calibration or '')[:16]}" * (source is Source.DEVICE),
    }
    others = [name for name in MATCHED if name not in (*words, *OPTIONS, *_SAID_WITH_ANOTHER)]
    words |= {name: f"{name} {getattr(cell, name)}" for name in others if not cell.is_default(name)}
    return ", ".join(word for name, word in words.items() if word and name not in without)
