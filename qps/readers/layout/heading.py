"""Account for the lines above the data: the names of the columns, units, titles and comments."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qps.errors import QpsError
from qps.readers import names
from qps.readers.layout.lines import Line
from qps.readers.limits import fits_grid
from qps.readers.options import ReadOptions
from qps.readers.spelling import is_number, is_value, why_no_number

MOST_LINES_NOTED = 4
# How far above the data the names may stand.
MOST_LINES_SEARCHED = 50

# Unlike a title, the name of a variable does not start as a sentence does.
_R_NAME = re.compile(r"(?!data$)[a-z][\w.]*|[A-Z]\d*")
# In "x charge density" above two columns, the words are one name. In "x y z" they are not.
_X_AND_WORDS = re.compile(r"([xX]) +([A-Za-z]{4,}(?: [a-z]{4,})+)")
_DASHES = re.compile(r"[-–—]+")
_UNIT_UNDER_X = re.compile(r"[-–—]+|[(\[].*[)\]]")
_RULE = re.compile(r"[-=_+| \t]*[-=_]{3}[-=_+| \t]*")
_UNIT = re.compile(r"[(\[].*[)\]]|.*[/^²³].*|[-–—]+|[kcmµun]?(m|s|V|C|A|N|K|W|Pa|g)|a\.u\.")
_RECIPROCAL_UNIT = re.compile(r"[(\[]?(1/[^\W\d].*|1[)\]])")
_FACTOR = re.compile(
    r"(scal(e|ing) factor|common factor|multiplier|multipl(y|ied) by|^\W*(scale|factor))"
    r"\D{0,8}(?!1(\.0*)?$)\d"
    r"|^\W*[x×*] ?1(0+|0\^.*|(\.0*)?e.*)\W*$|\b1(0|\.0|e)\S*\s?[×*]$|^[\d.e+-]+ ?x$",
    re.IGNORECASE,
)
_HOLDS_NUMBER = re.compile(r"(^|[\s=:])[-+−–]?\d[\d.,]*+(\s|$)")
# Tanh[1], a/2 or b = 1.5 may be a value, and b[7] or rho(1) a name.
_MAY_BE_VALUE = re.compile(
    r".*\w[(\[][-+*/^,.\d ]*(\d|Pi)[-+*/^,.\d ]*[)\]].*|[^\W\d_b][*/^][\d.]+|(b|f|rhs) ?[=:] ?[-+]?\.?\d.*"
)


@dataclass(frozen=True)
class ColumnHeading:
    """Holds the `names` of the columns, one for each field of the data or none, and their `line`."""

    names: Sequence[str] = ()
    line: Line | None = None


def comment_text(line: Line) -> str:
    """Return a comment without the marks that open it."""
    return line.text.strip().lstrip("#%/! \t")


def note(lines: Sequence[Line], place_word: str) -> list[str]:
    """Return how the report of what was read lists these skipped lines."""
    comments = [line for line in lines if not (line.fields or line.is_directive)]
    others = [line for line in lines if line.fields or line.is_directive]
    notes = [f"{place_word} {line.number} {line.quoted}" for line in others[:MOST_LINES_NOTED]]
    if len(others) > MOST_LINES_NOTED:
        notes.append(f"{len(others) - MOST_LINES_NOTED} further {place_word}s of text")
    if len(comments) == 1:
        notes.append(f"the comment in {place_word} {comments[0].number}")
    elif comments:
        notes.append(
            f"{len(comments)} comments in {place_word}s {comments[0].number} to {comments[-1].number}"
        )
    return notes


def _splittings(line: Line) -> Iterator[list[str]]:
    """Yield the ways to split a line into names.

    A header need not have the separator of its data, and its names may contain spaces.
    """
    if line.fields:
        yield line.fields
    text = line.text.strip() if line.fields else comment_text(line)
    text = re.sub(r"^(columns?|fields|variables) ?[:=] *", "", text[:20_000], flags=re.IGNORECASE)
    outside_brackets = r"(?![^()\[\]]{0,40}[)\]])"
    for separator in (
        r"\t",
        ";",
        f",{outside_brackets}",
        r"\|",
        r"\s{2,}",
        rf"\s++(?![(\[]){outside_brackets}",
    ):
        if len(parts := re.split(separator, text)) > 1:
            yield [re.sub(r"^\d+[:.] ?(?=\D)", "", part.strip().strip('"')) for part in parts]
    if not line.fields:
        yield [text]
    elif spaced := _X_AND_WORDS.fullmatch(text[:200]):
        yield list(spaced.groups())


def _names_of(line: Line, body: Sequence[Line], width: int) -> list[str] | None:
    """Return a line as one name for each field of the data, or None if it cannot be read so."""
    first = body[0].fields[0]
    for parts in _splittings(line):
        filled = [part for part in parts if part]
        # Any title falls into words. Under another separator than the data's, they must name a position.
        if line.fields and parts is not line.fields and not any(map(names.is_position, parts)):
            continue
        if len(parts) >= width and not any(parts[width:]):
            return parts[:width]
        # Columns that were left empty make a header longer than the data.
        if parts is line.fields and len(parts) > width:
            are_remarks = all(map(names.is_remarks, filter(None, parts[width:])))
            is_sheet = "\t" in line.text and any(map(names.is_x, parts[:width]))
            if are_remarks or is_sheet or len(body[0].fields) == len(parts):
                return parts
        # R and pandas print no name above the names of the rows.
        if (
            len(parts) == width - 1
            and filled
            and line.fields
            and (first in ("0", "1") or not is_number(first))
        ):
            is_name = line.text.startswith('"') or names.bare(parts[0]) in ("x", "b")
            is_name = is_name or (first == "1" and all(map(_R_NAME.fullmatch, parts)))
            if (width > 2 and any(map(names.is_x_or_b, parts))) or is_name:
                return ["", *parts]
    return None


def _rank(heading: ColumnHeading, options: ReadOptions) -> tuple[bool, ...]:
    """Return a key that is greater for a line that is more surely the header.

    Its first item says whether the line has a name that the user gave as an option.
    """
    titles = heading.names
    is_comment = heading.line is not None and not heading.line.fields
    return (
        any(
            names.answers_to(name, wanted) for name in titles for wanted in (options.column, options.x_column)
        ),
        not is_comment and any(names.bare(name) in ("x", "b") for name in titles),
        not is_comment and any(map(names.is_x, titles)),
        not is_comment and all(titles[1:]),
        not is_comment and any(map(names.is_b, titles)),
        not is_comment and not all(_UNIT.fullmatch(name[:80]) for name in titles if name),
        any(names.bare(name) in ("x", "b") for name in titles),
        not is_comment,
        any(map(names.is_x_or_b, titles)),
    )


def _is_prose(heading: ColumnHeading, options: ReadOptions) -> bool:
    """Return whether a comment that has as many words as there are columns does not name them."""
    if heading.line is None or heading.line.fields or _rank(heading, options)[0]:
        return False
    titles = heading.names
    if len(titles) == 1:
        return len(names.bare(titles[0]).split()) != 1
    has_position = any(names.is_position(name) for name in titles)
    is_sentence = any(
        name.lower() in ("vs", "vs.", "versus", "against", "of", "and", "at", "for", "from")
        for name in titles
    )
    return is_sentence or not (has_position or any(names.bare(name) == "b" for name in titles[1:]))


def find_heading(
    above: Sequence[Line], body: Sequence[Line], width: int, options: ReadOptions
) -> ColumnHeading:
    """Return the line above the data that most surely names its `width` columns, or an empty heading."""
    candidates = [
        ColumnHeading(titles, line)
        for line in reversed(above[-MOST_LINES_SEARCHED:])
        if not (line.is_directive or _RULE.fullmatch(line.text[:200]))
        and (titles := _names_of(line, body, width)) is not None
    ]
    candidates = [heading for heading in candidates if not _is_prose(heading, options)]
    if candidates and (nearest := candidates[0]).line is not None and not nearest.line.fields:
        # Names in a comment, below a title that happens to have as many words.
        candidates = [
            nearest,
            *(other for other in candidates if {"x", "b"} & set(map(names.bare, other.names))),
        ]
    return max(candidates, key=lambda heading: _rank(heading, options), default=ColumnHeading())


def check_no_factor(lines: Sequence[Line], place_word: str) -> None:
    """Refuse a title or a footer that states a factor, which would change every value."""
    for line in lines:
        if line.fields and _FACTOR.search(" ".join(line.filled)[:200]):
            raise QpsError(
                f"{place_word} {line.number}: {line.quoted} states a factor. Multiply the values by it, "
                "or put # before it if they are right as they stand."
            )


def _is_misfit_header(line: Line) -> bool:
    """Return whether a line that was not taken as the header starts as one does, with x."""
    words = re.findall(r"[^\s,;]+", line.text[:200].lower())
    return len(words) > 1 and "x" in words[:2] and not {"of", "vs", "versus", "and", "=", "from"} & set(words)


def check_not_data(
    above: Sequence[Line], heading: ColumnHeading, body: Sequence[Line], options: ReadOptions, place_word: str
) -> None:
    """Refuse a line above the data that may be their first row. To drop it would shift the whole grid."""
    is_stated = _rank(heading, options)[0]
    is_sure = is_stated or any(map(names.is_x_or_b, heading.names))
    has_x = len(heading.names) > 1 and any(names.is_position(name) for name in heading.names)
    is_single = len(body[0].filled) == 1
    # Whatever stands above a header that is beyond doubt is a title.
    start = heading.line.number if is_sure and heading.line is not None else 0
    lines = [line for line in above if line.fields and line.number > start]
    lines = [line for line in lines if not _RULE.fullmatch(line.text[:200])]

    def refusal(line: Line, cause: str) -> QpsError:
        header = f" If it is the header, give --column {line.quoted}." if is_single and not is_sure else ""
        return QpsError(f"{place_word} {line.number}: {cause}. If it is no value, put # before it.{header}")

    if not is_sure and lines and _is_misfit_header(lines[-1]):
        raise QpsError(
            f"{place_word} {lines[-1].number}: the header {lines[-1].quoted} does not have one name for each "
            "column. Check the separators, or put # before it."
        )
    for line in lines:
        if has_x and all(map(_DASHES.fullmatch, line.filled)):
            continue
        is_below_header = heading.line is not None and line.number > heading.line.number
        is_as_wide = len(line.filled) == len(body[0].filled)
        if not (is_single or is_below_header or (is_as_wide and is_value(line.filled[-1]))):
            continue
        for field in line.filled if is_below_header and is_as_wide else line.filled[:1]:
            is_unit = _RECIPROCAL_UNIT.fullmatch(field[:80]) or (has_x and _UNIT_UNDER_X.fullmatch(field))
            is_setting = not is_single and "=" in field[1:]  # Such as the I=9 of Tecplot's ZONE line.
            holds_number = is_sure and is_below_header and _HOLDS_NUMBER.search(field)
            if (is_value(field) or holds_number) and not (is_unit or is_setting):
                raise refusal(line, why_no_number(field, line.quoted if is_single else repr(field[:40])))

    if is_single and not is_stated and not fits_grid(len(body)):
        nearest = next((line for line in reversed(above) if line.fields), None)
        if nearest is not None and _MAY_BE_VALUE.fullmatch(nearest.text.strip(' "')[:80]):
            raise refusal(nearest, f"{nearest.quoted} is not a number, but may be meant as the first value")
