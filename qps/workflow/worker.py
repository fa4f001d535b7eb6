"""Runs one job: calls its step, and keeps what that prints in the job's log."""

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
from qps.workflow.steps import STEPS
from qps.workflow.workspace import Workspace

BROKE, REFUSED, INTERRUPTED = 1, 2, 130


class _AlsoToUser(TextIOBase):
    """Writes to the log, and shows each whole line to the user."""

    def __init__(self, log: TextIO, user: TextIO) -> None:
        self._log, self._user, self._unfinished = log, user, ""

    def write(self, text: str) -> int:
        self._log.write(text)
        self._log.flush()
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        for line in lines:
            say(line, self._user)
        return len(text)


def complain(workspace: Workspace, job: Job, problem: str, user: TextIO) -> None:
    """Tells the user at once, and keeps the words for the end of the run."""
    message = f"Error: {problem}"
    say(message, user)
    with suppress(QpsError):
        write_text(workspace.error_of(job), message)


def _divert_output(log: Path) -> TextIO:
    """From now on all that is printed goes to the log, by compiled code too. Returns the old error stream."""
    user = os.fdopen(os.dup(sys.stderr.fileno()), "w", errors="backslashreplace")
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(file.fileno(), stream.fileno())
    return user


def run(workspace: Workspace, job: Job) -> int:
    """Returns the exit status. It takes over the output of its process, so a process runs one job."""
    log = Path(workspace.log(job.name))
    user = _divert_output(log)
    print(f"{now()} started {job.name}", flush=True)
    workspace.note_progress(job)
    # What the device step says is about money, and must not hide in a log.
    messages = _AlsoToUser(sys.stderr, user) if job.action is Action.DEVICES else sys.stderr
    try:
        with redirect_stderr(messages):
            STEPS[job.action].function(workspace, *filter(None, [job.subject]))
    except QpsError as error:
        print(f"Error: {error}", flush=True)
        complain(workspace, job, str(error), user)
        return REFUSED
    except KeyboardInterrupt:
        print(f"{now()} interrupted", flush=True)
        return INTERRUPTED
    except Exception as error:
        traceback.print_exc()
        cause = shorten(f"{type(error).__name__}: {error}", 300)
        complain(workspace, job, f"The job {job.name} broke ({cause}). Its log is {log}.", user)
        return BROKE
    own_and_children = sum(os.times()[:4])
    print(f"{now()} finished, with {own_and_children:.1f} s of CPU time", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(run(Workspace.saved_in(Path(sys.argv[1])), Job.named(sys.argv[2])))
