"""Prints the table of docs/explanation/coverage.md on few shots.

Run it as `python -m tests.analysis.few_shots_coverage`.
"""

from dataclasses import replace

from qps.analysis.scoring import score
from qps.experiment.simulate import ShotRunner
from qps.model.cell import Cell
from qps.model.names import Status
from tests.analysis.coverage import METRICS
from tests.helpers import routed_problem_of

RUNS = 100
SHOTS = (1, 3, 10, 20, 30)


def covers(estimate, truth):
    return estimate.low - 1e-9 <= truth.value <= estimate.high + 1e-9


def main():
    cell = Cell(2, "compact", "step", "fake_santiago", certify=True)
    runner = ShotRunner(routed_problem_of(cell))
    truth = score(runner.record(cell)).scores
    for shots in SHOTS:
        runs = [score(runner.counts(replace(cell, shots=shots, seed=seed))) for seed in range(RUNS)]
        row = [shots, sum(run.metadata.status is Status.FLAGGED for run in runs)]
        for name in METRICS:
            estimates = [estimate for run in runs if (estimate := getattr(run.scores, name))]
            row.append(round(100 * sum(covers(e, getattr(truth, name)) for e in estimates) / len(estimates)))
        print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    main()
