"""Claims about qubits, gates and depth."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from qps.circuits.catalog import HEADLINE_N
from qps.model.claim import Claim, Judgement, Series
from qps.model.columns import Estimate
from qps.paper import verdicts as rule
from qps.paper.series import FIT_FROM, leading_coefficient, series

_OF_INVERSION = "Of the eigenvalue inversion alone, counted the paper's way."
_LOWERED = "In cx and u."


def _costs_of(resources: pd.DataFrame, circuit: str) -> pd.DataFrame:
    """Return a circuit's costs by n, up to the paper's largest case, so larger ones change no verdict."""
    return resources[resources.circuit == circuit].set_index("n").sort_index().loc[:HEADLINE_N]


def _grows_as(coefficient: float, degree: int, by_n: pd.Series, shown: str = "") -> Judgement:
    """Judge the leading coefficient of a polynomial that is fitted to the costs."""
    judgement = rule.about(coefficient, leading_coefficient(by_n, degree))
    power = {1: "n", 2: "n²", 3: "n³"}[degree]
    ours = f"{leading_coefficient(by_n, degree):.3g} {power}"
    return rule.worded(judgement, f"{shown or judgement.paper} {power}", ours)


def _qubit_formula(costs: pd.DataFrame, slope: int, offset: int) -> Judgement:
    """Judge the formula slope·n + offset at the n where our count is furthest above it."""

    def formula(constant: int) -> str:
        return f"{slope}n {'+' if constant > 0 else '−'} {abs(constant)}" if constant else f"{slope}n"

    ours = int((costs.qubits - slope * costs.index).max())
    judgement = rule.worded(rule.count(offset, ours), formula(offset), formula(ours))
    return replace(judgement, rule="the constant term equals the paper's, at its largest for n = 2 to 15")


def qubits(resources: pd.DataFrame) -> Iterator[Claim]:
    """Judge the paper's counts of qubits."""
    small, serial, parallel = (_costs_of(resources, name) for name in ("figure6", "serial", "parallel"))
    yield Claim("qubits-n2", "n = 2 takes 6 qubits", "figure 6", rule.count(6, small.qubits[2]))
    yield Claim(
        "qubits-n3",
        "n = 3 takes 12 qubits",
        "figure 8",
        rule.count(12, serial.qubits[3]),
        "The paper's listing adds qubits to break up its NOT gates under many controls.",
    )
    yield Claim(
        "qubits-serial",
        "The serial circuit takes 3n + 1 qubits",
        "section 3.2",
        _qubit_formula(serial, 3, 1),
        f"At n = 15 ours has {serial.qubits[HEADLINE_N]}, and the paper's 46.",
    )
    yield Claim(
        "qubits-parallel",
        "The parallel circuit takes 4n qubits",
        "appendix B",
        _qubit_formula(parallel, 4, 0),
        f"At n = 15 ours has {parallel.qubits[HEADLINE_N]}, and the paper's 60.",
    )


def _degree(by_n: pd.Series) -> float:
    """Return the power p of the leading term c·n^p, whose rise from n − 2 to n grows as n^(p − 1)."""
    rises = by_n.diff(2).loc[FIT_FROM:]
    midpoints = rises.index - 1
    return round(1 + float(np.polyfit(np.log(midpoints), np.log(rises), 1)[0]), 2)


def gates(evidence: pd.DataFrame, resources: pd.DataFrame) -> Iterator[Claim]:
    """Judge the paper's counts of gates."""
    small, serial, parallel = (_costs_of(resources, name) for name in ("figure6", "serial", "parallel"))
    yield Claim(
        "gates-n2",
        "n = 2 takes 70 gates",
        "figure 6",
        rule.about(70, small.paper_gates[2]),
        "Counted the paper's way, without b.",
    )
    yield Claim(
        "gates-n3",
        "n = 3 takes 200 gates",
        "figure 8",
        rule.about(200, series(evidence, Series.AS_PUBLISHED, "paper_gates")[3]),
        f"As published, without b. With the missing mode it takes {serial.paper_gates[3]}.",
    )
    change_of_basis = series(evidence, Series.CHANGE_OF_BASIS, "gates")
    degree = _degree(change_of_basis)
    yield Claim(
        "gates-sine-transform",
        "The sine transform takes O(n²) gates",
        "figure 2",
        rule.worded(rule.about(2, degree), "n^2", f"n^{degree:g}"),
        f"A quadratic fit gives {leading_coefficient(change_of_basis, 2):.3g} n², counted the paper's way.",
    )
    yield Claim(
        "gates-growth",
        "The gates grow as 5/3 n³",
        "section 3.2",
        _grows_as(5 / 3, 3, serial.paper_gates, "5/3"),
        f"Lower terms still dominate at n = 15: {serial.paper_gates[HEADLINE_N]} gates against 5625.",
    )
    yield Claim(
        "gates-n15",
        "n = 15 takes tens of thousands of gates",
        "section 3.2",
        rule.worded(rule.between(10_000, 99_999, serial.paper_gates[HEADLINE_N]), "tens of thousands"),
    )
    yield Claim(
        "earlier-solver",
        "The earlier solver takes 22n² qubits and 20000n³ gates",
        "section 3.2",
        rule.not_checkable("22n², 20000n³"),
        "That solver is not built here.",
        basis=None,
    )
    error_free = float(parallel.error_free_chance[HEADLINE_N])
    yield Claim(
        "within-reach",
        "n = 15 is within reach at 99.99% gate fidelity",
        "section 3.2",
        replace(
            rule.not_checkable("acceptable"),
            measured=f"{error_free:.1%} of runs free of error (estimated)",
            measured_value=Estimate(1 - error_free),
        ),
        "The paper gives no criterion. The estimate is 0.9999 to the power of the cx and u gates.",
        basis=None,
    )


def depths(evidence: pd.DataFrame, resources: pd.DataFrame) -> Iterator[Claim]:
    """Judge the paper's depths of the serial and the parallel circuit."""
    depth_of = partial(series, evidence, Series.INVERSION)
    serial, parallel, spread = depth_of("serial depth"), depth_of("parallel depth"), depth_of("CP depth")
    overlap = "Gates on different qubits overlap in ours."
    yield Claim(
        "depth-serial",
        "The serial depth grows as 5/3 n³",
        "section 3.2",
        _grows_as(5 / 3, 3, serial, "5/3"),
        f"{_OF_INVERSION} {overlap}",
    )
    yield Claim(
        "depth-serial-n15",
        "The serial depth is about 8000 at n = 15",
        "appendix B",
        rule.about(8000, serial[HEADLINE_N]),
        _OF_INVERSION,
    )
    with_one_cp = parallel - spread
    cp_twice = (
        f"{_OF_INVERSION} Register C must be cleared again, so ours has CP twice. With CP once, as in the "
    )
    yield Claim(
        "depth-parallel",
        "The parallel depth grows as 10 n²",
        "section 3.2",
        _grows_as(10, 2, parallel),
        f"{cp_twice}paper's sum, it grows as {leading_coefficient(with_one_cp, 2):.3g} n².",
    )
    yield Claim(
        "depth-parallel-n15",
        "The parallel depth is about 1800 at n = 15",
        "appendix B",
        rule.about(1800, parallel[HEADLINE_N]),
        f"{cp_twice}paper's sum, it is {with_one_cp[HEADLINE_N]:.0f}.",
    )
    yield Claim("depth-cp", "CP has depth 5(n − 2)²", "figure B1", _grows_as(5, 2, spread))
    yield Claim(
        "depth-ryp0",
        "RYP_0 has depth 8n once it is rearranged",
        "figure B2",
        _grows_as(8, 1, depth_of("RYP_0 depth")),
        "Before that, the paper counts 4n², one rotation after another. Where gates on different qubits "
        f"overlap, it is {leading_coefficient(depth_of('RYP_0 depth in order'), 1):.3g} n already.",
    )
    yield Claim(
        "depth-ryp",
        "The RYP modules together have depth 5n²",
        "figure B2",
        _grows_as(5, 2, depth_of("RYP depth")),
        "Each module has one bit fewer to read than the one before, so on average it has half the depth "
        "of RYP_0.",
    )
    whole = _costs_of(resources, "parallel").paper_depth[HEADLINE_N]
    yield Claim(
        "depth-whole-n15",
        "The whole parallel circuit has a depth of several thousand at n = 15",
        "section 3.2",
        rule.worded(rule.between(2000, 9999, whole), "several thousand"),
    )


def optimised_circuit(evidence: pd.DataFrame, resources: pd.DataFrame) -> Iterator[Claim]:
    """Judge the claims about the three-qubit circuit of appendix C."""

    def depth(label: str) -> float:
        return float(series(evidence, Series.DEPTH, label)[2])

    def cx(label: str) -> int:
        return int(series(evidence, Series.CX, label)[2])

    width = _costs_of(resources, "compact").qubits[2]
    yield Claim("compact-qubits", "The optimised circuit has 3 qubits", "appendix C", rule.count(3, width))
    yield Claim("compact-cb-depth", "Its CB has depth 5", "figure C1", rule.count(5, depth("CB")), _LOWERED)
    yield Claim(
        "compact-depth-coupled",
        "Its depth is 21 on fully coupled qubits",
        "figure C3",
        rule.count(21, depth("coupled")),
        _LOWERED,
    )
    yield Claim(
        "compact-depth-line",
        "Its depth is 23 on a line",
        "figure C3",
        rule.count(23, depth("line")),
        f"{_LOWERED} The SWAP raises the CNOT gates from {cx('coupled')} to {cx('line')}; "
        "the paper says by 3.",
    )
    yield Claim(
        "compact-depth-as-run",
        "Its depth is 27 as run on Santiago",
        "figure 7",
        rule.count(27, depth("prepared")),
        "In cx and u, with the paper's preparation of b.",
    )
    yield Claim(
        "depth-below-20",
        "A depth below 20 is possible",
        "appendix C",
        rule.worded(rule.below(20, depth("synthesized")), "below 20"),
        "By `synthesized`, on a line.",
    )
