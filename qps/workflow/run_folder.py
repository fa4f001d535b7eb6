"""The folder through which a Snakemake run and its jobs talk to each other.

The main process puts the frozen study there, and the jobs leave their progress and their errors.
"""

import json
import shutil
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from qps.model.hashing import digest
from qps.store.files import write_text
from qps.store.folders import ResultsFolder
from qps.study.frozen import FrozenStudy
from qps.study.job import Job
from qps.study.workspace import Progress, Workspace

# Jobs run in Snakemake's working directory, and its files are named relative to that.
RESULTS = ResultsFolder.under(Path())
SECONDS_BETWEEN_NOTES = 0.25


def state_folder(study_name: str) -> Path:
    """Return the folder of a study's stamps and run folder. It is short, since it holds a socket."""
    return Path(".snakemake") / "qps" / digest(study_name)


@dataclass(eq=False)
class RunFolder:
    """The files that belong to the current run of one study."""

    path: Path
    _last_note: float = 0.0

    @classmethod
    def of_study(cls, name: str) -> "RunFolder":
        return cls(state_folder(name) / "current")

    def begin(self, frozen: FrozenStudy, fingerprints: dict[Job, str]) -> None:
        """Clear what the last run left, and store what the jobs of this run need."""
        shutil.rmtree(self.path, ignore_errors=True)
        frozen.save(self.path)
        by_name = {job.name: fingerprint for job, fingerprint in fingerprints.items()}
        write_text(self.path / "fingerprints.json", json.dumps(by_name))

    @cached_property
    def workspace(self) -> Workspace:
        """The study as it was frozen when the run began."""
        return Workspace(FrozenStudy.load(self.path), RESULTS, self.note_progress)

    def fingerprint(self, job: Job) -> str:
        """Return the job's fingerprint as it was when the run began."""
        return str(json.loads((self.path / "fingerprints.json").read_bytes())[job.name])

    @property
    def main_process_file(self) -> Path:
        """The file with the id of Snakemake's process. It exists only if the jobs run on the same machine."""
        return self.path / "main-process"

    def error_file(self, job: Job) -> Path:
        """Return the file in which a job that failed leaves its message."""
        return self.path / f"{job.name}.error"

    def note_progress(self, job: Job, progress: Progress) -> None:
        """Tell the display how far a job is. Notes that follow each other closely are dropped."""
        if not progress.share or time.monotonic() > self._last_note + SECONDS_BETWEEN_NOTES:
            self._last_note = time.monotonic()
            # No job may fail for the display's sake.
            with suppress(OSError):
                (self.path / f"{job.name}.progress").write_text(json.dumps(asdict(progress)))

    def progress_of(self, job: Job) -> Progress:
        """Return what `note_progress` was told.

        Raises:
            OSError: If the job has not begun.
            ValueError: If its note is being written just now.
        """
        return Progress(**json.loads((self.path / f"{job.name}.progress").read_text()))
