"""A user of qps in front of the stand-in: edits a study, plans it, runs it and looks at its jobs.

Time is the stand-in's. A pause or a timeout moves its clock on, so no test waits.
"""

import http.client
import json
import select
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest
import requests
import yaml
from click.testing import CliRunner
from qiskit_ibm_runtime.accounts import management
from urllib3.util.retry import Retry

from qps.analysis.scoring import score
from qps.cli import qps as cli
from qps.ibm import clock
from qps.ibm.measure import measure
from qps.study.freezing import freeze
from tests.helpers import LEDGER
from tests.standin import TOKEN, StandIn

STUDY = Path("study.yaml")
SWEEP = {"n": 2, "circuits": "synthesized", "inputs": "step", "backends": "ibm_small", "shots": 200}


class Killed(BaseException):
    """Ends a run at once, past every handler of errors."""


class WaitsForEver(BaseException):
    """A request without a timeout has met a silent server."""


def _use_clock_of(service, patch):
    def skip(seconds):
        service.skipped += seconds

    patch.setattr(clock, "monotonic", service.now)
    patch.setattr(clock, "sleep", skip)


def _skip_silences(service, patch):
    """Once the stand-in has gone silent, the request's timeout passes in an instant."""
    plain = http.client.HTTPConnection.getresponse

    def getresponse(connection):
        while not select.select([connection.sock], [], [], 0.002)[0]:
            if service.silent.is_set():
                service.silent.clear()
                if connection.sock.gettimeout() is None:
                    raise WaitsForEver
                service.skipped += connection.sock.gettimeout()
                connection.sock.settimeout(0.001)
                break
        return plain(connection)

    patch.setattr(http.client.HTTPConnection, "getresponse", getresponse)
    patch.setattr(Retry, "sleep", lambda retry, response=None: None)


@contextmanager
def at_each_step(action):
    """Calls `action` with the step's name before and after each write, submission and download."""

    def watched(function, name_of):
        def wrapper(*arguments, **options):
            if not (name := name_of(*arguments)):
                return function(*arguments, **options)
            action(f"before {name}")
            result = function(*arguments, **options)
            action(f"after {name}")
            return result

        return wrapper

    def request_name(session, request):
        return {"jobs": "the upload", "results": "the download"}.get(request.url.rpartition("/")[2])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", watched(Path.replace, lambda _, path: Path(path).name))
        patch.setattr(requests.Session, "send", watched(requests.Session.send, request_name))
        yield


class User:
    def __init__(self, service, patch):
        self.service, self.patch = service, patch
        self.keys, self.sweep = {"name": "study", "paper": False, "budget": 100}, dict(SWEEP)
        self.edit()

    def edit(self, **changes):
        for key, value in changes.items():
            is_top = key in ("name", "budget", "seed", "measurements", "rehearse")
            (self.keys if is_top else self.sweep)[key] = value
        STUDY.write_text(yaml.safe_dump({**self.keys, "sweeps": [self.sweep]}))
        return self

    def run(self, wait=0):
        """The rows of fidelity.parquet."""
        frozen = freeze(STUDY)
        records = measure(frozen.cells, frozen.study.name, frozen.study.budget, wait, LEDGER, frozen.contents)
        return [score(record).columns() for record in records]

    def statuses(self, wait=0):
        return [row["status"] for row in self.run(wait)]

    def run_until(self, step):
        """A run that is killed at a step, given by its name or its number. False if it ends before that."""
        steps = count()

        def perhaps_die(name):
            if step in (name, next(steps)):
                raise Killed

        try:
            with at_each_step(perhaps_die):
                self.run()
        except Killed:
            return True
        return False

    def command(self, *arguments):
        return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)

    def plan(self, *options):
        return json.loads(self.command("plan", STUDY, "--json", *options).stdout)

    def warnings(self, *options):
        return " ".join(self.plan(*options)["warnings"])

    def jobs(self, *options):
        done = self.command("jobs", "--json", *options)
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)


@contextmanager
def user_in(folder):
    with pytest.MonkeyPatch.context() as patch, StandIn() as service:
        patch.chdir(folder)
        patch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(folder / "no-account.json"))
        for name, value in service.environment(folder).items():
            patch.setenv(name, value)
        _use_clock_of(service, patch)
        _skip_silences(service, patch)
        yield User(service, patch)


def assert_no_token(*texts):
    files = [path.read_bytes() for path in Path().rglob("*") if path.is_file()]
    assert not any(TOKEN.encode() in content for content in [*files, *(text.encode() for text in texts)])
