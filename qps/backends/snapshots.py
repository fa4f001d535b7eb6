"""`fake_*`: the calibration snapshots that come with qiskit-ibm-runtime."""

from functools import cache
from typing import Any

from qps.backends.calibration import calibration_time
from qps.backends.device import Device


@cache
def snapshot(name: str) -> Any:
    from qiskit_ibm_runtime import fake_provider

    classes = vars(fake_provider).values()
    return next(found for found in classes if getattr(found, "backend_name", None) == name)()


def device(name: str, noise: str) -> Device:
    backend = snapshot(name)
    return Device(name, lambda width: backend.target, calibration_time(backend.properties()))
