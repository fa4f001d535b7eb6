"""Check a user's counts against the circuits that were handed out, and store all of them or none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from qps.errors import QpsError, shorten
from qps.experiment.contents import Contents
from qps.external.archive import Archive, Counts, CountsImport
from qps.external.bit_order import REVERSED, fits_better_reversed, reversed_counts
from qps.external.count_files import GivenCounts, checked_counts, given_counts
from qps.external.handing_out import hand_out
from qps.model.cell import Cell
from qps.simulators.sampling import Simulation
from qps.store.provenance import now

# So many circuits of an import are simulated to test the order of its bits.
MAX_TESTED_CIRCUITS = 8


@dataclass(frozen=True)
class ImportSummary:
    """What an import did. `lines` say so in words, and `warnings` say what the user should check."""

    lines: list[str]
    warnings: list[str]


def _canonical(circuit_id: str) -> str:
    """Return an id without the capitals, the spaces or the file's ending that a script may have added."""
    return circuit_id.strip().lower().removesuffix(".qpy").removesuffix(".qasm")


def _width(archive: Archive, circuit_id: str) -> int:
    """Return the number of bits that a circuit measures."""
    return len(archive.circuits[circuit_id].circuits[circuit_id].measured)


def _checked(given: GivenCounts, archive: Archive) -> dict[str, Counts]:
    """Return the counts by id, summed where a job ran a circuit several times."""
    totals: dict[str, Counter[int]] = {}
    for typed_id, value in given.entries:
        circuit_id = _canonical(typed_id)
        try:
            if circuit_id not in archive.circuits:
                where = f"from {archive.folder}" if archive.folder else "by this study as it now is"
                advice = (
                    "Use the ids in to-run/circuits.csv, in the folder in which the study ran."
                    if archive.folder
                    else "A change of the study, the calibration or qps changes the gates, and with them "
                    "the ids. Give `folder` when you hand circuits out, so that they are kept."
                )
                raise QpsError(f"unknown id. No such circuit was handed out {where}. {advice}")
            counts = checked_counts(value, _width(archive, circuit_id))
        except QpsError as error:
            raise QpsError(f"{given.source}: {shorten(typed_id)!r}: {error} Nothing was imported.") from None
        totals.setdefault(circuit_id, Counter()).update(counts)
    return {circuit_id: dict(total) for circuit_id, total in totals.items()}


def _reversal_warning(source: str, counts: dict[str, Counts], archive: Archive) -> list[str]:
    """Return a warning if any of the first few circuits fits far better with its bits reversed."""

    def is_calibration(circuit_id: str) -> bool:
        """Return whether most shots gave all zeros or all ones, which read the same from either end."""
        of_circuit = counts[circuit_id]
        uniform = of_circuit.get(0, 0) + of_circuit.get(2 ** _width(archive, circuit_id) - 1, 0)
        return 2 * uniform > sum(of_circuit.values())

    for circuit_id in sorted(counts, key=is_calibration)[:MAX_TESTED_CIRCUITS]:
        routed, calibration = archive.routed(archive.circuits[circuit_id], circuit_id)
        if fits_better_reversed(counts[circuit_id], Simulation(routed, calibration.device)):
            return [
                f"{source}: for {circuit_id}, {REVERSED}. They were taken as they are. If they are "
                "reversed, turn every key round and import them again, which replaces them."
            ]
    return []


def _store(given: GivenCounts, counts: dict[str, Counts], archive: Archive, replace: bool) -> ImportSummary:
    """Store the checked counts of one file, but for those that the archive has already."""
    new, corrected, replaced, added = {}, {}, [], []
    for circuit_id, of_circuit in counts.items():
        parts = archive.parts(circuit_id)
        # Counts that were once replaced do not come back just because their file is imported again.
        known = [archive.counts(circuit_id), *(earlier.counts.get(circuit_id) for earlier in archive.imports)]
        if of_circuit in (known[:1] if replace else known):
            continue
        new[circuit_id] = of_circuit
        mirrored = reversed_counts(of_circuit, _width(archive, circuit_id))
        if parts and (replace or mirrored == archive.counts(circuit_id)):
            replaced.append(circuit_id)
        elif mirrored in parts:
            corrected[circuit_id] = mirrored
        elif parts:
            added.append(circuit_id)
    warnings = _reversal_warning(given.source, new, archive)
    if new:
        archive.add_import(
            CountsImport(
                source=given.source,
                imported=now(),
                measured=given.measured,
                counts=new,
                replaces=replaced,
                corrects=corrected,
            )
        )
    with_other_shots = [
        circuit_id
        for circuit_id in new
        if sum(archive.counts(circuit_id).values()) != archive.circuits[circuit_id].circuits[circuit_id].shots
    ]
    shots = sum(sum(of_circuit.values()) for of_circuit in new.values())
    remarks = [
        (len(counts) - len(new), "had these very counts already, which count once"),
        (len(added), "had other counts already, to which these were added"),
        (len(replaced) + len(corrected), "had other counts, which these replace"),
        (len(with_other_shots), "have another number of shots than was asked, which the intervals allow for"),
    ]
    lines = [f"Imported {shots:,} shots of {len(new)} circuit(s) from {given.source}."]
    lines += [f"{number} circuit(s) {remark}." for number, remark in remarks if number]
    return ImportSummary(lines, warnings)


def import_counts(files: Sequence[GivenCounts], archive: Archive, *, replace: bool = False) -> ImportSummary:
    """Store counts in the archive. If any are faulty, `QpsError` is raised and none are stored.

    Counts that the archive already has for their id are passed over, and any others are added to those of
    their id. But with `replace` they take the place of all earlier ones. And if they are an earlier part, or
    the sum of all parts, with the bits reversed, they take the place of that.
    """
    checked = [_checked(given, archive) for given in files]
    if replace and len(set().union(*checked)) < sum(map(len, checked)):
        raise QpsError("Two of the files have the same circuit. Give --replace with the first of them only.")
    summaries = [
        _store(given, counts, archive, replace) for given, counts in zip(files, checked, strict=True)
    ]
    return ImportSummary(
        [line for summary in summaries for line in summary.lines],
        [warning for summary in summaries for warning in summary.warnings],
    )


def take_counts(counts: object, cells: Sequence[Cell], archive: Archive, contents: Contents) -> ImportSummary:
    """Import the argument `counts` of `qps.run`, for the external cells of its study.

    Circuits that were handed out without a folder are made again first. An id depends on the gates, so
    their counts are taken only if the same gates come out.
    """
    given = given_counts(counts)
    if any(_canonical(circuit_id) not in archive.circuits for circuit_id, _ in given.entries):
        hand_out(cells, archive, contents)
    return import_counts([given], archive)
