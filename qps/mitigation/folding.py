"""Makes a routed circuit noisier without changing what it does, by running gates back and forth.

mitiq decides which gates to fold. It cannot be given the routed circuit itself: it drops the layout, emits
gates that no device has, and miscounts on ECR devices. So it folds a skeleton of opaque gates, from which
the device's own are put back. Only U(U†U)ᵏ is made here, since it needs no decision and mitiq is slow.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from qps.backends.device import VIRTUAL, RoutedCircuit

Move = tuple[int, bool]
"""A gate's place in the circuit, and whether it is run backwards."""


def _backwards(circuit: QuantumCircuit, routed: RoutedCircuit) -> QuantumCircuit:
    """This only rewrites one-qubit gates. A full transpilation would cancel the fold."""
    return Optimize1qGatesDecomposition(target=routed.target)(circuit.inverse())


def _part(circuit: QuantumCircuit, places: Sequence[int]) -> QuantumCircuit:
    part = circuit.copy_empty_like()
    for place in places:
        part.append(circuit.data[place], copy=False)
    return part


def _skeleton(routed: RoutedCircuit) -> Any:
    """The circuit for mitiq, with each gate known only by its place."""
    import cirq

    class Opaque(cirq.Gate):
        def __init__(self, move: Move, width: int) -> None:
            self.move, self.width = move, width

        def _num_qubits_(self) -> int:
            return self.width

        def _has_unitary_(self) -> bool:
            return True

        def __pow__(self, power: int) -> "Opaque":
            return Opaque((self.move[0], self.move[1] != (power == -1)), self.width)

    return cirq.Circuit(
        Opaque((place, False), len(qubits)).on(*map(cirq.LineQubit, qubits))
        for place, (_, qubits) in enumerate(routed.operations())
    )


def _moves(folded: Any) -> list[Move]:
    return [operation.gate.move for operation in folded.all_operations()]


def fold_globally(routed: RoutedCircuit, scale: float) -> QuantumCircuit:
    """U(U†U)ᵏ, and for the rest of the scale the end of U back and forth. A barrier marks each turn."""
    circuit = routed.circuit
    turns, rest = divmod(scale - 1, 2)
    legs = [_backwards(circuit, routed), circuit] * int(turns)
    if rest:
        from qps.mitigation.from_mitiq import fold_global

        moves = _moves(fold_global(_skeleton(routed), 1 + rest))
        end = _part(circuit, sorted(place for place, backwards in moves if backwards))
        legs += [_backwards(end, routed), end]
    folded = circuit.copy()
    for leg in legs:
        folded.barrier()
        folded.compose(leg, inplace=True)
    return folded


def fold_locally(routed: RoutedCircuit, scale: float) -> QuantumCircuit:
    """Each gate G becomes G(G†G)ᵏ. Between odd scales some gates, always the same, fold once more."""
    from qps.mitigation.from_mitiq import fold_gates_at_random

    circuit = routed.circuit

    @cache
    def inverse(place: int) -> QuantumCircuit:
        return _backwards(_part(circuit, [place]), routed)

    folded = circuit.copy_empty_like()
    done: set[int] = set()
    for place, backwards in _moves(fold_gates_at_random(_skeleton(routed), scale, seed=0)):
        # A delay only marks where the schedule may let a qubit wait.
        if place in done and circuit.data[place].name == "delay":
            continue
        done.add(place)
        if backwards:
            folded.compose(inverse(place), inplace=True)
        else:
            folded.append(circuit.data[place], copy=False)
    return folded


def noise_ratio(routed: RoutedCircuit, folded: QuantumCircuit) -> float:
    """By what factor folding raised the sum of the gates' errors, or if they have none, of their lengths."""

    def totals(one: RoutedCircuit) -> tuple[float, float]:
        gates = [
            (gate.name, on)
            for gate, on in one.operations()
            if gate.name not in (*VIRTUAL, "barrier", "delay")
        ]
        listed = [one.target[name][qubits] for name, qubits in gates]
        return sum(gate.error or 0.0 for gate in listed), sum(gate.duration or 0.0 for gate in listed)

    (error, length), (more_error, more_length) = totals(routed), totals(replace(routed, circuit=folded))
    return more_error / error if error else more_length / length
