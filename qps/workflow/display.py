"""The one progress display of a run: a bar on a terminal, and elsewhere a line for each tenth."""

import sys
import threading
import time
from contextlib import suppress

from tqdm import tqdm

from qps.progress import duration, say
from qps.study.job import Action, Job
from qps.workflow.forecast import Forecast
from qps.workflow.run_folder import RunFolder

REFRESH_SECONDS = 0.5
# Without a terminal: at most so many lines, and at least so far apart.
LINES, SECONDS_BETWEEN_LINES = 10, 5.0

_DOING = {
    Action.DEVICES: "measuring on the device",
    Action.COUNTS: "simulating",
    Action.SCORES: "scoring",
    Action.TABLES: "writing the tables",
    Action.RESOURCES: "counting gates",
    Action.EVIDENCE: "checking the paper",
    Action.CLAIMS: "checking the paper",
    Action.TIMING: "timing",
    Action.FIGURES: "drawing",
    Action.REPORT: "writing the report",
}


class Display:
    """Follows the jobs' notes of progress, in a thread of its own."""

    def __init__(self, folder: RunFolder, forecast: Forecast, *, on_cluster: bool) -> None:
        self._folder, self.forecast, self._on_cluster = folder, forecast, on_cluster
        self._began, self._ended = time.monotonic(), threading.Event()
        self._bar = tqdm(
            total=1.0,
            bar_format="{percentage:3.0f}% |{bar:20}| {desc}",
            dynamic_ncols=True,
            leave=False,
            disable=None,
        )
        self._lines_printed, self._last_line = 0, 0.0
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def _status(self) -> str:
        """Return the time that is left, and what the running jobs do."""
        actions = {job.action for job in self.forecast.running}
        doing = ", ".join(dict.fromkeys(text for action, text in _DOING.items() if action in actions))
        awaits_device = Job(Action.DEVICES) in self.forecast.expected.keys() - self.forecast.finished
        queue = ", and the time in the queue" if awaits_device or self._on_cluster else ""
        about = "at least" if self.forecast.is_lower_bound else "about"
        left = f"{about} {duration(self.forecast.seconds_left(self.elapsed))} left{queue}"
        return f"{left}: {doing}" if doing else left

    def _read_progress(self) -> None:
        for job in self.forecast.expected.keys() - self.forecast.finished:
            # A job that has not begun has no note.
            with suppress(OSError, ValueError):
                self.forecast.note(job, self._folder.progress_of(job), self.elapsed)

    def _follow(self) -> None:
        """Refresh the display until it is closed."""
        while not self._ended.wait(REFRESH_SECONDS):
            self._read_progress()
            share = self.forecast.share_done()
            if not self._bar.disable:
                self._bar.n = share
                self._bar.set_description_str(self._status())
            elif (
                share * LINES > self._lines_printed and self.elapsed > self._last_line + SECONDS_BETWEEN_LINES
            ):
                self._lines_printed, self._last_line = int(share * LINES) + 1, self.elapsed
                say(f"{share:4.0%} done, {self._status()}", sys.stderr)

    def close(self) -> None:
        self._ended.set()
        self._thread.join()
        self._bar.close()
