"""What happens when Snakemake reads the rules: the study is frozen, and the jobs that must run are marked."""

import sys
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from qps.errors import QpsError
from qps.study.fingerprints import fingerprints
from qps.study.freezing import freeze
from qps.study.job import Job
from qps.study.job_seconds import expected_seconds
from qps.study.obstacles import obstacles, what_is_read
from qps.study.receipts import lock_study
from qps.study.workspace import Workspace
from qps.workflow.run_folder import RESULTS, RunFolder
from qps.workflow.stamps import renew_stamps, stamp_files

# The key of --config by which a job on a cluster finds the frozen study.
FROZEN_KEY = "qps_frozen_study"
# It holds the study's lock for as long as Snakemake's process lives.
_until_exit = ExitStack()


@dataclass(eq=False)
class SnakemakeRun:
    """What the rules need to know: the jobs of the study, their files, and how long they should take."""

    workspace: Workspace
    stamps: dict[Job, Path]

    @cached_property
    def folder(self) -> RunFolder:
        return RunFolder.of_study(self.workspace.study.name)

    @cached_property
    def seconds(self) -> dict[Job, float]:
        """The expected seconds of each job."""
        return expected_seconds(self.workspace)

    def path(self, name: str) -> str:
        """Return the path of a file of the study's folder, as Snakemake names it."""
        return str(self.workspace.folder / name)

    def inputs(self, job: Job) -> list[str]:
        """Return the inputs of a job's rule: the files that it reads, and its stamp."""
        return [*map(self.path, self.workspace.files_of(job).inputs), str(self.stamps[job])]

    def outputs(self, job: Job) -> list[str]:
        """Return the outputs of a job's rule."""
        return [self.path(name) for name in self.workspace.files_of(job).outputs]

    def log(self, job: Job) -> str:
        return str(self.workspace.log(job.name))


def _overrides(settings: Any) -> dict[str, Any]:
    """Return the keys of --config. A number is taken as it was typed: Snakemake reads 2031_07 as 203107."""
    overrides = dict(settings.config or {})
    for argument in settings.config_args or ():
        key, _, typed = str(argument).partition("=")
        if isinstance(overrides.get(key), int | float):
            overrides[key] = typed
    return overrides


def _frozen_workspace(settings: Any, default_study: str) -> Workspace:
    """Read and freeze the study. Snakemake's own reading would merge two studies and miss a doubled key."""
    overrides = _overrides(settings)
    if len(settings.configfiles) + ("study" in overrides) > 1:
        raise QpsError("Name one study: studies replace the default, and do not merge.")
    path = overrides.pop("study", None) or next(iter(settings.configfiles), default_study)
    return Workspace(freeze(Path(str(path)), overrides=overrides), RESULTS)


def _start_main_process(workflow: Any, default_study: str) -> SnakemakeRun:
    """Freeze the study, wait for its lock, and mark the jobs that must run."""
    settings, is_dry_run = workflow.config_settings, workflow.output_settings.dryrun
    workspace = _frozen_workspace(settings, default_study)
    obstacles(workspace.frozen)
    for line in [*what_is_read(workspace.frozen), *filter(None, [workspace.why_untimed])]:
        print(line, file=sys.stderr)
    if not is_dry_run:
        _until_exit.enter_context(lock_study(workspace))
    by_job = fingerprints(workspace)
    run = SnakemakeRun(workspace, renew_stamps(workspace, by_job, is_dry_run=is_dry_run))
    if not is_dry_run:
        run.folder.begin(workspace.frozen, by_job)
        # A job on a cluster starts Snakemake anew with these arguments. It must not read the user's file.
        settings.configfiles, settings.config_args = [], [f"{FROZEN_KEY}={run.folder.path}"]
    return run


def start(workflow: Any, default_study: str) -> SnakemakeRun:
    """Prepare a run, or in the process of one job find the run that it belongs to."""
    try:
        if run_folder := (workflow.config_settings.config or {}).get(FROZEN_KEY):
            workspace = RunFolder(Path(run_folder)).workspace
            run = SnakemakeRun(workspace, stamp_files(workspace))
        else:
            run = _start_main_process(workflow, default_study)
    except QpsError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    # A user's own rules find the checked study here.
    workflow.config.clear()
    workflow.config.update(run.workspace.study.model_dump(mode="json"))
    return run
