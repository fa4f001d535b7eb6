"""Tells Snakemake which jobs to run again, since it sees neither imported code nor settings.

Each job has a stamp file among its inputs. The stamp is rewritten when the job's output is not current
(study/receipts.py), and Snakemake then reruns the job and all that follows from it. The stamps live in
.snakemake/, so deleting that folder runs everything again.
"""

import atexit
import shutil
import tempfile
from pathlib import Path

from qps.store.files import write_text
from qps.store.provenance import now
from qps.study.job import Job
from qps.study.receipts import is_current
from qps.study.workspace import Workspace
from qps.workflow.run_folder import state_folder


def stamp_files(workspace: Workspace) -> dict[Job, Path]:
    """Return the path of each job's stamp."""
    return {job: state_folder(workspace.study.name) / "stamps" / job.name for job in workspace.jobs}


def renew_stamps(workspace: Workspace, fingerprints: dict[Job, str], *, is_dry_run: bool) -> dict[Job, Path]:
    """Write a new stamp for each job that must run, and return the paths of all stamps.

    A dry run writes its new stamps to a temporary folder. It thus shows what a run would do, and cannot
    change what any run does.
    """
    stamps = stamp_files(workspace)
    due = [
        job
        for job, stamp in stamps.items()
        if not (stamp.is_file() and is_current(workspace, job, fingerprints[job]))
    ]
    if is_dry_run:
        scratch = Path(tempfile.mkdtemp(prefix="qps-dry-run-"))
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        stamps |= {job: scratch / job.name for job in due}
    for job in due:
        # The time makes each new stamp differ from the last, since Snakemake compares small files by content.
        write_text(stamps[job], f"{fingerprints[job]} {now()}\n")
    return stamps
