"""The one way from measured counts to a cell's record, whoever ran the circuits.

A source of counts, such as IBM's ledger or a user's file, says what each circuit gave and which gates ran
on which calibration. This module adds what scoring needs beside the counts: the classical references, and
the prediction of a simulation of the same gates on that calibration.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from qiskit import QuantumCircuit

from qps.backends.device import Device, RoutedCircuit, check
from qps.backends.targets import cut
from qps.errors import QpsError
from qps.experiment.noise_scales import predictions_by_scale
from qps.experiment.predict import beside_device_counts
from qps.experiment.problem import references
from qps.model.arrays import Vector
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.record import Execution, Purpose, Record, RunMetadata
from qps.simulators.sampling import Simulation


@dataclass(frozen=True)
class Measurement:
    """All that a source of counts knows about one cell."""

    # What was known when the cell was routed, with the source, the job and the time filled in.
    metadata: RunMetadata
    bits: Bits
    # For each of the cell's circuits, how often each outcome came up. Bit k of an outcome is clbit k.
    counts: Mapping[Purpose, Mapping[int, int]]
    # For each circuit that was read in Z (a blank `Purpose.basis`), its gates on the calibration of its
    # time. If one of them is missing or None, the cell gets no prediction.
    simulations: Mapping[Purpose, Simulation | None]


class Replay:
    """Simulates circuits that have run, on the calibration that their device had at the time."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._target_on = cache(partial(cut, device.target_for(0)))

    def simulation(
        self, circuit: QuantumCircuit, measured: tuple[int, ...], physical: tuple[int, ...]
    ) -> Simulation | None:
        """Return the simulation of a circuit, or None if it uses a gate that the calibration calls broken.

        Args:
            circuit: The circuit as it ran, on the device's own qubit numbers.
            measured: The qubits that were read, in the order of the clbits, as places in `physical`.
            physical: The device's qubits that the circuit uses.
        """
        routed = RoutedCircuit.from_device(circuit, measured, physical, self._target_on(physical))
        try:
            check(routed.circuit, routed.target, self._device.name)
        except QpsError:
            return None
        return Simulation(routed, self._device)


def _under_noise_model(cell: Cell, simulation: Simulation) -> Simulation:
    """Return the simulation under the noise model that the cell names."""
    noise = simulation.device.noise.for_cell(cell)
    if noise.extended == simulation.device.noise.extended:
        return simulation
    return Simulation(simulation.routed, replace(simulation.device, noise=noise))


def _with_caveats(metadata: RunMetadata, simulation: Simulation) -> RunMetadata:
    """Return the metadata with the noise model's caveats among its assumptions, each only once."""
    stated = metadata.assumptions or ""
    added = [caveat for caveat in simulation.device.noise.caveats(simulation.routed) if caveat not in stated]
    return replace(metadata, assumptions=" ".join([stated, *added]).strip() or None)


def measured_record(cell: Cell, b: Vector, measurement: Measurement) -> Record:
    """Return the record of a cell whose circuits prepared the unit vector `b` and gave `measurement`."""
    metadata, bits = measurement.metadata, measurement.bits
    executions = list(references(b, bits.scale, metadata.rounds or 0, certify=cell.certify))
    for purpose, counts in measurement.counts.items():
        outcomes, times = np.array(sorted(counts.items())).T
        executions.append(Execution(purpose, outcomes, times))
    read_in_z = [purpose for purpose in measurement.counts if not purpose.basis]
    simulations = {
        purpose: _under_noise_model(cell, simulation)
        for purpose in read_in_z
        if (simulation := measurement.simulations.get(purpose))
    }
    if len(simulations) == len(read_in_z):
        executions += beside_device_counts(cell, bits, b, simulations)
        shots = {purpose: sum(measurement.counts[purpose].values()) for purpose in read_in_z}
        executions += predictions_by_scale(bits, simulations, shots)
        metadata = _with_caveats(metadata, simulations[read_in_z[0]])
    return Record(cell, metadata, bits, tuple(executions))
