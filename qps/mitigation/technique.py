"""What a technique of error mitigation can do, and the circuits that it works on."""

from dataclasses import dataclass, field, replace
from typing import Protocol

from qiskit import QuantumCircuit

from qps.backends.device import RoutedCircuit
from qps.backends.noise import NoiseModel
from qps.mitigation.postprocessing import Postprocessing
from qps.model.cell import Cell
from qps.model.record import Purpose


@dataclass(frozen=True)
class Program:
    """One circuit to execute. `steps` names what was done to it, so that equal circuits can be shared."""

    routed: RoutedCircuit
    purpose: Purpose = field(default_factory=Purpose)
    steps: tuple[str, ...] = ()
    # What a technique may assume of the device's noise.
    noise: NoiseModel = field(default_factory=NoiseModel)

    def then(self, step: str, circuit: QuantumCircuit, purpose: Purpose | None = None) -> "Program":
        """Return the program that `step` made of this one. The name enters seeds, so it must not change."""
        routed = replace(self.routed, circuit=circuit)
        return Program(routed, purpose or self.purpose, (*self.steps, step), self.noise)


class Technique(Protocol):
    """A technique inherits from this, and overrides the steps in which it acts.

    The steps come in the order below. Within one, techniques act in the order of `TechniqueName`.
    `cell` gives a technique its options. One that uses its seed belongs in `RANDOM_TECHNIQUES` too.
    """

    def vary(self, program: Program, cell: Cell) -> list[Program]:
        """Turn one circuit into several, before it is scheduled."""
        return [program]

    def relabel(self, programs: list[Program], plain: Program, cell: Cell) -> list[Program]:
        """Correct the purposes of the programs that all techniques together have made of `plain`."""
        return programs

    def fill(self, program: Program, cell: Cell) -> Program:
        """Put pulses into the waits of a scheduled circuit."""
        return program

    def finish(self, program: Program, cell: Cell) -> Program:
        """Make the last changes to a scheduled circuit, which must take no time."""
        return program

    def calibrations(self, plain: Program) -> list[Program]:
        """Return further circuits to execute on the same qubits."""
        return []

    def amend(self, postprocessing: Postprocessing, cell: Cell) -> Postprocessing:
        """Change how the counts are combined after the run."""
        return postprocessing
