"""Builds amplitude amplification: k rounds raise P(success) from sin²θ to sin²((2k+1)θ)."""

from math import asin, floor, pi, sin, sqrt

from qiskit import QuantumCircuit

from qps.circuits.resources import lower, two_qubit_gates
from qps.circuits.solver import Pattern, Roles
from qps.errors import CannotRun

MAX_AUTOMATIC_ROUNDS = 200
MAX_GATES = 500_000
# Under noise, these many two-qubit gates leave no signal, and routing them alone takes minutes. A circuit
# beyond the width of a density matrix is simulated shot by shot, which takes hours much sooner.
MAX_NOISY_GATES, MAX_NOISY_GATES_IF_WIDE = 100_000, 20_000
WIDE_FROM_QUBITS = 13


def _angle(probability: float) -> float:
    """Return the θ of a success probability sin²θ."""
    return asin(sqrt(min(max(probability, 0.0), 1.0)))


def amplified_probability(probability: float, rounds: int) -> float:
    """Return sin²((2k+1)θ), the success probability after k rounds, from sin²θ."""
    return sin((2 * rounds + 1) * _angle(probability)) ** 2


def automatic_rounds(probability: float) -> int:
    """Return the most rounds that stay below the first peak, where the probability still fixes θ."""
    if probability <= 0:
        raise CannotRun("Without any success the number of rounds cannot be chosen. Give a number.")
    return min(max(floor(pi / (4 * _angle(probability)) - 0.5), 0), MAX_AUTOMATIC_ROUNDS)


def branch(probability: float, rounds: int) -> int:
    """Return the quarter turn in which (2k+1)θ lies. Branch 0 is the rise to the first peak."""
    return floor((2 * rounds + 1) * _angle(probability) / (pi / 2))


def unamplified_probability(probability: float, rounds: int, on_branch: int) -> float:
    """Return sin²θ from sin²((2k+1)θ), which has one solution on each branch."""
    within_branch = pi / 2 - _angle(probability) if on_branch % 2 else _angle(probability)
    return sin((on_branch * pi / 2 + within_branch) / (2 * rounds + 1)) ** 2


def _flip_sign(circuit: QuantumCircuit, pattern: Pattern) -> None:
    """Append the gates that negate the basis states in which the pattern holds."""
    if not pattern:
        return
    *controls, last = (qubit for qubit, _ in pattern)
    change_of_basis = circuit.copy_empty_like()
    for qubit, bit in pattern:
        if not bit:
            change_of_basis.x(qubit)
    change_of_basis.h(last)
    circuit.compose(change_of_basis, inplace=True)
    if controls:
        circuit.mcx(controls, last)
    else:
        circuit.x(last)
    circuit.compose(change_of_basis.inverse(), inplace=True)


def _prepare_and_solve(solver: QuantumCircuit, preparation: QuantumCircuit) -> QuantumCircuit:
    """Return the solver with the preparation of b before it, on its data qubits."""
    return solver.compose(preparation, Roles.of(solver).data, front=True)


def _one_round(attempt: QuantumCircuit) -> QuantumCircuit:
    """Return one round for the circuit U = `attempt`: a reflection about success, and one about U|0⟩."""
    circuit = QuantumCircuit(*attempt.qregs)
    _flip_sign(circuit, Roles.of(attempt).success)
    circuit.compose(attempt.inverse(), inplace=True)
    _flip_sign(circuit, tuple((qubit, 0) for qubit in range(attempt.num_qubits)))
    circuit.compose(attempt, inplace=True)
    return circuit


def amplify(solver: QuantumCircuit, preparation: QuantumCircuit, rounds: int) -> QuantumCircuit:
    """Return the preparation of b and the solver, followed by `rounds` rounds of amplification."""
    circuit = _prepare_and_solve(solver, preparation)
    if rounds:
        one_round = _one_round(circuit)
        if rounds * len(one_round.data) > MAX_GATES:
            raise CannotRun(f"{rounds} rounds of amplification take more than {MAX_GATES:,} gates.")
        for _ in range(rounds):
            circuit.compose(one_round, inplace=True)
    return circuit


def amplified_two_qubit_gates(solver: QuantumCircuit, preparation: QuantumCircuit, rounds: int) -> int:
    """Count the two-qubit gates of what `amplify` returns, by lowering just one round."""
    attempt = _prepare_and_solve(solver, preparation)
    return two_qubit_gates(lower(attempt)) + rounds * two_qubit_gates(lower(_one_round(attempt)))


def check_length_under_noise(qubits: int, gates: int, rounds: int) -> None:
    """Raise `CannotRun` for an amplified circuit of so many two-qubit gates that noise makes it hopeless."""
    limit = MAX_NOISY_GATES_IF_WIDE if qubits >= WIDE_FROM_QUBITS else MAX_NOISY_GATES
    if gates > limit:
        raise CannotRun(
            f"With {rounds} rounds of amplification the circuit has {gates:,} two-qubit gates. "
            f"Under noise, the limit for {qubits} qubits is {limit:,}. Take fewer rounds, or lower n."
        )
