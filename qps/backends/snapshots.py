"""`fake_*`: the calibration snapshots that come with qiskit-ibm-runtime, as they are or made noisier."""

import json
from dataclasses import replace
from functools import cache
from typing import Any

from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from qps.backends.calibration import GateTable, read_device, with_gates
from qps.backends.catalog import snapshot_file
from qps.backends.device import TIMING, Device, working_gates
from qps.backends.noise import WORST_READOUT_ERROR


@cache
def snapshot(name: str) -> Any:
    """The client library's own backend for a snapshot: slow to load, and a reference for ours."""
    from qiskit_ibm_runtime import fake_provider

    classes = vars(fake_provider).values()
    return next(found for found in classes if getattr(found, "backend_name", None) == name)()


@cache
def _read(name: str) -> Device:
    configuration, properties = (
        json.loads(snapshot_file(name, kind).read_bytes()) for kind in ("conf", "props")
    )
    return read_device(name, configuration, properties)


def _worst_error(name: str, qubits: int) -> float:
    """No channel on d levels has an average infidelity above d / (d + 1)."""
    levels: int = 2**qubits
    return WORST_READOUT_ERROR if name == "measure" else levels / (levels + 1)


def scaled(target: Target, scale: float) -> Target:
    """Every gate error, readout error, 1/T1 and 1/T2 times `scale`, up to what is physical.

    What is dead stays dead at any scale, and what works goes on working.
    """
    table: GateTable = {name: dict.fromkeys(target[name]) for name in target if name != "delay"}
    for (name, qubits), known in working_gates(target).items():
        error = known.error or 0.0
        ceiling = max(_worst_error(name, len(qubits)), error)
        table[name][qubits] = InstructionProperties(known.duration, min(scale * error, ceiling))
    empty = Target(
        num_qubits=target.num_qubits,
        qubit_properties=[
            QubitProperties(qubit.t1 and qubit.t1 / scale, qubit.t2 and qubit.t2 / scale)
            for qubit in target.qubit_properties
        ],
        **{name: getattr(target, name) for name in ("dt", *TIMING)},
    )
    return with_gates(empty, table)


def device(name: str, noise: str) -> Device:
    """A snapshot by its name, or a study's own backend whose `noise` gives `snapshot` and `scale`."""
    if not noise:
        return _read(name)
    model = json.loads(noise)
    original = _read(model["snapshot"])
    target = scaled(original.target_for(0), model["scale"])
    return replace(
        original, name=name, target_for=lambda width: target, noise=original.noise.scaled(model["scale"])
    )
