"""The probes from their definition to probes.parquet."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qps
from qps.analysis.observations import observe
from qps.analysis.scoring import score
from qps.circuits.probe_preparation import prepare_interior, prepare_with_boundary
from qps.circuits.resources import two_qubit_gates
from qps.circuits.solver import Roles
from qps.experiment import probes
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.poisson.probes import Probe
from qps.routing.line.harm import Harm, Trial
from qps.study.expansion import cells_of
from qps.study.missing_cells import observe_as_asked
from qps.study.parts import parts_of
from qps.study.schema import checked_study
from tests.backends.made_up import target_of
from tests.helpers import ALL_TECHNIQUES, matrix, routed_problem_of

SWEEP = {"n": 3, "circuits": "hats", "inputs": "probes:1", "backends": "exact", "instances": 3}


def by_definition(n, depth, instance):
    """The amplitudes, index by index, as docs/explanation/probes.md defines them."""

    def uniform(place):
        return int(hashlib.sha256(f"{depth},{instance},{place}".encode()).hexdigest()[:12], 16) / 16**12

    def term(places, k):
        bits = [int(bit) for bit in format(k, f"0{n}b")]
        random = [(np.cos, np.sin)[bit](np.pi * uniform(j)) for j, bit in zip(places, bits, strict=False)]
        count = len(random)
        return np.prod(random) * (-1) ** sum(bits[count : count + 2]) / 2 ** ((n - count) / 2)

    sign = 1 if uniform(0) < 0.5 else -1
    first, second = range(1, depth + 1), range(depth + 1, 2 * depth)
    return np.array([4 * term(first, k) + sign * term(second, k) for k in range(2**n)]) / 17**0.5


@pytest.mark.parametrize(("n", "depth"), [(3, 1), (4, 1), (4, 2), (5, 2), (7, 1), (7, 3), (7, 5)])
def test_both_preparations_leave_the_probe_with_the_same_pairs_for_every_instance(n, depth):
    pairs = set()
    for instance in (1, 2, 70_003):
        probe, wanted = Probe(n, depth, instance), by_definition(n, depth, instance)
        filled, emptied = prepare_with_boundary(probe), prepare_interior(probe)
        assert Statevector(filled).data == pytest.approx(wanted, abs=1e-12)
        assert abs(Statevector(emptied).data[1:] @ wanted[1:]) == pytest.approx(np.linalg.norm(wanted[1:]))
        pairs.add(tuple((item.name, *map(emptied.qubits.index, item.qubits)) for item in emptied.data))
    assert len(pairs) == 1


@pytest.mark.parametrize("depth", [1, 3, 8])
def test_the_preparations_take_linearly_many_gates(depth):
    probe = Probe(15, depth, 1)
    assert two_qubit_gates(prepare_with_boundary(probe)) == depth
    assert two_qubit_gates(prepare_interior(probe)) <= 2 * 15 + 9 * depth


def test_index_zero_is_left_filled_only_for_a_solver_that_annihilates_it():
    assert probes.annihilates_boundary(qps.build("hats", 3))
    assert not any(probes.annihilates_boundary(qps.build(name, 3)) for name in ("synthesized", "cosine"))


def doing_nothing(n):
    circuit = QuantumCircuit(n + 1)
    circuit.metadata = {"data": list(range(n)), "success": [[n, 0]], "scale": 1.0}
    return circuit


def test_a_true_solver_resolves_what_its_grid_allows_and_doing_nothing_scores_its_floor():
    sweep = SWEEP | {
        "n": 4,
        "circuits": ["multiplexed", "idle"],
        "inputs": ["probes:1", "probes:2", "probes:3"],
    }
    study = {"name": "deep", "solvers": {"idle": doing_nothing}, "sweeps": [sweep]}
    results = qps.run(study, cores=1)
    table = results.probes.set_index(["circuit", "depth"])
    assert results.pooled.empty and len(results.fidelity) == 18
    assert list(table.loc["multiplexed"].status) == ["ok", "ok", "skipped"]
    assert list(table.loc["multiplexed"].passed) == [True, True, False]
    assert dict(table.groupby("circuit").resolved_depth.max()) == {"multiplexed": 2, "idle": 0}
    inputs = [by_definition(4, 2, instance)[1:] for instance in (1, 2, 3)]
    solutions = [np.linalg.solve(matrix(4), b) for b in inputs]
    floor = np.mean([(b @ v) ** 2 / (b @ b) / (v @ v) for b, v in zip(inputs, solutions, strict=True)])
    idle = table.loc["idle", 2]
    assert [idle.probe_fidelity, idle.input_probe_fidelity] == pytest.approx([floor, floor])


@pytest.mark.parametrize(("name", "amplify"), [("hats", "0"), ("synthesized", "0"), ("synthesized", "1")])
def test_without_noise_every_routed_instance_is_solved_at_the_expected_success(name, amplify):
    cells = [Cell(3, name, "probes:1", "aer", amplify=amplify, instance=number) for number in (1, 2)]
    for scored in map(score, simulate(cells)):
        assert scored.scores.state_fidelity.value == pytest.approx(1, abs=1e-6)
        assert scored.scores.success_probability.value == pytest.approx(
            scored.scores.ideal_success_probability, rel=1e-4
        )


@pytest.mark.parametrize("kind", ["no rz", pytest.param("iswap", marks=pytest.mark.slow)])
def test_the_routing_by_harm_keeps_the_circuit_exact(kind, monkeypatch):
    # Decay makes the router turn waiting qubits, and the gates are then run without any noise.
    routings = []
    route = probes.route_sheltered
    monkeypatch.setattr(
        probes, "route_sheltered", lambda *given: routings.append(route(*given)) or routings[-1]
    )
    sweep = SWEEP | {"backends": "lab", "shots": "infinite", "instances": 1}
    assert qps.run({"noise": {"lab": target_of(kind)}, "sweeps": [sweep]}, cores=1).probes.status[0] == "ok"
    probe, template = Probe(3, 1, 5), routings[0]
    state = Statevector(probes.filled_in(template.circuit, prepare_with_boundary(probe)))
    indexes = [sum((k >> bit & 1) << template.measured[bit] for bit in range(3)) for k in range(1, 8)]
    wanted = qps.build("hats", 3).metadata["scale"] * np.linalg.solve(matrix(3), by_definition(3, 1, 5)[1:])
    left = state.data[indexes]
    assert left * np.exp(-1j * np.angle(wanted @ left)) == pytest.approx(wanted, abs=1e-9)


def test_the_harm_of_an_error_is_the_share_of_wrong_successes_that_it_adds():
    # The flag fails in 99 of 100 shots, and then the data qubit is wrong.
    circuit = QuantumCircuit(2)
    circuit.ry(2 * np.arccos(0.1), 1)
    circuit.cx(1, 0)
    harm = Harm.of([Trial(circuit, np.array([1.0, 0.0]))], Roles((0,), ((1, 0),), 1.0))
    assert harm.of_gates[0] == pytest.approx([0.5, 0.99 / 2 / 0.01])
    # The failed flag decays into a success, unless it waits upside down.
    assert harm.of_waits(np.array([0, np.pi]))[0, 1] == pytest.approx([99, 0], abs=1e-9)


def test_instances_share_one_routing_which_changes_no_result(monkeypatch):
    calls = []
    place = probes.place_for
    monkeypatch.setattr(probes, "place_for", lambda *given: calls.append(1) or place(*given))
    cell = Cell(3, "synthesized", "probes:1", "fake_manila", shots=1000)
    *_, together = simulate([replace(cell, instance=number) for number in (1, 2, 3)])
    assert len(calls) == 1
    (alone,) = simulate([replace(cell, instance=3)])
    assert together.counted[0].values.tolist() == alone.counted[0].values.tolist()


def test_no_two_instances_share_a_calibration():
    cells = [Cell(3, "synthesized", "probes:1", "fake_manila", "readout", 100, instance=k) for k in (1, 2)]
    first, second = ({request.key for request in routed_problem_of(cell).requests(cell)} for cell in cells)
    assert first.isdisjoint(second)


@pytest.mark.slow
def test_shots_measure_what_is_predicted_and_the_history_watches_the_setting(tmp_path):
    sweep = SWEEP | {"circuits": "synthesized", "backends": "fake_manila", "shots": 100_000, "instances": 2}
    sweep |= {"mitigations": ["readout", ALL_TECHNIQUES], "twirls": 2, "zne_scales": [1, 3]}
    results = qps.run({"name": "shots", "sweeps": [sweep]}, folder=tmp_path, cores=1)
    plain, extrapolated = results.probes.itertuples()
    assert plain.certify and plain.probe_fidelity == pytest.approx(plain.predicted_probe_fidelity, abs=0.02)
    assert extrapolated.extrapolated and extrapolated.probe_fidelity > 0
    folder = tmp_path / "results" / "shots"
    watched = [entry.value for entry in observe(folder).observations if entry.metric == "probe_fidelity"]
    assert watched == list(results.probes.probe_fidelity)
    assert all(entry.ran for entry in observe_as_asked(folder).observations if entry.metric == "status")


def cells_for(seed, **keys):
    return cells_of(checked_study({"name": "s", "seed": seed, "sweeps": [SWEEP | keys]}, "The study"))


def test_the_seed_draws_the_instances_except_where_they_are_paid_for():
    assert {cell.instance for cell in cells_for(1)}.isdisjoint(cell.instance for cell in cells_for(2))
    first, second = ([cell.identity for cell in cells_for(seed, backends="ibm_fez")] for seed in (1, 2))
    assert first == second


def test_the_instances_of_a_setting_land_in_one_job():
    parts = parts_of(cells_for(0, circuits=["hats", "cosine"], instances=600))
    assert [{cell.circuit for cell in part} for part in parts.values()] == [{"hats"}, {"cosine"}]


@pytest.mark.parametrize(
    "keys", [{"inputs": "probes:0"}, {"inputs": "probes"}, {"inputs": "probes:9"}, {"instances": 0}, {"n": 2}]
)
def test_a_mistake_is_refused(keys):
    with pytest.raises(qps.QpsError, match=r"probes|instances"):
        qps.run({"sweeps": [SWEEP | keys]}, cores=1)


def test_a_family_is_not_one_b():
    with pytest.raises(qps.QpsError, match="study"):
        qps.solve("probes:1", n=3)
