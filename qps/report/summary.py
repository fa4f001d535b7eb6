"""The lines that end a run."""

from collections import Counter
from pathlib import Path

from qps.analysis.comparison import compare
from qps.analysis.observations import observe
from qps.errors import QpsError, shorten
from qps.model.claim import Verdict
from qps.paper.tally import outcome, tally
from qps.report.methods import device_methods
from qps.report.results import Results
from qps.store.history import RecordedRun

BASELINE = Path("results") / "baseline"


def _counted(values: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in values.most_common())


def _against_baseline(run: RecordedRun) -> list[str]:
    try:
        baseline = observe(BASELINE)
    except QpsError:
        return []
    if baseline.provenance["study"]["name"] != run.provenance["study"]["name"]:
        return []
    found = compare(baseline, run)
    if moved := len(found.worse + found.better + found.failed + found.lost):
        return [
            f"Baseline: {moved} of {found.compared} numbers differ. See them with `qps compare "
            f"{BASELINE} FOLDER`."
        ]
    if not found.comparable:
        return [f"Baseline: {BASELINE} has no setting in common with this run."]
    return [f"Baseline: all {found.compared} numbers in common agree with {BASELINE}."]


def summary(results: Results, run: RecordedRun) -> str:
    cells, claims = results.table("fidelity"), results.table("claims")
    lines = [
        f"Study {run.provenance['study']['name']}: {len(cells)} cells ({_counted(Counter(cells.status))})."
    ]
    for status in ("failed", "pending", "skipped"):
        lines += [
            f"  {status}: {shorten(reason, 400)}"
            for reason in cells.reason[cells.status == status].unique()[:3]
        ]
    if run.provenance["study"]["timing"] and (results.folder / "timing.parquet").exists():
        timing = results.table("timing")
        lines += [
            f"  failed benchmark: {name}" for name in timing.benchmark[timing.status == "failed"].unique()
        ]
    if len(claims):
        lines.append(f"Claims: {', '.join(tally(claims))}.")
        differing = claims[claims.verdict == Verdict.DIFFERS].itertuples()
        lines += [
            f"  {outcome(row.verdict, row.direction)}: {row.claim} (paper: {row.paper}; ours: {row.measured})"
            for row in differing
        ]
    lines += [f"Warning: {warning}" for warning in device_methods(results).warnings]
    lines += _against_baseline(run)
    return "\n".join(
        [*lines, f"Tables and figures are in {results.folder}. Start with {results.folder / 'report.html'}."]
    )
