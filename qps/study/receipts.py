"""Runs one job, and tells whether a job's output is still current.

A job that has finished leaves a receipt: its fingerprint, and the hash of each file that it read or
wrote. Its output is current exactly when the receipt still matches. That one rule covers an edited study,
changed code, a killed job, a damaged file, and a table that another run has overwritten.
"""

import json
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from qps.errors import QpsError
from qps.model.hashing import digest
from qps.report.catalog import sheet_files
from qps.store.files import file_digest, write_text
from qps.store.table_store import WORK
from qps.study.job import Action, Job
from qps.study.saved_work import SavedWork
from qps.study.steps import STEPS
from qps.study.workspace import SUMMARY, Workspace, caption_file


def _receipt_file(workspace: Workspace, job: Job) -> Path:
    return workspace.folder / WORK / "receipts" / f"{job.name}.json"


def _hashes(workspace: Workspace, names: Iterable[str]) -> dict[str, str]:
    """Return the hash of each of these files of the study's folder."""
    return {name: file_digest(workspace.folder / name) for name in names}


def _written_by(workspace: Workspace, job: Job) -> list[str]:
    """Return all files that a job has written, also those that its rule does not declare."""
    written = workspace.files_of(job).outputs
    if job.action is Action.FIGURES:
        for figure in workspace.figures_of(job.scope):
            sheets = sheet_files(workspace.folder / "figures", figure.name)
            written += [caption_file(figure), *(f"figures/{sheet.name}" for sheet in sheets)]
    return [*written, SUMMARY] if job.action is Action.REPORT else written


def is_current(workspace: Workspace, job: Job, fingerprint: str) -> bool:
    """Return whether the job's output is what running it now would give."""
    try:
        receipt = json.loads(_receipt_file(workspace, job).read_bytes())
        files = [*workspace.files_of(job).inputs, *_written_by(workspace, job)]
        return bool(receipt["fingerprint"] == fingerprint and receipt["files"] == _hashes(workspace, files))
    except (OSError, ValueError, TypeError, KeyError):
        return False


def run_job(workspace: Workspace, job: Job, fingerprint: str = "") -> None:
    """Do one job. With a folder, it resumes from its saved work, and leaves a receipt when all went well."""
    if workspace.results is None:
        STEPS[job.action](workspace, job, SavedWork())
        return
    try:
        _receipt_file(workspace, job).unlink(missing_ok=True)
        inputs = _hashes(workspace, workspace.files_of(job).inputs)
    except OSError as error:
        raise QpsError(f"Cannot use {error.filename}: {error.strerror}. Run the study again.") from None
    all_saved = workspace.folder / WORK / "saved" / job.name
    saved = SavedWork(all_saved / digest([fingerprint, inputs]))
    STEPS[job.action](workspace, job, saved)
    if not saved.has_failures:
        files = inputs | _hashes(workspace, _written_by(workspace, job))
        write_text(_receipt_file(workspace, job), json.dumps({"fingerprint": fingerprint, "files": files}))
        shutil.rmtree(all_saved, ignore_errors=True)


@contextmanager
def lock_study(workspace: Workspace) -> Iterator[None]:
    """Let one run of a study use its folder at a time. The system frees the lock if its holder is killed."""
    lock = FileLock(workspace.folder / WORK / "lock")
    try:
        Path(lock.lock_file).parent.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout):
            lock.acquire(timeout=0)
        if not lock.is_locked:
            print(f"Waiting for another run of the study {workspace.study.name}.", file=sys.stderr)
            lock.acquire()
    except OSError as error:
        raise QpsError(f"Cannot write to {workspace.folder}: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()
