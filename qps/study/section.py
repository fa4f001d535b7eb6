"""The pieces from which a study's keys are checked: one value, a list of values, and a section of keys."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, model_validator

from qps.errors import QpsError, shorten, unknown
from qps.model.parsing import whole_between
from qps.poisson.inputs import file_of

Item = TypeVar("Item")


def single_text(value: Any) -> str:
    # YAML reads `mode: 3` and `file: b.csv` inside a list as mappings.
    if isinstance(value, dict) and len(value) == 1 and isinstance(inner := next(iter(value.values())), str):
        return f"{next(iter(value))}:{inner}"
    if isinstance(value, list | dict):
        raise QpsError("A single value is needed here, not a list or a mapping.")
    return str(value)


def parsed(parse: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(single_text(value)))


def whole(least: int, most: int) -> BeforeValidator:
    return parsed(whole_between(least, most))


def _listed(value: Any) -> list[Any]:
    if value in ("", []):
        raise QpsError("At least one value is needed.")
    # A comma within brackets belongs to a formula, as in max(x, 0.5).
    if isinstance(value, str) and ", " in re.sub(r"\(.*\)", "", value[:1000]) and file_of(value) is None:
        raise QpsError(f"A list needs brackets: [{shorten(value)}].")
    return value if isinstance(value, list) else [value]


Many = Annotated[list[Item], BeforeValidator(_listed)]
Text = Annotated[str, parsed(str.strip)]


class Section(BaseModel, frozen=True):
    """Keys may be in any letter case. An unknown one is refused, and the nearest is named."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise QpsError(f"This needs keys and values. Its keys are {', '.join(cls.model_fields)}.")
        keys = {str(key).strip().lower().replace("-", "_"): value for key, value in data.items()}
        if len(keys) < len(data):
            raise QpsError("One key appears in two spellings.")
        for key in keys.keys() - cls.model_fields.keys():
            raise unknown("key", key, cls.model_fields)
        return keys
