"""The lines that end a run."""

from collections import Counter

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
    counts = Counter(claim.standing for claim in results.claims)
    return [f"{standing}: {count}" for standing, count in counts.most_common()]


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


def baseline_line(results: Results, run: RecordedRun) -> str:
    """Say how a run compares with the baseline as it now is. Blank if the study has no baseline."""
    from qps.analysis.comparison import compare
    from qps.analysis.observations import observe

    if results.shared is None or not (results.shared.baseline / "fidelity.parquet").exists():
        return ""
    baseline = results.shared.baseline
    try:
        if tables.provenance_of(baseline / "fidelity.parquet")["study"]["name"] != run.of_study("name"):
            return ""
        comparison = compare(observe(baseline), run)
    except QpsError as error:
        return f"Baseline: not compared. {error}"
    if moved := len(comparison.worse + comparison.better + comparison.failed + comparison.lost):
        return (
            f"Baseline: {moved} of {comparison.compared} numbers differ. See them with `qps compare "
            f"{baseline} FOLDER`."
        )
    if not comparison.comparable:
        return f"Baseline: {baseline} has no setting in common with this run."
    return f"Baseline: all {comparison.compared} numbers in common agree with {baseline}."


def summary(results: Results, run: RecordedRun | None = None) -> str:
    """Return the lines that end a run. Without `run` they lack the line on the baseline, and may be kept."""
    lines = [f"Study {results.provenance['study']['name']}: {cells_in_words(results)}.", *_troubles(results)]
    for finding in findings(results):
        lines += [as_plain(f"{finding.question} {finding.answer}"), as_plain(f"  {finding.evidence}")]
    if run and (line := baseline_line(results, run)):
        lines.append(line)
    if folder := results.tables.folder:
        lines.append(f"Tables and figures are in {folder}. Start with {folder / 'report.html'}.")
    return "\n".join(lines)
