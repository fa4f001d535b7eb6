"""Read a formula as people type it, by recursive descent. The levels are, from loosest to tightest:

    comparison   0.2 < x < 0.4
    sum          a + b
    product      a * b, a / b, a % b, and factors side by side, as in 2x(1 - x)
    signed       -a
    power        a ^ b, from the right
    raised       a²
    atom         a number, x, y, z, pi, e, (a), |a|, √a, sin(a), max(a, b)

Where conventions differ, as for 1/2x, the formula is refused with both readings.
"""

import re
from functools import partial, reduce

import numpy as np

from qps.errors import QpsError, shorten
from qps.poisson.operations import (
    AXES,
    COMPARISONS,
    EXTREMES,
    FUNCTIONS,
    NAMES,
    PRODUCTS,
    SUMS,
    VALUES,
    Function,
    all_hold,
    applied,
    constant,
)
from qps.poisson.tokens import Token, TokenKind, tokens_of

MAX_DEPTH = 60
_CLOSING = {"(": ")", "{": "}", "[": "]"}


def _axes_in(token: Token) -> list[str]:
    """Return the axes that a token names. A superscript can hold several, as in eˣʸ."""
    if token.kind is TokenKind.SUPERSCRIPT:
        return [axis for axis in AXES if axis in token.text]
    return [token.text] if token.text in AXES else []


class Parser:
    """Reads one formula. Each level of the grammar is a method, which returns a function of x, y and z."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokens_of(text, NAMES)
        self.axes = [axis for axis in AXES if any(axis in _axes_in(token) for token in self.tokens)]
        self.place = 0
        self.depth = 0
        self.within_bars = False

    def parse(self) -> Function:
        """Read the whole formula, and return it as a function of the coordinates."""
        function = self._comparison()
        if self._next.kind is not TokenKind.END:
            raise self._unexpected()
        return function

    @property
    def _next(self) -> Token:
        return self.tokens[self.place]

    @property
    def _last(self) -> Token:
        return self.tokens[self.place - 1]

    def _take(self) -> Token:
        """Move past the next token, and return it."""
        self.place += 1
        return self._last

    def _sees(self, *signs: str) -> bool:
        """Return whether the next token is one of these signs."""
        return self._next.kind is TokenKind.SIGN and self._next.text in signs

    def _typed(self, first: Token) -> str:
        """Return what was typed from the token `first` to the last token taken."""
        return self.text[first.start : self._last.end]

    def _refusal(self, cause: str) -> QpsError:
        """Return the error for this formula, with its cause."""
        return QpsError(f"Cannot read the formula {shorten(self.text)!r}: {cause}.")

    def _two_readings(self, first: Token, reading: str, other: str) -> QpsError:
        """Return the error for what was typed since `first`, which people read in two ways."""
        return self._refusal(
            f"{self._typed(first)} may mean {reading} or {other}. Write the one that you mean"
        )

    def _unexpected(self) -> QpsError:
        """Return the error for a next token that cannot stand here."""
        if self._next.kind is TokenKind.END:
            return self._refusal("it ends too soon. Check its brackets")
        if self._sees(","):
            return self._refusal("a comma belongs only in min and max. Write decimals with a point")
        typed = self.text[self._next.start : self._next.end]
        advice = ". Write a product with * and a power with ^" if self._next.kind is TokenKind.NUMBER else ""
        return self._refusal(f"{typed!r} is out of place at character {self._next.start + 1}{advice}")

    def _comparison(self) -> Function:
        """Read a sum, or a chain of comparisons between sums."""
        sides, signs = [self._sum()], []
        while self._sees(*COMPARISONS):
            signs.append(self._take().text)
            sides.append(self._sum())
        if len(signs) > 1 and {sign[0] for sign in signs} not in ({"<"}, {">"}):
            raise self._refusal("the comparisons of a chain must point one way, as in 0.2<x<0.4")
        return applied(partial(all_hold, signs), *sides) if signs else sides[0]

    def _sum(self) -> Function:
        """Read products that are joined by + and -."""
        total = self._product()
        while self._sees(*SUMS):
            total = applied(SUMS[self._take().text], total, self._product())
        return total

    def _factor_follows(self) -> bool:
        """Return whether a factor follows with no sign before it. A number never does: x2 is no product."""
        # After a bracket, a bar may be NumPy's "or".
        opens_bars = self._sees("|") and not self.within_bars and self._last.text != ")"
        return self._next.kind is TokenKind.NAME or self._sees("(", "{", "√") or opens_bars

    def _side_by_side(self) -> str:
        """Take the factors that follow with no sign between them, and return them as typed."""
        first = self._next
        while self._factor_follows():
            self._signed()
        return self._typed(first)

    def _product(self) -> Function:
        """Read factors that are joined by *, / and %, or that stand side by side."""
        first = self._next
        product = self._signed()
        while self._sees(*PRODUCTS) or self._factor_follows():
            above = self._typed(first)
            sign = self._take().text if self._sees(*PRODUCTS) else "*"
            start = self._next
            product = applied(PRODUCTS[sign], product, self._signed())
            if sign != "*" and self._factor_follows():
                below, rest = self._typed(start), self._side_by_side()
                raise self._two_readings(
                    first, f"({above}{sign}{below})*{rest}", f"{above}{sign}({below}*{rest})"
                )
        return product

    def _signed(self) -> Function:
        """Read a power with any signs before it."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self._refusal(f"it is nested more than {MAX_DEPTH} deep")
        if self._sees(*SUMS):
            operation = np.negative if self._take().text == "-" else np.positive
            function = applied(operation, self._signed())
        else:
            function = self._power()
        self.depth -= 1
        return function

    def _power(self) -> Function:
        """Read a base, and its exponent if ^ follows."""
        first = self._next
        base = self._raised()
        if not self._sees("^"):
            return base
        below, was_raised = self._typed(first), self._last.kind is TokenKind.SUPERSCRIPT
        self._take()
        start = self._next
        exponent = self._signed()
        above = self._typed(start)
        if was_raised:
            raise self._refusal(f"{self._typed(first)} has two exponents. Add brackets")
        if self._factor_follows() and not self._exponent_is_closed(first, start):
            rest = self._side_by_side()
            raise self._two_readings(first, f"({below}^{above})*{rest}", f"{below}^({above}*{rest})")
        return applied(np.power, base, exponent)

    def _exponent_is_closed(self, base: Token, exponent: Token) -> bool:
        """Return whether an exponent plainly ends, as in e^(-x)sin(x) and x^2 sin(x), unlike e^2x."""
        if exponent.text in _CLOSING:
            return True
        is_one_number = exponent is self._last and exponent.kind is TokenKind.NUMBER
        is_set_apart = self._next.start > self._last.end or self._next.text in FUNCTIONS
        return is_one_number and is_set_apart and base.text != "e" and base.kind is not TokenKind.NUMBER

    def _raised(self) -> Function:
        """Read an atom, and its superscript if it has one."""
        base = self._atom()
        if self._next.kind is not TokenKind.SUPERSCRIPT:
            return base
        try:
            return applied(np.power, base, Parser(self._take().text).parse())
        except QpsError:
            raise self._refusal(f"the superscript {self._typed(self._last)} is incomplete") from None

    def _atom(self) -> Function:
        """Read a number, a name, a call, a root, or a formula in brackets or bars."""
        if self._next.kind is TokenKind.NUMBER:
            return constant(float(self._take().text))
        if self._next.text == "e":
            self._check_not_exponential()
        if self._next.kind is TokenKind.NAME:
            return VALUES[self._take().text] if self._next.text in VALUES else self._call()
        if self._sees("(", "{"):
            return self._bracketed(several=False)[0]
        if self._sees("√"):
            return self._root()
        if not self._sees("|") or self.within_bars:
            raise self._unexpected()
        self._take()
        self.within_bars = True
        inner = self._sum()
        if not self._sees("|"):
            raise self._unexpected()
        self._take()
        self.within_bars = False
        return applied(np.abs, inner)

    def _check_not_exponential(self) -> None:
        """Refuse e(-x) and 2e-x, in which the ^ may have been left out, as it is in 2e-3."""
        before, e, after = self._last, *self.tokens[self.place : self.place + 2]
        follows_number = before.kind is TokenKind.NUMBER and before.end == e.start
        if after.start > e.end or not (after.text == "(" or (follows_number and after.text in SUMS)):
            return
        self._take()
        is_bracket = self._sees("(")
        self._signed()
        rest = self._typed(after)
        plain = f"e*{rest}" if is_bracket else f"e {rest[0]} {rest[1:].strip()}"
        raise self._two_readings(e, plain, f"exp{rest}" if is_bracket else f"exp({rest})")

    def _bracketed(self, *, several: bool) -> list[Function]:
        """Read what stands in a pair of brackets: one formula, or `several` with commas between them."""
        closing = _CLOSING[self._take().text]
        outside, self.within_bars = self.within_bars, False
        items = [self._comparison()]
        while several and self._sees(","):
            self._take()
            items.append(self._comparison())
        if not self._sees(closing):
            raise self._unexpected()
        self._take()
        self.within_bars = outside
        return items

    def _root(self) -> Function:
        """Read √ and what stands under it."""
        before, first = self._last, self._take()
        start = self._next
        if self._sees("√"):
            raise self._unexpected()
        inner = self._atom()
        if (
            before.kind is TokenKind.SUPERSCRIPT
            and before.end == first.start
            and before.text in tuple("3456789")
        ):
            under, order = self._typed(start), before.text
            raise self._two_readings(before, f"^{order}*sqrt({under})", f"*{under}^(1/{order})")
        if start.text not in _CLOSING and self._factor_follows():
            under, rest = self._typed(start), self._side_by_side()
            raise self._two_readings(first, f"sqrt({under})*{rest}", f"sqrt({under}*{rest})")
        if start.text not in _CLOSING and start.kind is not TokenKind.NUMBER and self._sees("/"):
            under = self._typed(start)
            self._take()
            below = self._next
            self._signed()
            rest = self._typed(below)
            raise self._two_readings(first, f"sqrt({under})/{rest}", f"sqrt({under}/{rest})")
        return applied(np.sqrt, inner)

    def _call(self) -> Function:
        """Read a function's name, any exponent after it, and its arguments."""
        name = self._take()
        if name.text in EXTREMES:
            return self._extreme(name)
        exponent = self._exponent_of(name)
        argument = self._bracketed(several=False)[0] if self._sees(*_CLOSING) else self._bare_argument(name)
        value = applied(FUNCTIONS[name.text], argument)
        return value if exponent is None else applied(np.power, value, constant(exponent))

    def _exponent_of(self, name: Token) -> int | None:
        """Read the exponent of a function, such as the 2 of sin²(x) or sin^2(x), if it has one."""
        if self._next.kind is TokenKind.SUPERSCRIPT:
            exponent = self._take().text
        elif self._sees("^"):
            self._take()
            exponent = self._take().text if self._sees("-") else ""
            exponent += self._take().text if self._next.kind is TokenKind.NUMBER else ""
        else:
            return None
        if exponent == "-1":
            raise self._two_readings(name, f"1/{name.text}(...)", "the inverse function, such as asin(...)")
        if not re.fullmatch(r"[0-9]{1,3}", exponent):
            raise self._refusal(f"put the exponent after the argument, as in {name.text}(x)^2")
        return int(exponent)

    def _bare_argument(self, name: Token) -> Function:
        """Read an argument without brackets, as in sin 2πx. Nothing that could belong to it may follow."""
        function, start = self._typed(name), self._next
        factors = [self._atom()] if start.kind is TokenKind.NUMBER else []
        while self._next.kind is TokenKind.NAME and self._next.text in VALUES:
            factors.append(self._atom())
        if not factors:
            raise self._refusal(f"{name.text} needs its argument in brackets")
        argument = self._typed(start)
        if name.text in ("log2", "log10") and start.start == name.end:
            raise self._two_readings(name, f"{function}({argument})", f"log({name.text[3:]}*{argument})")
        if name.text == "sqrt" and len(factors) > 1:
            cut = self.tokens[self.place - len(factors)].end - start.start
            reading = f"sqrt({argument[:cut]})*{argument[cut:].strip()}"
            raise self._two_readings(name, reading, f"sqrt({argument})")
        is_open = self._sees(*PRODUCTS, "^", "(", "{", "√") or self._next.kind is TokenKind.SUPERSCRIPT
        if is_open:
            rest = self._next
            if self._sees(*PRODUCTS, "^"):
                self._take()
            if self._next.kind is TokenKind.SUPERSCRIPT:
                self._take()
            else:
                self._signed()
            tail = self._typed(rest)
            raise self._two_readings(name, f"{function}({argument}){tail}", f"{function}({argument}{tail})")
        return reduce(partial(applied, np.multiply), factors)

    def _extreme(self, name: Token) -> Function:
        """Read the arguments of min or max."""
        opening = self.place
        arguments = self._bracketed(several=True) if self._sees(*_CLOSING) else []
        if len(arguments) < 2:
            raise self._refusal(f"{name.text} needs two or more arguments, as in {name.text}(x, 0.5)")
        pair = re.search(r"(?<![\d.])(\d+),(\d+)(?![\d.])", self._typed(self.tokens[opening]))
        if pair and len(arguments) > 2:
            raise self._refusal(f"{pair[0]} may mean {pair[1]}.{pair[2]} or {pair[1]}, {pair[2]}. Write one")
        return reduce(partial(applied, EXTREMES[name.text]), arguments)
