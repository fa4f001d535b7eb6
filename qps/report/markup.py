"""Finishes text for the page or the terminal. In the report's text, backticks enclose names."""

import re
from html import escape

from qps.errors import shorten
from qps.report.wording import power_of_ten


def code(name: str) -> str:
    """Mark a name within a sentence. It may be a user's, so it must not close its own backticks."""
    return "`" + shorten(name).replace("`", "'") + "`"


def as_plain(sentence: str) -> str:
    """Finish a sentence for the terminal or a figure."""
    return sentence.replace("`", "")


def _scientific(number: re.Match[str]) -> str:
    factor = "" if number[1] == "1" else f"{number[1]}&nbsp;×&nbsp;"
    return factor + power_of_ten(int(number[2])) if int(number[2]) else number[1]


def as_html(sentence: str) -> str:
    """Finish a sentence for the page: names become code, and `2^-21`, `1e-09` and `RY_0` are typeset."""
    parts = escape(sentence).split("`")
    parts[1::2] = [f"<code>{name}</code>" for name in parts[1::2]]
    for place in range(0, len(parts), 2):
        text = re.sub(
            r"\^(-?\d+(?:\.\d+)?)", lambda up: f"<sup>{up[1].replace('-', '−')}</sup>", parts[place]
        )
        text = re.sub(r"(?<![\w.-])(\d(?:\.\d+)?)e([-+]\d+)\b", _scientific, text)
        text = re.sub(r"\[[-\d.]+, [-\d.]+\]|\bn = \d+", r'<span class="unbroken">\g<0></span>', text)
        parts[place] = re.sub(r"\b([A-Z]+)_(\d+|[A-Z])\b", r"\1<sub>\2</sub>", text)
    return "".join(parts)
