from dataclasses import replace
from math import ceil

import numpy as np
import pytest

from qps.backends.catalog import simulated_device
from qps.errors import CannotRun, QpsError
from qps.ibm.budget import Budget
from qps.ibm.cost import limit_range
from qps.ibm.packing import DeviceCircuits, check_fits, common_shots, pack
from qps.model.cell import Cell
from tests.helpers import routed_problem_of

pytestmark = pytest.mark.fast

CELL = Cell(2, "compact", "step", "fake_santiago", shots=4096)


def requests_of(cell, mitigations, repeats):
    routed_problem = routed_problem_of(cell)
    cells = [replace(cell, repeat=k).mitigated(name) for name in mitigations for k in range(repeats)]
    return {own: routed_problem.requests(own) for own in cells}, simulated_device(cell.backend)


def test_shared_circuits_run_once_and_repeats_add_shots_and_no_circuits():
    (job,) = pack(*requests_of(CELL, ["none", "readout+zne", "decoupling"], 2))
    assert (job.shots, len(job.sequence(seed=1))) == (2 * 4096, 6)
    assert job.seconds == pytest.approx(2 + 12 * 4096 * 265e-6, rel=0.05)


def test_no_shot_count_within_the_bound_on_circuits_sends_fewer_shots():
    random = np.random.default_rng(3)
    for _ in range(200):
        wanted = random.choice(random.integers(1, 400, 3), random.integers(1, 12)).tolist()
        circuits = {shots: sum(ceil(w / shots) for w in wanted) for shots in range(1, max(wanted) + 1)}
        fewest = min(shots * sent for shots, sent in circuits.items() if sent <= 3 * len(wanted))
        chosen = common_shots(wanted)
        assert circuits[chosen] <= 3 * len(wanted) and chosen * circuits[chosen] == fewest


def test_jobs_keep_the_limit_and_whole_rounds():
    jobs = pack(*requests_of(replace(CELL, shots=900_000), ["none", "readout+zne"], 5))
    assert [sorted({cell.repeat for cell in job.cells}) for job in jobs] == [[0, 1], [2, 3], [4]]
    assert all(job.shots * len(job.sequence(0)) <= 10**7 for job in jobs)
    requests, device = requests_of(replace(CELL, shots=3 * 10**6), ["readout+zne"], 1)
    with pytest.raises(CannotRun, match="too large for one job"):
        check_fits(*requests.popitem(), DeviceCircuits(device))


def test_jobs_share_the_room_that_the_budget_leaves():
    # Estimates of 20 s and 100 s: at least 25 and 125, and at most 90 and 410.
    ranges = [limit_range(20), limit_range(100)]
    limits = {total: Budget(total, charged=7, reserved=3).limits(ranges) for total in (160, 335, 1000)}
    assert limits == {160: [25, 125], 335: [57, 267], 1000: [90, 410]}
    with pytest.raises(QpsError, match="at least 160"):
        Budget(159.9, charged=7, reserved=3).limits(ranges)
