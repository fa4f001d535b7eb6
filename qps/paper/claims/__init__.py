"""The paper's checkable statements, judged from the evidence and resources tables.

A statement that follows from another, or that no result could contradict, has no row of its own.
It stands in the note of the row that covers it.
"""

import pandas as pd

from qps.model.claim import Claim
from qps.paper.claims import costs, devices, mathematics
from qps.paper.standing import with_standing


def judge(evidence: pd.DataFrame, resources: pd.DataFrame) -> list[Claim]:
    """Return every claim with its verdict, as the rows of claims.parquet."""
    claims = [
        *mathematics.equations(evidence),
        *mathematics.solutions(evidence),
        *costs.qubits(resources),
        *costs.gates(evidence, resources),
        *costs.depths(evidence, resources),
        *costs.optimised_circuit(evidence, resources),
        *devices.calibrations(evidence),
        *devices.experiment(evidence),
    ]
    return [with_standing(claim) for claim in claims]
