"""Writes the findings as plain text, and the lines that end a run."""

import re
import textwrap
from collections import Counter

from qps.errors import QpsError, shorten
from qps.model.names import Status
from qps.report.findings import findings
from qps.report.findings.finding import FindingTable
from qps.report.markup import as_plain
from qps.report.methods import device_methods
from qps.report.results import Results
from qps.report.terms import terms_in
from qps.store import tables
from qps.store.history import RecordedRun

MOST_REASONS, MOST_ASSUMPTIONS = 3, 8
# The width of the text, and the least to which a table's column is narrowed to fit it, in letters.
WIDTH, NARROWEST_COLUMN = 110, 12


def cells_in_words(results: Results) -> str:
    """Count the cells by their status: `12 cells (10 ok, 2 skipped)`."""
    statuses = Counter(results.stored("fidelity")["status"].to_pylist())
    counted = ", ".join(f"{count} {name}" for name, count in statuses.most_common())
    return f"{statuses.total()} {'cell' if statuses.total() == 1 else 'cells'} ({counted})"


def assumptions(results: Results) -> dict[str, list[str]]:
    """Return for each backend the sentences on what its description leaves out or invents."""
    table = results.stored("fidelity")
    sentences: dict[str, dict[str, None]] = {}
    for backend, text in dict.fromkeys(
        zip(*table.select(["backend", "assumptions"]).to_pydict().values(), strict=True)
    ):
        if text:
            sentences.setdefault(backend, {}).update(dict.fromkeys(re.split(r"(?<=\.) (?=[A-Z])", text)))
    return {backend: list(distinct)[:MOST_ASSUMPTIONS] for backend, distinct in sentences.items()}


def _paragraph(sentence: str, indent: str = "  ") -> str:
    return textwrap.fill(
        as_plain(sentence), WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _table_lines(table: FindingTable) -> list[str]:
    """Lay a table out in columns. The widest are narrowed until it fits, and their text is wrapped."""
    rows = [list(map(as_plain, row)) for row in (table.head, *table.rows)]
    widths = [max(1, *map(len, column)) for column in zip(*rows, strict=True)]
    while sum(widths) + 2 * len(widths) + 2 > WIDTH and max(widths) > NARROWEST_COLUMN:
        widths[widths.index(max(widths))] -= 1
    lines = [_paragraph(table.caption)]
    for row in rows:
        fields = [textwrap.wrap(text, width) for text, width in zip(row, widths, strict=True)]
        for line in range(max(map(len, fields))):
            pieces = [
                "".join(field[line : line + 1]).ljust(width)
                for field, width in zip(fields, widths, strict=True)
            ]
            lines.append(("    " + "  ".join(pieces)).rstrip())
    return lines


def findings_in_text(results: Results) -> str:
    """Return the tables, the assumptions and the words, and last the answers, which so stay on the screen."""
    answers, lines = findings(results), []
    for finding in answers:
        lines += [line for table in finding.tables for line in ("", *_table_lines(table))]
        lines += [_paragraph(finding.note)] if finding.note else []
    for backend, texts in assumptions(results).items():
        lines += ["", _paragraph(f"Assumed for {shorten(backend)}: {' '.join(texts)}", indent="")]
    if answers:
        lines += ["", "Words (brackets hold 95% intervals)"]
        lines += [_paragraph(f"{term}: {meaning}") for term, meaning in terms_in(answers).items()]
    for finding in answers:
        lines += ["", finding.question, _paragraph(finding.answer)]
    return "\n".join(lines).lstrip("\n")


def _troubles(results: Results) -> list[str]:
    """Say why cells did not run, and what else went wrong."""
    lines = []
    outcomes = [(setting.metadata.status, setting.metadata.reason) for setting in results.settings]
    outcomes += [(row.status, row.reason) for row in results.probes]
    for wanted in (Status.FAILED, Status.PENDING, Status.SKIPPED):
        reasons = dict.fromkeys(reason for status, reason in outcomes if status is wanted)
        lines += [f"  {wanted}: {shorten(reason, 400)}" for reason in list(reasons)[:MOST_REASONS]]
    ran = [setting for setting in results.settings if setting.metadata.status.ran]
    if useless := sum(not setting.scores.beats_floors for setting in ran):
        lines.append(
            f"  Settings that do not beat both doing nothing and pure noise: {useless} of {len(ran)}."
        )
    if results.provenance["study"].get("timing") and results.tables.has("timing"):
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


def summary(results: Results, run: RecordedRun) -> str:
    """Return the lines that end a run: the findings, what did not run, the baseline, and where to look."""
    lines = [findings_in_text(results), ""]
    lines += [f"Study {results.provenance['study']['name']}: {cells_in_words(results)}.", *_troubles(results)]
    if line := baseline_line(results, run):
        lines.append(line)
    if folder := results.tables.folder:
        lines.append(f"Tables and figures are in {folder}. Start with {folder / 'report.html'}.")
    return "\n".join(lines).lstrip("\n")
