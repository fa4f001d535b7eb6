"""The lines that end a run."""

from collections import Counter
from pathlib import Path

from qps.errors import QpsError, shorten
from qps.model.names import Status
from qps.report.findings import findings
from qps.report.methods import device_methods
from qps.report.results import Results
from qps.report.wording import as_plain
from qps.store import tables
from qps.store.history import RecordedRun

MOST_REASONS = 3


def cells_in_words(results: Results) -> str:
    """`12 cells (10 ok, 2 skipped)`."""
    statuses = Counter(results.stored("fidelity")["status"].to_pylist())
    counted = ", ".join(f"{count} {name}" for name, count in statuses.most_common())
    return f"{statuses.total()} cell{'s' * (statuses.total() != 1)} ({counted})"


def claims_in_words(results: Results) -> list[str]:
    """How many claims got each verdict, with those judged on a simulation apart."""
    if not results.claims:
        return []
    from qps.paper.tally import tally

    return tally(results.table("claims"))


def _troubles(results: Results) -> list[str]:
    lines = []
    for status in (Status.FAILED, Status.PENDING, Status.SKIPPED):
        reasons = dict.fromkeys(
            one.metadata.reason for one in results.settings if one.metadata.status is status
        )
        lines += [f"  {status}: {shorten(reason, 400)}" for reason in list(reasons)[:MOST_REASONS]]
    ran = [setting for setting in results.settings if setting.metadata.status.ran]
    if useless := sum(not setting.scores.beats_floors for setting in ran):
        lines.append(
            f"  Settings that do not beat both doing nothing and pure noise: {useless} of {len(ran)}."
        )
    if results.provenance["study"]["timing"] and results.tables.has("timing"):
        timing = results.stored("timing").to_pylist()
        failed = dict.fromkeys(row["benchmark"] for row in timing if row["status"] == Status.FAILED)
        lines += [f"  failed benchmark: {name}" for name in failed]
    return lines + [f"Warning: {warning}" for warning in device_methods(results).warnings]


def _against_baseline(run: RecordedRun, baseline: Path) -> list[str]:
    from qps.analysis.comparison import compare
    from qps.analysis.observations import observe

    try:
        if tables.provenance_of(baseline / "fidelity.parquet")["study"]["name"] != run.of_study("name"):
            return []
        found = compare(observe(baseline), run)
    except QpsError:
        return []
    if moved := len(found.worse + found.better + found.failed + found.lost):
        return [
            f"Baseline: {moved} of {found.compared} numbers differ. See them with `qps compare "
            f"{baseline} FOLDER`."
        ]
    if not found.comparable:
        return [f"Baseline: {baseline} has no setting in common with this run."]
    return [f"Baseline: all {found.compared} numbers in common agree with {baseline}."]


def summary(results: Results, run: RecordedRun) -> str:
    lines = [f"Study {results.provenance['study']['name']}: {cells_in_words(results)}.", *_troubles(results)]
    for finding in findings(results):
        lines += [as_plain(f"{finding.question} {finding.answer}"), as_plain(f"  {finding.evidence}")]
    if results.shared:
        lines += _against_baseline(run, results.shared.baseline)
    lines.append(f"Tables and figures are in {results.folder}. Start with {results.folder / 'report.html'}.")
    return "\n".join(lines)
