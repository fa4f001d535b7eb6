"""The parts of mitiq that qps uses.

Importing mitiq takes seconds, since it loads Cirq and SymPy. So import this module only inside the function
that needs it, and a study without `zne` never pays for it.
"""

import warnings

# Those libraries add warning filters as they load, and the caller's filters must stay as they were.
with warnings.catch_warnings():
    from mitiq.zne.inference import LinearFactory, RichardsonFactory
    from mitiq.zne.scaling import fold_gates_at_random, fold_global

__all__ = ["LinearFactory", "RichardsonFactory", "fold_gates_at_random", "fold_global"]
