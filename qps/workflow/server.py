"""Loads the libraries once for a whole run, and forks a worker for each job.

Qiskit, SciPy, pandas and Matplotlib take longer to import than most jobs take to run. The server also
keeps the workers to the machine's cores, whatever `--cores` says, and starts the longest job first.
launch.py starts it, and rules/step.py is its client: that sends a job's name and gets its exit status.
"""

import gc
import multiprocessing
import os
import signal
import socket
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from qps.model.names import TechniqueName
from qps.study.job import Action, Job
from qps.study.job_seconds import expected_seconds
from qps.study.processes import end_with, usable_cores
from qps.workflow import worker
from qps.workflow.run_folder import RunFolder

# PyArrow loads pandas as soon as it builds a table.
_WRITING = ("pandas",)
# Qiskit loads every installed plugin when it first transpiles, and the IBM client is a large one.
_TRANSPILING = ("qiskit", "qiskit_ibm_runtime", *_WRITING)
# The slow modules that each kind of job imports.
MODULES = {
    Action.COUNTS: ("qps.experiment.simulate", *_TRANSPILING),
    Action.SCORES: ("qps.analysis.pooling", *_WRITING),
    Action.RESOURCES: _TRANSPILING,
    Action.EVIDENCE: ("qps.paper.evidence", *_TRANSPILING),
    Action.CLAIMS: _WRITING,
    Action.FIGURES: ("qps.report.rendering", "matplotlib.backends.backend_pdf", "fontTools.subset"),
    Action.REPORT: ("qps.report.page", "qps.report.summary"),
}
# What the jobs with cells import besides, if one of their cells uses ZNE.
ZNE_MODULES = ("qps.mitigation.from_mitiq",)
MAX_NAME_BYTES = 256


@dataclass(eq=False)
class _Client:
    """The process of one rule. Its job is known once it has sent a whole line."""

    connection: socket.socket
    received: bytes = b""
    job: Job | None = None
    worker: BaseProcess | None = None


def _load(module: str) -> None:
    """Import a module. If that fails, it fails again in its job, which has a log for the reason."""
    with suppress(Exception):
        import_module(module)
    # The collector would otherwise visit every object again in each worker, and so copy its page.
    gc.freeze()


class _Server:
    """Takes the requests of the rules' processes, and runs each job in a forked worker."""

    def __init__(self, folder: RunFolder, listener: socket.socket, actions: list[Action]) -> None:
        self._folder, self._listener = folder, listener
        self._seconds = expected_seconds(folder.workspace)
        self._jobs = {job.name.encode(): job for job in self._seconds}
        self._clients: list[_Client] = []
        # These are loaded while no job waits, so that they are ready when their job comes.
        self._needed_later = [module for action in actions for module in MODULES.get(action, ())]

    def _modules_of(self, job: Job) -> tuple[str, ...]:
        """Return the slow modules that a job imports."""
        cells = self._folder.workspace.cells_of(job) if job.action in (Action.COUNTS, Action.SCORES) else []
        uses_zne = any(TechniqueName.ZNE in cell.techniques for cell in cells)
        return (*MODULES.get(job.action, ()), *(ZNE_MODULES if uses_zne else ()))

    def _work(self, job: Job, server_id: int) -> None:
        """Do a job, in the forked worker."""
        # If the server dies, its clients must find their connections closed.
        for connection in (self._listener, *(client.connection for client in self._clients)):
            connection.close()
        end_with(server_id)
        gc.enable()
        sys.exit(worker.run(self._folder, job))

    def _next_to_start(self) -> _Client | None:
        """Return the client with the longest waiting job, if a core is free."""
        if sum(client.worker is not None for client in self._clients) >= usable_cores():
            return None
        waiting = {
            client: self._seconds[client.job] for client in self._clients if client.job and not client.worker
        }
        return max(waiting, key=waiting.__getitem__, default=None)

    def _start(self, client: _Client) -> None:
        """Fork a worker for a client's job, after loading the modules that it needs."""
        assert client.job
        for module in self._modules_of(client.job):
            _load(module)
        client.worker = multiprocessing.get_context("fork").Process(
            target=self._work, args=(client.job, os.getpid())
        )
        client.worker.start()

    def _answer(self, client: _Client) -> None:
        """Send the exit status of a worker that has ended to its client."""
        assert client.job and client.worker
        client.worker.join()
        status = client.worker.exitcode or 0
        if status < 0:
            hint = " The machine may have run out of memory." if -status == signal.SIGKILL else ""
            problem = f"The job {client.job.name} was ended by signal {-status}.{hint}"
            worker.complain(self._folder, client.job, problem, sys.stderr)
        with suppress(OSError):
            client.connection.sendall(f"{abs(status)}\n".encode())
        self._drop(client)

    def _drop(self, client: _Client) -> None:
        """Forget a client, and end its worker if that still runs."""
        if client.worker:
            client.worker.terminate()
            client.worker.join()
        client.connection.close()
        self._clients.remove(client)

    def _receive(self, client: _Client) -> None:
        """Take what a client has sent, without waiting for more. One that hangs up has given its job up."""
        data = b""
        with suppress(OSError):
            data = client.connection.recv(MAX_NAME_BYTES)
        client.received += data
        name, line_end, _ = client.received.partition(b"\n")
        if not data or len(client.received) > MAX_NAME_BYTES or (line_end and name not in self._jobs):
            self._drop(client)
        elif line_end:
            client.job = self._jobs[name]

    def _handle_events(self, *, block: bool) -> bool:
        """Serve all that has happened. Return False once the run has ended, which closes standard input."""
        while wait([self._listener], 0):
            self._clients.append(_Client(self._listener.accept()[0]))
        watched = [sys.stdin.fileno(), self._listener.fileno()]
        watched += [client.connection.fileno() for client in self._clients]
        watched += [client.worker.sentinel for client in self._clients if client.worker]
        ready = wait(watched, None if block else 0)
        for client in list(self._clients):
            if client.worker and client.worker.sentinel in ready:
                self._answer(client)
            elif client.connection.fileno() in ready:
                self._receive(client)
        return sys.stdin.fileno() not in ready

    def serve(self) -> None:
        """Run jobs until the run ends."""
        try:
            while self._handle_events(block=not (self._next_to_start() or self._needed_later)):
                if client := self._next_to_start():
                    self._start(client)
                elif self._needed_later:
                    _load(self._needed_later.pop(0))
        finally:
            for client in list(self._clients):
                self._drop(client)


def main(folder: str, descriptor: str, *actions: str) -> None:
    """Serve on the socket that launch.py has opened. `actions` are the kinds of job that will come."""
    # Imports make many objects and next to no garbage.
    gc.disable()
    listener = socket.socket(fileno=int(descriptor))
    listener.set_inheritable(False)
    _Server(RunFolder(Path(folder)), listener, [Action(name) for name in actions]).serve()
