"""The kinds of backend, and their names. Importing this module loads no Qiskit.

A cell names its backend, and holds the study's entry of `noise` as JSON, because that text is part of its
id. `backend_of` is the one place that reads the text, and all other code uses the record that it returns.
"""

import json
import re
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from qps.errors import CannotRun, unknown
from qps.model.names import Source

if TYPE_CHECKING:
    from qps.backends.device import Device

EXACT_BACKEND = "exact"
NOISELESS_BACKEND = "aer"
SNAPSHOT_PREFIX = "fake_"
DEVICE_PREFIX = "ibm_"
NOTHING_TO_MITIGATE = "The backend exact has no shots and no noise to mitigate."


@dataclass(frozen=True, kw_only=True)
class Backend:
    """What runs a cell's circuits. The fields after `name` are the keys of an entry of `noise`."""

    name: str
    # In Hz, under the extended noise model: the ZZ shift of every coupled pair in place of the
    # calibration's, and the spread of each qubit's frequency.
    zz: float | None = None
    detuning: float = 0.0

    # The label of its results.
    source: ClassVar[Source] = Source.SIMULATED
    # Whether it has particular qubits, among which a study's `layout` can choose.
    has_layout: ClassVar[bool] = True

    def simulated(self, description: bytes | None) -> "Device":
        """Return the device to route on and to simulate.

        `description` is the frozen JSON of a `UserDevice`. The other kinds of backend ignore it.
        """
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class WithoutShots(Backend):
    """`exact`: the amplitudes that the solver's gates leave, with no routing, no noise and no shots."""

    source: ClassVar[Source] = Source.WITHOUT_SHOTS
    has_layout: ClassVar[bool] = False

    def simulated(self, description: bytes | None) -> "Device":
        raise CannotRun(NOTHING_TO_MITIGATE)


@dataclass(frozen=True, kw_only=True)
class Uniform(Backend):
    """`aer`, and a study's own error rates: all qubits alike, and each pair coupled."""

    two_qubit: float = 0.0
    one_qubit: float = 0.0
    readout: float = 0.0
    coherent: float = 0.0
    # The entry as the cell holds it, which stands in the column `calibration`.
    text: str = field(default="", repr=False)

    has_layout: ClassVar[bool] = False

    def simulated(self, description: bytes | None) -> "Device":
        """Return a device of any width with these error rates."""
        from qps.backends.uniform import uniform_device

        device = uniform_device(self.name, self.two_qubit, self.one_qubit, self.readout, self.coherent)
        return replace(device, calibration=self.text)


@dataclass(frozen=True, kw_only=True)
class Snapshot(Backend):
    """`fake_*`: a simulation of one calibration of an IBM device, with its errors times `scale`."""

    snapshot: str
    scale: float = 1.0

    def simulated(self, description: bytes | None) -> "Device":
        """Return the snapshot's device, with its errors scaled."""
        from qps.backends.snapshots import read_snapshot

        files = (snapshot_file(self.snapshot, kind) for kind in ("conf", "props"))
        return read_snapshot(self.snapshot, *files).scaled(self.scale)


@dataclass(frozen=True, kw_only=True)
class UserDevice(Backend):
    """A simulation of a user's `Target`, backend or calibration file, with its errors times `scale`."""

    # The hash of the frozen description.
    device: str
    scale: float = 1.0

    def simulated(self, description: bytes | None) -> "Device":
        """Return the device that the frozen `description` holds, with its errors scaled."""
        from qps.backends.description import restore_device

        if description is None:
            raise CannotRun(f"The description of the backend {self.name} is not at hand. Run its study.")
        device = restore_device(self.name, json.loads(description)).scaled(self.scale)
        return device.changed(lambda version: replace(version, calibration=device.calibration or self.device))


@dataclass(frozen=True, kw_only=True)
class RealDevice(Backend):
    """`ibm_*`: a device that qps/ibm/ submits jobs to. Its snapshot stands in for it in a plan."""

    source: ClassVar[Source] = Source.DEVICE

    def simulated(self, description: bytes | None) -> "Device":
        """Return the device's snapshot, or raise `CannotRun` if it has none."""
        if snapshot_of(self.name) not in snapshots():
            raise CannotRun(f"There is no snapshot of {self.name}.")
        return simulated_device(snapshot_of(self.name))


def snapshot_file(name: str, kind: str) -> Path:
    """Return the file of a snapshot's configuration (`conf`) or calibration (`props`)."""
    spec = find_spec("qiskit_ibm_runtime")
    assert spec and spec.origin
    device = name.removeprefix(SNAPSHOT_PREFIX)
    return Path(spec.origin).parent / "fake_provider" / "backends" / device / f"{kind}_{device}.json"


@cache
def snapshots() -> list[str]:
    """Return the names of the snapshots that the installed client ships."""
    folder = snapshot_file("any", "props").parents[1]
    return sorted({SNAPSHOT_PREFIX + path.parent.name for path in folder.glob("*/props_*.json")})


def snapshot_of(device: str) -> str:
    """Return the name that the snapshot of an IBM device has, if there is one."""
    return SNAPSHOT_PREFIX + device.removeprefix(DEVICE_PREFIX)


@cache
def backend_of(name: str, noise: str = "") -> Backend:
    """Return the backend of a cell, from its fields `backend` and `noise`.

    A study's own backend is simulated, whatever its name. Its kind follows from the keys of its entry.
    """
    if noise:
        keys = json.loads(noise)
        if "device" in keys:
            return UserDevice(name=name, **keys)
        return Snapshot(name=name, **keys) if "snapshot" in keys else Uniform(name=name, text=noise, **keys)
    if name == EXACT_BACKEND:
        return WithoutShots(name=name)
    if name in snapshots():
        return Snapshot(name=name, snapshot=name)
    if re.fullmatch(DEVICE_PREFIX + "[a-z0-9_]+", name):
        return RealDevice(name=name)
    return Uniform(name=name)


def is_built_in(name: str) -> bool:
    """Return whether a backend of this name needs no entry of `noise`."""
    return name == NOISELESS_BACKEND or not isinstance(backend_of(name), Uniform)


def user_backend_name(key: str) -> str:
    """Return the name under which a user's device appears in the tables.

    One that looks built in gets `user_` in front. So no table, history or job can take it for IBM's own.
    """
    name = key.strip().lower()
    return f"user_{key}" if is_built_in(name) or name.startswith((SNAPSHOT_PREFIX, DEVICE_PREFIX)) else key


def is_qiskit_device(value: object) -> bool:
    """Return whether a value is a `Target` or a `BackendV2`, without loading Qiskit to find out."""
    if "qiskit" not in sys.modules:
        return False
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target

    return isinstance(value, Target | BackendV2)


def backend_name(text: str, noise_keys: Collection[str] = ()) -> str:
    """Return the one spelling of a backend, which is built in or among the keys of a study's `noise`."""
    name = text.strip().lower()
    for key in noise_keys:
        if key.lower() == name:
            return key
    if not is_built_in(name):
        valid = [EXACT_BACKEND, NOISELESS_BACKEND, *noise_keys, *snapshots(), DEVICE_PREFIX + "NAME"]
        raise unknown("backend", text, valid)
    return name


@lru_cache(maxsize=128)
def _simulated(backend: Backend, description: bytes | None) -> "Device":
    """Return the backend's device, under the backend's name and with its `zz` and `detuning`."""

    def adapted(device: "Device") -> "Device":
        noise = replace(device.noise, uniform_zz=backend.zz, detuning=backend.detuning)
        name = device.name if isinstance(backend, RealDevice) else backend.name
        return replace(device, name=name, noise=noise)

    return backend.simulated(description).changed(adapted)


def simulated_device(name: str, noise: str = "", frozen: Mapping[str, bytes] | None = None) -> "Device":
    """Return the device to route on and to simulate, from a cell's fields `backend` and `noise`.

    `frozen` holds the descriptions of users' devices by their hashes.

    Raises:
        CannotRun: The backend has no gates, or is a real device without a snapshot.
    """
    backend = backend_of(name, noise)
    description = frozen.get(backend.device) if frozen and isinstance(backend, UserDevice) else None
    return _simulated(backend, description)
