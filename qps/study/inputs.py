"""A study's inputs, and how a file among them gets its options: from its own mapping, or from its sweep."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from qps.errors import QpsError
from qps.experiment.freezing_objects import ARRAY_PREFIX, FUNCTION_PREFIX
from qps.model.parsing import decimal_mark
from qps.poisson.inputs import file_of, input_name
from qps.readers.options import NO_OPTIONS
from qps.study.section import Section, Text, parsed, single_text


class FileInput(Section, frozen=True):
    """An input that is written as a mapping, such as {file: b.csv, column: q}."""

    file: Text
    column: Text = ""
    x_column: Text = ""
    sheet: Text = ""
    decimal: Annotated[str, parsed(decimal_mark)] = ""


def checked_input(value: Any) -> str | FileInput:
    """Check one item of `inputs`, and return it in its one spelling."""
    if isinstance(value, dict) and len(value) > 1:
        return FileInput.model_validate(value)
    text = single_text(value)
    if text.startswith((ARRAY_PREFIX, FUNCTION_PREFIX)):
        return text
    if re.search(r"(min|max)\(", text) and text.count("(") > text.count(")") and "," not in text:
        raise QpsError(f"YAML cuts a list at each comma. Put the formula that starts {text!r} in quotes.")
    return input_name(text)


def with_input_options(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return a cell's settings with the options for reading its b.

    Only a file has such options. Those in the file's own mapping replace those of the sweep.
    """
    given = settings["input"]
    if isinstance(given, FileInput):
        options = given.model_dump(exclude={"file"}, exclude_defaults=True)
        return {**settings, **options, "input": f"file:{given.file}"}
    return {**settings, **(vars(NO_OPTIONS) if file_of(given) is None else {})}
