"""The circuits that a mitigation needs, and how the shots are shared among them."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from qiskit import QuantumCircuit

from qps.backends.device import Placed, check
from qps.backends.routing import schedule
from qps.errors import CannotRun
from qps.mitigation.catalog import Options, hooks
from qps.mitigation.recipe import SOLVER


@dataclass(frozen=True)
class Run:
    """One circuit to execute. `steps` names what was done to it, so equal circuits can be shared."""

    placed: Placed
    role: str = SOLVER
    scale: int = 1
    variant: int = 0
    steps: tuple[str, ...] = ()

    def then(self, step: str, circuit: QuantumCircuit, **changes: Any) -> "Run":
        return replace(self, placed=self.placed.with_circuit(circuit), steps=(*self.steps, step), **changes)


def runs_for(placed: Placed, mitigation: str, options: Options, device: str) -> list[Run]:
    """Scheduled and checked against the device. The first is the solver at its least noise."""
    plain = Run(placed)
    runs = [plain]
    for vary in hooks(mitigation, "vary"):
        runs = [varied for run in runs for varied in vary(run, options)]
    runs = [replace(run, placed=schedule(run.placed)) for run in runs]
    for change in (*hooks(mitigation, "fill"), *hooks(mitigation, "finish")):
        runs = [change(run, options) for run in runs]
    for calibrations in hooks(mitigation, "calibrations"):
        runs += [replace(run, placed=schedule(run.placed)) for run in calibrations(plain)]
    for run in runs:
        check(run.placed.circuit, placed.target, device)
    return runs


def share_shots(runs: list[Run], shots: int, *, equal_total: bool) -> list[int]:
    """Each noise scale and each calibration gets `shots`, or with `equal_total` they share them.

    The variants of one circuit always share its shots.
    """
    variants = Counter((run.role, run.scale) for run in runs)
    parts = len(variants) if equal_total else 1
    allowed = {part: (shots + place % parts) // parts for place, part in enumerate(variants)}
    shares = [
        (allowed[part] + run.variant) // variants[part] for run in runs for part in [(run.role, run.scale)]
    ]
    if not all(shares):
        raise CannotRun(f"{shots} shots are too few to share among {len(runs)} circuits.")
    return shares
