"""`fake_*`: the calibration snapshots that come with qiskit-ibm-runtime."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from qps.backends.calibration import read_device
from qps.backends.device import Device

# The snapshots that are no calibration of any device, by the client's own documentation of them.
INVENTED = {
    "fake_nighthawk": "The errors of fake_nighthawk are invented: IBM says that they are not typical.",
    "fake_fractional": "The errors of fake_fractional are invented: it is a test device, modelled on Lima.",
}


def with_note_if_invented(device: Device, snapshot_name: str) -> Device:
    """Return the device, with a sentence among its assumptions if its snapshot's errors are invented."""
    if (note := INVENTED.get(snapshot_name)) is None:
        return device
    return device.changed(lambda version: replace(version, assumptions=(note, *version.assumptions)))


@cache
def read_snapshot(name: str, configuration: Path, properties: Path) -> Device:
    """Return the device that a snapshot's two files describe."""
    documents = (json.loads(path.read_bytes()) for path in (configuration, properties))
    return with_note_if_invented(read_device(name, *documents), name)


@cache
def snapshot(name: str) -> Any:
    """Return the client library's own backend for a snapshot. It is slow to load, and a check on ours."""
    from qiskit_ibm_runtime import fake_provider

    members = vars(fake_provider).values()
    return next(backend for backend in members if getattr(backend, "backend_name", None) == name)()
