"""Predict a measured circuit's outcomes at several multiples of its calibration's noise.

The predictions are stored beside the counts, so that analysis/noise_fit.py can find the multiple that
explains the counts best without simulating anything.
"""

from collections.abc import Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from qps.backends.device import RoutedCircuit
from qps.backends.targets import scaled
from qps.model.arrays import Vector
from qps.model.bits import Bits
from qps.model.names import Role
from qps.model.record import Execution, Purpose
from qps.simulators.sampling import Simulation

# About evenly spaced in log(scale + 1/2), in which the fit interpolates. The first stands for no noise.
SCALES = (0.001, 0.25, 0.6, 1.0, 1.7, 2.6, 4.0, 6.0, 9.0, 14.0, 21.0, 32.0)
# The fit looks at no more read bits than this, which keeps each prediction cheap and its table small.
MAX_FITTED_BITS = 8
# Estimated CPU seconds for all predictions of one cell. A cell that would take longer gets no fit.
MAX_SECONDS = 120.0

# Repeats and mitigations share circuits, so a circuit's predictions are kept for as long as it exists. The
# inner key is whether the noise model is `extended`.
_predicted: WeakKeyDictionary[RoutedCircuit, dict[bool, Vector]] = WeakKeyDictionary()


def fitted_bits(bits: Bits) -> list[int]:
    """Return the read bits whose joint distribution is fitted, in rising order.

    Of a wide circuit they are the highest data bits, which hold the solution's shape, and some of the flags.
    """
    flags = range(bits.n, bits.width)
    data = range(bits.n)[-max(MAX_FITTED_BITS // 2, MAX_FITTED_BITS - len(flags)) :]
    taken = min(len(flags), MAX_FITTED_BITS - len(data))
    return [*data, *(flags[k * len(flags) // taken] for k in range(taken))]


def _at_scale(simulation: Simulation, read: list[int], scale: float) -> Simulation:
    """Return the simulation of the same gates with only some bits read, and all error rates times `scale`."""
    routed, device = simulation.routed, simulation.device
    measured = tuple(routed.measured[bit] for bit in read)
    noisier = replace(routed, measured=measured, target=scaled(routed.target, scale))
    return Simulation(noisier, replace(device, noise=device.noise.scaled(scale)))


def _distributions(simulation: Simulation, read: list[int]) -> Vector:
    """Return the probabilities of the outcomes of the bits `read`, as [scale, outcome]."""
    known, extended = _predicted.setdefault(simulation.routed, {}), simulation.device.noise.extended
    if extended not in known:
        known[extended] = np.array([_at_scale(simulation, read, scale).probabilities() for scale in SCALES])
    return known[extended]


def predictions_by_scale(
    bits: Bits, simulations: Mapping[Purpose, Simulation], shots: Mapping[Purpose, int]
) -> list[Execution]:
    """Return one predicted distribution for each of `SCALES`, or none if they would take too long.

    They are for the solver at its least folding, averaged over any twirled variants by their shots. Each
    outcome keeps the fitted bits in their places, and has 0 for the other bits.
    """
    solvers = [purpose for purpose in simulations if purpose.role is Role.SOLVER]
    variants = [purpose for purpose in solvers if purpose.scale == min(solver.scale for solver in solvers)]
    read, first = fitted_bits(bits), simulations[variants[0]]
    if first.device.noiseless:
        return []
    if len(SCALES) * len(variants) * _at_scale(first, read, 1.0).distribution_work() > MAX_SECONDS:
        return []
    distributions = [_distributions(simulations[purpose], read) for purpose in variants]
    mixed = np.average(distributions, axis=0, weights=[shots[purpose] for purpose in variants])
    index = np.arange(2 ** len(read))
    outcomes = np.sum([(index >> place & 1) << bit for place, bit in enumerate(read)], axis=0)
    return [
        Execution(Purpose(Role.AT_NOISE_SCALE, scale), outcomes, probabilities, predicted=True)
        for scale, probabilities in zip(SCALES, mixed, strict=True)
    ]
