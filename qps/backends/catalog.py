"""The table of backends. Reading it loads no Qiskit."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from qps.errors import unknown

if TYPE_CHECKING:
    from qps.backends.device import Device

EXACT = "exact"
IDEAL = "aer"
SNAPSHOT_PREFIX = "fake_"
DEVICE_PREFIX = "ibm_"


@cache
def snapshots() -> list[str]:
    spec = find_spec("qiskit_ibm_runtime")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "fake_provider" / "backends"
    return sorted(SNAPSHOT_PREFIX + path.parent.name for path in folder.glob("*/props_*.json"))


@dataclass(frozen=True)
class Kind:
    """`source` labels its results. `module` has the function `device(name, noise)` that simulates it."""

    matches: Callable[[str], object]
    source: str
    module: str | None = None
    has_layout: bool = False


KINDS = (
    Kind(lambda name: name == EXACT, "exact"),
    Kind(lambda name: name == IDEAL, "simulated", "uniform"),
    Kind(lambda name: name in snapshots(), "simulated", "snapshots", has_layout=True),
    Kind(lambda name: re.fullmatch(DEVICE_PREFIX + "[a-z0-9_]+", name), "device", has_layout=True),
)
# Any other name is a key of a study's `noise`.
OWN = Kind(lambda name: True, "simulated", "uniform")


@cache
def kind_of(name: str) -> Kind:
    return next(kind for kind in (*KINDS, OWN) if kind.matches(name))


def backend_name(text: str, own: Collection[str] = ()) -> str:
    """The canonical spelling of a backend. `own` are the keys of a study's `noise`."""
    name = text.strip().lower()
    for key in own:
        if key.lower() == name:
            return key
    if kind_of(name) is OWN:
        raise unknown("backend", text, [EXACT, IDEAL, *own, *snapshots(), DEVICE_PREFIX + "NAME"])
    return name


def snapshot_of(device: str) -> str:
    return SNAPSHOT_PREFIX + device.removeprefix(DEVICE_PREFIX)


@cache
def simulated_device(name: str, noise: str = "") -> "Device":
    """`noise` holds the rates of a study's own backend, as JSON."""
    return import_module(f"qps.backends.{kind_of(name).module}").device(name, noise)
