"""Turns the instances of a probe into problems, and routes all instances of one setting as one circuit.

A *template* is that circuit with the angles of the preparation left free. Each instance binds its own.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

import numpy as np
from qiskit import QuantumCircuit

from qps.backends.device import Device, RoutedCircuit
from qps.circuits.amplification import amplify
from qps.circuits.probe_preparation import prepare_interior, prepare_with_boundary
from qps.circuits.solver import Roles
from qps.circuits.template import filled_in, template_of
from qps.errors import CannotRun
from qps.experiment.merit import unmitigated_fidelity
from qps.experiment.problem import Problem
from qps.experiment.routed_problem import RoutedProblem, WidthCheck, any_width
from qps.model.cell import Cell
from qps.poisson.probes import TRIAL_INSTANCES, Probe, probe_of
from qps.routing.line.harm import Trial
from qps.routing.line.sheltered import route_sheltered
from qps.routing.placement import may_use_line, place_for
from qps.simulators.exact import run as exact

# A success probability below this is rounding. That of the deepest probe is 10⁻¹⁰.
NEVER_SUCCEEDS = 1e-22
# Two routings differ in much the same way on every instance, so this many are simulated to compare them.
COMPARED_TRIALS = 2


@dataclass(frozen=True, eq=False)
class ProbeProblem(Problem):
    """Joins a solver to one instance of the probes, which has a preparation of its own."""

    probe: Probe = field(kw_only=True)
    # Whether index 0 is left filled, which is cheaper, and right for a solver that `annihilates_boundary`.
    fills_boundary: bool = field(kw_only=True, default=False)

    @cached_property
    def preparation(self) -> QuantumCircuit:
        """Return the gates that take the data register from 0 to the probe."""
        return prepare_with_boundary(self.probe) if self.fills_boundary else prepare_interior(self.probe)

    @cached_property
    def prepared_length(self) -> float:
        """Return the length of what the preparation leaves on the interior points."""
        return float(np.linalg.norm(self.probe.amplitudes()[1:])) if self.fills_boundary else 1.0


def annihilates_boundary(solver: QuantumCircuit) -> bool:
    """Tell whether an input's amplitude at index 0 can change nothing that is scored.

    That holds if the solver's gates never succeed on |0⟩, and it rules out no outcome but successes.
    """
    roles = Roles.of(solver)
    if not all(set(roles.success) <= set(pattern) for pattern in roles.never):
        return False
    # The simulator takes inputs without index 0, so an X makes that from index 1.
    from_index_one = solver.copy_empty_like()
    from_index_one.x(roles.data[0])
    from_index_one.compose(solver, inplace=True)
    try:
        success = exact.run(from_index_one, np.eye(1, 2 ** len(roles.data) - 1)[0])
    except CannotRun:
        return False
    return bool(success.probabilities.sum() < NEVER_SUCCEEDS)


class ProbeRouting:
    """Routes one solver for the probes of one setting, and gives each instance its own angles."""

    def __init__(
        self, setting: Cell, name: str, solver: QuantumCircuit, device: Device, check_width: WidthCheck
    ) -> None:
        check_width(solver, device)
        self._setting, self._name, self._solver, self._device = setting, name, solver, device
        # Amplification reflects about the prepared state, and its rounds are chosen for b alone.
        self._fills_boundary = setting.amplify == "0" and annihilates_boundary(solver)
        # With `amplify: auto` instances differ in their rounds, so there is a template for each number.
        self._templates: dict[int, RoutedCircuit] = {}

    def _problem(self, number: int) -> ProbeProblem:
        """Return the problem of the instance with this number."""
        probe = probe_of(replace(self._setting, instance=number))
        return ProbeProblem(
            self._name,
            self._solver,
            probe.b(),
            self._setting.amplify,
            probe=probe,
            fills_boundary=self._fills_boundary,
        )

    def instance(self, number: int) -> RoutedProblem:
        """Return the routed problem of the instance with this number."""
        problem = self._problem(number)
        if problem.rounds not in self._templates:
            self._templates[problem.rounds] = self._route_template(problem)
        return self._on_template(problem, self._templates[problem.rounds])

    def trial_fidelity(self) -> float:
        """Predict the probe fidelity without mitigation, from a few instances that no study scores."""
        return fmean(unmitigated_fidelity(self.instance(number)) for number in TRIAL_INSTANCES)

    def _on_template(self, problem: ProbeProblem, template: RoutedCircuit) -> RoutedProblem:
        """Return the routed problem whose circuit is the template with the instance's angles."""
        circuit = filled_in(template.circuit, problem.preparation)
        if self._setting.optimization_level:
            # Free angles have kept the transpiler from merging their gates with those around them.
            circuit = template.in_native_gates(circuit)
        setup = replace(self._setting, instance=problem.probe.instance)
        return RoutedProblem(setup, problem, self._device, any_width, template.with_circuit(circuit))

    def _route_template(self, problem: ProbeProblem) -> RoutedCircuit:
        """Route the whole circuit with free angles, which are the same for any instance with these rounds.

        A solver that may use the line router is also routed by the harm of errors on the trial instances.
        Their simulated fidelity decides between the two routings.
        """
        setting, device = self._setting, self._device
        whole = amplify(self._solver, template_of(problem.preparation), problem.rounds)
        usual = place_for(setting, whole, problem.roles.measured, device)
        if problem.rounds or not may_use_line(device, setting.qubits, setting.router):
            return usual
        tried = [self._problem(number) for number in TRIAL_INSTANCES]

        def trials(circuit: QuantumCircuit) -> list[Trial]:
            return [Trial(filled_in(circuit, other.preparation), other.solution) for other in tried]

        def fidelity(template: RoutedCircuit) -> float:
            """Return the mean simulated state fidelity of a few trial instances on this routing."""
            routed_problems = (self._on_template(other, template) for other in tried[:COMPARED_TRIALS])
            # Rounded, so that a tie goes the same way on every machine.
            return round(
                fmean(unmitigated_fidelity(routed, undo_readout=True) for routed in routed_problems), 9
            )

        sheltered = route_sheltered(whole, trials, device, setting.optimization_level)
        return usual if sheltered is None else max(usual, sheltered, key=fidelity)
