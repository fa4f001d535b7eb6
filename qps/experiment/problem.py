"""A solver with its input: what it gives without noise, and what it should give."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qps.backends.exact import run as exact
from qps.circuits.amplification import amplified_probability, amplify, automatic_rounds
from qps.circuits.preparation import prepare
from qps.circuits.solver import Roles
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.model.cell import AUTO
from qps.poisson.grid import classical_solution
from qps.store.counts import IDEAL, INPUT, Execution

# An outcome is stored as one 64-bit integer.
MAX_MEASURED_BITS = 63


def references(b: Vector, scale: float, rounds: int) -> list[Execution]:
    """The ideal P(success and index), from the classical solution, and the input's own distribution."""
    ideal = np.append(0.0, (scale * classical_solution(b)) ** 2)
    if rounds:
        ideal *= amplified_probability(ideal.sum(), rounds) / ideal.sum()
    everywhere = np.arange(len(ideal))
    return [Execution(IDEAL, everywhere, ideal), Execution(INPUT, everywhere, np.append(0.0, b**2))]


@dataclass(frozen=True, eq=False)
class Problem:
    """`b` is a unit vector. `amplify` is a number of rounds, or `auto`."""

    name: str
    solver: QuantumCircuit
    b: Vector
    amplify: str = "0"

    @cached_property
    def roles(self) -> Roles:
        return Roles.of(self.solver)

    @cached_property
    def noiseless(self) -> exact.Success:
        return exact.run(self.solver, self.b)

    @cached_property
    def rounds(self) -> int:
        return (
            automatic_rounds(self.noiseless.probabilities.sum())
            if self.amplify == AUTO
            else int(self.amplify)
        )

    @cached_property
    def preparation(self) -> QuantumCircuit:
        return prepare(self.b)

    def whole_circuit(self) -> QuantumCircuit:
        return amplify(self.solver, self.preparation, self.rounds)

    @cached_property
    def exact_result(self) -> exact.Success:
        if not self.rounds:
            return self.noiseless
        exact.statevector.check_width(self.solver.num_qubits)
        return exact.on_aer(self.whole_circuit(), None)

    def bits(self) -> str:
        """The meaning of an outcome's bits, as JSON."""
        roles = self.roles
        if len(roles.measured) > MAX_MEASURED_BITS:
            raise CannotRun(
                f"At most {MAX_MEASURED_BITS} qubits are measured, and this needs {len(roles.measured)}."
            )
        success, *never = (
            [[roles.measured.index(qubit), bit] for qubit, bit in pattern]
            for pattern in (roles.success, *roles.never)
        )
        n = len(roles.data)
        never.append([[bit, 0] for bit in range(n)] + success)
        # A pattern that asks for both values of one bit matches nothing.
        never = [
            pattern for pattern in never if not any([bit, 1 - value] in pattern for bit, value in pattern)
        ]
        return json.dumps(
            {"n": n, "width": len(roles.measured), "success": success, "never": never, "scale": roles.scale}
        )

    def facts(self) -> dict[str, Any]:
        """Where the solver is too wide to run without noise, its noiseless facts stay null."""
        facts: dict[str, Any] = {"chosen_circuit": self.name, "rounds": self.rounds}
        with suppress(CannotRun):
            wanted = self.roles.scale * classical_solution(self.b)
            found = self.noiseless
            overlap = np.vdot(wanted, found.amplitudes[1:])
            miss = np.abs(found.amplitudes * np.exp(-1j * np.angle(overlap)) - np.append(0.0, wanted)) ** 2
            elsewhere = found.probabilities - np.abs(found.amplitudes) ** 2
            facts["noiseless_error"] = float(
                np.sqrt((miss + elsewhere.clip(0)).sum()) / np.linalg.norm(wanted)
            )
            facts["noiseless_success"] = float(found.probabilities.sum())
        return facts
