"""Cut a formula into numbers, names and signs.

A character outside ASCII counts only where it has one meaning. It is never normalised wholesale,
which would turn x² into x2.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum, auto

from qps.errors import QpsError, shorten, unknown


class TokenKind(Enum):
    """Tells the kinds of token apart. A formula's last token is END."""

    NUMBER = auto()
    NAME = auto()
    SIGN = auto()
    SUPERSCRIPT = auto()
    END = auto()


@dataclass(frozen=True)
class Token:
    """Holds a token's plain spelling as `text`, and its `start` and `end` in the formula as it was typed."""

    kind: TokenKind
    text: str
    start: int
    end: int


_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ˣʸᶻ"
_LOWERED = str.maketrans(_RAISED, "0123456789+-()xyz")
_SAME_SIGN = {
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "∙": "*",
    "∗": "*",
    "÷": "/",
    "⩽": "≤",
    "⩾": "≥",
}
_SPELLED = {"**": "^", ".^": "^", ".*": "*", "./": "/", "≤": "<=", "≥": ">=", "≠": "!="}
_FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:e[-+]?[0-9]+)?)
    |(?:np\.|numpy\.|math\.)?(?P<word>[a-z]+(?:(?<=log)(?:2|10)(?![0-9.]))?)(?:(?<=pi)\(\))?
    |(?P<raised>[{_RAISED}]+)
    |(?P<sign>\*\*|\.[*/^]|[<>=!]=|[-+*/^%<>()\[\]{{}},|≤≥≠√])
    |(?P<other>\S)""",
    re.VERBOSE,
)
_LEFT_SIDE = re.compile(r"\s*(?!x\b)[^\W\d]\w*(\([xyz, ]+\))? *:?=(?!=)")
# Nobody multiplies by 0 or 1, so the dot of 0·5 may be a raised decimal point. That of 1·10³ is none.
_RAISED_POINT = re.compile(rf"(?<![\w.^*/])(?<![\^e][-−+])([01])·([0-9]++)(?![.^{_RAISED}]|\*\*)")
_LOGIC = ("and", "or", "not", "if", "else", "where", "piecewise", "heaviside")
_ADVICE = {
    "=": "Give only the right side, and compare with ==.",
    "&": "For 'and', multiply: (x>0.2)*(x<0.4).",
    ".": "A point belongs in a number.",
}


def _plain(character: str) -> str:
    """Return the plain form of a character. It is one character too, so that places do not shift."""
    style, _, code = unicodedata.decomposition(character).partition(" ")
    if style in ("<font>", "<wide>"):  # The italic x of an equation editor is still x.
        character = chr(int(code, 16))
    return character.lower() if character.isascii() else _SAME_SIGN.get(character, character)


def _names_in(word: str, known: Collection[str], *, before_power: bool) -> list[str]:
    """Split a word into the names that were typed without a gap, as in `pix` or `xsin`.

    An e counts only as the base of a power, or any misspelt word with an e might pass for a product.
    """
    if word in known:
        return [word]
    if word in _LOGIC:
        raise QpsError(
            f"A formula has no {word!r}. A comparison gives 0 or 1, so multiply and add them, "
            "as in 2*(0.2<x<0.4) + 3*(x>0.6)."
        )
    longest_first = sorted((name for name in known if name != "e"), key=len, reverse=True)
    names, rest = [], word
    while name := next((name for name in longest_first if rest.startswith(name)), None):
        names.append(name)
        rest = rest.removeprefix(name)
    if rest == "e" and before_power:
        return [*names, rest]
    if rest:
        raise unknown("name in the formula", word, known)
    return names


def _tokens(text: str, known: Collection[str]) -> Iterator[Token]:
    """Yield the tokens of a formula, and refuse any character that has no single meaning."""
    plain = "".join(map(_plain, text))
    if left := _LEFT_SIDE.match(plain):
        raise QpsError(f"Give only the right side of {shorten(text)!r}, without {text[: left.end()]!r}.")
    if dot := _RAISED_POINT.search(text):
        raise QpsError(
            f"Cannot read the formula {shorten(text)!r}: {dot[0]} may mean {dot[1]}.{dot[2]} or "
            f"{dot[1]}*{dot[2]}. Write the one that you mean."
        )
    for match in _TOKEN.finditer(plain):
        typed, (start, end) = match[0], match.span()
        if match["number"]:
            yield Token(TokenKind.NUMBER, typed, start, end)
        elif match["word"]:
            before_power = plain[end:].startswith(("^", "**", *_RAISED))
            place = match.start("word")
            for name in _names_in(match["word"], known, before_power=before_power):
                place += len(name)
                yield Token(TokenKind.NAME, name, start, place)
                start = place
        elif match["raised"]:
            yield Token(TokenKind.SUPERSCRIPT, typed.translate(_LOWERED), start, end)
        elif match["sign"]:
            yield Token(TokenKind.SIGN, _SPELLED.get(typed, typed), start, end)
        elif typed == "π":
            yield Token(TokenKind.NAME, "pi", start, end)
        elif typed in _FRACTIONS:
            yield Token(TokenKind.NUMBER, repr(unicodedata.numeric(typed)), start, end)
        else:
            described = unicodedata.name(text[start], "no name").lower()
            advice = _ADVICE.get(
                typed, "It may use x, pi, e, numbers, + - * / ^ %, comparisons and functions."
            )
            raise QpsError(
                f"The formula {shorten(text)!r} cannot contain {text[start]!r} ({described}). {advice}"
            )


def tokens_of(text: str, known: Collection[str]) -> list[Token]:
    """Return the tokens of a formula whose names are among `known`, with one of the kind END last."""
    return [*_tokens(text, known), Token(TokenKind.END, "", len(text), len(text))]
