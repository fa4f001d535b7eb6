"""Whatever has happened to a study's folder, one more run leaves what a run in a fresh folder would.

Each history is a seeded sequence of runs, dry runs, edits, kills, moves and damaged outputs. Snakemake is
driven only through its command, so the same test can be held against any release.
"""

import os
import random
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import qps
from tests.helpers import command, snakemake, write_study

STUDY = ("--configfile", "config/study.yaml")
TABLES = ("counts", "fidelity", "pooled", "resources")


class Killed(BaseException):
    pass


class ThroughSnakemake:
    def run(self, folder):
        snakemake(*STUDY, cwd=folder)

    def dry_run(self, folder):
        snakemake(*STUDY, "--dry-run", cwd=folder)

    def run_with(self, folder, meanwhile):
        """Calls `meanwhile` once the run has begun, with a function that kills it."""
        with (folder / "output.txt").open("w") as output:
            running = subprocess.Popen(
                ["snakemake", "--cores", "1", *STUDY],
                cwd=folder,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        while running.poll() is None and "Running the study" not in (folder / "output.txt").read_text():
            time.sleep(0.05)

        def kill(share):
            with suppress(subprocess.TimeoutExpired):
                running.wait(timeout=8 * share)
            with suppress(ProcessLookupError):
                os.killpg(running.pid, signal.SIGKILL)

        meanwhile(kill)
        running.wait()


class ThroughPython:
    def __init__(self, monkeypatch):
        self.monkeypatch = monkeypatch

    def run(self, folder):
        qps.run(folder / STUDY[1], folder)

    def dry_run(self, folder):
        from qps.store.folders import ResultsFolder
        from qps.study.fingerprints import fingerprints
        from qps.study.freezing import freeze
        from qps.study.workspace import Workspace
        from qps.workflow.stamps import renew_stamps

        workspace = Workspace(freeze(folder / STUDY[1], folder), ResultsFolder.under(folder))
        renew_stamps(workspace, fingerprints(workspace), is_dry_run=True)

    def run_with(self, folder, meanwhile):
        """Calls `meanwhile` at the first write. A kill comes in the middle of one of the later writes."""
        from qps.store import files

        sync, writes_left, to_call = files._sync, [], [meanwhile]

        def watched(path):
            if to_call:
                to_call.pop()(lambda share: writes_left.append(int(30 * share)))
            if writes_left:
                writes_left[0] -= 1
                if writes_left[0] < 0:
                    raise Killed
            sync(path)

        with self.monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(files, "_sync", watched)
            self.run(folder)


class History:
    def __init__(self, driver, seed):
        self.driver, self.random = driver, random.Random(seed)
        self.error, self.b, self.sizes = 0.01, [1, 2, 3], [2, 3]
        self.folder = self.new_folder("first")

    def new_folder(self, name):
        command("qps", "init", name)
        self.save(Path(name))
        return Path(name).absolute()

    def save(self, folder):
        (folder / "config/b.txt").write_text("\n".join(map(str, self.b)))
        noise = {"lab": {"two_qubit": self.error}}
        keys = {"n": self.sizes, "circuits": "hats", "inputs": "file:b.txt", "backends": ["lab", "exact"]}
        write_study(folder / STUDY[1], noise=noise, **keys)

    def run(self):
        self.driver.run(self.folder)

    def dry_run(self):
        self.driver.dry_run(self.folder)

    def edit_the_study(self):
        self.error = self.random.choice([rate for rate in (0.01, 0.02, 0.05) if rate != self.error])
        self.save(self.folder)

    def edit_b(self):
        self.b = [self.random.randint(1, 99) for _ in self.b]
        self.save(self.folder)

    def resize(self):
        self.sizes = [2] if len(self.sizes) > 1 else [2, 3]
        self.save(self.folder)

    def edit_and_dry_run_during_a_run(self):
        self.edit_the_study()
        self.driver.run_with(self.folder, lambda kill: (self.edit_the_study(), self.dry_run()))

    def edit_b_and_undo_it_during_a_run(self):
        self.edit_b()
        before = self.b
        self.driver.run_with(self.folder, lambda kill: self.edit_b())
        self.b = before
        self.save(self.folder)

    def kill(self):
        self.edit_b()
        self.driver.run_with(self.folder, lambda kill: kill(self.random.random()))

    def move(self):
        self.folder = self.folder.rename(f"{self.folder}-moved")

    def damage(self):
        """Cuts a table and a figure short, and one file of the run's own bookkeeping."""
        for pattern in (
            "results/study/*.parquet",
            "results/study/figures/*",
            "results/study/.work/**/*",
            ".snakemake/qps/**/*",
        ):
            if paths := sorted(path for path in self.folder.glob(pattern) if path.is_file()):
                os.truncate(self.random.choice(paths), self.random.choice([0, 9]))

    def check(self):
        self.run()
        self.driver.run(fresh := self.new_folder("fresh"))
        ours, theirs = (folder / "results/study" for folder in (self.folder, fresh))
        for table in TABLES:
            pd.testing.assert_frame_equal(qps.load(ours, table), qps.load(theirs, table), check_exact=True)
        figures = [
            {path.name: path.read_bytes() for path in (f / "figures").iterdir()} for f in (ours, theirs)
        ]
        assert figures[0].keys() == figures[1].keys()
        assert [name for name in figures[0] if figures[0][name] != figures[1][name]] == []


EVENTS = [
    History.dry_run,
    History.edit_the_study,
    History.edit_b,
    History.resize,
    History.edit_and_dry_run_during_a_run,
    History.edit_b_and_undo_it_during_a_run,
    History.kill,
    History.move,
    History.damage,
]


def slow(*seeds):
    return [pytest.param(seed, marks=pytest.mark.slow) for seed in seeds]


def play(driver, seed, length):
    """The last event is never a full edit, which would hide what came before by running everything again."""
    history = History(driver, seed)
    history.run()
    for event in [*history.random.choices([*EVENTS, History.run], k=length - 1), EVENTS[3 + seed % 6]]:
        print(event.__name__)
        event(history)
    history.check()


@pytest.mark.parametrize("seed", [3, 5, *slow(0, 1, 2, 4, *range(6, 30))])
def test_through_python(seed, monkeypatch):
    play(ThroughPython(monkeypatch), seed, length=3 if seed < 6 else 8)


@pytest.mark.parametrize("seed", slow(*range(12)))
def test_through_snakemake(seed):
    play(ThroughSnakemake(), seed, length=1 if seed < 6 else 5)
