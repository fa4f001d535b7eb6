"""What the user sees of a run: the progress display, all that went wrong, and at the end the findings.

It is a filter on what Snakemake prints, so it needs nothing of the user's Snakefile or profile, and
Snakemake's log file still gets every message. A dry run, `--quiet`, `--verbose`, `--printshellcmds` and
`--logger` leave those messages as they are.
"""

import logging
import os
import signal
import sys
from pathlib import Path
from typing import Any

from qps.progress import clear_line, duration, say
from qps.store.files import write_text
from qps.study.job import Action, Job
from qps.study.job_seconds import is_unsure
from qps.study.processes import terminate_children, usable_cores
from qps.study.workspace import SUMMARY
from qps.workflow.display import Display
from qps.workflow.forecast import Forecast
from qps.workflow.launch import start_server, step_command
from qps.workflow.start import SnakemakeRun

_PRINTING_HANDLER = "DefaultStreamHandler"
_NOTHING_TO_DO = "Nothing to be done"


class Console(logging.Filter):
    """Replaces Snakemake's account of each job by one progress display, and stops a run when told to."""

    def __init__(self, workflow: Any, run: SnakemakeRun) -> None:
        super().__init__()
        self._workflow, self._run, self._workspace = workflow, run, run.workspace
        self._is_filtering = self._is_stopping = False
        self._display: Display | None = None
        self._jobs_by_id: dict[int, Job] = {}
        settings = workflow.output_settings
        wants_details = settings.verbose or settings.printshellcmds or settings.debug_dag
        if workflow.is_main_process and not (settings.dryrun or settings.quiet or wants_details):
            for handler in logging.getLogger("snakemake.logging").handlers:
                if handler.name == _PRINTING_HANDLER:
                    handler.addFilter(self)

    def _jobs_of_qps(self, snakemake_jobs: Any) -> dict[int, Job]:
        """Return our jobs among Snakemake's, by their numbers. Their logs tell them from a user's rules."""
        by_log = {self._run.log(job): job for job in self._workspace.jobs}
        with_log = ((job.jobid, str(job.log[0])) for job in snakemake_jobs if len(job.log) == 1)
        return {number: by_log[log] for number, log in with_log if log in by_log}

    def _stop(self, signal_number: int, frame: object) -> None:
        """Stop the run at once. On SIGTERM, Snakemake alone would wait for jobs that may take days."""
        self._is_stopping = True
        # Ctrl-C reaches the jobs by itself, since a terminal signals the whole process group.
        if signal_number == signal.SIGTERM and self._workflow.local_exec:
            terminate_children()
        raise KeyboardInterrupt

    def begin(self) -> None:
        """Start the server and the display. Snakemake calls this when it knows what it will run."""
        workflow, workspace, folder = self._workflow, self._workspace, self._run.folder
        self._jobs_by_id = self._jobs_of_qps(workflow.dag.needrun_jobs())
        jobs = self._jobs_by_id.values()
        if not jobs or workflow.touch:
            return
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is not signal.SIG_IGN:
                signal.signal(number, self._stop)
        if workflow.local_exec:
            write_text(folder.main_process_file, str(os.getpid()))
            start_server(folder, {job.action for job in jobs})
        if self._is_filtering:
            cells, logs = len(workspace.cells), workspace.log("any").parent
            say(f"Running the study {workspace.study.name}: {cells:,} cells. The logs are in {logs}.")
            workers = min(workflow.cores, usable_cores()) if workflow.local_exec else workflow.nodes or 1
            unsure = {job for job in jobs if is_unsure(workspace, job)}
            forecast = Forecast({job: self._run.seconds[job] for job in jobs}, workers, unsure)
            self._display = Display(folder, forecast, on_cluster=not workflow.local_exec)

    def _close_display(self) -> None:
        if self._display:
            self._display.close()

    def succeed(self) -> None:
        """End a run that went well with its findings."""
        self._close_display()
        if self._display:
            say(f"Done in {duration(self._display.elapsed)}.")
        summary = self._workspace.folder / SUMMARY
        if Job(Action.REPORT) in self._jobs_of_qps(self._workflow.dag.jobs).values() and summary.exists():
            say(f"\n{summary.read_text(encoding='utf-8')}", sys.stdout)

    def fail(self) -> None:
        """End a run that failed. Repeat the errors that were printed on a node, or among other messages."""
        self._close_display()
        if not (self._is_filtering and self._workflow.local_exec):
            for path in filter(Path.exists, map(self._run.folder.error_file, self._jobs_by_id.values())):
                say(f"\n{path.read_text(encoding='utf-8')}\n")
        if self._is_filtering:
            logs = ", ".join(self._workflow.logger_manager.get_logfile())
            say(f"The run stopped; the same command resumes it. Snakemake's own log is {logs}.")

    def _is_told_already(self, record: logging.LogRecord) -> bool:
        """Return whether this is one of Snakemake's accounts of a failure that the job has told itself."""
        if getattr(record, "event", None) == "job_error":
            job = self._jobs_by_id.get(getattr(record, "jobid", -1))
            return job is not None and self._run.folder.error_file(job).exists()
        text = str(record.msg)
        return step_command(self._run.folder) in text or text.startswith("Exiting because a job")

    def filter(self, record: logging.LogRecord) -> bool:
        """Return whether Snakemake should print the record."""
        event, text = getattr(record, "event", None), str(record.msg)
        # Only a run has this event. `--report`, `--summary` and their like print as they always do.
        self._is_filtering |= event == "workflow_started"
        if not self._is_filtering:
            return True
        if event == "job_finished" and self._display:
            if job := self._jobs_by_id.get(getattr(record, "job_id", -1)):
                self._display.forecast.finished.add(job)
        elif text.startswith(_NOTHING_TO_DO):
            say(text)
            self.succeed()
        elif record.levelno >= logging.WARNING and not (self._is_stopping or self._is_told_already(record)):
            clear_line(sys.stderr)
            return True
        return False
