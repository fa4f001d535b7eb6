"""A lab that runs circuits with plain Qiskit and Aer. It uses nothing of qps."""

import csv
import json
from functools import cache
from pathlib import Path

from qiskit import qpy
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.fake_provider import FakeManilaV2


def study(noise=None, **keys):
    sweep = {"n": 2, "circuits": "compact", "inputs": "step", "backends": "fake_manila", "external": True}
    return {"name": "lab", "paper": False, "noise": noise or {}, "sweeps": [sweep | keys]}


@cache
def noise_model():
    return NoiseModel.from_backend(FakeManilaV2())


def listed(folder):
    """Return (id, circuit, shots) for each row of a folder's circuits.csv."""
    rows = csv.DictReader(Path(folder, "circuits.csv").read_text().splitlines())
    to_run = []
    for row in rows:
        with Path(folder, row["qpy"]).open("rb") as stream:
            to_run.append((row["id"], qpy.load(stream)[0], int(row["shots"])))
    return to_run


def counts_of(to_run, seed=0, shots=None):
    simulator = AerSimulator(noise_model=noise_model(), method="density_matrix")
    return {
        name: simulator.run(circuit, shots=shots or asked, seed_simulator=seed + 10**6 * number)
        .result()
        .get_counts()
        for number, (name, circuit, asked) in enumerate(to_run)
    }


def job_result(to_run):
    options = {"backend_options": {"noise_model": noise_model(), "method": "density_matrix"}}
    return (
        SamplerV2(seed=5, options=options)
        .run([(circuit, None, shots) for _, circuit, shots in to_run])
        .result()
    )


def save(document, path="counts.json"):
    Path(path).write_text(json.dumps(document, cls=RuntimeEncoder))
    return path
