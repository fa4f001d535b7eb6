"""Targets as labs describe them, with errors that differ from qubit to qubit."""

from itertools import combinations, pairwise
from math import pi

import numpy as np
from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit import library as gates
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

import qps

THETA, PHI = Parameter("theta"), Parameter("phi")
ALL_PAIRS = list(combinations(range(7), 2))
LINE = list(pairwise(range(7)))
IBM_LIKE = [gates.RZGate(THETA), gates.SXGate(), gates.XGate()]

# For each kind: its one-qubit gates, and its two-qubit gates with their pairs.
KINDS = {
    "ions": ([gates.RZGate(THETA), gates.RGate(THETA, PHI)], [(gates.RXXGate(THETA), ALL_PAIRS)]),
    "iswap": ([gates.RZGate(THETA), gates.SXGate()], [(gates.iSwapGate(), LINE)]),
    "rzz": ([gates.RZGate(THETA), gates.RXGate(THETA)], [(gates.RZZGate(THETA), LINE)]),
    "mixed": (IBM_LIKE, [(gates.CXGate(), LINE[::2]), (gates.ECRGate(), [(b, a) for a, b in LINE[1::2]])]),
    "fixed angle": (IBM_LIKE, [(gates.RXXGate(pi / 2), ALL_PAIRS)]),
    "no rz": ([gates.RGate(THETA, PHI)], [(gates.CZGate(), LINE)]),
}


def target_of(kind, *, errors=True, durations=True, decay=True, dt=1e-9, measure=True):
    random = np.random.default_rng(0)
    times = [QubitProperties(t1, 0.8 * t1) for t1 in random.uniform(80e-6, 200e-6, 7)]
    target = Target(num_qubits=7, dt=dt, qubit_properties=times if decay else None)

    def add(operation, places, nanoseconds, error):
        seconds = nanoseconds * 1e-9 if durations else None
        listed = {
            place: InstructionProperties(seconds, error * random.uniform(0.5, 1.5) if errors else None)
            for place in places
        }
        target.add_instruction(operation, listed)

    singles, (one_qubit, two_qubit) = [(qubit,) for qubit in range(7)], KINDS[kind]
    for gate in one_qubit:
        add(gate, singles, *((0, 0) if gate.name == "rz" else (30, 4e-4)))
    for gate, pairs in two_qubit:
        add(gate, pairs, 200, 5e-3)
    if measure:
        add(Measure(), singles, 900, 0.02)
    target.add_instruction(Delay(THETA), dict.fromkeys(singles))
    return target


def run_on(entry, name="lab", solvers=None, **keys):
    """The table of cells for `hats` at n = 2 without shots, unless the keys say otherwise."""
    sweep = {"n": 2, "circuits": "hats", "inputs": "step", "backends": name, "shots": "infinite", **keys}
    return qps.run({"noise": {name: entry}, "solvers": solvers, "sweeps": [sweep]}, cores=1).fidelity
