from collections import Counter
from dataclasses import replace

import pytest

from qps.backends.catalog import simulated_device
from qps.errors import CannotRun, QpsError
from qps.ibm.budget import Budget
from qps.ibm.cost import limit_range
from qps.ibm.packing import check_fits, pack
from qps.model.cell import Cell
from tests.helpers import routed_problem_of

pytestmark = pytest.mark.fast

CELL = Cell(2, "compact", "step", "fake_santiago", shots=4096)


def requests_of(cell, mitigations, repeats):
    routed_problem = routed_problem_of(cell)
    cells = [replace(cell, repeat=k).mitigated(name) for name in mitigations for k in range(repeats)]
    return {own: routed_problem.requests(own) for own in cells}, simulated_device(cell.backend)


def test_shared_circuits_run_once_and_rounds_are_shuffled():
    (job,) = pack(*requests_of(CELL, ["none", "readout+zne", "decoupling"], 2))
    sent = job.sequence(seed=1)
    assert (job.shots, len(sent)) == (4096, 2 * 6)
    assert job.seconds == pytest.approx(2 + 12 * 4096 * 265e-6, rel=0.05)
    first, second = ([request.circuit_key for request in half] for half in (sent[:6], sent[6:]))
    assert Counter(first) == Counter(second) and first != second


def test_uneven_shares_are_met_to_two_percent():
    (job,) = pack(*requests_of(replace(CELL, equal_shots=True), ["none", "zne", "readout+zne"], 1))
    assert all(times * job.shots == pytest.approx(request.shots, rel=0.02) for request, times in job.copies)


def test_jobs_keep_the_limit_and_whole_rounds():
    jobs = pack(*requests_of(replace(CELL, shots=900_000), ["none", "readout+zne"], 5))
    assert [sorted({cell.repeat for cell in job.cells}) for job in jobs] == [[0, 1], [2, 3], [4]]
    assert all(job.shots * len(job.sequence(0)) <= 10**7 for job in jobs)
    requests, device = requests_of(replace(CELL, shots=3 * 10**6), ["readout+zne"], 1)
    with pytest.raises(CannotRun, match="too large for one job"):
        check_fits(*requests.popitem(), device)


def test_jobs_share_the_room_that_the_budget_leaves():
    # Estimates of 20 s and 100 s: at least 25 and 125, and at most 33 and 153.
    ranges = [limit_range(20), limit_range(100)]
    limits = {total: Budget(total, charged=7, reserved=3).limits(ranges) for total in (160, 178, 1000)}
    assert limits == {160: [25, 125], 178: [29, 139], 1000: [33, 153]}
    with pytest.raises(QpsError, match="at least 160"):
        Budget(159.9, charged=7, reserved=3).limits(ranges)
