"""Amplitude amplification: k rounds raise the success probability from sin²θ to sin²((2k+1)θ)."""

from math import asin, floor, pi, sin, sqrt

from qiskit import QuantumCircuit

from qps.circuits.solver import Pattern, Roles
from qps.errors import CannotRun

MAX_AUTOMATIC_ROUNDS = 200
MAX_GATES = 500_000


def _angle(probability: float) -> float:
    """The θ of a success probability sin²θ."""
    return asin(sqrt(min(max(probability, 0.0), 1.0)))


def amplified_probability(probability: float, rounds: int) -> float:
    """sin²((2k+1)θ) after k rounds, from sin²θ."""
    return sin((2 * rounds + 1) * _angle(probability)) ** 2


def automatic_rounds(probability: float) -> int:
    """The most rounds that stay below the first peak, where the probability still fixes θ."""
    if probability <= 0:
        raise CannotRun("Without any success the number of rounds cannot be chosen. Give a number.")
    return min(max(floor(pi / (4 * _angle(probability)) - 0.5), 0), MAX_AUTOMATIC_ROUNDS)


def branch(probability: float, rounds: int) -> int:
    """The quarter turn in which (2k+1)θ lies. Branch 0 is the rise to the first peak."""
    return floor((2 * rounds + 1) * _angle(probability) / (pi / 2))


def unamplified_probability(probability: float, rounds: int, on_branch: int) -> float:
    """sin²θ from sin²((2k+1)θ). That has one solution on each branch."""
    within = pi / 2 - _angle(probability) if on_branch % 2 else _angle(probability)
    return sin((on_branch * pi / 2 + within) / (2 * rounds + 1)) ** 2


def _flip_sign(circuit: QuantumCircuit, pattern: Pattern) -> None:
    """Negate the states in which the pattern holds."""
    if not pattern:
        return
    *controls, last = (qubit for qubit, _ in pattern)
    frame = circuit.copy_empty_like()
    for qubit, bit in pattern:
        if not bit:
            frame.x(qubit)
    frame.h(last)
    circuit.compose(frame, inplace=True)
    if controls:
        circuit.mcx(controls, last)
    else:
        circuit.x(last)
    circuit.compose(frame.inverse(), inplace=True)


def amplify(solver: QuantumCircuit, preparation: QuantumCircuit, rounds: int) -> QuantumCircuit:
    """The preparation of b and the solver, followed by `rounds` rounds of amplification."""
    roles = Roles.of(solver)
    once = solver.compose(preparation, roles.data, front=True)
    circuit = once.copy()
    if rounds:
        turn = QuantumCircuit(*once.qregs)
        _flip_sign(turn, roles.success)
        turn.compose(once.inverse(), inplace=True)
        _flip_sign(turn, tuple((qubit, 0) for qubit in range(once.num_qubits)))
        turn.compose(once, inplace=True)
        if rounds * len(turn.data) > MAX_GATES:
            raise CannotRun(f"{rounds} rounds of amplification take more than {MAX_GATES:,} gates.")
        for _ in range(rounds):
            circuit.compose(turn, inplace=True)
    return circuit
