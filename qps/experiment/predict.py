"""Predict what infinitely many shots would give.

The predictions are stored beside a cell's counts, so that scoring simulates nothing.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from qps.errors import CannotRun, Unusable
from qps.experiment.problem import solution_for
from qps.mitigation.catalog import postprocessing_for
from qps.mitigation.postprocessing import Postprocessing
from qps.mitigation.tally import Tally, tallies_of
from qps.model.arrays import Vector
from qps.model.bits import Bits, Pattern
from qps.model.cell import Cell
from qps.model.names import Role
from qps.model.record import Execution, Purpose
from qps.poisson.grid import Grid
from qps.simulators.sampling import Simulation

# With more read bits than this, the outcomes are not listed one by one.
MAX_LISTED_BITS = 12
# Estimated seconds for one circuit. Past them a cell with shots goes without its prediction, and any cell
# without that of its distribution, which is not needed for its state fidelity.
PREDICTION_SECONDS = 20.0
DISTRIBUTION_SECONDS = 2.0


@dataclass(frozen=True)
class Predictor:
    """Makes the predictions for one mitigation of one problem, whose solution is the unit vector `v`."""

    postprocessing: Postprocessing
    grid: Grid
    v: Vector
    # The simulation of each of the cell's circuits that is read in Z.
    simulation_of: Callable[[Purpose], Simulation]

    @property
    def _undoes_readout(self) -> bool:
        return self.postprocessing.correct_readout is not None

    def _outcome_probabilities(self, purpose: Purpose) -> Vector | None:
        """Return the probability of every outcome of a circuit, or None if there are too many."""
        if self.postprocessing.bits.width > MAX_LISTED_BITS:
            return None
        return self.simulation_of(purpose).probabilities()

    def _readout_inverses(self, purposes: list[Purpose]) -> Vector | None:
        """Return the matrices that undo each bit's readout error, or None if the mitigation does not.

        They come from the simulated calibration circuits, whose gate errors thus count as in a run.
        """
        calibrations = {p: self._outcome_probabilities(p) for p in purposes if p.role.is_calibration}
        executions = [
            Execution.sparse(purpose, chances)
            for purpose, chances in calibrations.items()
            if chances is not None
        ]
        if not (self.postprocessing.correct_readout and executions):
            return None
        return self.postprocessing.correct_readout(tallies_of(executions), self.postprocessing.bits.width)

    def _joint(self, purpose: Purpose, inverses: Vector | None) -> Vector | None:
        """Return a circuit's joint vector as `Postprocessing` defines it, or None if it is out of reach."""
        if (listed := self._outcome_probabilities(purpose)) is not None:
            return np.asarray(
                self.postprocessing.joint(Tally(np.arange(len(listed)), listed[None], None), inverses)[0]
            )

        def by_index(fixed: Mapping[int, int]) -> Vector:
            """Return P(the bits in `fixed` have those values, and index), for `Postprocessing.assemble`."""
            joint = self.simulation_of(purpose).joint(
                self.postprocessing.bits.n,
                fixed.items(),
                undo_readout=self._undoes_readout,
                max_seconds=DISTRIBUTION_SECONDS,
            )
            if joint is None:
                raise CannotRun("out of reach")
            return joint

        with suppress(CannotRun):
            return np.asarray(self.postprocessing.assemble(by_index)[0])
        return None

    def _state(self, purpose: Purpose) -> Vector:
        """Return P(success and v) and P(success), without the outcomes that are discarded."""
        simulation, regions = self.simulation_of(purpose), self.postprocessing.in_any_basis.success_regions

        def chance(data_bits: Pattern = (), state: Vector | None = None) -> float:
            """Return P(a kept success that has these `data_bits`, or whose data register is in `state`)."""
            return sum(
                simulation.chance(
                    (*region.fixed.items(), *data_bits), solution=state, undo_readout=self._undoes_readout
                )
                for region in regions
            )

        terms = self.grid.boundary_as_signed_patterns() if self.postprocessing.discards else []
        discarded = sum(sign * chance(pattern) for sign, pattern in terms)
        return np.array([chance(state=self.v), chance() - discarded])

    def executions(self, purposes: Iterable[Purpose], *, required: bool) -> list[Execution]:
        """Return the predicted state and joint vectors of the solver's circuits among `purposes`.

        Each kind of prediction is made for all of those circuits or for none.
        If they are `required`, as with `shots: infinite`, what is out of reach raises `CannotRun`.
        """
        in_z = [purpose for purpose in purposes if not purpose.basis]
        solvers = [purpose for purpose in in_z if purpose.role is Role.SOLVER]
        deepest = self.simulation_of(solvers[-1])
        if required and (reason := deepest.why_not(solution=self.v)):
            raise CannotRun(reason)
        if not required and deepest.work(solution=self.v) > PREDICTION_SECONDS:
            return []
        states: list[Execution] = []
        joints: list[Execution] = []
        try:
            inverses = self._readout_inverses(in_z)
            for purpose in solvers:
                states.append(_prediction(purpose, Role.STATE, self._state(purpose)))
                if len(joints) == len(states) - 1 and (joint := self._joint(purpose, inverses)) is not None:
                    joints.append(_prediction(purpose, Role.JOINT, joint))
        except (CannotRun, Unusable) as reason:
            if required:
                raise CannotRun(f"There is no prediction: {str(reason).rstrip('.')}.") from None
            return []
        return states + joints if len(joints) == len(states) else states


def _prediction(purpose: Purpose, role: Role, values: Vector) -> Execution:
    return Execution.of_vector(replace(purpose, role=role), values, predicted=True)


def prepared_ones(ones: Simulation) -> Execution:
    """Predict, for each read bit, the chance that the calibration's X gate leaves it at 1.

    With it `certify` can tell the error of those gates from that of the readout.
    """
    bits = range(len(ones.routed.measured))
    chances = [ones.chance([(bit, 1)], undo_readout=True) for bit in bits]
    return _prediction(Purpose(), Role.PREPARED, np.array(chances))


def beside_device_counts(
    cell: Cell, bits: Bits, b: Vector, simulations: Mapping[Purpose, Simulation]
) -> list[Execution]:
    """Return the predictions for a device's cell, from simulations of the circuits that it ran in Z.

    Where they can be listed, each circuit's own outcome probabilities come too.
    """
    predictions = Predictor(
        postprocessing_for(cell, bits), Grid.of(b), solution_for(b), simulations.__getitem__
    ).executions(simulations, required=False)
    listable = predictions and bits.width <= MAX_LISTED_BITS
    if cell.certify and (ones := simulations.get(Purpose(Role.ONES))):
        predictions.append(prepared_ones(ones))
    if not listable:
        return predictions
    listed = {purpose: simulation.probabilities() for purpose, simulation in simulations.items()}
    return predictions + [
        Execution.sparse(purpose, chances, predicted=True)
        for purpose, chances in listed.items()
        if chances is not None
    ]
