"""The kinds of backend, and their names. Reading this loads no Qiskit."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Protocol

from qps.errors import CannotRun, unknown
from qps.model.names import Source

if TYPE_CHECKING:
    from qps.backends.device import Device

EXACT_BACKEND = "exact"
NOISELESS_BACKEND = "aer"
SNAPSHOT_PREFIX = "fake_"
DEVICE_PREFIX = "ibm_"
NOTHING_TO_MITIGATE = "The backend exact has no shots and no noise to mitigate."


class Backend(Protocol):
    """What runs a cell's circuits."""

    # The label of its results.
    source: ClassVar[Source]
    # Whether it has particular qubits, among which a study's `layout` can choose.
    has_layout: ClassVar[bool]

    def simulated(self) -> "Device":
        """Its gates and their noise, to route on and to simulate. `CannotRun` if there are none."""
        ...


@dataclass(frozen=True)
class WithoutShots:
    """`exact`: the amplitudes that the solver's gates leave, with no routing, no noise and no shots."""

    source: ClassVar[Source] = Source.WITHOUT_SHOTS
    has_layout: ClassVar[bool] = False

    def simulated(self) -> "Device":
        raise CannotRun(NOTHING_TO_MITIGATE)


@dataclass(frozen=True)
class Uniform:
    """`aer`, and a study's own `noise`: all qubits alike, and each pair coupled."""

    name: str
    noise: str
    source: ClassVar[Source] = Source.SIMULATED
    has_layout: ClassVar[bool] = False

    def simulated(self) -> "Device":
        from qps.backends import uniform

        return uniform.device(self.name, self.noise)


@dataclass(frozen=True)
class Snapshot:
    """`fake_*`: a simulation of one calibration of an IBM device. A study's `noise` may scale its errors."""

    name: str
    noise: str
    source: ClassVar[Source] = Source.SIMULATED
    has_layout: ClassVar[bool] = True

    def simulated(self) -> "Device":
        from qps.backends import snapshots

        return snapshots.device(self.name, self.noise)


@dataclass(frozen=True)
class RealDevice:
    """`ibm_*`: a device that qps/devices/ submits jobs to. Its snapshot stands in for it in a plan."""

    name: str
    source: ClassVar[Source] = Source.DEVICE
    has_layout: ClassVar[bool] = True

    def simulated(self) -> "Device":
        if snapshot_of(self.name) not in snapshots():
            raise CannotRun(f"There is no snapshot of {self.name}.")
        return simulated_device(snapshot_of(self.name))


def snapshot_file(name: str, kind: str) -> Path:
    """A snapshot's configuration (`conf`) or calibration (`props`), as IBM's service gave it."""
    spec = find_spec("qiskit_ibm_runtime")
    assert spec and spec.origin
    device = name.removeprefix(SNAPSHOT_PREFIX)
    return Path(spec.origin).parent / "fake_provider" / "backends" / device / f"{kind}_{device}.json"


@cache
def snapshots() -> list[str]:
    folder = snapshot_file("any", "props").parents[1]
    return sorted({SNAPSHOT_PREFIX + path.parent.name for path in folder.glob("*/props_*.json")})


@cache
def backend_of(name: str, noise: str = "") -> Backend:
    """`noise` describes a study's own backend, as JSON. Any name that is not built in is one of those."""
    if name == EXACT_BACKEND:
        return WithoutShots()
    if name in snapshots() or "snapshot" in json.loads(noise or "{}"):
        return Snapshot(name, noise)
    if re.fullmatch(DEVICE_PREFIX + "[a-z0-9_]+", name):
        return RealDevice(name)
    return Uniform(name, noise)


def is_built_in(name: str) -> bool:
    return name == NOISELESS_BACKEND or not isinstance(backend_of(name), Uniform)


def backend_name(text: str, own: Collection[str] = ()) -> str:
    """The one spelling of a backend. `own` are the keys of a study's `noise`."""
    name = text.strip().lower()
    for key in own:
        if key.lower() == name:
            return key
    if not is_built_in(name):
        valid = [EXACT_BACKEND, NOISELESS_BACKEND, *own, *snapshots(), DEVICE_PREFIX + "NAME"]
        raise unknown("backend", text, valid)
    return name


def snapshot_of(device: str) -> str:
    return SNAPSHOT_PREFIX + device.removeprefix(DEVICE_PREFIX)


@cache
def simulated_device(name: str, noise: str = "") -> "Device":
    return backend_of(name, noise).simulated()
