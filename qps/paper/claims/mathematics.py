"""Claims about the equations, and about what the circuits give without noise."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from qps.circuits.catalog import HEADLINE_N
from qps.model.claim import Claim, Series
from qps.paper import verdicts as rule
from qps.paper.series import leading_coefficient, series

# The normalised solution that section 3.3 prints for n = 2, and a unit of its last digit.
PRINTED_SOLUTION = (0.552987, 0.674065, 0.489736)
LAST_DIGIT = 1e-6


def equations(evidence: pd.DataFrame) -> Iterator[Claim]:
    """Judge the paper's identities."""
    error_of = partial(series, evidence, Series.EQUATION)
    yield Claim(
        "sine-formula",
        "The sine formula holds",
        "equation 5",
        rule.identity(error_of("5").max()),
        "For n = 2 to 15.",
    )
    yield Claim(
        "sine-product",
        "8/λ is a product of n − 1 squared sines",
        "equation 6",
        rule.identity(error_of("6").loc[3:].max()),
        "For n = 3 to 15 and every j, even j = N/2, which the paper's range of m leaves out. So no "
        f"eigenvalue is below 8: the smallest is {error_of('smallest eigenvalue').min():.4f}.",
    )
    yield Claim(
        "sine-product-n2",
        "Equation 6 fails at n = 2",
        "section 3.3",
        rule.no_identity(error_of("6")[2]),
        "With m = n − 1 allowed, `serial` needs no special case.",
    )
    yield Claim(
        "sine-transform",
        "T_N and the QFT make the sine transform",
        "equation 9",
        rule.identity(error_of("9").max()),
        "Up to a global phase, for n = 2 to 5.",
    )
    yield Claim(
        "magic-basis",
        "CB is two one-qubit gates in the magic basis",
        "equation A.8",
        rule.identity(error_of("A.8").max()),
        "With the unrounded angles.",
    )


def _printed_solution(evidence: pd.DataFrame) -> Claim:
    """Judge the solution that the paper prints for n = 2."""
    ours = series(evidence, Series.SMALL_SOLUTION, "circuit")
    classical = series(evidence, Series.SMALL_SOLUTION, "classical")
    printed_error = np.abs(classical - PRINTED_SOLUTION).max()
    judgement = rule.worded(
        rule.below(LAST_DIGIT, np.abs(ours - PRINTED_SOLUTION).max()),
        paper=", ".join(f"{value:.6f}" for value in PRINTED_SOLUTION),
        measured=", ".join(f"{value:.9f}" for value in ours),
    )
    return Claim(
        "solution-n2",
        "The n = 2 solution",
        "section 3.3",
        replace(judgement, rule="they agree to the last printed digit"),
        f"Ours is within {np.abs(ours - classical).max():.0e} of the classical one, and the paper's printed "
        f"digits are off by up to {printed_error:.1e}. Six digits are too few to check the paper's bound of "
        f"2^-21 = {2**-21:.1e}. The success probability is "
        f"{series(evidence, Series.SUCCESS, 'corrected')[2]:.6f}.",
    )


def solutions(evidence: pd.DataFrame) -> Iterator[Claim]:
    """Judge the claims about what the circuits give without noise."""
    values_of = partial(series, evidence)
    yield _printed_solution(evidence)
    yield Claim(
        "every-mode",
        "The circuit as published inverts every eigenvalue",
        "section 3.1, figure 3",
        rule.identity(values_of(Series.MODE_ERROR, "as published").max()),
        "It drops the mode j = N/2. On the paper's n = 3 input the success probability is "
        f"{values_of(Series.SUCCESS, 'as published')[3]:.6f} as published, and "
        f"{values_of(Series.SUCCESS, 'corrected')[3]:.6f} corrected.",
    )
    yield Claim(
        "only-discretisation",
        "With that mode restored, discretisation is the only error",
        "section 3.2",
        rule.identity(max(values_of(Series.WORST_MODE, name)[HEADLINE_N] for name in ("serial", "parallel"))),
        "The worst gain of any mode at n = 15, in the corrected serial and parallel circuits.",
    )
    yield Claim(
        "compact-solves",
        "The optimised circuit solves the case n = 2",
        "figure C2",
        rule.identity(values_of(Series.WORST_MODE, "compact")[2]),
        "The worst gain of any mode.",
    )
    state_error = values_of(Series.ERROR, "state")
    # Further digits are those of rounding at the largest n, and differ between processors.
    exponent = round(leading_coefficient(np.log2(state_error), 1), 2)
    yield Claim(
        "error-order",
        "The error falls as 1/N²",
        "section 2",
        rule.worded(rule.about(-2, exponent), "N^-2", f"N^{exponent:g}"),
        "For b = x².",
    )
    yield Claim(
        "error-n15",
        "The error at n = 15 is 2^-30",
        "section 4",
        rule.below(2**-30, state_error[HEADLINE_N]),
        "The paper's figure is the bound 1/N² without its constant, which depends on b. Ours is the "
        "distance between the normalised states, for b = x².",
    )
