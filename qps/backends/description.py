"""Writes a device as plain JSON, and restores it.

The JSON stays readable whatever Qiskit or IBM's client do later. A frozen study holds a user's device in
this form, and the ledger holds the calibration under which a job ran.
"""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from qps.backends.device import Device
from qps.backends.noise import NoiseModel, ReadoutRates
from qps.backends.targets import (
    STANDARD_OPERATIONS,
    TIMING,
    GateTable,
    gate_names,
    gate_table,
    has_free_angles,
    qubits_of,
    with_gates,
    working_gates,
)

Json = Mapping[str, Any]

# The fields of `Device` that are plain values.
_PLAIN_FIELDS = ("calibration", "all_to_all", "noiseless", "repetition_delay", "takes_delays")


def describe(target: Target) -> dict[str, Any]:
    """Return a target as JSON, with each working gate as [name, qubits, seconds, error]."""
    description = {
        **{name: getattr(target, name) for name in ("dt", *TIMING)},
        "qubits": [{"t1": decay.t1, "t2": decay.t2} for decay in qubits_of(target)],
        "gates": [
            [name, qubits, properties.duration, properties.error]
            for (name, qubits), properties in working_gates(target).items()
        ],
    }
    gates = map(target.operation_from_name, gate_names(target))
    if angles := {gate.name: gate.params for gate in gates if gate.params and not has_free_angles(gate)}:
        description["fixed_angles"] = angles
    return description


def restore(description: Json) -> Target:
    """Return the target that `describe` wrote."""
    empty = Target(
        num_qubits=len(description["qubits"]),
        qubit_properties=[QubitProperties(**decay) for decay in description["qubits"]],
        **{name: description[name] for name in ("dt", *TIMING)},
    )
    table: GateTable = {}
    for name, qubits, duration, error in description["gates"]:
        table.setdefault(name, {})[tuple(qubits)] = InstructionProperties(duration, error)
    for name, qubits in description.get("dead_gates", ()):
        table.setdefault(name, {})[tuple(qubits)] = None
    at_fixed_angles = {
        name: STANDARD_OPERATIONS[name].base_class(*angles)
        for name, angles in description.get("fixed_angles", {}).items()
    }
    return with_gates(empty, table, {**STANDARD_OPERATIONS, **at_fixed_angles})


def describe_device(device: Device) -> dict[str, Any]:
    """Return a device of fixed size as JSON. Its name and a study's own `zz` and `detuning` are left out."""
    target, fractional = device.target_for(0), device.with_fractional_gates
    working = working_gates(target)
    listed = ((name, qubits) for name, calibrations in gate_table(target).items() for qubits in calibrations)
    return {
        **describe(target),
        **{name: getattr(device, name) for name in _PLAIN_FIELDS},
        "dead_gates": [key for key in listed if key not in working],
        "assumptions": device.assumptions,
        "readout_rates": [[qubit, *rates] for qubit, rates in sorted(device.noise.readout_rates.items())],
        "zz": [[*pair, shift] for pair, shift in sorted(device.noise.zz.items())],
        "with_fractional_gates": describe_device(fractional()) if fractional else None,
    }


def restore_device(name: str, description: Json) -> Device:
    """Return the device that `describe_device` wrote, under the given name."""
    target, fractional = restore(description), description["with_fractional_gates"]
    return Device(
        name,
        lambda width: target,
        **{field: description[field] for field in _PLAIN_FIELDS},
        assumptions=tuple(description["assumptions"]),
        noise=NoiseModel(
            readout_rates={qubit: ReadoutRates(*rates) for qubit, *rates in description["readout_rates"]},
            zz={(first, second): shift for first, second, shift in description["zz"]},
        ),
        with_fractional_gates=cache(partial(restore_device, name, fractional)) if fractional else None,
    )
