"""docs/reference/api.md, from the docstrings of the public names and the help of the commands."""

import inspect
import re
import textwrap
from collections.abc import Callable

import click

import qps
from qps.cli import qps as commands

_WIDTH = 100
_OPENING = """\
<!-- Written by `./run python -m tools.docs`. Edit the docstrings, not this page. -->
# API reference

These functions and commands are public, as are the [keys of a study](study.md) and the
[tables](tables.md). Every submodule of `qps` is internal."""


def _prose(text: str) -> str:
    """On one line, with links in place of the pages' paths."""
    return re.sub(r"docs/([\w-]+)/([\w-]+)\.md", r"[\2](../\1/\2.md)", " ".join(text.split()))


def _signature(name: str, function: Callable[..., object]) -> str:
    """Without annotations, which name internal types."""
    signature = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    call = f"qps.{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"
    return f"```text\n{textwrap.fill(call, _WIDTH, subsequent_indent='    ')}\n```"


def _section(heading: str, body: str) -> str:
    if heading == "Example":
        return f"```pycon\n{body}\n```"
    if heading == "Args":
        arguments = (entry.split(": ", 1) for entry in re.split(r"\n(?=\S)", body))
        rows = [f"| `{name}` | {_prose(meaning)} |" for name, meaning in arguments]
        return "\n".join(["| Argument | Meaning |", "|---|---|", *rows])
    return f"**{heading}.** {_prose(body)}"


def _public_name(name: str) -> list[str]:
    thing = getattr(qps, name)
    summary, *sections = re.split(r"^(\w+):\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    blocks = [f"### `qps.{name}`", *map(_prose, summary.strip().split("\n\n"))]
    if inspect.isclass(thing):
        return [*blocks, f"It is a subclass of `{thing.__mro__[1].__name__}`."]
    blocks.append(_signature(name, thing))
    for heading, body in zip(sections[0::2], sections[1::2], strict=True):
        blocks.append(_section(heading, textwrap.dedent(body).strip()))
    return blocks


def _command(name: str, command: click.Command) -> list[str]:
    top = click.Context(commands, info_name="qps", terminal_width=_WIDTH, **commands.context_settings)
    help_text = command.get_help(click.Context(command, parent=top, info_name=name))
    return [f"### `qps {name}`", f"```text\n{help_text}\n```"]


def api_page() -> str:
    blocks = [_OPENING, "## Python"]
    for name in sorted(qps.__all__, key=str.lower):
        blocks += _public_name(name)
    blocks.append("## Commands")
    for name, command in commands.commands.items():
        blocks += _command(name, command)
    return "\n\n".join(blocks) + "\n"
