"""From IBM's description of a device to a `Device`, and a calibration as JSON of our own.

IBM describes a device in two documents: its configuration (gates and couplings) and its properties
(the day's calibration). Snapshots and live devices are both read here. Reading them without the
client library spares a simulation that library's import and its parsing of thousands of dates.
"""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from qiskit.circuit import Delay, Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, QubitProperties, Target
from qiskit.utils import apply_prefix

from qps.backends.device import NATIVE, TIMING, USUAL_REPETITION_DELAY, Device, working_gates
from qps.backends.noise import NoiseModel, ReadoutRates

Json = Mapping[str, Any]
# For each gate's name, its calibration on each tuple of qubits. None where the calibration omits it.
GateTable = dict[str, dict[tuple[int, ...], InstructionProperties | None]]


def _values(entries: Sequence[Json]) -> dict[str, float]:
    """Named values, in SI units. One that is null counts as left out."""
    return {
        entry["name"]: apply_prefix(entry["value"], entry["unit"])
        for entry in entries
        if entry.get("value") is not None
    }


def _gate_table(configuration: Json, properties: Json, qubits: Sequence[dict[str, float]]) -> GateTable:
    offered = [name for name in NATIVE if name in configuration["basis_gates"]]
    couplings = {gate["name"]: gate.get("coupling_map") or [] for gate in configuration["gates"]}
    table: GateTable = {name: dict.fromkeys(map(tuple, couplings.get(name, []))) for name in offered}
    for gate in properties["gates"]:
        if gate["gate"] in table:
            values = _values(gate["parameters"])
            known = InstructionProperties(values.get("gate_length"), values.get("gate_error"))
            table[gate["gate"]][tuple(gate["qubits"])] = known if values.get("operational", 1) else None
    table["measure"] = {
        (qubit,): InstructionProperties(values.get("readout_length"), values.get("readout_error"))
        for qubit, values in enumerate(qubits)
        if values.get("operational", 1)
    }
    return table


def with_gates(target: Target, table: GateTable) -> Target:
    """Adds the gates, and a delay on every qubit, to a target that has none."""
    operations = get_standard_gate_name_mapping()
    for name, where in table.items():
        target.add_instruction(operations[name], where)
    target.add_instruction(Delay(Parameter("t")), {(qubit,): None for qubit in range(target.num_qubits)})
    return target


def calibration_time(properties: Json) -> str:
    """When the calibration was last updated, in UTC."""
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


def read_device(name: str, configuration: Json, properties: Json) -> Device:
    """The configuration gives `dt` in nanoseconds and `default_rep_delay` in microseconds."""
    size = configuration["n_qubits"]
    qubits = [_values(entries) for entries in properties["qubits"][:size]]
    qubits += [{}] * (size - len(qubits))
    empty = Target(
        num_qubits=size,
        dt=configuration["dt"] * 1e-9 if configuration.get("dt") else None,
        qubit_properties=[QubitProperties(values.get("T1"), values.get("T2")) for values in qubits],
        **{key: value for key, value in configuration.get("timing_constraints", {}).items() if key in TIMING},
    )
    target = with_gates(empty, _gate_table(configuration, properties, qubits))
    delay = configuration.get("default_rep_delay")
    return Device(
        name,
        lambda width: target,
        calibration_time(properties),
        noise=read_noise(properties),
        repetition_delay=USUAL_REPETITION_DELAY if delay is None else delay * 1e-6,
    )


def describe(target: Target) -> dict[str, Any]:
    """The working gates as plain JSON, which stays readable whatever the client library does later."""
    return {
        **{name: getattr(target, name) for name in ("dt", *TIMING)},
        "qubits": [{"t1": qubit.t1, "t2": qubit.t2} for qubit in target.qubit_properties],
        "gates": [
            [name, qubits, known.duration, known.error]
            for (name, qubits), known in working_gates(target).items()
        ],
    }


def restore(description: Json) -> Target:
    """The reverse of `describe`."""
    empty = Target(
        num_qubits=len(description["qubits"]),
        qubit_properties=[QubitProperties(**qubit) for qubit in description["qubits"]],
        **{name: description[name] for name in ("dt", *TIMING)},
    )
    table: GateTable = {}
    for name, qubits, duration, error in description["gates"]:
        table.setdefault(name, {})[tuple(qubits)] = InstructionProperties(duration, error)
    return with_gates(empty, table)
