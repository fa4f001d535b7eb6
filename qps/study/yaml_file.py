"""Reads a study's YAML. Every scalar stays text, so that `1e4`, `no` and `010` mean what they say."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from qps.errors import QpsError
from qps.readers.text import read_text

MAX_BYTES = 2**20
_MERGE = "tag:yaml.org,2002:merge"


class _Loader(yaml.SafeLoader):
    """A YAML loader that keeps every scalar as text, and refuses a doubled key."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Build a mapping as PyYAML does, but refuse a key that it has twice, in any letter case."""
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value).strip().lower(), key.start_mark.line + 1
            if name in lines:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {name!r} is already on line {lines[name]}", problem_mark=key.start_mark
                )
            lines[name] = line
        return super().construct_mapping(node, deep)

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        super().flatten_mapping(node)
        # A merged key gives way to a later one. Dropping it here also stops merges from multiplying.
        node.value = list({str(key.value): (key, value) for key, value in node.value}.values())


_Loader.add_implicit_resolver(_MERGE, re.compile("^<<$"), ["<"])


def _with_plain_spaces(text: str) -> str:
    """Replace the no-break and invisible spaces that come with text pasted from a page or a mail.

    YAML takes them for letters. Within quotes they stay, since a file's name may really have one.
    """
    quoted_or_space = r"""((?<!\w)"[^"\n]*"|(?<!\w)'[^'\n]*')|([\u200b\u2060\ufeff])|[^\S\n\t ]"""
    return re.sub(quoted_or_space, lambda match: match[1] or ("" if match[2] else " "), text)


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the mapping in a study file. A mistake in the YAML is named with its line."""
    text = _with_plain_spaces(read_text(path, MAX_BYTES))
    try:
        data = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = (
            "YAML is indented with spaces, and this has a tab"
            if "\\t" in str(error.problem)
            else error.problem
        )
        raise QpsError(f"{path}{line}: {problem}.") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise QpsError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None
    if not isinstance(data, dict):
        raise QpsError(f"{path} is no study: it needs the keys name and sweeps.")
    return data
