"""The table of techniques. Reading it loads no Qiskit.

A technique is a module with any of these functions. They are called in this order, and within one
step in the order of the table.

    vary(run, options) -> runs        before scheduling; may turn one circuit into several
    fill(run, options) -> run         after scheduling
    finish(run, options) -> run       last
    calibrations(run) -> runs         further circuits to execute
    amend(recipe, options) -> recipe  how the counts are combined
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from qps.errors import QpsError, unknown

NONE = "none"
NOTHING_TO_MITIGATE = "The backend exact has no shots and no noise to mitigate."
ZNE_METHODS = ("richardson", "linear", "exponential")
DECOUPLING_SEQUENCES = ("xx", "xy4")


@dataclass(frozen=True)
class Options:
    """In a cell, the options of techniques that it does not use are blank."""

    zne_method: str = ZNE_METHODS[0]
    zne_scales: str = "1,3,5"
    decoupling_sequence: str = DECOUPLING_SEQUENCES[0]
    twirls: int = 16

    def used_by(self, mitigation: str) -> "Options":
        used = {option for name in techniques(mitigation) for option in TECHNIQUES[name]}
        return replace(
            self, **{name: type(value)() for name, value in vars(self).items() if name not in used}
        )


# The name of a technique, which is also that of its module, and its options.
TECHNIQUES: dict[str, tuple[str, ...]] = {
    "readout": (),
    "zne": ("zne_method", "zne_scales"),
    "leakage-pulses": (),
    "leakage-discard": (),
    "decoupling": ("decoupling_sequence",),
    "twirling": ("twirls",),
}


def mitigation_name(text: str) -> str:
    """The canonical spelling: techniques in the order of the table, joined by +."""
    if "," in text:
        raise QpsError("Join techniques with +, as in readout+zne.")
    words = [word.strip().lower().replace("_", "-") for word in text.split("+")]
    for word in words:
        if word not in (NONE, *TECHNIQUES):
            raise unknown("mitigation", word, [NONE, *TECHNIQUES])
    if len(set(words)) < len(words) or (NONE in words and len(words) > 1):
        raise QpsError(f"The mitigation {text!r} names a technique twice, or joins '{NONE}' to another.")
    return "+".join(name for name in (NONE, *TECHNIQUES) if name in words)


def techniques(mitigation: str) -> list[str]:
    return [] if mitigation == NONE else mitigation.split("+")


def hooks(mitigation: str, step: str) -> list[Callable[..., Any]]:
    modules = (import_module(f"qps.mitigation.{name.replace('-', '_')}") for name in techniques(mitigation))
    return [getattr(module, step) for module in modules if hasattr(module, step)]
