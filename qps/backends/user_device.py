"""Reads a user's device, which is a `Target`, a `BackendV2` or a calibration file, and freezes it."""

import json
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from qiskit.providers import BackendV2
from qiskit.transpiler import QubitProperties, Target

from qps.backends.calibration import (
    FRACTIONAL_GATES,
    Json,
    calibrated_gates,
    calibration_time,
    fractional_gates_in,
    qubit_values,
    read_noise,
)
from qps.backends.calibration_csv import properties_in_table
from qps.backends.catalog import user_backend_name
from qps.backends.description import describe_device
from qps.backends.device import Device
from qps.backends.snapshots import with_note_if_invented
from qps.backends.targets import STANDARD_OPERATIONS, is_standard_gate, with_gates
from qps.backends.user_target import MAX_QUBITS, device_of
from qps.errors import QpsError, shorten
from qps.model.hashing import digest_of_bytes
from qps.readers.text import checked_file, decode

MAX_BYTES = 16 * 2**20


def _with_gates_named(name: str, properties: Json, names: Collection[str]) -> Device:
    """Return the device of a calibration, with only the gates `names`."""
    size = len(properties["qubits"])
    if size > MAX_QUBITS:
        raise QpsError(f"it has {size:,} qubits; the limit is {MAX_QUBITS:,}.")
    decay_times = [
        QubitProperties(v.get("T1") or None, v.get("T2") or None) for v in qubit_values(properties, size)
    ]
    empty = Target(num_qubits=size, qubit_properties=decay_times)
    target = with_gates(empty, calibrated_gates(properties, names, size), STANDARD_OPERATIONS)
    time = calibration_time(properties) if properties.get("last_update_date") else ""
    return replace(device_of(name, target), calibration=time, noise=read_noise(properties))


def _device_of_properties(name: str, properties: Json) -> Device:
    """Return the device that a calibration describes without its configuration.

    Its gates and couplings are those that are calibrated.
    """
    calibrated = {gate["gate"] for gate in properties["gates"]}
    names = sorted(filter(is_standard_gate, calibrated.difference(FRACTIONAL_GATES)))
    device = _with_gates_named(name, properties, names)
    if fractional := fractional_gates_in(properties):
        with_them = partial(_with_gates_named, name, properties, names + fractional)
        device = replace(device, with_fractional_gates=with_them)
    return with_note_if_invented(device, str(properties.get("backend_name")))


def _device_of_json(name: str, text: str) -> Device:
    """Return the device in IBM's properties JSON, or raise `QpsError` with what is wrong with the text."""
    try:
        properties = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise QpsError(f"it is damaged JSON: {error}.") from None
    try:
        return _device_of_properties(name, properties)
    except QpsError:
        raise
    except Exception as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else shorten(str(error), 100)
        raise QpsError(
            f"it is not IBM's properties JSON: {cause}. Save backend.properties().to_dict() with "
            "json.dump(..., default=str)."
        ) from None


def read_calibration(path: Path) -> Device:
    """Return the device in IBM's calibration CSV, also as a workbook, or in its properties JSON."""
    content = checked_file(path, MAX_BYTES).read_bytes()
    try:
        if (text := decode(content) or "").lstrip().startswith(("{", "[")):
            return _device_of_json(path.stem, text)
        properties, defaults = properties_in_table(content)
        device = _device_of_properties(path.stem, properties)
    except QpsError as error:
        raise QpsError(f"{path}: {error}") from None
    return device.changed(lambda version: replace(version, assumptions=(*defaults, *version.assumptions)))


def _has_noise_only_in_its_options(source: Any) -> bool:
    """Return whether this is a noisy `AerSimulator` that, judged by its target, would pass for noiseless."""
    noise_model = getattr(getattr(source, "options", None), "noise_model", None)
    if noise_model is None or noise_model.is_ideal():
        return False
    return not any(gate and gate.error for by_qubits in source.target.values() for gate in by_qubits.values())


def read_user_device(source: Any) -> Device:
    """Return the device that a `Target`, a `BackendV2` or the path of a calibration file describes.

    Of a backend only the name and the target are read. Nothing is ever run on it.
    """
    if isinstance(source, str | PathLike):
        return read_calibration(Path(source))
    name, target = (str(source.name), source.target) if isinstance(source, BackendV2) else ("target", source)
    if not isinstance(target, Target):
        raise QpsError(f"A device must be a Qiskit Target or BackendV2, not a {type(source).__name__}.")
    if _has_noise_only_in_its_options(source):
        raise QpsError(
            f"{name} has a NoiseModel, which qps cannot read: it simulates a backend from the errors in its "
            "target, and this one has none. Put the errors into a Target, or run the circuits on it yourself "
            "with `external: true` and its `.target` as the backend."
        )
    try:
        return with_note_if_invented(device_of(name, target), name)
    except QpsError as error:
        raise QpsError(f"The target cannot be used. {error}") from None


def freeze_device(source: Any) -> bytes:
    """Return a user's device as plain JSON, from which `simulated_device` restores it.

    Equal devices give equal bytes, whatever their names and the form of their files.
    """
    return json.dumps(describe_device(read_user_device(source)), separators=(",", ":")).encode()


class UserBackend(NamedTuple):
    """A user's device in the terms of a cell: its fields `backend` and `noise`, and its frozen contents."""

    name: str
    noise: str
    contents: dict[str, bytes]


def user_backend(source: Any) -> UserBackend:
    """Freeze a `Target`, a `BackendV2` or the path of a calibration file, for a cell outside any study."""
    description = freeze_device(source)
    description_hash = digest_of_bytes(description)
    name = user_backend_name(source.name) if isinstance(source, BackendV2) and source.name else "target"
    noise = json.dumps({"device": description_hash, "scale": 1.0}, separators=(",", ":"))
    return UserBackend(name, noise, {description_hash: description})
