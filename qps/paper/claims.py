"""The paper's checkable statements, judged from the evidence and resources tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from qps.paper import verdicts as rule
from qps.paper.verdicts import Judgement

Claims = Iterator[dict[str, str]]

# Leading coefficients are fitted from here up, past the special cases of small n.
FIT_FROM = 6


def series(evidence: pd.DataFrame, name: str, label: str) -> pd.Series:
    """Values by x."""
    return evidence[(evidence.series == name) & (evidence.label == label)].set_index("x").value


def _claim(claim: str, source: str, judgement: Judgement, note: str = "") -> dict[str, str]:
    return {"claim": claim, "source": source, **judgement, "note": note}


def _leading(values: pd.Series, degree: int) -> float:
    return float(np.polyfit(values.loc[FIT_FROM:].index, values.loc[FIT_FROM:], degree)[0])


def _mathematics(evidence: pd.DataFrame) -> Claims:
    of = partial(series, evidence)
    six, lowest = of("equation", "6"), of("equation", "smallest eigenvalue").min()
    yield _claim(
        "The sine formula holds", "equation 5", rule.identity(of("equation", "5").max()), "For n = 2 to 15."
    )
    yield _claim(
        "8/λ is a product of n − 1 squared sines",
        "equation 6",
        rule.identity(six.loc[3:].max()),
        "For n = 3 to 15 and every j, even j = N/2, which the paper's range of m leaves out.",
    )
    yield _claim(
        "Equation 6 fails at n = 2",
        "section 3.3",
        rule.judged(
            "not exact", f"error {six[2]:.1e}", six[2] >= rule.ROUNDING, "the largest error is 1e-09 or more"
        ),
        "It holds there too, so `serial` needs no special case.",
    )
    yield _claim(
        "No eigenvalue is below 8",
        "section 2",
        rule.judged("8", f"{lowest:.4f}", lowest >= 8, "the smallest, for n = 2 to 15, is at least 8"),
    )
    yield _claim(
        "T_N and the QFT make the sine transform",
        "equation 9",
        rule.identity(of("equation", "9").max()),
        "Up to a global phase, for n = 2 to 5.",
    )
    yield _claim(
        "CB is two one-qubit gates in the magic basis",
        "equation A.8",
        rule.identity(of("equation", "A.8").max()),
        "With the unrounded angles.",
    )


def _results(evidence: pd.DataFrame) -> Claims:
    of = partial(series, evidence)
    printed, ours = [0.552987, 0.674065, 0.489736], of("n = 2 solution", "circuit")
    shown = [
        ", ".join(f"{value:.{digits}f}" for value in values) for values, digits in ((printed, 6), (ours, 9))
    ]
    yield _claim(
        "The n = 2 solution",
        "section 3.3",
        rule.judged(
            shown[0], shown[1], np.abs(ours - printed).max() < 1e-6, "they agree to the last printed digit"
        ),
        f"The success probability is {of('success', 'corrected')[2]:.6f}.",
    )
    distance = np.abs(ours - of("n = 2 solution", "classical")).max()
    yield _claim("It is within 2^-21 of the classical one", "section 3.3", rule.at_most(2**-21, distance))
    yield _claim(
        "The circuit as published inverts every eigenvalue",
        "section 3.1, figure 3",
        rule.identity(of("mode error", "as published").max()),
        f"It drops the mode j = N/2. On the paper's n = 3 input the success probability is "
        f"{of('success', 'as published')[3]:.6f} as published, and "
        f"{of('success', 'corrected')[3]:.6f} corrected.",
    )
    yield _claim(
        "With that mode restored, discretisation is the only error",
        "section 3.2",
        rule.identity(max(of("worst mode", name).max() for name in ("serial", "parallel"))),
        "The worst gain of any mode at n = 15, in the corrected serial and parallel circuits.",
    )
    state = of("error", "state")
    yield _claim(
        "The error falls as 1/N²",
        "section 2",
        rule.about(2, -_leading(np.log2(state), 1), "order 2"),
        "For b = x².",
    )
    yield _claim(
        "The error at n = 15 is 2^-30",
        "section 4",
        rule.at_most(2**-30, state[15]),
        "The distance between the normalised states, for b = x². The constant depends on b.",
    )


def _sizes(evidence: pd.DataFrame, resources: pd.DataFrame) -> Claims:
    of = partial(series, evidence)
    small, serial, parallel = (
        resources[resources.circuit == name].set_index("n").loc[:15]
        for name in ("figure6", "serial", "parallel")
    )
    yield _claim("n = 2 takes 6 qubits", "figure 6", rule.at_most(6, small.qubits[2]))
    yield _claim(
        "n = 2 takes 70 gates",
        "figure 6",
        rule.about(70, small.paper_gates[2]),
        "Counted the paper's way, without b.",
    )
    yield _claim("n = 3 takes 12 qubits", "figure 8", rule.at_most(12, serial.qubits[3]))
    gates = of("as published", "paper_gates")[3]
    yield _claim(
        "n = 3 takes 200 gates",
        "figure 8",
        rule.about(200, gates),
        f"As published, without b. With the missing mode it takes {serial.paper_gates[3]}.",
    )
    for name, costs, formula, bound in (
        ("serial", serial, "3n + 1", 3 * serial.index + 1),
        ("parallel", parallel, "4n", 4 * parallel.index),
    ):
        excess = int((costs.qubits - bound).max())
        measured = f"{formula} {'+' if excess > 0 else '−'} {abs(excess)}" if excess else formula
        holds = rule.judged(formula, measured, excess <= 0, "ours is at most the paper's, for n = 2 to 15")
        yield _claim(
            f"The {name} circuit takes {formula} qubits",
            "section 3.2" if name == "serial" else "appendix B",
            holds,
        )
    yield _claim("n = 15 takes 46 qubits", "section 3.2", rule.at_most(46, serial.qubits[15]))
    yield _claim("n = 15 in parallel takes 60 qubits", "section 3.2", rule.at_most(60, parallel.qubits[15]))
    yield _claim(
        "The gates grow as 5/3 n³",
        "section 3.2",
        rule.about(5 / 3, _leading(serial.paper_gates, 3), "5/3"),
        "The leading coefficient of a cubic fit. Lower terms still dominate at n = 15: "
        f"{serial.paper_gates[15]} gates against 5625.",
    )
    yield _claim(
        "n = 15 takes tens of thousands of gates",
        "section 3.2",
        rule.between("tens of thousands", 10_000, 99_999, serial.paper_gates[15]),
    )
    yield _claim(
        "The earlier solver takes 22n² qubits and 20000n³ gates",
        "section 3.2",
        rule.not_checkable("22n², 20000n³"),
        "That solver is not built here.",
    )
    yield _claim(
        "n = 15 is within reach at 99.99% gate fidelity",
        "section 3.2",
        rule.not_checkable(
            "acceptable", f"{parallel.error_free_chance[15]:.1%} of runs free of error (estimated)"
        ),
        "The paper gives no criterion. The estimate is 0.9999 to the power of the cx and u gates.",
    )
    stage = "Of the eigenvalue inversion alone, counted the paper's way."
    one_by_one, side_by_side = of("inversion", "serial depth"), of("inversion", "parallel depth")
    yield _claim(
        "The serial depth grows as 5/3 n³",
        "section 3.2",
        rule.about(5 / 3, _leading(one_by_one, 3), "5/3"),
        f"{stage} Gates on different qubits overlap in ours.",
    )
    yield _claim(
        "The serial depth is about 8000 at n = 15", "appendix B", rule.about(8000, one_by_one[15]), stage
    )
    once = side_by_side - of("inversion", "CP depth")
    twice = (
        f"{stage} Register C must be cleared again, so ours has CP twice. With CP once, as in the "
        "paper's sum, "
        f"the depth grows as {_leading(once, 2):.1f} n² and is {once[15]:.0f} at n = 15."
    )
    yield _claim(
        "The parallel depth grows as 10 n²", "section 3.2", rule.about(10, _leading(side_by_side, 2)), twice
    )
    yield _claim(
        "The parallel depth is about 1800 at n = 15", "appendix B", rule.about(1800, side_by_side[15]), twice
    )
    yield _claim(
        "CP has depth 5(n − 2)²",
        "figure B1",
        rule.about(5, _leading(of("inversion", "CP depth"), 2)),
        "The leading coefficient of a quadratic fit.",
    )
    yield _claim(
        "The whole parallel circuit has a depth of several thousand at n = 15",
        "section 3.2",
        rule.between("several thousand", 2000, 9999, parallel.paper_depth[15]),
    )


def _devices(evidence: pd.DataFrame, resources: pd.DataFrame) -> Claims:
    of = partial(series, evidence)
    lowered, snapshot = (
        "In cx and u.",
        "The snapshot dates from 2021, and the paper's runs from November 2020.",
    )
    yield _claim(
        "The optimised circuit has 3 qubits",
        "appendix C",
        rule.at_most(3, resources[resources.circuit == "compact"].qubits.max()),
    )
    yield _claim("Its CB has depth 5", "figure C1", rule.at_most(5, of("depth", "CB")[2]), lowered)
    yield _claim(
        "Its depth is 21 on fully coupled qubits",
        "figure C3",
        rule.at_most(21, of("depth", "coupled")[2]),
        lowered,
    )
    yield _claim("Its depth is 23 on a line", "figure C3", rule.at_most(23, of("depth", "line")[2]), lowered)
    yield _claim(
        "Its depth is 27 as run on Santiago",
        "figure 7",
        rule.at_most(27, of("depth", "prepared")[2]),
        "In cx and u, with the preparation of b.",
    )
    yield _claim(
        "The line costs 3 more CNOT gates",
        "appendix C",
        rule.equal(3, of("CX", "line")[2] - of("CX", "coupled")[2]),
        f"It takes {of('CX', 'line')[2]:.0f} on a line.",
    )
    yield _claim(
        "A depth below 20 is possible",
        "appendix C",
        rule.at_most(19, of("depth", "synthesized")[2], "below 20"),
        "By `synthesized`, on a line.",
    )
    for name, device, paper in (("Santiago", "fake_santiago", 0.006), ("ibmqx2", "fake_yorktown", 0.02)):
        yield _claim(
            f"The CNOT error of {name} is about {paper}",
            "appendix C",
            rule.about(paper, of("CX error", device)[2]),
            snapshot,
        )
    yield _claim(
        "The circuit ran on IBM's devices",
        "section 3.3",
        rule.not_checkable("Santiago, Vigo, ibmqx2"),
        "All three are retired. Their snapshots are simulated instead.",
    )
    simulated = f"Simulated on qubits 2, 3, 4 of Santiago's snapshot. {snapshot}"
    yield _claim(
        "The error on Santiago is below 15%",
        "figure 7",
        rule.typically_below(0.15, list(of("target error", "none"))),
        simulated,
    )
    for reading in ("leakage-pulses", "leakage-discard"):
        gain = of("target error", "none").mean() - of("target error", reading).mean()
        noise = np.hypot(*(of("target error", name).sem() for name in ("none", reading)))
        effect = (
            f"It lowers the mean error by {gain:.1%}."
            if gain > 3 * noise
            else "It does nothing measurable here: the snapshot has no coherent error."
        )
        yield _claim(
            f"Leakage elimination brings it below 10%, read as {reading}",
            "appendix C",
            rule.typically_below(0.10, list(of("target error", reading))),
            f"{effect} {simulated}",
        )
        depths = [of("executed depth", name)[2] for name in ("none", reading)]
        yield _claim(
            f"Leakage elimination leaves the depth unchanged, read as {reading}",
            "appendix C",
            rule.judged(
                "unchanged",
                "{:.0f} before, {:.0f} after".format(*depths),
                depths[0] == depths[1],
                "the depths are equal",
            ),
            "In the device's gates that take time.",
        )


def judge(evidence: pd.DataFrame, resources: pd.DataFrame) -> list[dict[str, str]]:
    return [
        *_mathematics(evidence),
        *_results(evidence),
        *_sizes(evidence, resources),
        *_devices(evidence, resources),
    ]
