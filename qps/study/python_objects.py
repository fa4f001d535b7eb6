"""Takes the Python objects out of a study that is given as a dict, and puts names in their place.

What remains has the form of a study file, and so is checked like one. freezing.py then turns each
object into content with a hash.
"""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from qps.backends.catalog import is_qiskit_device
from qps.errors import QpsError
from qps.experiment.freezing_objects import is_circuit, name_of_array, name_of_function
from qps.model.arrays import Interval
from qps.model.hashing import digest_of_bytes
from qps.poisson.grid import UNIT, checked_interval
from qps.study.schema import FROM_PYTHON
from qps.study.section import normal_key


@dataclass
class PythonObjects:
    """The arrays, functions, circuits and devices of a study, by the names that stand for them."""

    # Objects with the same values share a name, as when two sweeps spell out the same lambda.
    inputs: dict[str, list[Any]] = field(default_factory=dict)
    solvers: dict[str, Any] = field(default_factory=dict)
    # Frozen already, by their hashes.
    devices: dict[str, bytes] = field(default_factory=dict)

    def extract(self, study: Mapping[Any, Any]) -> dict[Any, Any]:
        """Return the study in plain values, and keep its objects here. The caller's dict is not changed."""
        extractors = {"sweeps": self._sweeps, "solvers": self._solvers, "noise": self._noise}
        return {key: extractors.get(normal_key(key), plain)(value) for key, value in study.items()}

    def _solvers(self, solvers: Any) -> Any:
        """Replace each function or circuit among the user's solvers by a mark."""
        if not isinstance(solvers, Mapping):
            return plain(solvers)
        sources = {}
        for name, solver in solvers.items():
            if callable(solver) or is_circuit(solver):
                self.solvers[str(name).strip()] = solver
                solver = FROM_PYTHON
            sources[name] = _file_name(solver)
        return sources

    def _noise(self, entries: Any) -> Any:
        """Replace each `Target` or backend among the entries of `noise` by the hash of its description."""
        if is_qiskit_device(entries):
            raise QpsError('A backend of your own needs a name, as in "noise": {"lab": target}.')
        if not isinstance(entries, Mapping):
            return plain(entries)
        return {name: self._noise_entry(name, entry) for name, entry in entries.items()}

    def _noise_entry(self, name: Any, entry: Any) -> Any:
        """Return one entry of `noise` in plain values, and keep the `Target` or backend that it holds."""
        if is_qiskit_device(entry):
            entry = {"target": entry}
        if not isinstance(entry, Mapping):
            return plain(entry)
        keys = {}
        for key, value in entry.items():
            if normal_key(key) == "target" and is_qiskit_device(value):
                keys["device"] = self._device(name, value)
            else:
                keys[key] = plain(value)
        return keys

    def _device(self, name: Any, device: Any) -> str:
        """Freeze a `Target` or a backend, and return its hash."""
        from qps.backends.user_device import freeze_device

        try:
            description = freeze_device(device)
        except QpsError as error:
            raise QpsError(f"The study, noise, {name}: {error}") from None
        self.devices[digest_of_bytes(description)] = description
        return digest_of_bytes(description)

    def _sweeps(self, sweeps: Any) -> list[Any]:
        return [self._sweep(sweep) if isinstance(sweep, Mapping) else sweep for sweep in _listed(sweeps)]

    def _sweep(self, sweep: Mapping[Any, Any]) -> dict[Any, Any]:
        """Return one sweep in plain values, and keep its arrays and functions."""
        extractors: dict[str, Callable[[Any], Any]] = {
            "inputs": partial(self._inputs, interval=_interval_of(sweep)),
            "circuits": _circuit_names,
            "backends": _backend_names,
        }
        return {key: extractors.get(normal_key(key), plain)(value) for key, value in sweep.items()}

    def _inputs(self, inputs: Any, interval: Interval) -> Any:
        """Return the key `inputs` with a name in the place of each array and function."""
        if isinstance(inputs, str):
            return inputs
        if _is_list_of_numbers(inputs):
            raise QpsError(
                "`inputs` is a list of numbers, which may be the values of one b or several constant ones. "
                "Give one b as a NumPy array, and a constant as text, such as '1'."
            )
        return [self._input(given, interval) for given in _listed(inputs)]

    def _input(self, given: Any, interval: Interval) -> Any:
        """Return the name that stands for one input."""
        if isinstance(given, Mapping):
            return plain(given)
        if callable(given):
            name = name_of_function(given, interval)
            if name in self.inputs and self.inputs[name][0] is not given:
                name = name_of_function(given, interval, by_values=True)
        elif isinstance(given, list | tuple) or (hasattr(given, "__array__") and np.ndim(given) > 0):
            name = name_of_array(given)
        else:
            return _file_name(given)
        if not any(other is given for other in self.inputs.setdefault(name, [])):
            self.inputs[name].append(given)
        return name


def plain(value: Any) -> Any:
    """Return a value as lists, dicts and scalars, which is how a study file gives it."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "__array__") and hasattr(value, "tolist"):  # Of NumPy or pandas.
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _interval_of(sweep: Mapping[Any, Any]) -> Interval:
    """Return the interval of a sweep that is not checked yet. A mistake in it is left to that check."""
    for key, value in sweep.items():
        if normal_key(key) == "interval":
            with suppress(QpsError):
                return checked_interval(plain(value))
    return UNIT


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _is_list_of_numbers(value: Any) -> bool:
    return (
        isinstance(value, list | tuple) and len(value) > 1 and all(isinstance(v, int | float) for v in value)
    )


def _file_name(value: Any) -> Any:
    """Spell a path as `file:PATH`, and leave any other value as it is."""
    return f"file:{os.fspath(value)}" if isinstance(value, os.PathLike) else plain(value)


def _circuit_names(circuits: Any) -> Any:
    """Return the key `circuits` in plain values. A circuit or a function does not belong there."""
    if any(callable(circuit) or is_circuit(circuit) for circuit in _listed(circuits)):
        raise QpsError(
            "A solver of your own needs a name. Put it under the study's key `solvers`, as in "
            '"solvers": {"mine": build_mine}, and list that name in `circuits`.'
        )
    return (
        [_file_name(item) for item in circuits]
        if isinstance(circuits, list | tuple)
        else _file_name(circuits)
    )


def _backend_names(backends: Any) -> Any:
    """Return the key `backends` in plain values. A `Target` does not belong there."""
    if not all(isinstance(backend, str | int | float) for backend in _listed(plain(backends))):
        raise QpsError(
            "A backend of your own needs a name. Put it under the study's key `noise`, as in "
            '"noise": {"lab": target}, and list that name in `backends`.'
        )
    return plain(backends)
