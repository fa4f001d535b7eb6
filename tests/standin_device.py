"""The quantum computers behind the stand-in. They use nothing of qps.

A device is a snapshot's two JSON documents. Its noise is Aer's model of that calibration, and its charge
is IBM's published formula: 2 s for each part of a job + (repetition delay + circuit length) × executions.
A device like Phoenix has the figures that its users have published instead.
"""

import copy
import json
import math
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import qiskit_ibm_runtime
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import SuperOp
from qiskit.transpiler import InstructionProperties, QubitProperties, Target
from qiskit_aer.noise import thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors

SNAPSHOTS = Path(qiskit_ibm_runtime.__file__).parent / "fake_provider" / "backends"
UNITS = {"": 1, "ns": 1e-9, "us": 1e-6, "µs": 1e-6}
# IBM does not say how it splits a job, so this is a guess.
CIRCUITS_IN_A_PART = 200


def _named(entries):
    return {entry["name"]: entry["value"] * UNITS.get(entry["unit"], 1) for entry in entries}


def listed(circuit):
    """Each instruction as its name, its qubits and its parameters. That of a measurement is its bit."""
    number = {bit: place for bits in (circuit.qubits, circuit.clbits) for place, bit in enumerate(bits)}
    return tuple(
        (item.name, tuple(map(number.get, item.qubits)), (*item.params, *map(number.get, item.clbits)))
        for item in circuit.data
    )


@cache
def _ideal(name, parameters):
    unitary = get_standard_gate_name_mapping()[name].base_class(*parameters).to_matrix()
    return np.kron(unitary.conj(), unitary)


class Machine:
    def __init__(self, configuration, properties, part_seconds=2, shortest_shot=0):
        self.configuration, self.properties = configuration, properties
        self.part_seconds, self.shortest_shot = part_seconds, shortest_shot
        self._channels, self._distributions = {}, {}

    @classmethod
    @cache
    def of(cls, snapshot, repetition_microseconds=None, *timings):
        configuration, properties = (
            json.loads((SNAPSHOTS / snapshot / f"{kind}_{snapshot}.json").read_text())
            for kind in ("conf", "props")
        )
        if repetition_microseconds:
            configuration["default_rep_delay"] = repetition_microseconds
        return cls(configuration, properties, *timings)

    def with_value(self, qubits, name, value=None):
        """A copy in which one value of a qubit, or of all gates on those qubits, is changed or left out."""
        properties = copy.deepcopy(self.properties)
        groups = [gate["parameters"] for gate in properties["gates"] if set(gate["qubits"]) == set(qubits)]
        for entries in [*groups, *(properties["qubits"][qubit] for qubit in qubits)]:
            changed = [entry | {"value": value} if entry["name"] == name else entry for entry in entries]
            entries[:] = [entry for entry in changed if entry["value"] is not None]
        return Machine(self.configuration, properties, self.part_seconds, self.shortest_shot)

    @cached_property
    def qubits(self):
        return [_named(entries) for entries in self.properties["qubits"]]

    @cached_property
    def gates(self):
        return {(g["gate"], tuple(g["qubits"])): _named(g["parameters"]) for g in self.properties["gates"]}

    def _seconds(self, name, qubits, parameters):
        if name == "barrier":
            return 0
        if name == "delay":
            return parameters[0] * self.configuration["dt"] * 1e-9
        if name == "measure":
            return self.qubits[qubits[0]]["readout_length"]
        return self.gates[name, qubits].get("gate_length", 0)

    def length(self, instructions):
        """In seconds. A gate that the device lacks raises KeyError."""
        busy_until = {}
        for name, qubits, parameters in instructions:
            start = max(busy_until.get(qubit, 0) for qubit in qubits)
            busy_until |= dict.fromkeys(qubits, start + self._seconds(name, qubits, parameters))
        return max(busy_until.values())

    def charge(self, circuits, shots):
        delay = self.configuration["default_rep_delay"] * 1e-6
        length = cache(self.length)
        one_shot_each = sum(max(delay + length(circuit), self.shortest_shot) for circuit in circuits)
        return self.part_seconds * math.ceil(len(circuits) / CIRCUITS_IN_A_PART) + shots * one_shot_each

    def _noise(self, name, qubits, seconds):
        """As a superoperator."""
        if (name, qubits, seconds) not in self._channels:
            known = [self.qubits[qubit] for qubit in qubits]
            times = [(own.get("T1", np.inf), own.get("T2", np.inf)) for own in known]
            times = [(t1, min(t2, 2 * t1)) for t1, t2 in times]
            if name == "delay":
                errors = [thermal_relaxation_error(*times[0], seconds)]
            else:
                target = Target(qubit_properties=[QubitProperties(*own) for own in times])
                gate = InstructionProperties(seconds, self.gates[name, qubits].get("gate_error", 0))
                operation = get_standard_gate_name_mapping()[name]
                target.add_instruction(operation, {tuple(range(len(qubits))): gate})
                errors = [error for _, _, error in basic_device_gate_errors(target=target)]
            channel = SuperOp(errors[0].to_quantumchannel()).data if errors else np.eye(4 ** len(qubits))
            self._channels[name, qubits, seconds] = channel
        return self._channels[name, qubits, seconds]

    def _channel(self, name, qubits, parameters):
        ideal = np.eye(4) if name == "delay" else _ideal(name, parameters)
        seconds = self._seconds(name, qubits, parameters)
        return self._noise(name, qubits, seconds) @ ideal if seconds else ideal

    def _distribution(self, instructions, read):
        """Of the qubits `read`, before readout error. Axes are each qubit's column, then each one's row."""
        used = sorted({qubit for _, qubits, _ in instructions for qubit in qubits})
        state = np.zeros((2,) * 2 * len(used), complex)
        state.flat[0] = 1

        def apply(channel, qubits):
            axes = [used.index(qubit) + side for side in (0, len(used)) for qubit in reversed(qubits)]
            tensor, count = channel.reshape((2,) * 2 * len(axes)), len(axes)
            return np.moveaxis(
                np.tensordot(tensor, state, (range(count, 2 * count), axes)), range(count), axes
            )

        postponed = {}
        for name, qubits, parameters in instructions:
            if name in ("barrier", "measure"):
                continue
            channel = self._channel(name, qubits, parameters)
            if len(qubits) == 1:
                postponed[qubits[0]] = channel @ postponed[qubits[0]] if qubits[0] in postponed else channel
                continue
            for qubit in postponed.keys() & qubits:
                state = apply(postponed.pop(qubit), [qubit])
            state = apply(channel, qubits)
        for qubit, channel in postponed.items():
            state = apply(channel, [qubit])
        places = list(range(len(used)))
        diagonal = np.einsum(state, places + places, [used.index(qubit) for qubit in reversed(read)])
        probabilities = diagonal.real.ravel().clip(0)
        return probabilities / probabilities.sum()

    def sample(self, instructions, shots, random):
        """Bits as [shot, classical bit]."""
        source = {bits[0]: qubits[0] for name, qubits, bits in instructions if name == "measure"}
        read = [source[bit] for bit in range(len(source))]
        if instructions not in self._distributions:
            self._distributions[instructions] = self._distribution(instructions, read)
        outcomes = random.choice(2 ** len(read), shots, p=self._distributions[instructions])
        bits = (outcomes[:, None] >> np.arange(len(read)) & 1).astype(bool)
        return bits ^ (random.random(bits.shape) < [self.qubits[q].get("readout_error", 0) for q in read])
