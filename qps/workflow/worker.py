"""Runs one job of a Snakemake run, and keeps what it prints in the job's log."""

import logging
import os
import sys
import traceback
from contextlib import redirect_stderr, suppress
from io import TextIOBase
from pathlib import Path
from typing import TextIO

from qps.errors import QpsError, shorten
from qps.progress import say
from qps.store.files import write_text
from qps.store.provenance import now
from qps.study.job import Action, Job
from qps.study.processes import end_with
from qps.study.receipts import run_job
from qps.study.workspace import Progress
from qps.workflow.run_folder import RunFolder

# The exit statuses of a job that met a fault of ours, a user's mistake, or Ctrl-C.
BROKE, REFUSED, INTERRUPTED = 1, 2, 130


class _AlsoToUser(TextIOBase):
    """A stream that writes to the log, and also shows each whole line to the user."""

    def __init__(self, log: TextIO, user: TextIO) -> None:
        self._log, self._user, self._unfinished_line = log, user, ""

    def write(self, text: str) -> int:
        """Write the text to the log at once, and show the user each line that it completes."""
        self._log.write(text)
        self._log.flush()
        *lines, self._unfinished_line = (self._unfinished_line + text).split("\n")
        for line in lines:
            say(line, self._user)
        return len(text)


def complain(folder: RunFolder, job: Job, problem: str, user: TextIO) -> None:
    """Tell the user of a job's failure at once, and keep the words for the end of the run."""
    message = f"Error: {problem}"
    say(message, user)
    with suppress(QpsError):
        write_text(folder.error_file(job), message)


def _divert_output(log: Path) -> None:
    """Send all that this process prints from now on to the log, also what compiled code prints."""
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("w") as file:
            for stream in (sys.stdout, sys.stderr):
                stream.flush()
                os.dup2(file.fileno(), stream.fileno())
    except OSError as error:
        raise QpsError(f"Cannot write {log}: {error.strerror}.") from None
    # The traceback of a cell that failed is logged, while the job goes on with its other cells.
    logging.getLogger("qps").addHandler(logging.StreamHandler(sys.stdout))


def run(folder: RunFolder, job: Job) -> int:
    """Do a job, and return its exit status. It takes over its process's output, so a process runs one job."""
    log = folder.workspace.log(job.name)
    user = os.fdopen(os.dup(sys.stderr.fileno()), "w", errors="backslashreplace")
    try:
        _divert_output(log)
        print(f"{now()} started {job.name}", flush=True)
        folder.note_progress(job, Progress())
        # What the device step says is about money, and must not hide in a log.
        with redirect_stderr(_AlsoToUser(sys.stderr, user) if job.action is Action.DEVICES else sys.stderr):
            run_job(folder.workspace, job, folder.fingerprint(job))
    except QpsError as error:
        print(f"Error: {error}", flush=True)
        complain(folder, job, str(error), user)
        return REFUSED
    except KeyboardInterrupt:
        print(f"{now()} interrupted", flush=True)
        return INTERRUPTED
    except Exception as error:
        traceback.print_exc()
        cause = (
            "it ran out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
        )
        complain(folder, job, f"The job {job.name} broke ({shorten(cause, 300)}). Its log is {log}.", user)
        return BROKE
    cpu_seconds = sum(os.times()[:4])
    print(f"{now()} finished, with {cpu_seconds:.1f} s of CPU time", flush=True)
    return 0


def main(path: str, job_name: str) -> int:
    """Do a job in a process of its own, as on a cluster's node."""
    folder = RunFolder(Path(path))
    if folder.main_process_file.exists():
        end_with(int(folder.main_process_file.read_text()))
    return run(folder, Job.named(job_name))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
