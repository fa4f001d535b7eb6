"""Makes a routed circuit noisier without changing what it does, by running gates back and forth.

mitiq decides which gates to fold. It cannot be given the routed circuit itself: it drops the layout, emits
gates that no device has, and miscounts on ECR devices. So it folds a skeleton of opaque gates, from which
the device's own are put back. Only U(U†U)ᵏ is made here, since it needs no decision and mitiq is slow.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qps.backends.device import RoutedCircuit
from qps.backends.synthesis import as_one_gate
from qps.backends.targets import STANDARD_OPERATIONS
from qps.model.arrays import Vector

GateRun = tuple[int, bool]
"""A gate's place in the circuit, and whether it is run backwards."""


@lru_cache(maxsize=4096)
def _inverse_by_itself(name: str, angles: tuple[float, ...]) -> QuantumCircuit:
    """Return the inverse of a two-qubit gate as the same gate between one-qubit gates.

    A device need not have the inverse itself: `iswap` has none, and `rzz` takes no negative angle.
    """
    gate = STANDARD_OPERATIONS[name].base_class(*angles)
    return as_one_gate(gate.to_matrix().conj().T, gate)


def _backwards(circuit: QuantumCircuit, routed: RoutedCircuit) -> QuantumCircuit:
    """Return the inverse of a circuit in native gates. A full transpilation would cancel the fold."""
    inverse = circuit.copy_empty_like()
    for item in reversed(circuit.data):
        if len(item.qubits) == 1:
            inverse.append(item.operation.inverse(), item.qubits, copy=False)
        else:
            inverse.compose(_inverse_by_itself(item.name, tuple(item.params)), item.qubits, inplace=True)
    return routed.in_native_gates(inverse)


def _part(circuit: QuantumCircuit, places: Sequence[int]) -> QuantumCircuit:
    """Return a circuit of the gates at the given places."""
    part = circuit.copy_empty_like()
    for place in places:
        part.append(circuit.data[place], copy=False)
    return part


def _skeleton(routed: RoutedCircuit) -> Any:
    """Return the circuit for mitiq, with each gate known only by its place."""
    import cirq

    class Opaque(cirq.Gate):
        """A gate that mitiq can invert and repeat, and of which it sees only the number of qubits."""

        def __init__(self, run: GateRun, width: int) -> None:
            self.run, self.width = run, width

        def _num_qubits_(self) -> int:
            return self.width

        def _has_unitary_(self) -> bool:
            return True

        def __pow__(self, power: int) -> "Opaque":
            return Opaque((self.run[0], self.run[1] != (power == -1)), self.width)

    return cirq.Circuit(
        Opaque((place, False), len(qubits)).on(*map(cirq.LineQubit, qubits))
        for place, (_, qubits) in enumerate(routed.operations())
    )


def _gate_runs(folded: Any) -> list[GateRun]:
    """Return the gates of a skeleton that mitiq has folded, in their order."""
    return [operation.gate.run for operation in folded.all_operations()]


def fold_globally(routed: RoutedCircuit, scale: float) -> QuantumCircuit:
    """Return U(U†U)ᵏ for the circuit U. For the rest of the scale, the end of U runs back and forth.

    A barrier marks each turn, for the schedule.
    """
    circuit = routed.circuit
    turns, rest = divmod(scale - 1, 2)
    legs = [_backwards(circuit, routed), circuit] * int(turns)
    if rest:
        from qps.mitigation.from_mitiq import fold_global

        runs = _gate_runs(fold_global(_skeleton(routed), 1 + rest))
        end = _part(circuit, sorted(place for place, backwards in runs if backwards))
        legs += [_backwards(end, routed), end]
    folded = circuit.copy()
    for leg in legs:
        folded.barrier()
        folded.compose(leg, inplace=True)
    return folded


def fold_locally(routed: RoutedCircuit, scale: float) -> QuantumCircuit:
    """Return the circuit with each gate G as G(G†G)ᵏ.

    Between the odd scales some gates, always the same, fold once more.
    """
    from qps.mitigation.from_mitiq import fold_gates_at_random

    circuit = routed.circuit

    @cache
    def inverse(place: int) -> QuantumCircuit:
        return _backwards(_part(circuit, [place]), routed)

    folded = circuit.copy_empty_like()
    done: set[int] = set()
    for place, backwards in _gate_runs(fold_gates_at_random(_skeleton(routed), scale, seed=0)):
        # A delay only marks where the schedule may let a qubit wait.
        if place in done and circuit.data[place].name == "delay":
            continue
        done.add(place)
        if backwards:
            folded.compose(inverse(place), inplace=True)
        else:
            folded.append(circuit.data[place], copy=False)
    return folded


def _gate_noise(routed: RoutedCircuit) -> Vector:
    """Return three measures of a circuit's noise: its gates' summed errors, summed seconds, and number.

    A later one serves where the device lists nothing for the earlier ones.
    """
    skipped = {"barrier", "delay", *routed.virtual_gates()}
    gates = [routed.target[gate.name][on] for gate, on in routed.operations() if gate.name not in skipped]
    errors, seconds = sum(gate.error or 0.0 for gate in gates), sum(gate.duration or 0.0 for gate in gates)
    return np.array([errors, seconds, len(gates)])


def noise_ratio(plain: Sequence[RoutedCircuit], folded: Sequence[RoutedCircuit]) -> float:
    """Return the factor by which folding raised the gates' noise, on average over a circuit's variants."""
    before, after = (np.mean([_gate_noise(routed) for routed in group], axis=0) for group in (plain, folded))
    return next((float(more / less) for less, more in zip(before, after, strict=True) if less), 1.0)
