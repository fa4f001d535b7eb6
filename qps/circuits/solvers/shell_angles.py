"""Fits the angles of `shells`; docs/explanation/dimensions.md derives them.

A mode (j_1, ..., j_d) lies in shell s if its indexes share exactly s leading zeros. In the shell's unit
λ(2^(n−1−s)), each axis adds x_a = λ(j_a)/unit to the eigenvalue, and the sum X = Σ x_a lies in [1, 4d]. There

    1/X ≈ Σ_r w_r · exp(−t_r·X) = Σ_r w_r · Π_a exp(−t_r·x_a)

with two to four terms r. Each factor depends on one axis alone, and is the amplitude of one flag. It is read
from the *window*: the first few bits of j_a after the shared zeros. No array here is longer than 2^window.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil, log2

import numpy as np
from scipy.optimize import least_squares

from qps.circuits.multiplexer import WalshSeries, walsh_coefficients, walsh_sums
from qps.model.arrays import Vector
from qps.poisson.grid import Grid, eigenvalue

MAX_TERMS = 4
# The share of the tolerance that the sum of exponentials may use up. The angles get whatever it leaves.
SHARE_OF_EXPONENTIALS = 0.5
# The window has log2(this / tolerance) bits, so that the bits beyond it change x_a by tolerance/4 at most.
WINDOW_MARGIN = 8
# Of the angles' error, each axis may cause this share in proportion to x_a/X, and of the rest an equal part.
PROPORTIONAL_SHARE = 0.7
# Sums X below 1 belong to the next shell. The bound is a little lower, since the other axes are sampled.
LEAST_SUM = 0.9
SAMPLES_OF_OTHER_AXES = 24
# Walsh terms below a threshold are dropped. These thresholds are tried in turn.
THRESHOLDS = 4 * 0.9 ** np.arange(250)
# On a grid that is finer by this many bits, λ(j) is a parabola in j to rounding.
PARABOLA_BITS = 30


@dataclass(frozen=True)
class Exponentials:
    """Holds the rates t_r and weights w_r, and the largest relative error of their sum against 1/X."""

    rates: Vector
    weights: Vector
    error: float

    @property
    def qubits(self) -> int:
        """Return the number of qubits that hold r."""
        return (len(self.rates) - 1).bit_length()

    @property
    def signs(self) -> Vector:
        """Return (−1)^popcount(r & m) as [r, m]. These masks m span all functions of r."""
        count = len(self.rates)
        return walsh_sums(np.eye(MAX_TERMS))[:count, :count]


def fit_exponentials(dimensions: int, tolerance: float) -> Exponentials:
    """Return the fewest exponentials with X·Σ w_r·exp(−t_r·X) = 1 ± tolerance for X from 1 to 4d."""
    # Chebyshev's nodes in log X make least squares nearly minimise the largest error.
    sums = (4 * dimensions) ** np.sin(np.linspace(0, np.pi / 2, 200)) ** 2

    def relative_errors(logarithms: Vector) -> Vector:
        rates, weights = np.exp(logarithms).reshape(2, -1)
        return np.asarray(sums * (np.exp(-np.outer(sums, rates)) @ weights) - 1)

    for count in range(2, MAX_TERMS + 1):
        start = np.log(np.geomspace(0.1 / dimensions, 2, count))
        fit = least_squares(relative_errors, np.tile(start, 2))
        if (error := float(np.abs(fit.fun).max())) <= tolerance:
            # The series holds each term's difference from term 0, which is least if that has a middle rate.
            rates, weights = np.exp(fit.x).reshape(2, -1)[:, [1, 0, *range(2, count)]]
            return Exponentials(rates, weights, error)
    raise ArithmeticError(f"{MAX_TERMS} exponentials do not reach a relative error of {tolerance:g}.")


@dataclass(frozen=True)
class ShellAngles:
    """Holds all the numbers that the circuit of `shells` needs."""

    # The probability with which the term r is prepared.
    chances: Vector
    # The number of bits of each index that the flags read.
    window: int
    # The shells whose angle differs from the common one, and which therefore get an indicator qubit.
    special_shells: list[int]
    # The angle of each axis's flag. From low to high, a mask's bits are r, the window and the indicators.
    axis_series: WalshSeries
    # The amplitude that is still missing after the axes' flags, as [shell, r]. None exceeds 1.
    shell_amplitudes: Vector
    # The solver's C, in C·A⁻¹b.
    scale: float


class _AxisFit:
    """Finds short Walsh series for the angle 2·arccos(exp(−t_r·x_a)) of an axis's flag."""

    def __init__(self, dimensions: int, exponentials: Exponentials, window: int, allowed: float) -> None:
        """Prepare a fit in which all axes together may cause the relative error `allowed` in the gain."""
        self.dimensions, self.exponentials, self.window, self.allowed = (
            dimensions,
            exponentials,
            window,
            allowed,
        )

    def _shares(self, n: int, bits: int) -> Vector:
        """Return x_a as [first, middle or last index, value of the window], for indexes of `bits` bits.

        An index with fewer bits than the window has is padded with zeros, which take no part in its series.
        """
        width = 2 ** max(bits - self.window, 0)
        j = np.arange(0, 2**bits, width) + (width - 1) * np.array([[0], [0.5], [1]])
        return np.asarray(eigenvalue(j, n) / eigenvalue(2 ** (bits - 1), n))

    def _sensitivity(self, x: Vector, offset: float) -> tuple[Vector, Vector]:
        """Return how an error δ[r, i] of this axis's factors at x[i] counts against its share of the error.

        To first order the gain errs by X·Σ_r w_r·(the other axes' factors)·δ[r, i]. The results are that
        weight of r as [other axes, r], and X over this axis's share as [other axes, i].
        """
        steps = np.linspace(0, 1, SAMPLES_OF_OTHER_AXES)[:, None] ** 2
        others = (self.dimensions - 1) * (offset + (4 - offset) * steps)
        weights = self.exponentials.weights * np.exp(-self.exponentials.rates * (others + offset))
        total = others + x
        proportional = x / np.maximum(total, LEAST_SUM)
        share = PROPORTIONAL_SHARE * proportional + (1 - PROPORTIONAL_SHARE) / self.dimensions
        return weights, np.where(total > LEAST_SUM, total / share, 0.0)

    def missing_terms(self, n: int, bits: int, offset: float, given: Vector) -> Vector:
        """Return the largest Walsh terms that the series `given` needs to be right for one shell.

        The shell's indexes have `bits` bits on a grid of 2ⁿ intervals, and its factors are
        exp(−t_r·(x_a − offset)). Series are arrays [mask of r, mask of the window].
        """
        x, signs = np.maximum(self._shares(n, bits), offset), self.exponentials.signs
        first, middle, last = np.exp(-self.exponentials.rates[:, None] * (x[:, None] - offset))
        given_angles = (signs @ walsh_sums(given))[:, :: 2**self.window // x.shape[1]]
        terms = np.linalg.solve(signs, walsh_coefficients(2 * np.arccos(middle) - given_angles))
        weights, factor = self._sensitivity(x[::2].ravel(), offset)
        for threshold in THRESHOLDS:
            kept = np.where(np.abs(terms) > threshold, terms, 0.0)
            amplitudes = np.cos((given_angles + signs @ walsh_sums(kept)) / 2)
            errors = np.hstack([amplitudes - first, amplitudes - last])
            if np.abs(weights @ errors * factor).max() <= self.allowed:
                padded = np.zeros_like(given)
                padded[:, :: 2**self.window // x.shape[1]] = kept
                return padded
        raise ArithmeticError(f"A window of {self.window} bits is too short for the tolerance.")


def _merged(common: Vector, corrections: list[Vector], term_qubits: int) -> WalshSeries:
    """Return one sparse series for the common angle plus each correction where its indicator is 1."""
    series: defaultdict[int, float] = defaultdict(float)

    def add(terms: Vector, indicator_mask: int) -> None:
        for term_mask, window_mask in np.argwhere(terms).tolist():
            series[term_mask | window_mask << term_qubits | indicator_mask] += terms[term_mask, window_mask]

    add(common, 0)
    first_indicator = common.shape[1] << term_qubits
    # An indicator's bit is (1 − Z)/2.
    for place, correction in enumerate(corrections):
        add(correction / 2, 0)
        add(-correction / 2, first_indicator << place)
    return dict(series)


def fit_angles(grid: Grid, tolerance: float) -> ShellAngles:
    """Return the angles with which every mode's gain is C/λ to within the relative `tolerance`."""
    n, dimensions = grid.n, grid.dimensions
    exponentials = fit_exponentials(dimensions, SHARE_OF_EXPONENTIALS * tolerance)
    rates, weights = exponentials.rates, exponentials.weights
    window = min(n, ceil(log2(WINDOW_MARGIN / tolerance)))
    fit = _AxisFit(dimensions, exponentials, window, tolerance - exponentials.error)

    # Each shell's unit over λ(1). The gain relative to that of the lowest mode is d/(unit·X).
    units = eigenvalue(2.0 ** np.arange(n)[::-1], n) / eigenvalue(1, n)
    # Where that would need amplitudes above 1, x_a is counted from its least value, 1/unit, and not from 0.
    offsets = np.where(dimensions * weights.sum() > units, 1 / units, 0.0)

    common = fit.missing_terms(n + PARABOLA_BITS, n, 0.0, np.zeros((len(rates), 2**window)))
    corrections = {shell: fit.missing_terms(n, n - shell, offsets[shell], common) for shell in range(n)}
    corrections = {shell: terms for shell, terms in corrections.items() if terms.any()}

    # What the axes' factors of term r must be multiplied by, as [shell, r].
    wanted = dimensions / units[:, None] * weights * np.exp(-dimensions * np.outer(offsets, rates))
    largest = wanted[:-1].max(axis=0)
    chances = largest / largest.sum()
    # The last shell is the lowest mode alone. All its factors are 1, so any weights of sum 1 will do.
    wanted[-1] = chances
    amplitudes = wanted / chances
    return ShellAngles(
        chances=chances,
        window=window,
        special_shells=list(corrections),
        axis_series=_merged(common, list(corrections.values()), exponentials.qubits),
        shell_amplitudes=amplitudes / amplitudes.max(),
        scale=float(dimensions * eigenvalue(1, n) / amplitudes.max()),
    )
