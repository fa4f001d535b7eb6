from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qiskit import qpy

import qps
from qps.analysis.scoring import score
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.store import tables
from qps.store.counts import as_rows, read_records
from tests.helpers import ALL_TECHNIQUES, routed_problem_of, scored

CELL = Cell(2, "compact", "step", "fake_santiago", shots=1000)


def test_all_metrics_follow_from_the_counts_table(monkeypatch):
    monkeypatch.setattr(tables, "BATCH_ROWS", 50)
    cells = [CELL, CELL.mitigated(ALL_TECHNIQUES), replace(CELL, n=3), Cell(7, "cosine", "step", "exact")]
    records = list(simulate(cells))
    tables.write(Path("counts.parquet"), "counts", as_rows(records), {})
    for record, stored in zip(records, read_records(Path("counts.parquet")), strict=True):
        assert score(stored) == score(record)


def test_counts_depend_on_the_cell_alone():
    alone = scored([CELL]).fidelity[0]
    crowd = scored([replace(CELL, repeat=1), replace(CELL, seed=1), CELL.mitigated("zne"), CELL])
    assert list(crowd.fidelity == alone) == [False, False, False, True]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (replace(CELL, n=3), "only up to n = 2"),
        (replace(CELL, circuit="serial"), "needs 7 connected qubits"),
        (replace(CELL, layout="0,2,4"), "no working gates connect"),
        (replace(CELL, layout="3,4,5"), "has 0 to 4"),
        (replace(CELL, input="mode:9"), "no eigenmode"),
        (Cell(15, "serial", "step", "aer", shots=10), "GiB"),
        (Cell(8, "serial", "step", "fake_fez", shots=10), "at most 20 qubits"),
        (Cell(2, "serial", "step", "exact").mitigated("zne"), "no noise to mitigate"),
        (replace(CELL, shots=3, equal_shots=True).mitigated("readout+zne"), "too few"),
    ],
)
def test_a_cell_that_cannot_run_is_skipped_with_its_reason(cell, words):
    (row,) = scored([cell]).to_dict("records")
    assert row["status"] == "skipped" and words in row["reason"]


def test_a_users_solver_is_measured_with_its_own_error():
    faulty = qps.build("multiplexed", 2)
    faulty.ry(0.1, faulty.metadata["data"][0])
    del faulty.metadata["never"]
    with Path("my solver.qpy").open("wb") as stream:
        qpy.dump(faulty, stream)
    cell = Cell(2, "file:my solver.qpy", "step", "exact")
    rows = scored(
        [
            cell,
            replace(cell, backend="fake_vigo", shots=1000).mitigated("leakage-discard"),
            replace(cell, n=3),
        ]
    )
    assert list(rows.noiseless_error[:2]) == pytest.approx([2 * np.sin(0.1 / 4)] * 2)
    assert rows.quasi_probabilities[1][0] == 0
    assert "solves n = 2" in rows.reason[2]


def test_the_preparation_is_counted_apart():
    routed_problem = routed_problem_of(replace(CELL, backend="aer", input="paper"))
    metadata = routed_problem.metadata(CELL)
    assert (metadata.two_qubit_gates, metadata.preparation_two_qubit_gates) == (11, 1)


@pytest.mark.parametrize(
    ("error", "word"),
    [(MemoryError(), "memory"), (KeyError("a slip"), "a slip"), (OSError("no room"), "no room")],
)
def test_an_unexpected_error_fails_the_cell_in_words_and_logs_its_traceback(monkeypatch, caplog, error, word):
    def broken(*arguments, **options):
        raise error

    monkeypatch.setattr("qps.experiment.simulate.route_problem", broken)
    (record,) = simulate([Cell(2, "compact", "step", "fake_santiago", shots=10)])
    assert record.metadata.status == "failed"
    assert word in record.metadata.reason
    assert repr(error) not in record.metadata.reason
    assert [entry.exc_info[1] for entry in caplog.records if entry.name == "qps"] == [error]
