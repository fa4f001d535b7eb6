"""A device's calibration as plain JSON, which stays readable whatever the client library does later."""

from datetime import UTC
from typing import Any

from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from qps.backends.device import TIMING, working_gates


def calibration_time(properties: Any) -> str:
    return properties.last_update_date.astimezone(UTC).isoformat(timespec="seconds")


def describe(target: Target) -> dict[str, Any]:
    return {
        **{name: getattr(target, name) for name in ("dt", *TIMING)},
        "qubits": [{"t1": qubit.t1, "t2": qubit.t2} for qubit in target.qubit_properties],
        "gates": [[name, qubits, p.duration, p.error] for (name, qubits), p in working_gates(target).items()],
    }


def restore(description: dict[str, Any]) -> Target:
    target = Target(
        qubit_properties=[QubitProperties(**qubit) for qubit in description["qubits"]],
        **{name: description[name] for name in ("dt", *TIMING)},
    )
    gates: dict[str, dict[tuple[int, ...], InstructionProperties]] = {}
    for name, qubits, duration, error in description["gates"]:
        gates.setdefault(name, {})[tuple(qubits)] = InstructionProperties(duration, error)
    for name, where in gates.items():
        target.add_instruction(get_standard_gate_name_mapping()[name], where)
    return target
