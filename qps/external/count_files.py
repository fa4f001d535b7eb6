"""Read a user's counts, from a file or from Python, and turn their keys into outcomes."""

import json
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from qps.errors import QpsError, shorten
from qps.external import ibm_results
from qps.external.archive import Counts
from qps.model.cell import MAX_SHOTS
from qps.readers.text import checked_file, decode, gunzipped

_EXPECTED = 'It must be a JSON object such as {"ID": {"0101": 37, ...}}, or the result file of an IBM job.'


@dataclass(frozen=True)
class GivenCounts:
    """Counts as the user gave them, not yet checked. `source` names the file or argument in messages."""

    source: str
    # Each id with what stands for its counts. A job may have run one circuit several times.
    entries: list[tuple[str, object]]
    measured: str | None = None


def _without_doubled_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object as a dict. Python's reader would keep only the last of two equal keys."""
    if len(result := dict(pairs)) < len(pairs):
        doubled = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise QpsError(f"the key {shorten(doubled)!r} appears twice in one object.")
    return result


def _json_object(content: bytes) -> dict[str, Any]:
    """Return the JSON object in the bytes of a file."""
    if content.startswith(b"PK"):
        raise QpsError("it is a zip archive. Unpack it, and import the file that ends in result.json.")
    if (text := decode(gunzipped(content))) is None:
        raise QpsError(f"it is not a text file, or it is damaged. {_EXPECTED}")
    # Some editors and exports put comment lines above the object, and a copy from Markdown has fences.
    text = re.sub(r"^[ \t]*(//.*|```\w*$)", "", text, flags=re.MULTILINE)
    try:
        document = json.loads(text, object_pairs_hook=_without_doubled_keys)
    except QpsError:
        raise
    except (ValueError, RecursionError) as error:
        raise QpsError(f"it is damaged, or not JSON: {shorten(str(error), 120)}. {_EXPECTED}") from None
    if not isinstance(document, dict) or not document:
        raise QpsError(f"it holds no counts. {_EXPECTED}")
    if {"backend", "program"} <= document.keys():
        raise QpsError(
            "it describes a job, but has no counts. Import the job's file that ends in result.json."
        )
    return document


def _entries_of_job(document: dict[str, Any], ids: Sequence[str]) -> list[tuple[str, object]]:
    """Return the counts of a job's circuits, each under its own id or the one that the user gave for it."""
    circuits = ibm_results.sampled_circuits(document)
    if not circuits:
        raise QpsError("its job has no results.")
    if ids and len(ids) != len(circuits):
        raise QpsError(f"it holds {len(circuits)} result(s), but --id was given {len(ids)} time(s).")
    entries: list[tuple[str, object]] = []
    for number, circuit in enumerate(circuits, start=1):
        circuit_id = ids[number - 1] if ids else circuit.id
        if circuit_id is None:
            raise QpsError(
                f"result {number} has no id in its circuit's metadata. If the circuits are from qps, give "
                "--id once for each result, in the order in which they were submitted."
            )
        if circuit.id not in (None, circuit_id):
            raise QpsError(f"result {number} is that of {shorten(str(circuit.id))}, not of {circuit_id}.")
        entries.append((circuit_id, circuit.counts))
    return entries


def read_counts(path: Path, ids: Sequence[str] = ()) -> GivenCounts:
    """Read a JSON object from id to counts, or a job's result. `ids` name the results of a job in order."""
    content = checked_file(path).read_bytes()
    try:
        document = _json_object(content)
        if ibm_results.is_job_result(document):
            return GivenCounts(str(path), _entries_of_job(document, ids), ibm_results.start_time(document))
        if ids:
            raise QpsError("--id is for the result file of a job, and this file has ids as its keys.")
    except QpsError as error:
        raise QpsError(f"{path}: {error}") from None
    return GivenCounts(str(path), list(document.items()))


def given_counts(counts: object) -> GivenCounts:
    """Return the argument `counts` of `qps.run`, which is a mapping from id to counts, or a file's path."""
    if isinstance(counts, str | os.PathLike):
        return read_counts(Path(counts))
    if not isinstance(counts, Mapping):
        raise QpsError(f"counts must map each circuit's id to its counts, not be a {type(counts).__name__}.")
    return GivenCounts("counts", [(str(circuit_id), value) for circuit_id, value in counts.items()])


def _outcome(key: object, width: int) -> int:
    """Return the number of an outcome from its bit string, with or without spaces, or from 0x hexadecimal."""
    text = hex(int(key)) if isinstance(key, Integral) else "".join(str(key).lower().split())
    if re.fullmatch("0x[0-9a-f]+|0b[01]+", text):
        if (outcome := int(text, 0)).bit_length() > width:
            raise QpsError(f"the outcome {shorten(text)} needs more than the {width} bits that are measured.")
        return outcome
    if not re.fullmatch("[01]+", text):
        raise QpsError(f"the key {shorten(str(key))!r} is neither a bit string nor hexadecimal with 0x.")
    if len(text) != width:
        raise QpsError(f"the key {shorten(str(key))!r} has a width of {len(text)} bits, not {width}.")
    return int(text, 2)


def checked_counts(given: object, width: int) -> Counts:
    """Return the counts of one circuit that measures `width` bits, without the outcomes that never came."""
    if not isinstance(given, Mapping):
        raise QpsError('its counts must map outcomes to numbers of shots, as in {"0101": 37}.')
    counts: Counts = {}
    for key, times in given.items():
        outcome = _outcome(key, width)
        if outcome in counts:
            raise QpsError(f"the outcome {outcome:0{width}b} appears twice.")
        if isinstance(times, str) and re.fullmatch(" *[0-9]{1,18} *", times):
            times = int(times)
        if isinstance(times, bool) or not isinstance(times, Real) or times < 0 or not times <= MAX_SHOTS:
            raise QpsError(f"{key} has {shorten(repr(times))}, which is no count from 0 to {MAX_SHOTS:,}.")
        # {"0101": 1.0} is a whole number, but far more likely the probability of a certain outcome.
        if times % 1 or (
            not isinstance(times, Integral) and times == 1 and sum(map(bool, given.values())) == 1
        ):
            raise QpsError(
                f"{key} has {times}, so these are probabilities and not counts. Give the raw numbers of "
                "shots, from which the intervals follow."
            )
        counts[outcome] = int(float(times))
    if not any(counts.values()):
        raise QpsError("it has no shots.")
    return {outcome: times for outcome, times in sorted(counts.items()) if times}
