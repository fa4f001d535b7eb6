"""Give a cell its solver, and route it. `best` is the one with the highest state fidelity on the device."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from qiskit import QuantumCircuit

from qps.backends.device import Device
from qps.circuits.catalog import BEST, candidates_for_best, candidates_without_noise
from qps.circuits.resources import lower, two_qubit_gates
from qps.errors import CannotRun
from qps.experiment.contents import BUILT_IN, Contents
from qps.experiment.merit import unmitigated_fidelity
from qps.experiment.probes import ProbeProblem, ProbeRouting
from qps.experiment.problem import Problem
from qps.experiment.routed_problem import RoutedProblem, WidthCheck
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.poisson.probes import is_probe, probe_of

# A solver with this many times the two-qubit gates of another that runs, and at least so many more, is not
# tried. Neither routing nor the errors that fail a shot make up for that.
HOPELESS_RATIO = 4
HOPELESS_GATES = 40

Routed = TypeVar("Routed")
ProbeRoutings = dict[Cell, ProbeRouting | CannotRun]
"""For each setting of the probes, the routing that its instances share, or why there is none."""


def _built_solvers(names: list[str], setup: Cell, contents: Contents) -> dict[str, QuantumCircuit]:
    """Build those of the solvers that meet the setup's tolerance. If none does, raise the last reason."""
    solvers = {}
    for name in names:
        try:
            solvers[name] = contents.solver(replace(setup, circuit=name))
        except CannotRun:
            if name == names[-1] and not solvers:
                raise
    return solvers


def problem_on_exact(setup: Cell, b: Vector, contents: Contents = BUILT_IN) -> Problem:
    """Return the problem that the backend `exact` runs for a setup."""
    names = candidates_without_noise(setup.n, setup.dimensions) if setup.circuit == BEST else [setup.circuit]
    solvers = _built_solvers(names, setup, contents)
    name = min(solvers, key=lambda name: two_qubit_gates(lower(solvers[name])) if len(solvers) > 1 else 0)
    solver = solvers[name]
    if is_probe(setup):
        return ProbeProblem(name, solver, b, setup.amplify, probe=probe_of(setup))
    return Problem(name, solver, b, setup.amplify)


def _route_chosen_solver(
    setup: Cell,
    device: Device,
    contents: Contents,
    route: Callable[[str, QuantumCircuit], Routed],
    fidelity: Callable[[Routed], float],
) -> Routed:
    """Return what `route` makes of the setup's solver, from its name and its circuit.

    For `best`, the built-in solvers that stand a chance are routed, and the highest `fidelity` decides.
    On a device without noise, the fewest two-qubit gates do.
    """
    if setup.circuit != BEST:
        return route(setup.circuit, contents.solver(setup))
    solvers = _built_solvers(candidates_for_best(setup.n, setup.dimensions), setup, contents)
    sizes = {name: two_qubit_gates(lower(solver)) for name, solver in solvers.items()}
    candidates: dict[str, Routed] = {}
    reasons: dict[str, CannotRun] = {}
    for name in sorted(solvers, key=sizes.__getitem__):
        if candidates:
            least = min(sizes[other] for other in candidates)
            if device.noiseless or sizes[name] > max(HOPELESS_RATIO * least, least + HOPELESS_GATES):
                break
        try:
            candidates[name] = route(name, solvers[name])
        except CannotRun as error:
            reasons[name] = error
    if not candidates:
        narrowest = min(solvers, key=lambda name: solvers[name].num_qubits)
        raise CannotRun(
            f"No circuit for n = {setup.n} can run on {device.name}, not even the narrowest. "
            f"{reasons[narrowest]}"
        )
    if len(candidates) == 1:
        return next(iter(candidates.values()))
    # Rounded, so that a tie goes to the smaller circuit on every machine.
    return max(candidates.values(), key=lambda candidate: round(fidelity(candidate), 9))


def _route_instance(
    setup: Cell, device: Device, check_width: WidthCheck, contents: Contents, routings: ProbeRoutings
) -> RoutedProblem:
    """Route one instance of the probes. All get the same solver, since a solver may not depend on b."""
    # This refuses a grid that is too small for the probes, before anything is routed.
    probe_of(setup)
    setting = replace(setup, instance=0)

    def route(name: str, solver: QuantumCircuit) -> ProbeRouting:
        return ProbeRouting(setting, name, solver, device, check_width)

    if setting not in routings:
        try:
            routings[setting] = _route_chosen_solver(
                setting, device, contents, route, ProbeRouting.trial_fidelity
            )
        except CannotRun as error:
            routings[setting] = error
    if isinstance(routing := routings[setting], CannotRun):
        raise CannotRun(str(routing))
    return routing.instance(setup.instance)


def route_problem(
    setup: Cell,
    device: Device,
    check_width: WidthCheck,
    b: Vector | None = None,
    contents: Contents = BUILT_IN,
    routings: ProbeRoutings | None = None,
) -> RoutedProblem:
    """Route the setup's solver, with its input, on the device.

    Args:
        setup: The settings that decide the circuit.
        device: What the circuit is to run on.
        check_width: Refuses a solver that is too wide, before time is spent on routing it.
        b: A unit vector that takes the place of the setup's input.
        contents: The user's inputs and solvers.
        routings: Pass the same dict for all instances of the probes, and they are routed only once.
            The result is the same without it.
    """
    if b is None and is_probe(setup):
        return _route_instance(setup, device, check_width, contents, {} if routings is None else routings)
    unit_b = contents.b(setup) if b is None else b

    def route(name: str, solver: QuantumCircuit) -> RoutedProblem:
        return RoutedProblem(setup, Problem(name, solver, unit_b, setup.amplify), device, check_width)

    return _route_chosen_solver(setup, device, contents, route, unmitigated_fidelity)
