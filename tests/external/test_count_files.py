"""Counts are read in every spelling, IBM's files as its own client reads them, and faults are named."""

import base64
import io
import json
import zlib
from pathlib import Path
from random import Random

import numpy as np
import pytest
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit_ibm_runtime import RuntimeDecoder

from qps import QpsError
from qps.external import ibm_results
from qps.external.count_files import checked_counts, read_counts
from tests.external.lab import save
from tests.readers.damage import damaged


def job(width=11, metadata=None, **registers):
    shots = np.random.default_rng(width).integers(2, size=(300, width)).astype(bool)
    data = DataBin(**(registers or {"outcome": BitArray.from_bool_array(shots)}))
    circuit_metadata = {"id": "a"} if metadata is None else metadata
    return PrimitiveResult([SamplerPubResult(data, {"circuit_metadata": circuit_metadata})], {"version": 2})


def with_array(array):
    """Return a job's file in which the array of shots is replaced by another npy file."""
    document = json.loads(Path(save(job())).read_text())
    np.save(stream := io.BytesIO(), array)
    fields = document["__value__"]["pub_results"][0]["__value__"]["data"]["__value__"]["fields"]
    fields["outcome"]["__value__"]["array"]["__value__"] = base64.b64encode(
        zlib.compress(stream.getvalue())
    ).decode()
    return Path(save(document))


@pytest.mark.parametrize("width", [1, 7, 8, 9, 31, 70])
def test_a_jobs_file_gives_the_counts_that_the_client_reads(width):
    path = Path(save(job(width)))
    by_client = json.loads(path.read_text(), cls=RuntimeDecoder)[0].data.outcome.get_counts()
    assert read_counts(path).entries == [("a", by_client)]


def test_a_register_that_was_never_written_is_passed_over():
    written, unused = (BitArray.from_samples(samples, 3) for samples in ([5, 5, 1], [0, 0, 0]))
    assert read_counts(Path(save(job(c=unused, meas=written)))).entries == [("a", {"101": 2, "001": 1})]
    with pytest.raises(QpsError, match="registers c, meas"):
        read_counts(Path(save(job(c=written, meas=written))))


def test_a_result_with_hexadecimal_samples_and_no_metadata_takes_its_ids_from_the_user():
    path = Path(save({"results": [{"data": {"outcome": {"samples": ["0x6", "0x0", "0x6"], "num_bits": 3}}}]}))
    with pytest.raises(QpsError, match=r"result 1 has no id.*--id"):
        read_counts(path)
    assert read_counts(path, ["a"]).entries == [("a", {"110": 2, "000": 1})]
    with pytest.raises(QpsError, match="that of a, not of b"):
        read_counts(Path(save(job())), ["b"])


def test_pickled_objects_are_refused_unopened(monkeypatch):
    path = with_array(np.array([[{}, {}]], dtype=object))
    for loader in ("pickle.load", "pickle.loads"):
        monkeypatch.setattr(loader, lambda *arguments, **keywords: pytest.fail("a pickle was opened"))
    with pytest.raises(QpsError, match="does not hold the bytes of shots"):
        read_counts(path)


def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(ibm_results, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(QpsError, match="more than 1 MiB"):
        read_counts(with_array(np.zeros((2**20, 2), np.uint8)))


def test_a_damaged_file_never_gives_a_traceback():
    random, path, refused = Random(0), Path("damaged.json"), 0
    for content in [Path(save(job())).read_bytes(), b'{"a": {"00000000101": 4, "0x3": 2}}'] * 300:
        path.write_bytes(damaged(random, content))
        try:
            for _, counts in read_counts(path).entries:
                checked_counts(counts, 11)
        except QpsError:
            refused += 1
    assert 300 < refused < 600


@pytest.mark.parametrize(
    "counts",
    [
        {"0110": 3, "0001": 5},
        {"01 10": 3, "00 01": 5, "11 11": 0},
        {"0x6": 3.0, "0X01": 5.0},
        {"0b110": "3", 1: np.int64(5)},
    ],
)
def test_every_spelling_gives_the_same_counts(counts):
    assert checked_counts(counts, 4) == {6: 3, 1: 5}


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ({"110": 3}, "width of 3 bits, not 4"),
        ({"0x10": 3}, "more than the 4 bits"),
        ({"6": 3}, "neither a bit string"),
        ({"0110": 0.25, "0001": 0.75}, "probabilities"),
        ({"0110": 1.0, "0001": 0.0}, "probabilities"),
        ({"0110": -3}, "no count"),
        ({"0110": float("nan")}, "no count"),
        ({"0110": True}, "no count"),
        ({"0110": 3, "0x6": 3}, "twice"),
        ({"0110": 0}, "no shots"),
        (["0110"], "must map"),
    ],
)
def test_faulty_counts_are_refused_with_their_cause(counts, words):
    with pytest.raises(QpsError, match=words):
        checked_counts(counts, 4)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"a": {"01": 3}, "a": {"01": 4}}', "'a' appears twice"),
        ('{"a": {"01": 3', "damaged"),
        ("[]", "no counts"),
        ('{"id": "j", "backend": "ibm_fez", "program": {"id": "sampler"}}', "result.json"),
    ],
)
def test_a_faulty_file_is_refused_by_name(content, words):
    Path("mine.json").write_text(content)
    with pytest.raises(QpsError, match=f"mine.json.*{words}"):
        read_counts(Path("mine.json"))
