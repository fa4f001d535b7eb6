"""The quantum Poisson solver, reproduced and benchmarked.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qps.errors import QpsError

if TYPE_CHECKING:
    from qps.circuits.catalog import build
    from qps.solving.solve import solve
    from qps.store.tables import load
    from qps.study.run import run

__all__ = ["QpsError", "build", "load", "run", "solve"]

# Loaded on first use, so that `qps --help` does not wait for Qiskit.
_HOMES = {
    "build": "qps.circuits.catalog",
    "load": "qps.store.tables",
    "run": "qps.study.run",
    "solve": "qps.solving.solve",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qps' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
