"""How often a `single_run_*` column, give or take 1.96 of its standard errors, holds the true mean.

`python -m tests.analysis.single_run_coverage` prints the second table of docs/explanation/coverage.md.
The truth is the
mean of all the runs, and each group of repeats gives one interval.
"""

from dataclasses import replace

import numpy as np

from qps.analysis.pooling import single_run
from qps.analysis.scoring import score
from qps.experiment.simulate import ShotRunner
from qps.model.cell import Cell
from tests.helpers import routed_problem_of

COLUMNS = ("single_run_state_error", "single_run_target_error", "single_run_fidelity")
CELL = Cell(2, "compact", "step", "fake_santiago", certify=True, equal_shots=True)
RUNS = 1200


def coverage(cells, repeats):
    truth = vars(single_run(cells))
    groups = [vars(single_run(cells[first : first + repeats])) for first in range(0, len(cells), repeats)]
    return [
        np.mean([abs(group[name] - truth[name]) <= 1.96 * group[f"{name}_se"] for group in groups])
        for name in COLUMNS
    ]


def main():
    runner = ShotRunner(routed_problem_of(CELL))
    for mitigation in ("none", "readout+zne"):
        for shots in (10**3, 10**5):
            cell = replace(CELL, shots=shots).mitigated(mitigation)
            cells = [score(runner.counts(replace(cell, repeat=k))) for k in range(RUNS)]
            for repeats in (1, 8):
                shown = [f"{100 * share:.1f}" for share in coverage(cells, repeats)]
                print("|", " | ".join([mitigation, f"{shots:,}", str(repeats), *shown]), "|", flush=True)


if __name__ == "__main__":
    main()
