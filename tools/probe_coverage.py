"""Measures how often the probes' interval covers the truth, and how often a solver at 0.8 passes.

    python -m tools.probe_coverage

A pool of instances of `hats` is simulated once, with and without shots. Each run then draws its instances
from the pool, with replacement, so the truth is the pool's mean at infinitely many shots.
"""

from dataclasses import replace

import numpy as np

from qps.analysis.probe_statistics import InstanceScore, probe_fidelity
from qps.analysis.scoring import score
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.model.columns import Estimate
from qps.model.names import Status
from qps.model.probes import PASS_MARK

POOL = 128
SHOTS = (4096, 100_000)
# Each instance of the pool has its shots drawn this many times.
DRAWS = 2
RUNS = 2000


def simulated_pool() -> dict[int, list[InstanceScore]]:
    """Return the scores of the pool for each number of shots, where 0 stands for infinitely many."""
    setting = Cell(3, "hats", "probes:1", "fake_boston", "readout")
    cells = [
        replace(setting, instance=number + 1, shots=shots, certify=bool(shots), repeat=repeat)
        for number in range(POOL)
        for shots in (0, *SHOTS)
        for repeat in range(DRAWS if shots else 1)
    ]
    pool: dict[int, list[InstanceScore]] = {}
    for scored in map(score, simulate(cells)):
        instance = InstanceScore(scored.scores.state_fidelity, scored.metadata.status is Status.FLAGGED)
        pool.setdefault(scored.cell.shots, []).append(instance)
    return pool


def mean_of(pool: list[InstanceScore]) -> float:
    """Return the probe fidelity of the whole pool."""
    return probe_fidelity(pool).estimate.value


def shifted(instance: InstanceScore, by: float) -> InstanceScore:
    """Return the instance with its estimate moved, and without a flag, which could only deny a pass."""
    if instance.state_fidelity is None:
        return instance
    estimate = instance.state_fidelity
    return InstanceScore(Estimate(estimate.value + by, *(end + by for end in estimate.bounds)))


def main() -> None:
    """Print a table of coverage and false passes."""
    pools, random = simulated_pool(), np.random.default_rng(0)
    truth = mean_of(pools[0])
    print(f"The pool's probe fidelity is {truth:.3f} ± {probe_fidelity(pools[0]).standard_error:.3f}.\n")
    print(
        "| Shots | Instances | Flagged | Bias | Interval covers | Passes at 0.8 |" + "\n" + "|---" * 6 + "|"
    )
    for shots, pool in pools.items():
        at_the_mark = [shifted(instance, PASS_MARK - truth) for instance in pool]
        for count in (8, 32):
            covered = passed = 0
            for drawn in random.integers(len(pool), size=(RUNS, count)):
                low, high = probe_fidelity([pool[k] for k in drawn]).estimate.bounds
                covered += low <= truth <= high
                passed += (probe_fidelity([at_the_mark[k] for k in drawn]).bound or 0.0) > PASS_MARK
            flagged = np.mean([instance.flagged for instance in pool])
            print(
                f"| {shots or 'infinite'} | {count} | {flagged:.1%} | {mean_of(pool) - truth:+.3f} "
                f"| {covered / RUNS:.1%} | {passed / RUNS:.1%} |"
            )


if __name__ == "__main__":
    main()
