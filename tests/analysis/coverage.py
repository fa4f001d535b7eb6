"""How often the pooled 95% intervals cover the infinite-shot value.

`python -m tests.analysis.coverage` prints the table of docs/explanation/coverage.md. Each run is the
same setting under
another seed, from 0 up.
"""

import sys
from dataclasses import replace

from qps.analysis.effects import Candidate, effects_within
from qps.analysis.pooling import merged
from qps.analysis.scoring import score
from qps.experiment.simulate import ShotRunner
from qps.model.cell import Cell
from tests.helpers import routed_problem_of

METRICS = ("state_fidelity", "fidelity", "target_error", "success_probability")
EFFECTS = ("state_effect_size", "effect_size")
# The truth under twirling is the mean over so many variants of each circuit.
TWIRLS, TWIRL_REPEATS = 256, 8


def setting(n, circuit, name, backend, mitigation, shots, repeats, **options):
    noise = '{"coherent": 0.05, "two_qubit": 0.002}' if backend == "stray-drive" else ""
    cell = Cell(n, circuit, name, backend, shots=int(shots), certify=True, noise=noise)
    return cell.mitigated(mitigation, **options), repeats


SETTINGS = [
    setting(2, "compact", "paper", "fake_santiago", "none", 1e3, 1),
    setting(2, "compact", "paper", "fake_santiago", "none", 1e6, 20),
    setting(2, "compact", "paper", "fake_santiago", "readout", 1e3, 20),
    setting(2, "compact", "paper", "fake_santiago", "readout+zne", 1e4, 5),
    setting(2, "compact", "paper", "fake_santiago", "readout+zne", 1e6, 1),
    setting(2, "compact", "step", "fake_santiago", "leakage-discard", 1e4, 3),
    setting(2, "compact", "step", "fake_vigo", "zne", 1e5, 2),
    setting(2, "compact", "step", "fake_vigo", "readout+leakage-discard", 1e3, 5),
    setting(2, "compact", "point", "fake_yorktown", "readout", 1e5, 1),
    setting(2, "compact", "point", "fake_yorktown", "zne", 1e5, 3, zne_method="exponential"),
    setting(2, "compact", "dipole", "fake_fez", "none", 1e4, 1),
    setting(2, "compact", "random:1", "fake_fez", "decoupling", 1e5, 10),
    setting(2, "synthesized", "step", "fake_fez", "readout", 1e6, 20),
    setting(2, "synthesized", "point", "fake_fez", "readout+zne", 1e3, 1),
    setting(2, "synthesized", "mode:3", "fake_torino", "none", 1e4, 5),
    setting(2, "hats", "step", "fake_sherbrooke", "zne", 1e5, 1, zne_scales="1,2,3", zne_folding="local"),
    setting(2, "compact", "step", "aer", "none", 1e3, 10),
    setting(2, "compact", "paper", "stray-drive", "none", 1e4, 1),
    setting(2, "compact", "paper", "stray-drive", "leakage-pulses", 1e5, 5),
    setting(2, "compact", "paper", "stray-drive", "twirling", 1e3, 1),
    setting(2, "compact", "paper", "stray-drive", "twirling", 1e6, 1),
    setting(2, "compact", "step", "stray-drive", "twirling", 1e5, 5, twirls=4),
    setting(2, "compact", "paper", "stray-drive", "zne+twirling", 1e6, 1, zne_scales="1,3"),
    setting(3, "synthesized", "step", "fake_fez", "none", 1e3, 1),
    setting(3, "synthesized", "step", "fake_fez", "readout", 1e5, 5),
    setting(3, "synthesized", "step", "fake_fez", "readout+zne", 1e4, 3),
    setting(3, "synthesized", "point", "fake_torino", "zne", 1e6, 1, zne_method="exponential"),
    setting(3, "synthesized", "random:1", "fake_santiago", "leakage-discard", 1e3, 20),
    setting(3, "hats", "step", "fake_boston", "none", 1e4, 2),
    setting(3, "hats", "dipole", "fake_boston", "readout", 1e6, 1),
    setting(4, "synthesized", "step", "fake_fez", "none", 1e4, 1),
    setting(5, "multiplexed", "step", "fake_fez", "none", 1e5, 2),
    setting(5, "hats", "random:1", "fake_boston", "none", 1e6, 1),
]


def _truth(runner, cell):
    many = [replace(cell, shots=0)]
    if cell.twirls:
        many = [replace(cell, shots=0, twirls=TWIRLS, seed=10**6, repeat=k) for k in range(TWIRL_REPEATS)]
    return score(merged([runner.record(one) for one in many])).scores


def _run(runner, cell, repeats, seed):
    record = merged([runner.counts(replace(cell, seed=seed, repeat=k)) for k in range(repeats)])
    return Candidate(record, score(record))


def coverage(cell, repeats, runs, *, effects=False):
    """For each metric, the share of runs whose interval holds the truth. Flagged runs count too."""
    runner, plain = ShotRunner(routed_problem_of(cell)), cell.mitigated("none")
    truth = _truth(runner, cell)
    truths = {name: getattr(truth, name).value for name in METRICS if getattr(truth, name)}
    if effects := effects and bool(cell.techniques):
        twin = _truth(runner, plain)
        truths["effect_size"] = twin.target_error.value - truth.target_error.value
        truths["state_effect_size"] = truth.state_fidelity.value - twin.state_fidelity.value
    hits = dict.fromkeys(truths, 0)
    for seed in range(runs):
        run = _run(runner, cell, repeats, seed)
        found = vars(run.scored.scores)
        if effects:
            found = found | vars(next(effects_within([run, _run(runner, plain, repeats, seed)])))
        for name, value in truths.items():
            hits[name] += bool(found[name] and found[name].low - 1e-9 <= value <= found[name].high + 1e-9)
    return {name: count / runs for name, count in hits.items()}


def main(runs=200, *places):
    for place in places or range(len(SETTINGS)):
        cell, repeats = SETTINGS[place]
        shares = coverage(cell, repeats, runs, effects=cell.n == 2)
        usual = cell.mitigated(cell.mitigation).options
        mitigation = " ".join([cell.mitigation, *(f"{v}" for k, v in cell.options.items() if v != usual[k])])
        about = [cell.n, cell.circuit, cell.input, cell.backend, mitigation, f"{cell.shots:,}", repeats]
        shown = [f"{100 * shares[name]:.1f}" if name in shares else "" for name in (*METRICS, *EFFECTS)]
        print("|", " | ".join(map(str, [*about, *shown])), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
