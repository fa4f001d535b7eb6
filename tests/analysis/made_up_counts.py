"""Records whose counts are drawn from a known distribution, so that no circuit is simulated."""

import numpy as np

from qps.model.bits import Bits
from qps.model.cell import Cell
from qps.model.names import Role
from qps.model.record import Execution, Purpose, Record, RunMetadata

SUCCESS = 0.3


def hump(n, waves=1):
    """The distribution sin²(waves·πx) over 2ⁿ indexes."""
    values = np.sin(waves * np.pi * np.arange(2**n) / 2**n) ** 2
    return values / values.sum()


def drawn_record(ideal, truth, shots, seed):
    """A cell whose successes follow `truth`. Success is one bit above the data register, at 1."""
    n = len(ideal).bit_length() - 1
    chances = np.append(np.full(2**n, (1 - SUCCESS) / 2**n), SUCCESS * truth)
    counts = np.random.default_rng(seed).multinomial(shots, chances)
    executions = (
        Execution.of_vector(Purpose(Role.WANTED), SUCCESS * ideal),
        Execution.of_vector(Purpose(Role.INPUT), np.full(2**n, 0.5**n)),
        Execution.sparse(Purpose(), counts),
    )
    bits = Bits(n, n + 1, ((n, 1),), (), 1.0)
    return Record(Cell(n, "hats", "step", "aer", shots=shots, seed=seed), RunMetadata(), bits, executions)
