"""Effects from means of single runs."""

import numpy as np
import pandas as pd

from qps.model.cell import MATCHED, OPTIONS
from qps.model.parsing import NO_MITIGATION

# In standard errors. It is above 2 because a study makes many such comparisons.
MEASURABLE = 3


def effects(settings: pd.DataFrame) -> pd.DataFrame:
    """From pooled settings: the mitigated ones, with `plain_error`, `plain_shots` and `effect`."""
    keys = [key for key in (*MATCHED, "calibration") if key != "mitigation" and key not in OPTIONS]
    scored = settings.dropna(subset="target_error")
    plain = scored[scored.mitigation == NO_MITIGATION].set_index(keys)[
        ["target_error", "target_error_se", "total_shots"]
    ]
    plain.columns = ["plain_error", "plain_se", "plain_shots"]
    both = scored[scored.mitigation != NO_MITIGATION].join(plain, on=keys, how="inner").reset_index(drop=True)
    gain, noise = (
        both.plain_error - both.target_error,
        MEASURABLE * np.hypot(both.plain_se, both.target_error_se),
    )
    return both.assign(
        effect=np.select([gain > noise, gain < -noise], ["helps", "hurts"], "nothing measurable")
    )
