import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from qps.analysis.estimating import from_probabilities
from qps.analysis.pooling import pool
from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.experiment.choice import route_problem
from qps.experiment.simulate import ShotRunner, simulate
from qps.mitigation.estimate import by_scale, combine, read_all
from qps.simulators.sampling import check_reach
from qps.store import provenance, tables

ROOT = Path(__file__).resolve().parents[1]
LEDGER = Path("results/jobs")
ALL_TECHNIQUES = "readout+zne+leakage-pulses+leakage-discard+decoupling+twirling"


def matrix(n):
    """A of the paper's equation 3."""
    size = 2**n - 1
    return 4**n * (2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1))


def unit_vector(n, seed=0):
    b = np.random.default_rng([n, seed]).standard_normal(2**n - 1)
    return b / np.linalg.norm(b)


def routed_problem_of(cell):
    return route_problem(cell.setup, simulated_device(cell.backend, cell.noise).for_cell(cell), check_reach)


def infinite_shots(cell, routed_problem=None):
    """The mitigated joint probabilities at infinitely many shots, and the ideal ones."""
    routed_problem = routed_problem or routed_problem_of(cell)
    found = from_probabilities(ShotRunner(routed_problem).record(replace(cell, shots=0, equal_shots=False)))
    return found.distribution.joint, routed_problem.problem.references(cell)[0].values


def joint_of(postprocessing, tallies, random=None):
    """Tallies through a recipe, with resamples if there are random numbers."""
    streams = None if random is None else lambda purpose: random
    readings = read_all(
        postprocessing, tallies, lambda _, tally, inverses: postprocessing.joint(tally, inverses), streams
    )
    return combine(postprocessing, *by_scale(readings), tallies)


def pooled(cells):
    settings = pool((record, score(record)) for record in simulate(cells))
    return pd.DataFrame(setting.columns() for setting in settings)


def scored(cells):
    return pd.DataFrame(score(record).columns() for record in simulate(cells))


def results_folder(folder, rows, **stamp):
    tables.write_rows(
        Path(folder) / "fidelity.parquet", "fidelity", rows, provenance.collect({"name": "study"}) | stamp
    )
    return Path(folder)


def write_study(path="study.yaml", **keys):
    sweep = {"n": 2, "circuits": "compact", "inputs": "step", "backends": "aer"}
    own = {key: keys.pop(key) for key in [*sweep, "mitigations", "shots", "repeats"] if key in keys}
    Path(path).write_text(yaml.safe_dump({"name": "study", "paper": False, "sweeps": [sweep | own], **keys}))
    return Path(path)


def command(*arguments, code=0, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, check=False, **options)
    output = done.stdout + done.stderr
    assert done.returncode == code, output[-4000:]
    assert "Traceback" not in output, output[-4000:]
    return output


def snakemake(*arguments, cores=2, **options):
    return command("snakemake", "--cores", cores, *arguments, **options)
