"""Read the result file of a Sampler job, as IBM's platform offers it for download.

The client's own `RuntimeDecoder` imports the modules that a file names, and may unpickle its arrays. So
the few fields that hold counts are read here, as plain data. Two forms exist:

    {"__type__": "PrimitiveResult", "__value__": {"pub_results": [...]}}
        Each register is a BitArray: an npy file of bytes with one row for each shot, most significant byte
        first, compressed with zlib and written in base64.
    {"results": [{"data": {REGISTER: {"samples": ["0x5", ...], "num_bits": 3}}}]}
        Each register is a list with one hexadecimal number for each shot.
"""

import base64
import io
import zlib
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from qps.backends.device import REGISTER
from qps.errors import QpsError, shorten

# For all arrays of a file together. A job of IBM's has at most ten million shots.
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_BITS = 1024


@dataclass(frozen=True)
class SampledCircuit:
    """What one circuit of a job gave. `counts` is keyed by bit strings, clbit 0 last."""

    # From the circuit's metadata. None if that has no id.
    id: str | None
    counts: dict[str, int]


def is_job_result(document: dict[str, Any]) -> bool:
    """Return whether a JSON object is in one of the forms of a job's result."""
    return document.get("__type__") == "PrimitiveResult" or isinstance(document.get("results"), list)


def _value(item: Any) -> Any:
    """Return the content of an object that the client's encoder wrapped with its type."""
    return item["__value__"] if isinstance(item, dict) and "__type__" in item else item


class _RegisterReader:
    """Counts the outcomes in registers, within one limit of size for a whole file."""

    def __init__(self) -> None:
        self._bytes_left = MAX_UNPACKED_BYTES

    def counts(self, register: dict[str, Any]) -> dict[str, int]:
        """Return the counts of a register of either form."""
        width = register["num_bits"]
        if type(width) is not int or not 0 < width <= MAX_BITS:
            raise ValueError(f"a register has {width!r} bits")
        if "samples" in register:
            outcomes = Counter(int(sample, 16) for sample in register["samples"])
        else:
            rows, times = np.unique(self._shots(_value(register["array"]), width), return_counts=True)
            numbers = (int.from_bytes(row.tobytes(), "big") for row in rows)
            outcomes = Counter(dict(zip(numbers, times.tolist(), strict=True)))
        return {f"{outcome:0{width}b}": times for outcome, times in outcomes.items()}

    def _shots(self, encoded: str, width: int) -> np.ndarray[Any, Any]:
        """Return an array with one item of raw bytes for each shot. NumPy reads only the file's header."""
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(base64.b64decode(encoded, validate=True), self._bytes_left + 1)
        self._bytes_left -= len(content)
        if self._bytes_left < 0:
            raise QpsError(f"it unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB, which is the limit.")
        if not unpacker.eof:
            raise ValueError("an array is cut short")
        stream = io.BytesIO(content)
        npy: Any = np.lib.format  # It has no type hints.
        is_version_1 = npy.read_magic(stream) == (1, 0)
        shape, is_fortran, dtype = (npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0)(
            stream
        )
        if dtype != np.uint8 or len(shape) < 2 or shape[-1] != (width + 7) // 8:
            raise ValueError("an array does not hold the bytes of shots")
        if any(length != 1 for length in shape[:-2]):
            raise QpsError("it holds a sweep of parameters, and the circuits of qps have none.")
        array = np.frombuffer(content, np.uint8, offset=stream.tell())
        rows = np.ascontiguousarray(array.reshape(shape[-2:], order="F" if is_fortran else "C"))
        return rows.view(f"V{shape[-1]}").ravel()


def _outcome_register(registers: dict[str, dict[str, int]]) -> dict[str, int]:
    """Return the register that qps named, or else the only one that was ever written."""
    if REGISTER in registers or len(registers) == 1:
        return registers.get(REGISTER) or next(iter(registers.values()))
    written = [counts for counts in registers.values() if any("1" in outcome for outcome in counts)]
    if len(written) != 1:
        raise QpsError(
            f"a circuit has the registers {shorten(', '.join(registers))}, and those of qps have only "
            f"{REGISTER!r}. Run them as they were handed out."
        )
    return written[0]


def sampled_circuits(document: dict[str, Any]) -> list[SampledCircuit]:
    """Return the counts of each circuit of a job, in the job's order."""
    reader, circuits = _RegisterReader(), []
    try:
        job = _value(document)
        for result in map(_value, job["pub_results"] if "pub_results" in job else job["results"]):
            data = _value(result["data"])
            fields = data["fields"] if "field_names" in data else data
            if "evs" in fields:
                raise QpsError("it is the result of an Estimator, which has no counts. Use the Sampler.")
            registers = {name: reader.counts(_value(register)) for name, register in fields.items()}
            metadata = (result.get("metadata") or {}).get("circuit_metadata") or {}
            circuit_id = metadata.get("id")
            circuits.append(
                SampledCircuit(
                    circuit_id if isinstance(circuit_id, str) else None, _outcome_register(registers)
                )
            )
    except QpsError:
        raise
    except Exception as error:  # A damaged file can lack any field, or hold anything in it.
        cause = f"it lacks {error}" if isinstance(error, KeyError) else shorten(str(error), 120)
        raise QpsError(f"result {len(circuits) + 1} is damaged, or not a Sampler's: {cause}.") from None
    return circuits


def start_time(document: dict[str, Any]) -> str | None:
    """Return when the job began to run, or None if the file does not say. IBM gives the time in UTC."""
    try:
        spans = _value(_value(document)["metadata"]["execution"]["execution_spans"])["spans"]
        start = min(datetime.fromisoformat(_value(_value(span)["start"])) for span in spans)
        return start.replace(tzinfo=start.tzinfo or UTC).astimezone(UTC).isoformat(timespec="seconds")
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
