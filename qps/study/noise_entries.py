"""The entries of a study's key `noise`, each of which is a backend of the user's own."""

import json
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from qps.backends.catalog import snapshots
from qps.errors import QpsError, shorten, unknown
from qps.study.section import Section, Text, normal_key, parsed

# Frequencies above this many Hz are in another unit.
MAX_HERTZ = 1e7

Scale = Annotated[float, Field(gt=0, le=1000)]


class _Entry(Section, frozen=True):
    """The keys that every kind of entry has. Both are in Hz, and act under the extended noise model."""

    zz: float | None = Field(None, ge=-MAX_HERTZ, le=MAX_HERTZ)
    detuning: float = Field(0.0, ge=0, le=MAX_HERTZ)

    def for_cell(self) -> str:
        """Return the text of the cell's field `noise`. It enters ids, so unused keys stay out of it."""
        unused = {"zz": self.zz is None, "detuning": not self.detuning}
        return self.model_dump_json(exclude={key for key, is_unused in unused.items() if is_unused})


class UniformNoise(_Entry, frozen=True):
    """Error rates that all qubits share, on a device where every pair of qubits is coupled."""

    two_qubit: float = Field(0.0, ge=0, le=0.75)
    one_qubit: float = Field(0.0, ge=0, le=0.5)
    readout: float = Field(0.0, ge=0, le=0.5)
    coherent: float = Field(0.0, ge=-3.15, le=3.15)


def _snapshot_name(text: str) -> str:
    if (name := text.strip().lower()) not in snapshots():
        raise unknown("snapshot", text, snapshots())
    return name


class ScaledSnapshot(_Entry, frozen=True):
    """A snapshot whose error rates and decay rates are all multiplied by `scale`."""

    snapshot: Annotated[str, parsed(_snapshot_name)]
    scale: Scale = 1.0


class FrozenDevice(_Entry, frozen=True):
    """A user's `Target`, backend or calibration file once it is frozen, known by its description's hash."""

    device: Text
    scale: Scale = 1.0


class CalibrationFile(_Entry, frozen=True):
    """IBM's calibration CSV or properties JSON. Freezing the study turns it into a `FrozenDevice`."""

    calibration: Text
    scale: Scale = 1.0

    def frozen_as(self, description_hash: str) -> FrozenDevice:
        """Return the entry that stands for this one in the frozen study."""
        return FrozenDevice(device=description_hash, scale=self.scale, zz=self.zz, detuning=self.detuning)

    def for_cell(self) -> str:
        """Return the text for a study that is not frozen, whose cells can be named but not run."""
        return json.dumps({"device": "", "scale": self.scale})


AnyEntry = UniformNoise | ScaledSnapshot | FrozenDevice | CalibrationFile

# The kinds of entry that describe a particular device, by the key that names it.
_KINDS: dict[str, type[AnyEntry]] = {
    "calibration": CalibrationFile,
    "device": FrozenDevice,
    "snapshot": ScaledSnapshot,
}


def _noise_entry(keys: Any) -> AnyEntry:
    """Tell the kind of an entry by its keys, and check it."""
    given = set(map(normal_key, keys)) if isinstance(keys, dict) else set()
    if "target" in given:
        raise QpsError(
            "`target` takes a Qiskit Target or BackendV2, in a dict that is passed to `qps.run`. "
            "For a file, use the key `calibration`."
        )
    for key in given.difference(*(kind.model_fields for kind in (UniformNoise, *_KINDS.values()))):
        raise unknown("key", key, [*UniformNoise.model_fields, "snapshot", "calibration", "target", "scale"])
    name = next((name for name in _KINDS if name in given), "snapshot" if "scale" in given else None)
    if name is None:
        return UniformNoise.model_validate(keys)
    if others := given - _KINDS[name].model_fields.keys():
        raise QpsError(
            f"Beside its {name}, an entry has only the keys scale, zz and detuning, "
            f"not {shorten(min(others))!r}."
        )
    return _KINDS[name].model_validate(keys)


NoiseEntry = Annotated[AnyEntry, BeforeValidator(_noise_entry)]
