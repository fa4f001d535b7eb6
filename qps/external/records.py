"""Make the records of external cells from the archive alone, and never from today's routing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qps.experiment.contents import Contents
from qps.experiment.failures import from_error
from qps.experiment.measured import Measurement, measured_record
from qps.external.archive import Archive, HandedCell, Handout
from qps.external.bit_order import REVERSED, fits_better_reversed
from qps.external.handing_out import hand_out
from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.columns import unflatten
from qps.model.names import Source, Status
from qps.model.record import Purpose, Record, RunMetadata
from qps.simulators.sampling import Simulation

# Cells that follow each other mostly share circuits, so this many simulations are kept.
REMEMBERED_SIMULATIONS = 64
_IMPORT_FILES = "Run the circuits in to-run/, and store their counts with `qps import`."
_PASS_COUNTS = (
    "Run the circuits in `to_run`, and pass the counts of all circuits in one call of `qps.run`. "
    "Without `folder`, no counts are kept between calls."
)
_OLDER_CALIBRATION = (
    "Its backend has changed since its circuits were handed out, and it is scored with the gates and the "
    "calibration of that time. To measure again, add a label to `measurements`."
)


class _RecordMaker:
    """Makes the record of each cell whose circuits are in an archive."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._simulation = lru_cache(REMEMBERED_SIMULATIONS)(self._simulate)

    def _simulate(self, circuit_id: str, setup: Cell) -> Simulation:
        """Return a stored circuit on its stored calibration, under the noise model of today's cell."""
        routed, calibration = self._archive.routed(self._archive.circuits[circuit_id], circuit_id)
        return Simulation(routed, calibration.device.for_cell(setup))

    def _other_shots(self, handout: Handout, handed: HandedCell) -> str | None:
        """Return a sentence if the circuits got other shots than the setting names, and otherwise None."""
        asked = [handout.circuits[circuit_id].shots for circuit_id in handed.ids]
        taken = [sum(self._archive.counts(circuit_id).values()) for circuit_id in handed.ids]
        if taken == asked:
            return None
        each = f"{min(taken):,}" + (f" to {max(taken):,}" if max(taken) > min(taken) else "")
        return f"Its circuits got {each} shots each, which is not what `shots` asked for."

    def record(self, cell: Cell, handout: Handout, handed: HandedCell) -> Record:
        """Return the cell's record, which is pending until each of its circuits has counts."""
        metadata = replace(unflatten(RunMetadata, handed.metadata), source=Source.IMPORTED, job=handout.name)
        if awaited := self._archive.awaited(handed):
            advice = _IMPORT_FILES if self._archive.folder else _PASS_COUNTS
            reason = f"The counts of {len(awaited)} of its {len(handed.ids)} circuits are awaited. {advice}"
            return Record(cell, replace(metadata, status=Status.PENDING, reason=reason))
        ids = {unflatten(Purpose, purpose): circuit_id for purpose, circuit_id in handed.runs}
        counts = {purpose: self._archive.counts(circuit_id) for purpose, circuit_id in ids.items()}
        simulations = {
            purpose: self._simulation(circuit_id, cell.setup)
            for purpose, circuit_id in ids.items()
            if not purpose.basis
        }
        imports = [part for circuit_id in handed.ids for part in self._archive.imports_of(circuit_id)]
        metadata = replace(metadata, measured_at=max(part.measured or part.imported for part in imports))
        if handed.settings["noise"] != cell.noise:
            metadata = replace(metadata, reason=f"{metadata.reason} {_OLDER_CALIBRATION}".strip())
        if note := self._other_shots(handout, handed):
            metadata = replace(metadata, reason=f"{metadata.reason} {note}".strip())
        solver, simulation = next(iter(simulations.items()))
        metadata = replace(metadata, assumptions=simulation.device.assumptions_for(simulation.routed) or None)
        if fits_better_reversed(counts[solver], simulation):
            metadata = replace(metadata, status=Status.FLAGGED, reason=REVERSED)
        b = np.array(handout.inputs[handed.input])
        return measured_record(
            cell, b, Measurement(metadata, Bits.from_json(handed.bits), counts, simulations)
        )


def external_records(cells: Sequence[Cell], archive: Archive, contents: Contents) -> Iterator[Record]:
    """Hand out the circuits that are not yet in the archive, and yield one record for each cell."""
    errors, maker = hand_out(cells, archive, contents), _RecordMaker(archive)
    for cell in cells:
        if stored := archive.find(cell):
            yield maker.record(cell, *stored)
        else:
            record = from_error(cell, errors[cell])
            yield replace(record, metadata=replace(record.metadata, source=Source.IMPORTED))
