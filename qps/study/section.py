"""The pieces from which a study's keys are checked: one value, a list of values, and a section of keys."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, model_validator

from qps.errors import QpsError, shorten, unknown
from qps.model.parsing import whole_between
from qps.poisson.inputs import file_of

Item = TypeVar("Item")


def normal_key(key: object) -> str:
    """Return the one spelling of a key: in lower case, and with underscores for hyphens."""
    return str(key).strip().lower().replace("-", "_")


def single_text(value: Any) -> str:
    """Return one value of a study as text, and refuse a list or a mapping."""
    # YAML reads `mode: 3` and `file: b.csv` inside a list as mappings.
    if isinstance(value, dict) and len(value) == 1 and isinstance(inner := next(iter(value.values())), str):
        return f"{next(iter(value))}:{inner}"
    if isinstance(value, list | dict):
        raise QpsError("A single value is needed here, not a list or a mapping.")
    if value is None:
        raise QpsError("A value is needed here, not None. Leave the key out to get its default.")
    return str(value)


def parsed(parse: Callable[[str], Any]) -> BeforeValidator:
    """Return a validator that reads a value's text with `parse`."""
    return BeforeValidator(lambda value: parse(single_text(value)))


def whole(least: int, most: int) -> BeforeValidator:
    """Return a validator for a whole number in a range."""
    return parsed(whole_between(least, most))


def _listed(value: Any) -> list[Any]:
    """Return the values of a key that takes one value or a list."""
    if value in ("", []):
        raise QpsError("At least one value is needed.")
    # A comma within brackets belongs to a formula, as in max(x, 0.5).
    if isinstance(value, str) and ", " in re.sub(r"\(.*\)", "", value[:1000]) and file_of(value) is None:
        raise QpsError(f"A list needs brackets: [{shorten(value)}].")
    return value if isinstance(value, list) else [value]


Many = Annotated[list[Item], BeforeValidator(_listed)]
Text = Annotated[str, parsed(str.strip)]


class Section(BaseModel, frozen=True):
    """A mapping of a study. Keys may be in any letter case. An unknown one is refused, with the nearest."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        """Return the mapping with each key in its one spelling, and refuse a key that is not known."""
        if not isinstance(data, dict):
            raise QpsError(f"This needs keys and values. Its keys are {', '.join(cls.model_fields)}.")
        keys = {normal_key(key): value for key, value in data.items()}
        if len(keys) < len(data):
            raise QpsError("One key appears in two spellings.")
        for key in keys.keys() - cls.model_fields.keys():
            raise unknown("key", key, cls.model_fields)
        return keys
