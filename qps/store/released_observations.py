"""Brings the history and the claims of format 1 into today's terms.

Format 1 is what the first release stored. It had no pooled table, so its `fidelity` and `target_error` are
means of single runs. And its claims had no id, no direction and no numeric value.
"""

import re
from decimal import Decimal

import pyarrow as pa

from qps.model.columns import Estimate
from qps.model.hashing import digest
from qps.model.observation import Metric, Topic

_RENAMED = {
    "fidelity": Metric.SINGLE_RUN_FIDELITY,
    "target_error": Metric.SINGLE_RUN_TARGET_ERROR,
    "reproduced": Metric.HOLDS,
}
# What a run of format 1 cannot have, so that its absence there is no loss.
ADDED_METRICS = (
    *(Metric.STATE_FIDELITY, Metric.PREDICTED_STATE_FIDELITY, Metric.FIDELITY, Metric.TARGET_ERROR),
    *(Metric.HOLDS, Metric.MEASURED_VALUE),
)

# Today's id of each claim, by its wording in format 1. A claim that is not listed here is now only a note in
# the row of another claim.
CLAIM_IDS = {
    "The sine formula holds": "sine-formula",
    "8/λ is a product of n − 1 squared sines": "sine-product",
    "Equation 6 fails at n = 2": "sine-product-n2",
    "T_N and the QFT make the sine transform": "sine-transform",
    "CB is two one-qubit gates in the magic basis": "magic-basis",
    "The n = 2 solution": "solution-n2",
    "The circuit as published inverts every eigenvalue": "every-mode",
    "With that mode restored, discretisation is the only error": "only-discretisation",
    "The error falls as 1/N²": "error-order",
    "The error at n = 15 is 2^-30": "error-n15",
    "n = 2 takes 6 qubits": "qubits-n2",
    "n = 2 takes 70 gates": "gates-n2",
    "n = 3 takes 12 qubits": "qubits-n3",
    "n = 3 takes 200 gates": "gates-n3",
    "The serial circuit takes 3n + 1 qubits": "qubits-serial",
    "The parallel circuit takes 4n qubits": "qubits-parallel",
    "The gates grow as 5/3 n³": "gates-growth",
    "n = 15 takes tens of thousands of gates": "gates-n15",
    "The earlier solver takes 22n² qubits and 20000n³ gates": "earlier-solver",
    "n = 15 is within reach at 99.99% gate fidelity": "within-reach",
    "The serial depth grows as 5/3 n³": "depth-serial",
    "The serial depth is about 8000 at n = 15": "depth-serial-n15",
    "The parallel depth grows as 10 n²": "depth-parallel",
    "The parallel depth is about 1800 at n = 15": "depth-parallel-n15",
    "CP has depth 5(n − 2)²": "depth-cp",
    "The whole parallel circuit has a depth of several thousand at n = 15": "depth-whole-n15",
    "The optimised circuit has 3 qubits": "compact-qubits",
    "Its CB has depth 5": "compact-cb-depth",
    "Its depth is 21 on fully coupled qubits": "compact-depth-coupled",
    "Its depth is 23 on a line": "compact-depth-line",
    "Its depth is 27 as run on Santiago": "compact-depth-as-run",
    "A depth below 20 is possible": "depth-below-20",
    "The CNOT error of Santiago is about 0.006": "cnot-error-santiago",
    "The CNOT error of ibmqx2 is about 0.02": "cnot-error-ibmqx2",
    "The circuit ran on IBM's devices": "ran-on-devices",
    "The error on Santiago is below 15%": "santiago-error",
    "Leakage elimination brings it below 10%, read as leakage-pulses": "leakage-pulses",
    "Leakage elimination brings it below 10%, read as leakage-discard": "leakage-discard",
}
# Format 1 measured something else for these two claims, so their values cannot be compared with today's. The
# first had the opposite sign, and the second was a depth with another preparation of b.
_MEASURED_OTHERWISE = ("error-order", "compact-depth-as-run")
_NUMBER = re.compile(r"(?:error )?(\d+(?:\.\d+)?(?:e[+-]\d+)?)")


def claim_subject(claim_id: str) -> str:
    """Return the claim's `Observation.subject`: the hash by which it is matched from run to run."""
    return digest(["claim", claim_id])


def printed_value(claim_id: str, measured: str) -> Estimate | None:
    """Return the number in a claim's `measured` text, with the ends of the range that would print as it."""
    number = _NUMBER.fullmatch(measured)
    if not number or claim_id in _MEASURED_OTHERWISE:
        return None
    value, last_place = float(number[1]), int(Decimal(number[1]).as_tuple().exponent)
    # A whole number was printed in full.
    rounding = 0.0 if number[1].isdigit() else 10.0**last_place / 2
    return Estimate(value, value - rounding, value + rounding)


def upgraded(observations: pa.Table) -> pa.Table:
    """Return the rows of a history file of format 1 with today's metrics and subjects.

    The row of a claim that was not reproduced is dropped. Our value may have been better or worse than the
    paper's, and format 1 does not say which.
    """
    subjects, metrics, kept = observations["subject"].to_pylist(), [], []
    columns = (observations[name].to_pylist() for name in ("label", "metric", "value"))
    for place, (label, metric, value) in enumerate(zip(*columns, strict=True)):
        metrics.append(str(_RENAMED.get(metric, metric)))
        if not label.startswith(Topic.CLAIM):
            kept.append(place)
        elif claim_id := CLAIM_IDS.get(label.removeprefix(Topic.CLAIM)):
            subjects[place] = claim_subject(claim_id)
            if value != 0:
                kept.append(place)
    for name, values in (("subject", subjects), ("metric", metrics)):
        column = observations.schema.get_field_index(name)
        observations = observations.set_column(column, name, pa.array(values, pa.string()))
    return observations.take(pa.array(kept, pa.int64()))
