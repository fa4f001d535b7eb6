"""Each method of noisy simulation against the density matrix, whichever `Simulation` would choose."""

import numpy as np
import pytest

import qps
from qps.simulators.noisy import density, network, observables, sweep_shots
from qps.simulators.noisy.aer_shots import shot_by_shot
from qps.simulators.noisy.fusion import fuse
from qps.simulators.noisy.sweep_shots import SweepSampler
from qps.simulators.tensors import contraction
from tests.simulators.simulated import in_basis, ladder, misread, p_value, routed_on, small_case, tangle


def with_an_idle_qubit_and_two_parts():
    circuit = ladder(4).tensor(ladder(1)).tensor(ladder(3, seed=1))
    circuit.sx(3)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "backend"),
    [
        (ladder(9, legs=4), "fake_fez"),
        (qps.build("hats", 4), "fake_boston"),
        (tangle(7, 25), "fake_sherbrooke"),
        pytest.param(tangle(6, 30), "lab", marks=pytest.mark.fast),
        pytest.param(with_an_idle_qubit_and_two_parts(), "lab", marks=pytest.mark.fast),
    ],
)
def test_the_network_agrees_with_the_density_matrix(circuit, backend):
    routed, device = routed_on(circuit, backend, [5, 0, 3, 1, 4])
    fused, errors = fuse(routed, device.noise), device.noise.readout(routed)
    asked = observables.measurements("YX", errors)
    wanted = density.expectations(fused, asked).run()
    assert network.expectations(fused, asked).run() == pytest.approx(wanted, rel=1e-9)

    v = np.random.default_rng(0).normal(size=16)
    v /= np.linalg.norm(v)
    asked = [*map(observables.misread_state, errors[:4]), asked[4][:1]]
    wanted = observables.overlap(density.expectations(fused, asked).run(), v)
    assert network.overlap(fused, asked, observables.solution_chain(v)).run() == pytest.approx(
        wanted, rel=1e-9
    )


def test_the_sweeps_may_meet_anywhere_in_any_batches_and_a_tree_agrees(monkeypatch):
    monkeypatch.setattr(contraction, "BATCH_ENTRIES", 64)
    routed, device = routed_on(ladder(8, legs=4), "lab")
    fused, asked = fuse(routed, device.noise), observables.measurements("", device.noise.readout(routed))
    wanted = density.expectations(fused, asked).run()
    tensors, output = network.tensors_of(fused, asked), [observables.answer_leg(7 - bit) for bit in range(8)]
    plans = [*contraction.by_sweeps(tensors, output), contraction.by_tree(tensors, output)]
    assert len(plans) > 4
    for plan in plans:
        assert plan.run() == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("batch", [1, 2**21])
def test_the_shots_of_a_sweep_fit_aers_density_matrix(batch, monkeypatch):
    monkeypatch.setattr(sweep_shots, "BATCH_ENTRIES", batch)
    routed, device, state = small_case("fake_fez")
    errors = routed.readout_errors()
    sweep = SweepSampler.of(fuse(routed, device.noise))
    for basis in ("", "YXY"):
        counts = sweep.plan(
            observables.measurements(basis, device.noise.readout(routed)), 10**7, seed=0
        ).run()
        assert p_value(*counts, in_basis(misread(state, errors), basis)) > 0.001
        # The test is sharp enough to see the readout error.
        assert p_value(*counts, in_basis(state, basis)) < 1e-9


@pytest.mark.slow
def test_aers_own_shots_have_the_same_noise_in_any_basis():
    routed, device, state = small_case("lab")
    counts = shot_by_shot(routed, device.noise, (), 5000, seed=3, basis="YX").run()
    assert p_value(*counts, in_basis(misread(state, routed.readout_errors()), "YX")) > 0.001
