"""`readout`: undoes each bit's readout error, as measured by two calibration circuits on the same qubits.

Bits are taken to err independently, so the inverse is a tensor product and is applied in closed form.
That is what mthree approximates; the tests compare the two.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from qps.mitigation.catalog import Options
from qps.mitigation.pulses import pulse
from qps.mitigation.recipe import Recipe, Tally, Unusable
from qps.mitigation.runs import Run
from qps.model.arrays import Vector

ROLES = ("zeros", "ones")
# P(read 1 | 1) − P(read 1 | 0) must be at least this. The inverse magnifies noise by its reciprocal.
MIN_CONTRAST = 0.05


def calibrations(run: Run) -> list[Run]:
    zeros, ones = (run.placed.circuit.copy_empty_like() for _ in ROLES)
    for qubit in run.placed.measured:
        ones.append(pulse("x", run.placed), [qubit])
    return [run.then(role, circuit, role=role) for role, circuit in zip(ROLES, (zeros, ones), strict=True)]


def _inverses(tallies: Mapping[str, Tally], width: int) -> Vector:
    false_one, true_one = (
        np.stack([tallies[role].shares @ tallies[role].bit(bit) for bit in range(width)], axis=1)
        for role in ROLES
    )
    contrast = true_one - false_one
    if (blind := np.median(contrast, axis=0) < MIN_CONTRAST).any():
        raise Unusable(f"the calibration cannot tell 0 from 1 on measured bit {blind.argmax()}")
    rows = [[true_one, true_one - 1], [-false_one, 1 - false_one]]
    return (np.array(rows) / contrast.clip(MIN_CONTRAST)).transpose(2, 3, 0, 1)


def amend(recipe: Recipe, options: Options) -> Recipe:
    return replace(recipe, unmix=_inverses)
