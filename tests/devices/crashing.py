"""Runs a study in a process of its own, which SIGKILL may end at a step."""

import os
import signal
from pathlib import Path

from qps.devices import clock
from qps.devices.measure import measure
from qps.workflow.cells import cells_of
from qps.workflow.study import read_study
from tests.devices.user import at_each_step


def measure_until(step, folder, environment):
    os.chdir(folder)
    os.environ.update(environment)
    clock.FIRST_PAUSE_SECONDS = 0.05

    def perhaps_die(name):
        if name == step:
            os.kill(os.getpid(), signal.SIGKILL)

    study = read_study(Path("study.yaml"))
    with at_each_step(perhaps_die):
        list(measure(cells_of(study), study.name, study.budget, 10))
