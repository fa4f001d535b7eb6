"""The measurements behind the paper's claims and figures, as rows of evidence.parquet.

They depend on no sweep, so every study that asks for the paper gets the same verdicts.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qps.analysis.scoring import score
from qps.backends.catalog import simulated_device
from qps.backends.device import working_gates
from qps.backends.exact.run import run
from qps.circuits import sine_transform
from qps.circuits.blocks import opened
from qps.circuits.catalog import HEADLINE_N, build
from qps.circuits.preparation import prepare
from qps.circuits.resources import count, in_paper_gates, lower, two_qubit_gates
from qps.circuits.solver import PAPER_SCALE
from qps.circuits.solvers import compact, parallel, serial
from qps.experiment.simulate import simulate
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.poisson import grid
from qps.readers.inputs import right_hand_side

Rows = Iterator[dict[str, Any]]

SIZES = range(2, HEADLINE_N + 1)
DRAWN_N = 5
PAPER_SHOTS = 4096
REPEATS = 200
READINGS = ("none", "leakage-pulses", "leakage-discard")
# The qubits of the paper's Appendix C.
PAPER_QUBITS = {"fake_santiago": (2, 3, 4), "fake_yorktown": (0, 1, 2)}


def _rows(series: str, label: str, x: Iterable[float], values: Iterable[float]) -> Rows:
    return (
        {"series": series, "label": label, "x": float(a), "value": float(b)}
        for a, b in zip(x, values, strict=True)
    )


def _facts(series: str, n: int, values: dict[str, float]) -> Rows:
    return (row for label, value in values.items() for row in _rows(series, label, [n], [value]))


def analytic(x: Vector) -> Vector:
    """The solution for b = x², the simplest b whose normalised solution has a discretisation error.

    For a constant, x, eˣ or an eigenmode, the discrete solution is a multiple of the true one.
    """
    return (x - x**4) / 12


def equation_6(n: int) -> Vector:
    j = np.arange(1, 2**n)
    m = np.log2(j & -j).astype(int)
    product = np.sin(np.pi / 6) ** m
    for k in range(2, n + 1):
        product *= np.where(
            k <= n - m, np.sin(np.abs(2**k - (j >> m) % 2 ** (k + 1)) / 2 ** (k + 1) * np.pi), 1
        )
    return product**2


def mode_gains(circuit: QuantumCircuit, n: int) -> Vector:
    """The gain of each eigenmode over the ideal one, from a single run.

    Mode j enters with weight ±√λ_j, since in a flat superposition rounding would swamp the small gains.
    """
    values = grid.eigenvalues(n)
    weights = grid.normalised(np.sqrt(values) * np.random.default_rng(n).choice([-1, 1], len(values)))[0]
    b = grid.sine_transform(weights)
    return grid.sine_transform(run(circuit, b).aligned(b)) / weights * values / circuit.metadata["scale"]


def _equations() -> Rows:
    for n in SIZES:
        left = (2 * np.log2(2 * np.sin(np.pi * grid.points(n) / 2))).sum()
        errors = np.abs(equation_6(n) * grid.eigenvalues(n) / PAPER_SCALE - 1)
        found = {
            "5": abs(2 ** (left - n) - 1),
            "6": errors.max(),
            "smallest eigenvalue": grid.eigenvalues(n)[0],
        }
        yield from _facts("equation", n, found)
    for n in range(2, 6):
        block = Operator(sine_transform.sine_transform(n)).data[2**n + 1 :, 1 : 2**n]
        wanted = grid.sine_transform(np.eye(2**n - 1))
        yield from _facts("equation", n, {"9": np.abs(block * wanted[0, 0] / block[0, 0] - wanted).max()})
    block, wanted = Operator(compact.change_of_basis()).data[1:, 1:], grid.sine_transform(np.eye(3))
    yield from _facts("equation", 2, {"A.8": np.abs(block * wanted[0, 0] / block[0, 0] - wanted).max()})


def _solutions() -> Rows:
    b = right_hand_side("paper", 2)
    found = run(build("figure6", 2), b)
    for label, v in (("circuit", found.aligned(b).real), ("classical", grid.classical_solution(b))):
        yield from _rows("n = 2 solution", label, range(1, 4), grid.normalised(v)[0])
    yield from _facts("success", 2, {"corrected": found.probabilities.sum()})
    for label, faulty in (("corrected", False), ("as published", True)):
        found = run(build("serial", 3, as_published=faulty), right_hand_side("paper", 3))
        yield from _facts("success", 3, {label: found.probabilities.sum()})
        errors = np.abs(mode_gains(build("serial", DRAWN_N, as_published=faulty), DRAWN_N) - 1)
        yield from _rows("mode error", label, range(1, 2**DRAWN_N), errors)
    for n in SIZES:
        x, circuit = grid.points(n), build("serial", n)
        b, peak, length = grid.normalised(x**2)
        v = run(circuit, b).aligned(b).real * peak * length / PAPER_SCALE
        states = [grid.normalised(vector)[0] for vector in (v, analytic(x), grid.classical_solution(b))]
        distances = {"state": states[0] - states[1], "circuit": states[0] - states[2]}
        yield from _facts("error", n, {label: float(np.linalg.norm(d)) for label, d in distances.items()})
        yield from _facts("error", n, {"values": np.abs(v - analytic(x)).max()})
        if n in (2, 3, DRAWN_N):
            yield from _rows("solution", str(n), x, v)
    for name in ("serial", "parallel"):
        yield from _facts(
            "worst mode",
            HEADLINE_N,
            {name: np.abs(mode_gains(build(name, HEADLINE_N), HEADLINE_N) - 1).max()},
        )


def _inversion(in_blocks: QuantumCircuit) -> QuantumCircuit:
    """Figure 1 without CB and its inverse."""
    stage = in_blocks.copy()
    del stage.data[-1], stage.data[0]
    return in_paper_gates(opened(stage))


def _costs() -> Rows:
    for n in SIZES:
        one_by_one, side_by_side = _inversion(serial.in_blocks(n)), _inversion(parallel.in_blocks(n))
        costs = {"serial depth": one_by_one.depth(), "parallel depth": side_by_side.depth()}
        yield from _facts(
            "inversion", n, costs | {"CP depth": in_paper_gates(parallel.control_parallelisation(n)).depth()}
        )
    yield from _facts("as published", 3, count(build("serial", 3, as_published=True)))
    line = compact.compact_on_line()
    prepared = line.compose(prepare(right_hand_side("paper", 2)), [compact.LOW, compact.HIGH], front=True)
    circuits = {
        "CB": compact.change_of_basis(),
        "coupled": build("compact", 2),
        "line": line,
        "prepared": prepared,
    }
    for label, circuit in (circuits | {"synthesized": build("synthesized", 2)}).items():
        yield from _facts("depth", 2, {label: lower(circuit).depth()})
        yield from _facts("CX", 2, {label: two_qubit_gates(lower(circuit))})


def _devices(seed: int) -> Rows:
    for name, qubits in PAPER_QUBITS.items():
        gates = working_gates(simulated_device(name).target_for(0))
        errors = [
            gate.error for (_, pair), gate in gates.items() if len(pair) == 2 and set(pair) <= set(qubits)
        ]
        yield from _facts("CX error", 2, {name: float(np.mean(errors))})
    layout = ",".join(map(str, PAPER_QUBITS["fake_santiago"]))
    first = Cell(2, "compact", "paper", "fake_santiago", shots=PAPER_SHOTS, layout=layout, seed=seed)
    for record in simulate(replace(first, repeat=k).mitigated(m) for m in READINGS for k in range(REPEATS)):
        row, cell = score(record).columns(), record.cell
        if row["status"] != "ok":
            raise RuntimeError(f"the paper's own case is {row['status']}: {row['reason']}")
        yield from _rows("target error", cell.mitigation, [cell.repeat], [row["target_error"]])
        if cell.repeat == 0:
            yield from _facts("executed depth", 2, {cell.mitigation: row["depth"]})
        if cell == first:
            counts = record.counted[0]
            yield from _rows("figure 7", "counts", range(8), np.bincount(counts.outcomes, counts.values, 8))
    noiseless = build("compact", 2)
    b = right_hand_side("paper", 2)
    theory = []
    for bit in (0, 1):
        noiseless.metadata["success"] = [[compact.FLAG, bit]]
        theory += list(run(noiseless, b).probabilities)
    yield from _rows("figure 7", "theory", range(8), theory)


def gather(seed: int) -> list[dict[str, Any]]:
    return [*_equations(), *_solutions(), *_costs(), *_devices(seed)]
