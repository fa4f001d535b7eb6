"""What each rule does. A step imports its own heavy libraries, so that the others start fast."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from qps.errors import CannotRun, QpsError
from qps.store import provenance, tables
from qps.store.files import write_text
from qps.workflow.cells import DEVICE_PART
from qps.workflow.layout import HISTORY, Layout
from qps.workflow.study import Study


def _provenance(layout: Layout) -> tables.Provenance:
    return provenance.collect(layout.study.model_dump(mode="json"))


def simulate(layout: Layout, part: str) -> None:
    from qps.experiment.simulate import simulate
    from qps.store.counts import as_rows

    tables.write(Path(layout.piece("counts", part)), "counts", as_rows(simulate(layout.parts[part])), {})


def measure(layout: Layout) -> None:
    from qps.devices.measure import measure
    from qps.store.counts import as_rows

    study = layout.study
    write_text(layout.unfinished, "")
    records = list(measure(layout.parts[DEVICE_PART], study.name, study.budget, study.wait))
    tables.write(Path(layout.piece("counts", DEVICE_PART)), "counts", as_rows(records), {})
    if all(record.head()["status"] in ("ok", "skipped") for record in records):
        layout.unfinished.unlink()


def score(layout: Layout, part: str) -> None:
    from qps.analysis.scoring import score
    from qps.store.counts import read_records

    rows = map(score, read_records(Path(layout.piece("counts", part))))
    tables.write_rows(Path(layout.piece("fidelity", part)), "fidelity", rows, {})


def merge(layout: Layout, table: str) -> None:
    def pieces() -> Iterator[Any]:
        reasons: dict[str, str] = {}
        for part in layout.parts:
            for rows in tables.batches(Path(layout.piece(table, part)), table):
                if table == "fidelity":
                    reasons |= zip(rows["status"].to_pylist(), rows["reason"].to_pylist(), strict=True)
                yield rows
        if reasons and reasons.keys() <= {"skipped", "failed"}:
            raise QpsError(
                f"No cell of this study ran. For example: {reasons.get('failed') or reasons['skipped']}"
            )

    tables.write(Path(layout.table(table)), table, pieces(), _provenance(layout))


def resources(layout: Layout) -> None:
    from qps.circuits.catalog import BEST, HEADLINE_N, available, build
    from qps.circuits.resources import count

    wanted = {(name, n) for name, n, _ in layout.counted_circuits if name != BEST}
    wanted |= {(own, n) for name, n, _ in layout.counted_circuits if name == BEST for own in available(n)}
    if layout.study.paper:
        wanted |= {(name, n) for n in range(2, HEADLINE_N + 1) for name in available(n)}
    rows = []
    for name, n in sorted(wanted):
        with suppress(CannotRun):
            rows.append({"circuit": name, "n": n, **count(build(name, n))})
    tables.write_rows(Path(layout.table("resources")), "resources", rows, _provenance(layout))


def evidence(layout: Layout) -> None:
    from qps.paper.evidence import gather

    tables.write_rows(
        Path(layout.table("evidence")), "evidence", gather(layout.study.seed), _provenance(layout)
    )


def claims(layout: Layout) -> None:
    from qps.paper.claims import judge
    from qps.report.results import Results

    results = Results(layout.study.folder)
    rows = judge(results.table("evidence"), results.table("resources")) if layout.study.paper else []
    tables.write_rows(Path(layout.table("claims")), "claims", rows, _provenance(layout))


def timing(layout: Layout) -> None:
    from qps.workflow.timing import run_asv

    rows = run_asv(whole_suite=layout.study.timing == "full", log=layout.work / "asv.log")
    tables.write_rows(Path(layout.table("timing")), "timing", rows, _provenance(layout))


def figures(layout: Layout, group: str) -> None:
    from qps.report.figures.style import render
    from qps.report.results import Results

    results = Results(layout.study.folder)
    for figure in layout.figures:
        if figure.group == group:
            render(figure, results)
            write_text(layout.caption(figure), figure.caption.replace("_", r"\_"))


def report(layout: Layout) -> None:
    from qps.analysis.observations import observe
    from qps.report.page import write_report
    from qps.report.results import Results
    from qps.report.summary import summary
    from qps.store import history

    results, run = Results(layout.study.folder), observe(layout.study.folder)
    history.add(HISTORY, run)
    write_report(results, layout.figures, history.runs(HISTORY, layout.study.name))
    write_text(layout.work / "summary.txt", summary(results, run))


def run(job: Any) -> None:
    """`job` is the object that Snakemake hands to a script."""
    # Snakemake sets the thread counts of OpenMP and BLAS, but not that of Qiskit's Rust code.
    os.environ["RAYON_NUM_THREADS"] = str(job.threads)
    layout = Layout(Study.model_validate(job.config))
    arguments = {**dict(job.wildcards.items()), **dict(job.params.items())}
    try:
        globals()[arguments.pop("step")](layout, **arguments)
    except QpsError as error:
        write_text(layout.work / "error.txt", f"Error: {error}")
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
