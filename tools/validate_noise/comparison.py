"""Compare a device's counts with what each noise model predicts for the same circuit.

All distances are Hellinger infidelities, 1 − (Σ √(p·q))². Shot noise adds to such a distance. So a model's
distance is the mean over samples of the run's own number of shots.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from qps.analysis.metrics import fidelity
from qps.backends.device import Device, RoutedCircuit
from qps.backends.targets import scaled
from qps.errors import CannotRun
from qps.model.arrays import Vector
from qps.model.names import NoiseModelName
from qps.simulators.sampling import Simulation
from tools.validate_noise import runs

SAMPLES = 50
# A run that is at least this share as far from the ideal as uniform noise is says little about a model.
SATURATION = 0.8


@dataclass(frozen=True)
class RunComparison:
    """One run beside one noise model."""

    id: str
    noise_model: str
    # The distances of the device's counts, and of the model's, from the ideal distribution.
    device_infidelity: float
    model_infidelity: float
    # The first over the second. Above 1, the device is worse than the model says.
    ratio: float
    # The distance of the device's counts from the model, and what shot noise alone would make of it.
    distance_to_model: float
    shot_noise: float
    saturated: bool
    device: str
    family: str


def _distribution(routed: RoutedCircuit, device: Device) -> Vector:
    """Return the probability of every outcome."""
    probabilities = Simulation(routed, device).probabilities()
    if probabilities is None:
        raise CannotRun("Its distribution is out of the simulators' reach.")
    return probabilities


def _mean_distance(samples: Vector, distribution: Vector) -> float:
    """Return the mean distance of the frequencies [sample, outcome] from a distribution."""
    return float(1 - np.mean(fidelity(samples, distribution)))


def compare(run: runs.DeviceRun, folder: Path, scale: float, best_qubits: bool) -> Iterator[RunComparison]:
    """Yield the run's comparison with each noise model, or raise `QpsError` with the reason why not.

    The model's error rates are multiplied by `scale`. With `best_qubits` it runs on the qubits that qps would
    choose, and not on the run's own.
    """
    if added := [name for name, is_on in (run.options or {}).items() if is_on]:
        raise CannotRun(f"The service added {' and '.join(added)}, which its circuit does not show.")
    device = runs.calibrated_device(run.snapshot, folder / run.calibration if run.calibration else None)
    circuit = runs.load_circuit(folder / run.circuit)
    routed = runs.on_best_qubits(circuit, device) if best_qubits else runs.as_it_ran(circuit, device)
    counts = run.histogram(len(routed.measured))
    shots = int(counts.sum())
    measured = counts[None] / shots
    ideal = _distribution(routed, replace(device, noiseless=True))
    device_infidelity = _mean_distance(measured, ideal)
    of_uniform_noise = _mean_distance(np.full_like(measured, 1 / len(counts)), ideal)
    noisier = replace(routed, target=scaled(routed.target, scale))
    for name in NoiseModelName:
        noise = replace(device.noise.scaled(scale), extended=name is NoiseModelName.EXTENDED)
        model = _distribution(noisier, replace(device, noise=noise))
        samples = np.random.default_rng(0).multinomial(shots, model, SAMPLES) / shots
        model_infidelity = _mean_distance(samples, ideal)
        yield RunComparison(
            run.id,
            str(name),
            device_infidelity,
            model_infidelity,
            ratio=device_infidelity / max(model_infidelity, 1e-12),
            distance_to_model=_mean_distance(measured, model),
            shot_noise=_mean_distance(samples, model),
            saturated=device_infidelity >= SATURATION * of_uniform_noise,
            device=run.device,
            family=runs.family_of(run.snapshot),
        )
