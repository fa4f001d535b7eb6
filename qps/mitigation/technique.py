"""What a technique of error mitigation can do, and the circuits that it works on."""

from dataclasses import dataclass, field, replace
from typing import Protocol

from qiskit import QuantumCircuit

from qps.backends.device import RoutedCircuit
from qps.mitigation.postprocessing import Postprocessing
from qps.model.cell import Cell
from qps.model.record import Purpose


@dataclass(frozen=True)
class Program:
    """One circuit to execute. `steps` names what was done to it, so that equal circuits can be shared."""

    routed: RoutedCircuit
    purpose: Purpose = field(default_factory=Purpose)
    steps: tuple[str, ...] = ()

    def then(self, step: str, circuit: QuantumCircuit, purpose: Purpose | None = None) -> "Program":
        """The program that `step` made of this one. The step's name enters seeds, so it must not change."""
        routed = replace(self.routed, circuit=circuit)
        return Program(routed, purpose or self.purpose, (*self.steps, step))


class Technique(Protocol):
    """A technique inherits from this, and overrides the steps in which it acts.

    The steps come in the order below. Within one, techniques act in the order of `TechniqueName`.
    `cell` gives a technique its options. One that uses its seed belongs in `RANDOM_TECHNIQUES` too.
    """

    def vary(self, program: Program, cell: Cell) -> list[Program]:
        """Before scheduling: turn one circuit into several."""
        return [program]

    def fill(self, program: Program, cell: Cell) -> Program:
        """After scheduling: put pulses into the waits."""
        return program

    def finish(self, program: Program, cell: Cell) -> Program:
        """Last: changes that take no time."""
        return program

    def calibrations(self, plain: Program) -> list[Program]:
        """Further circuits to execute on the same qubits."""
        return []

    def amend(self, postprocessing: Postprocessing, cell: Cell) -> Postprocessing:
        """After the run: change how the counts are combined."""
        return postprocessing
