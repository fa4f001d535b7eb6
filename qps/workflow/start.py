"""What happens when Snakemake reads the rules."""

import sys
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from qps.errors import QpsError
from qps.study.expansion import obstacles
from qps.study.inputs import what_is_read
from qps.study.schema import read_study
from qps.workflow.console import Console
from qps.workflow.stamps import write_stamps
from qps.workflow.workspace import Workspace

_HELD: list[FileLock] = []


def _lock_study(workspace: Workspace) -> None:
    """One run of a study at a time. Unlike Snakemake's own lock, this one ends with a killed process."""
    path = Path(workspace.stamp("lock"))
    path.parent.mkdir(parents=True, exist_ok=True)
    _HELD.append(lock := FileLock(path))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another run of the study {workspace.study.name}.", file=sys.stderr)
        lock.acquire()


def _prepare(workspace: Workspace, *, is_dry_run: bool) -> None:
    obstacles(workspace.cells)
    for line in what_is_read(workspace.cells):
        print(line, file=sys.stderr)
    if not is_dry_run:
        _lock_study(workspace)
        workspace.save()
    write_stamps(workspace)
    if workspace.study.timing and workspace.why_untimed:
        print(workspace.why_untimed, file=sys.stderr)


def start(workflow: Any, default_study: str) -> tuple[Workspace, Console]:
    """Snakemake would merge studies and miss a doubled key, so the file is read again here."""
    settings, is_dry_run = workflow.config_settings, workflow.output_settings.dryrun
    overrides = dict(settings.config or {})
    try:
        if len(settings.configfiles) + ("study" in overrides) > 1:
            raise QpsError("Name one study: studies replace the default, and do not merge.")
        path = overrides.pop("study", None) or next(iter(settings.configfiles), default_study)
        workspace = Workspace(read_study(Path(path), overrides))
        if workflow.is_main_process:
            _prepare(workspace, is_dry_run=is_dry_run)
    except QpsError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    # A user's own rules find the checked study here.
    workflow.config.clear()
    workflow.config.update(workspace.study.model_dump(mode="json"))
    console = Console(workflow, workspace)
    if workflow.is_main_process and not is_dry_run:
        console.attach()
    return workspace, console
