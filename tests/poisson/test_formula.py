import re
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path
from random import Random

import numpy as np
import pytest
from numpy import cos, e, exp, pi, sin, sqrt

from qps import QpsError
from qps.errors import CannotRun
from qps.poisson.formula import evaluate
from qps.poisson.grammar import Parser
from qps.poisson.inputs import input_name, named_input

x = np.arange(1, 8) / 8
TYPED = {
    "x²√x": x**2.5,
    "2e - x": 2 * np.e - x,
    "1·10³x + 0.1·2 + x^1·3": 1003 * x + 0.2,
    "2": 2 + 0 * x,
    "-x^2 + 1": 1 - x**2,
    "2^3^x": 2 ** (3**x),
    "1/2/x": 0.5 / x,
    "x == 0.5": x == 0.5,
    "1_000*x % 7": 1000 * x % 7,
    "np.sin(math.pi*X)": sin(pi * x),
    "2x": 2 * x,
    "πx": pi * x,
    "2x/3": 2 * x / 3,
    "2e-3x": 0.002 * x,
    "2e^x": 2 * exp(x),
    "xe^(-x)sin(x)": x * exp(-x) * sin(x),
    "x(1-x)": x * (1 - x),
    "(1+x)(1−x)": 1 - x**2,
    "4π²sin(2πx)": 4 * pi**2 * sin(2 * pi * x),
    "sin 2πx + cos x": sin(2 * pi * x) + cos(x),
    "sin²(x)": sin(x) ** 2,
    "cos^2(x)": cos(x) ** 2,
    "x^2 sin(x)": x**2 * sin(x),
    "x²³": x**23,
    "x⁻¹": 1 / x,
    "x²(1-x)": x**2 * (1 - x),
    "e^-x²": exp(-(x**2)),
    "e⁻²ˣ": exp(-2 * x),
    "e^{-x}": e**-x,
    "1.5×10⁻³·x": 0.0015 * x,
    "½x": x / 2,
    "√x + √(2x)": sqrt(x) + sqrt(2 * x),
    "2|x-0.5|": 2 * abs(x - 0.5),
    "Sin[Pi x]": sin(pi * x),
    "SIN(PI()*x)": sin(pi * x),
    "√3/2 + (x ⩽ 0.5)": sqrt(3) / 2 + (x <= 0.5),
    "1e12*(x==0.5) + 1/(1e-9+|x-0.25|)": 1e12 * (x == 0.5) + 1 / (1e-9 + abs(x - 0.25)),
    "x.^2.*(1-x)": x**2 * (1 - x),
    "𝑥+ｘ": 2 * x,
    "0.2<x<0.4": (x > 0.2) & (x < 0.4),
    "0.5 ≥ x > 0.25": (x > 0.25) & (x <= 0.5),
    "min(x, 1-x)": np.minimum(x, 1 - x),
    "max(0,x-0.5)": np.maximum(0, x - 0.5),
    "max(x, 0.3, 1-2x)": np.max([x, 0.3 + 0 * x, 1 - 2 * x], axis=0),
}


def parse(text):
    """Return a formula as a function of x, without the checks that a grid brings."""
    function = Parser(text).parse()
    return lambda x: function({"x": x, "y": x + 1, "z": x + 2})


def values(text):
    return named_input(input_name(text), 3)


@pytest.mark.fast
@pytest.mark.parametrize("text", TYPED)
def test_a_formula_as_people_type_it(text):
    assert values(text) == pytest.approx(1.0 * TYPED[text], rel=1e-12, abs=1e-13)


@pytest.mark.fast
@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("1/2x", "(1/2)*x", "1/(2*x)"),
        ("x/2π", "(x/2)*π", "x/(2*π)"),
        ("1/x(1-x)", "(1/x)*(1-x)", "1/(x*(1-x))"),
        ("e^2x", "(e^2)*x", "e^(2*x)"),
        ("e^-2 x", "(e^-2)*x", "e^(-2*x)"),
        ("sin x/2", "sin(x)/2", "sin(x/2)"),
        ("sin x²", "sin(x)²", "sin(x²)"),
        ("√2x", "sqrt(2)*x", "sqrt(2*x)"),
        ("sqrt2x", "sqrt(2)*x", "sqrt(2x)"),
        ("√x/2", "sqrt(x)/2", "sqrt(x/2)"),
        ("log2x", "log2(x)", "log(2*x)"),
        ("e(-x)", "e*(-x)", "exp(-x)"),
        ("2e-x", "e - x", "exp(-x)"),
        ("x+1·5", "1.5", "1*5"),
    ],
)
def test_what_reads_two_ways_is_refused_with_both(text, one, other):
    with pytest.raises(QpsError, match=re.escape(f"{one} or {other}")):
        values(text)
    assert not np.allclose(values(one), values(other))


@pytest.mark.parametrize(
    "text",
    [
        *[
            "9**9**9",
            "open('made', 'w')",
            "x.real",
            "sin(",
            "1/(x-0.5)",
            "sqrt(-x)",
            "x-x",
            "y+1",
            "x2",
            "2 3",
            "1,5x",
            "max(x,0,5)",
            "min(x)",
        ],
        *["x₂", "1½", "x²^3", "sin^-1(x)", "0.2<x>0.4", "x=1", "sine(x)", "exp2(x)", "x!", "Π", "2j", "[x]"],
        "(x<0.2)|(x>0.4)|(x>0.8)",
        "(" * 199 + "x" + ")" * 199,
        "x+" * 200 + "x",
    ],
)
def test_anything_else_is_refused_and_never_executed(text):
    with pytest.raises(QpsError):
        values(text)
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tan(πx)", "pole at x = 0.5"),
        ("1/sin(4πx)²", "pole at x = 0.25"),
        ("2³√x", r"may mean \^3\*sqrt\(x\) or \*x\^\(1/3\)"),
        ("f(x) = 2x", "only the right side"),
        ("x>0.2 and x<0.4", "no 'and'.*multiply"),
    ],
)
def test_a_refusal_names_the_real_cause(text, words):
    with pytest.raises(QpsError, match=words):
        values(text)


def test_no_character_is_folded_into_another_meaning():
    """Subscripts, circled digits and modifier letters all have a plain form that means something else."""
    for code in range(128, sys.maxunicode):
        style = unicodedata.decomposition(character := chr(code)).partition(" ")[0]
        if style in ("<sub>", "<circle>", "<compat>", "<square>", "<super>") and not character.isspace():
            with suppress(QpsError):
                found = parse(f"x{character}")(x)
                axes = {"ˣ": x, "ʸ": x + 1, "ᶻ": x + 2}
                exponent = axes[character] if character in axes else unicodedata.digit(character)
                assert style == "<super>" and found == pytest.approx(x**exponent)


def random_formula(random, depth):
    """The text, its values by direct evaluation, and how tightly it binds: 0 for a sum, 3 for an atom."""
    if depth == 0:
        number = random.choice([2, 3, 0.5, 1.25, 10])
        return random.choice(
            [("x", x, 3), ("x", x, 3), (str(number), number + 0 * x, 3), ("π", pi + 0 * x, 3)]
        )

    def part(binding):
        text, value, own = random_formula(random, random.randrange(depth))
        return (text if own >= binding else f"({text})"), value

    gap = random.choice(["", " "])
    match random.choice(["+", "-", "*", "/", "beside", "negative", "^", "raised", "call", "max", "chain"]):
        case "+" | "-" as sign:
            (left, a), (right, b) = part(0), part(1)
            return f"{left}{gap}{sign}{gap}{right}", a + b if sign == "+" else a - b, 0
        case "*" | "/" as sign:
            (left, a), (right, b) = part(1), part(2)
            typed = random.choice("*×·" if sign == "*" else "/÷")
            return f"{left}{gap}{typed}{gap}{right}", a * b if sign == "*" else a / b, 1
        case "beside":
            (left, a), (right, b) = part(3), part(2)
            return f"({left}{gap}{f'({right})' if right[0].isdigit() else right})", a * b, 3
        case "negative":
            text, a = part(1)
            return random.choice("-−") + text, -a, 0
        case "^":
            (left, a), (right, b) = part(3), part(2)
            return left + random.choice(["^", "**"]) + right, a**b, 2
        case "raised":
            (text, a), (typed, power) = part(3), random.choice([("²", 2), ("³", 3), ("¹²", 12), ("⁻¹", -1)])
            return text + typed, a ** float(power), 2
        case "call":
            (text, a), name = part(0), random.choice(["sin", "cos", "exp", "tanh", "abs"])
            return f"{name}({text})", getattr(np, name)(a), 3
        case "max":
            (left, a), (right, b) = part(0), part(0)
            return f"max({left}, {right})", np.maximum(a, b), 3
    text, a = part(0)
    return f"(0.3<{text}≤2)", 1.0 * ((a > 0.3) & (a <= 2)), 3


def test_a_random_formula_gives_its_direct_evaluation():
    for seed in range(2000):
        with np.errstate(all="ignore"):
            text, wanted, _ = random_formula(Random(seed), 4)
            found = np.broadcast_to(parse(text)(x), x.shape)
        # A huge argument turns a last digit into anything, so it is the tame values that must agree.
        assert found == pytest.approx(wanted, rel=1e-6, abs=1e-9, nan_ok=True), text


@pytest.mark.parametrize("count", [3000, pytest.param(500_000, marks=pytest.mark.slow)])
def test_random_text_never_gives_a_traceback(count):
    pieces = [*"xxxeπ012.,,(()){}[]||+-*/^%<>=²⁻⁽ˣ√½ _\n\0٣", "sin", "max", "log2", "np.", "1e9", "**"]
    random, accepted = Random(0), 0
    for _ in range(count):
        with suppress(QpsError):
            assert np.isfinite(values("".join(random.choices(pieces, k=random.randint(0, 9))))).all()
            accepted += 1
    assert accepted > count / 100


def test_a_formula_in_three_axes_is_indexed_x_y_z():
    line = np.arange(1, 4) / 4
    coordinates = dict(zip("xyz", np.meshgrid(line, line, line, indexing="ij", sparse=True), strict=True))
    expected = [[[x + 10 * x * y + np.exp(z) for z in line] for y in line] for x in line]
    assert evaluate("x + 10xy + eᶻ", coordinates) == pytest.approx(np.array(expected))
    assert evaluate("y", coordinates).shape == (3, 3, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x + z", "dimensions to 3"),
        ("2ᶻ", "dimensions to 3"),
        ("1/(x - y)", "x = 0.25, y = 0.25"),
        ("tan(pi*y)", "pole"),
        ("sin(4pi*x) * sin(4pi*y)", "zero at every"),
        ("sin(4pi*(x - y))", "zero at every"),
    ],
)
def test_a_formula_that_does_not_suit_a_square_grid_is_refused(text, words):
    line = np.arange(1, 4) / 4
    with pytest.raises(CannotRun, match=words):
        evaluate(text, {"x": line[:, None], "y": line[None, :]})
