"""Runs a study in a process of its own, which SIGKILL may end at a step."""

import os
import signal
from pathlib import Path

from qps.ibm import clock
from qps.ibm.measure import measure
from qps.study.expansion import cells_of
from qps.study.schema import read_study
from tests.ibm.user import at_each_step


def measure_until(step, folder, environment):
    os.chdir(folder)
    os.environ.update(environment)
    clock.FIRST_PAUSE_SECONDS = 0.05

    def perhaps_die(name):
        if name == step:
            os.kill(os.getpid(), signal.SIGKILL)

    study = read_study(Path("study.yaml"))
    with at_each_step(perhaps_die):
        list(measure(cells_of(study), study.name, study.budget, 10, Path("results/jobs")))
