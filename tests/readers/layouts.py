"""Writes a random b in a random layout. It shares no code with the reader."""

from dataclasses import dataclass
from fractions import Fraction

STYLES = {
    "shortest": repr,
    "fixed": "{:.6f}".format,
    "signed": "{:+.6f}".format,
    "general": "{:.12g}".format,
    "exponent": "{:.18e}".format,
    "fortran": lambda value: f"{value:.12E}".replace("E", "D"),
    "mathematica": lambda value: f"{value:.12e}".replace("e", "*^"),
    "fraction": lambda value: str(Fraction(repr(value))),
    "typographic": lambda value: repr(value).replace("-", "−"),
}
TITLES = [
    "Charge along the rod",
    "Messung für Probe A",
    "Run 12 of 2026",
    "# made by export.py",
    "% Nodes: 7",
]
HEADERS = [("x", "b"), ("X", "B"), ("x (m)", "b (C/m)"), ("position", "rhs"), ("x", "f(x)"), ("pos", "value")]
OTHER_HEADERS = [("x", "y"), ("y", "rho"), ("t", "q"), ("r", "E"), ("depth", "load"), ("z", "y")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
HAZARDS = [
    "count",
    "shape",
    "symbol",
    "factor",
    "block",
    "column",
    "coordinates",
    "total",
    "gap",
    "thousands",
]


@dataclass(frozen=True)
class Written:
    content: bytes
    n: int
    b: list[float]
    decimal: str | None


def write(random, hazard=None):
    """Without a hazard, the layout is one that the docs list. With one, the reader may refuse."""
    n = random.choice([2, 3, 3, 4, 5])
    has_ends = random.random() < 0.2
    x = [k / 2**n for k in (range(2**n + 1) if has_ends else range(1, 2**n))]
    digits = random.choice([1, 2, 3, 4] if hazard else [1, 2, 4])

    def series():
        return [round(random.uniform(-20, 20), digits) or 0.5 for _ in x]

    b = series()
    if hazard == "thousands":
        b = [round(100 * value, 2) for value in b]
    separator = random.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    has_commas = "," not in separator and random.random() < 0.3
    style = STYLES[random.choice(list(STYLES))] if hazard != "thousands" else "{:,.2f}".format
    if hazard and digits == 3:
        style = "{:.3f}".format if hazard != "thousands" else style

    def spelled(values, style=style):
        texts = [style(value) for value in values]
        return [text.translate(str.maketrans(".,", ",.")) for text in texts] if has_commas else texts

    has_header, has_x = random.random() < 0.7, random.random() < 0.6
    is_b_named = has_header and random.random() < 0.6
    x_name, b_name = random.choice(HEADERS if is_b_named else OTHER_HEADERS)
    columns = [(b_name, spelled(b))]
    if has_x:
        columns.insert(0, (x_name, spelled(x, repr)))
        if is_b_named:
            columns += [("v", spelled(series()))] * (random.random() < 0.3)
            columns += [("note", [random.choice(["ok", "redone"]) for _ in x])] * (random.random() < 0.3)
            random.shuffle(columns)
    if hazard == "column":
        columns.insert(random.randint(has_x, len(columns)), ("w", spelled(series())))
    if hazard == "coordinates":
        columns = [
            ("x", spelled(x, repr)),
            *[(axis, spelled([0.5] * len(x))) for axis in "yz"[: random.randint(1, 2)]],
        ]
        columns.append(("q", spelled(b)))
    if has_header and separator in (",", ";") and random.random() < 0.2:
        columns.insert(0, ("", [str(row) for row in range(len(x))]))

    body = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    place_of_b = next(place for place, (name, _) in enumerate(columns) if name in (b_name, "q"))
    if hazard == "symbol":
        body[random.choice([0, 0, -1, 1])][place_of_b] = random.choice(
            ["-Pi", "Sqrt[2]", "n/a", "<0.1", "1.5V", "E^2"]
        )
    quote = '"' if (hazard == "thousands" and "," in separator) or random.random() < 0.1 else ""
    lines = [separator.join(quote + cell + quote for cell in row) for row in body]

    if hazard == "count":
        lines.insert(0, str(len(x)))
    elif hazard == "shape":
        lines.insert(0, f"{len(x)}{separator}{len(columns)}")
    elif hazard == "factor":
        lines[:0] = ["   1.0e+03 *", ""]
        b = [float(Fraction(repr(value)) * 1000) for value in b]
    elif hazard == "block":
        again = zip(body, spelled(series()), strict=True)
        second = [separator.join([*row[:place_of_b], cell, *row[place_of_b + 1 :]]) for row, cell in again]
        lines += [*random.choice([[""], ["", ""], ["# second run"], ["", "Second run"]]), *second]
    elif hazard == "total":
        lines += ["", separator.join(["Total", *spelled([round(sum(b), 3)])])]
    elif hazard == "gap" or random.random() < 0.2:
        lines.insert(random.randrange(len(lines)), random.choice(["", "# checked"]))

    above = random.sample(TITLES, random.choice([0, 0, 1, 2]))
    if has_header:
        is_comment = len(columns) > 1 and columns[0][0] and random.random() < 0.25
        above += [""] * (random.random() < 0.2)
        above.append(is_comment * random.choice(["# ", "% ", "#"]) if is_comment else "")
        above[-1] += separator.join(name for name, _ in columns)
        if len(columns) > 1 and not is_comment and random.random() < 0.25:
            above.append(separator.join(random.choice(["m", "[V]", "C/m3"]) for _ in columns))
    text = random.choice(["\n", "\r\n", "\r"]).join([*above, *lines, *[""] * random.randint(0, 2)])
    encoding = random.choice(ENCODINGS[:-1] if "−" in text else ENCODINGS)
    # A rising column such as 1,5 and 2,5 could be x and b, so the docs ask for the option there.
    decimal = "," if has_commas and len(columns) == 1 and sorted(map(int, b)) == list(map(int, b)) else None
    return Written(text.encode(encoding), n, b[1:-1] if has_ends else b, decimal)
