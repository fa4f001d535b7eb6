"""`qps.run`: runs a study in the caller's process, and returns its tables and figures."""

import os
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from qps.errors import QpsError
from qps.model.parsing import whole_number
from qps.progress import share_bar
from qps.store.files import user_path
from qps.store.folders import ResultsFolder
from qps.study.fingerprints import fingerprints
from qps.study.freezing import freeze
from qps.study.job import Action, Job
from qps.study.job_seconds import expected_seconds
from qps.study.obstacles import obstacles, what_is_read
from qps.study.parts import DEVICE_PART, EXTERNAL_PART
from qps.study.processes import usable_cores
from qps.study.receipts import is_current, lock_study, run_job
from qps.study.study_results import StudyResults
from qps.study.workspace import Progress, Workspace

# The jobs that are worth handing to a worker. Money is spent, and circuits are handed out, only in the
# caller's own process.
_IN_PARALLEL = (Action.COUNTS, Action.SCORES, Action.RESOURCES, Action.EVIDENCE, Action.FIGURES)


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    folder: str | os.PathLike[str] | None = None,
    cores: int | None = None,
    counts: Mapping[str, Mapping[str, int]] | str | os.PathLike[str] | None = None,
) -> StudyResults:
    """Run a study, and return its tables and figures.

    Args:
        study: The path of a study file, or a dict with the keys of one (docs/reference/study.md). In a
            dict, `name` is optional and `paper` is false unless given. There `solvers` also takes a
            circuit or a function from n to a circuit, `inputs` an array or a function of x, and `noise`
            a Qiskit `Target` or `BackendV2`.
        folder: The folder in which Snakemake would run. The tables, figures and report then go to
            `folder/results/NAME`, and what is already current there is not run again. Without a folder
            nothing is written, and no real device can be used.
        cores: The number of worker processes. By default all work is done in the caller's process.
        counts: For cells with `external: true`: the counts of circuits in `to_run`, by id and in Qiskit's
            bit order, or the path of a file that `qps import` takes. With a folder they are stored there.

    Returns:
        The results. `pooled`, `fidelity`, `counts`, `resources` and `probes` are DataFrames,
        `figure(name)` draws a figure, and `report(path)` writes the page. A notebook shows the findings.
        `to_run` lists `(id, circuit, shots)` for each circuit whose counts are awaited.

    Raises:
        QpsError: If the study has a mistake, or if none of its cells can run. The message names the cause.

    Example:
        >>> sweep = {"n": [2, 3], "circuits": "hats", "inputs": "step", "backends": "exact"}
        >>> qps.run({"sweeps": [sweep]}).pooled.state_fidelity.round(6).tolist()
        [1.0, 1.0]
    """
    workers = 1 if cores is None else min(whole_number(cores, "cores", 1, 10_000), usable_cores())
    root = Path() if folder is None else user_path(folder, "folder").absolute()
    workspace = Workspace(freeze(study, root), None if folder is None else ResultsFolder.under(root))
    if folder is None and DEVICE_PART in workspace.parts:
        raise QpsError(
            f"{workspace.parts[DEVICE_PART][0].backend} is a real device, which costs money. Give `folder`, "
            "where qps keeps the ledger of what is paid for, so that nothing is paid for twice."
        )
    obstacles(workspace.frozen)
    remarks = [*what_is_read(workspace.frozen), *filter(None, [workspace.why_untimed])]
    with ExitStack() as stack:
        if folder is not None:
            stack.enter_context(lock_study(workspace))
        if counts is not None:
            remarks += _take_counts(counts, workspace)
        _run_jobs(workspace, workers, stack)
        return StudyResults(workspace, remarks)


def _take_counts(counts: object, workspace: Workspace) -> list[str]:
    """Import the argument `counts`, and return the lines that say what became of it."""
    from qps.external.importing import take_counts

    if EXTERNAL_PART not in workspace.parts:
        raise QpsError("`counts` is for cells with `external: true`, and this study has none.")
    summary = take_counts(
        counts, workspace.parts[EXTERNAL_PART], workspace.archive, workspace.frozen.contents
    )
    for warning in summary.warnings:
        warnings.warn(warning, stacklevel=3)
    return summary.lines


def _run_jobs(workspace: Workspace, workers: int, stack: ExitStack) -> None:
    """Run every job whose output is not current, stage by stage, with one progress bar for all."""
    has_folder = workspace.results is not None
    fingerprint_of = fingerprints(workspace) if has_folder else dict.fromkeys(workspace.jobs, "")
    seconds = expected_seconds(workspace)
    shares = dict.fromkeys(workspace.jobs, 0.0)
    bar = stack.enter_context(share_bar(workspace.study.name))

    def report_progress(job: Job, progress: Progress) -> None:
        shares[job], seconds[job] = progress.share or 0.0, progress.seconds or seconds[job]
        done = sum(share * seconds[counted] for counted, share in shares.items()) / sum(seconds.values())
        bar.update(min(done, 1.0) - bar.n)

    workspace.report_progress = report_progress
    pool = None
    if workers > 1:
        from qps.study.worker_pool import worker_pool

        pool = stack.enter_context(worker_pool(workspace, workers))
    for stage in workspace.stages:
        for_workers = {}
        for job in sorted(stage, key=seconds.__getitem__, reverse=True):
            if has_folder and is_current(workspace, job, fingerprint_of[job]):
                report_progress(job, Progress(1.0))
            elif pool and job.action in _IN_PARALLEL and job != Job(Action.COUNTS, EXTERNAL_PART):
                for_workers[job] = fingerprint_of[job]
            else:
                run_job(workspace, job, fingerprint_of[job])
                report_progress(job, Progress(1.0))
        for job in pool.run(for_workers) if pool else ():
            report_progress(job, Progress(1.0))
