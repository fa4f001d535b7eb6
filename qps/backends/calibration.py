"""Reads IBM's description of a device into a `Device`.

IBM describes a device in two documents: its configuration (gates, couplings and clock) and its properties
(the day's calibration). Snapshots, live devices and users' calibration files are all read here. Reading
them without the client library spares a simulation that library's import and its parsing of many dates.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any

from qiskit.transpiler import InstructionProperties, QubitProperties, Target
from qiskit.utils import apply_prefix

from qps.backends.device import USUAL_REPETITION_DELAY, Device
from qps.backends.noise import NoiseModel, ReadoutRates
from qps.backends.targets import STANDARD_OPERATIONS, TIMING, GateTable, is_standard_gate, with_gates

Json = Mapping[str, Any]

# IBM's gates of any angle. As in IBM's client, they are used only on request.
FRACTIONAL_GATES = ("rx", "rzz")


def _values(entries: Sequence[Json]) -> dict[str, float]:
    """Return named values in SI units. One that is null counts as left out."""
    return {
        entry["name"]: apply_prefix(entry["value"], entry["unit"])
        for entry in entries
        if entry.get("value") is not None
    }


def qubit_values(properties: Json, size: int) -> list[dict[str, float]]:
    """Return the calibrated values of the first `size` qubits by their names, such as `T1`, in SI units."""
    listed = [_values(entries) for entries in properties["qubits"][:size]]
    return listed + [{}] * (size - len(listed))


def calibrated_gates(properties: Json, names: Collection[str], size: int) -> GateTable:
    """Return the calibration of the gates `names`, and of the measurement of the first `size` qubits."""
    table: GateTable = {name: {} for name in names}
    for gate in properties["gates"]:
        if gate["gate"] in table:
            values = _values(gate["parameters"])
            calibration = InstructionProperties(values.get("gate_length"), values.get("gate_error"))
            table[gate["gate"]][tuple(gate["qubits"])] = calibration if values.get("operational", 1) else None
    table["measure"] = {
        (qubit,): InstructionProperties(values.get("readout_length"), values.get("readout_error"))
        for qubit, values in enumerate(qubit_values(properties, size))
        if values.get("operational", 1)
    }
    return table


def _target(configuration: Json, properties: Json, names: Collection[str]) -> Target:
    """Return the target with the gates `names`. A coupling without a calibration is listed as dead."""
    size = configuration["n_qubits"]
    couplings = {gate["name"]: gate.get("coupling_map") or [] for gate in configuration["gates"]}
    table: GateTable = {
        name: dict.fromkeys(map(tuple, couplings.get(name, []))) | calibrations
        for name, calibrations in calibrated_gates(properties, names, size).items()
    }
    empty = Target(
        num_qubits=size,
        dt=configuration["dt"] * 1e-9 if configuration.get("dt") else None,
        qubit_properties=[
            QubitProperties(values.get("T1"), values.get("T2")) for values in qubit_values(properties, size)
        ],
        **{key: value for key, value in configuration.get("timing_constraints", {}).items() if key in TIMING},
    )
    return with_gates(empty, table, STANDARD_OPERATIONS)


def calibration_time(properties: Json) -> str:
    """Return when the calibration was last updated, in UTC."""
    updated = datetime.fromisoformat(str(properties["last_update_date"]))
    return updated.astimezone(UTC).isoformat(timespec="seconds")


def read_noise(properties: Json) -> NoiseModel:
    """Return the model with what a calibration lists beyond a `Target`: both readout rates, and ZZ.

    ZZ is listed as `zz_<a><b>`, with nothing between the two numbers. The couplings tell how to split them.
    """
    readout_rates = {
        qubit: ReadoutRates(values["prob_meas1_prep0"], values["prob_meas0_prep1"])
        for qubit, values in enumerate(map(_values, properties["qubits"]))
        if {"prob_meas1_prep0", "prob_meas0_prep1"} <= values.keys()
    }
    listed = _values([entry for entry in properties.get("general") or () if entry["name"].startswith("zz_")])
    couplings = {tuple(sorted(gate["qubits"])) for gate in properties["gates"] if len(gate["qubits"]) == 2}
    zz = {(a, b): listed.get(f"zz_{a}{b}", listed.get(f"zz_{b}{a}", 0.0)) for a, b in sorted(couplings)}
    return NoiseModel(readout_rates=readout_rates, zz=zz)


def fractional_gates_in(properties: Json) -> list[str]:
    """Return the names of the fractional gates that a calibration lists."""
    calibrated = {gate["gate"] for gate in properties["gates"]}
    return [name for name in FRACTIONAL_GATES if name in calibrated]


def read_device(name: str, configuration: Json, properties: Json) -> Device:
    """Return the device that IBM's two documents describe.

    The configuration gives `dt` in nanoseconds and `default_rep_delay` in microseconds.
    """

    def with_target(device: Device, names: Collection[str]) -> Device:
        target = _target(configuration, properties, names)
        return replace(device, target_for=lambda width: target)

    offered = filter(is_standard_gate, configuration["basis_gates"])
    names = [gate for gate in offered if gate not in FRACTIONAL_GATES]
    target, delay = _target(configuration, properties, names), configuration.get("default_rep_delay")
    device = Device(
        name,
        lambda width: target,
        calibration_time(properties),
        noise=read_noise(properties),
        repetition_delay=USUAL_REPETITION_DELAY if delay is None else delay * 1e-6,
    )
    if fractional := fractional_gates_in(properties):
        return replace(device, with_fractional_gates=cache(partial(with_target, device, names + fractional)))
    return device
