"""Runs `measure` in a process that is killed with SIGKILL at its k-th step."""

import os
import signal
from itertools import count
from pathlib import Path

import requests

from qps.devices import submission
from qps.devices.measure import measure


def measure_until(step, folder, environment, cells):
    """A step is the moment before or after each write to the ledger, the submission, or the download."""
    os.chdir(folder)
    os.environ.update(environment)
    submission.POLL_SECONDS = 0.05
    steps = count()

    def perhaps_die():
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def watched(function, matters):
        def wrapper(*arguments, **options):
            if not matters(*arguments):
                return function(*arguments, **options)
            perhaps_die()
            result = function(*arguments, **options)
            perhaps_die()
            return result

        return wrapper

    Path.replace = watched(Path.replace, lambda *paths: True)
    requests.Session.send = watched(
        requests.Session.send, lambda _, request: request.url.endswith(("/jobs", "/results"))
    )
    list(measure(cells, "study", 100, 10))
