"""What the user sees of a run: the progress display, all that went wrong, and at the end the findings.

It is a filter on what Snakemake prints, so it needs nothing of the user's Snakefile or profile, and
Snakemake's log file still gets every message. A dry run, `--quiet`, `--verbose`, `--printshellcmds` and
`--logger` leave those messages as they are.
"""

import logging
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from qps.progress import clear_line, say
from qps.study.effort import expected_seconds
from qps.study.job import Action, Job
from qps.workflow.display import Display, duration
from qps.workflow.forecast import Forecast
from qps.workflow.launch import start_server, step_command, usable_cores
from qps.workflow.workspace import Workspace

_PRINTING_HANDLER = "DefaultStreamHandler"
_NOTHING_TO_DO = "Nothing to be done"
_STOPPING = ("Terminating processes", "Will exit after")


class Console(logging.Filter):
    def __init__(self, workflow: Any, workspace: Workspace) -> None:
        super().__init__()
        self._workflow, self._workspace = workflow, workspace
        self._is_filtering = False
        self._display: Display | None = None
        self._jobs_by_id: dict[int, Job] = {}

    def attach(self) -> None:
        settings = self._workflow.output_settings
        if not (settings.quiet or settings.verbose or settings.printshellcmds or settings.debug_dag):
            for handler in logging.getLogger("snakemake.logging").handlers:
                if handler.name == _PRINTING_HANDLER:
                    handler.addFilter(self)

    def _own(self, jobs: Any) -> dict[int, Job]:
        """Ours among Snakemake's jobs, by their numbers. Each is named by its log; a user's rule is not."""
        found, logs = {}, Path(self._workspace.log("any")).parent
        for job in jobs:
            if len(job.log) == 1 and (log := Path(job.log[0])).parent == logs:
                with suppress(ValueError):
                    if self._workspace.has(named := Job.named(log.stem)):
                        found[job.jobid] = named
        return found

    def begin(self) -> None:
        """Snakemake knows what it will run, and is about to start."""
        workflow, workspace = self._workflow, self._workspace
        self._jobs_by_id = self._own(workflow.dag.needrun_jobs())
        jobs = self._jobs_by_id.values()
        if not jobs or workflow.touch:
            return
        if workflow.local_exec:
            start_server(workspace, {job.action for job in jobs})
        if self._is_filtering:
            cells, logs = len(workspace.cells), Path(workspace.log("any")).parent
            say(f"Running the study {workspace.study.name}: {cells:,} cells. The logs are in {logs}.")
            workers = min(workflow.cores, usable_cores()) if workflow.local_exec else workflow.nodes or 1
            forecast = Forecast({job: expected_seconds(workspace, job) for job in jobs}, workers)
            self._display = Display(workspace, forecast, on_cluster=not workflow.local_exec)

    def _close_display(self) -> None:
        if self._display:
            self._display.close()

    def succeed(self) -> None:
        self._close_display()
        if self._display:
            say(f"Done in {duration(self._display.elapsed)}.")
        summary = self._workspace.summary
        if Job(Action.REPORT) in self._own(self._workflow.dag.jobs).values() and summary.exists():
            say(f"\n{summary.read_text(encoding='utf-8')}", sys.stdout)

    def fail(self) -> None:
        """The jobs have told their errors, but on a cluster's node, or among Snakemake's own messages."""
        self._close_display()
        if not (self._is_filtering and self._workflow.local_exec):
            for path in filter(Path.exists, map(self._workspace.error_of, self._jobs_by_id.values())):
                say(f"\n{path.read_text(encoding='utf-8')}\n")
        if self._is_filtering:
            logs = ", ".join(self._workflow.logger_manager.get_logfile())
            say(f"The run stopped; the same command resumes it. Snakemake's own log is {logs}.")

    def _is_told_already(self, record: logging.LogRecord) -> bool:
        """Snakemake's three accounts of a failed job add nothing to the job's own."""
        if getattr(record, "event", None) == "job_error":
            job = self._jobs_by_id.get(getattr(record, "jobid", -1))
            return job is not None and self._workspace.error_of(job).exists()
        text = str(record.msg)
        return step_command(self._workspace) in text or text.startswith("Exiting because a job")

    def filter(self, record: logging.LogRecord) -> bool:
        """Whether Snakemake prints the record."""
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
        elif text.startswith(_STOPPING) or (
            record.levelno >= logging.WARNING and not self._is_told_already(record)
        ):
            clear_line(sys.stderr)
            return True
        return False
