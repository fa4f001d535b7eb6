"""Loads the libraries once for a whole run, and forks a worker for each job.

Qiskit, SciPy, pandas and Matplotlib take longer to import than most jobs take to run. The server also
keeps the workers to the machine's cores, whatever `--cores` says, and starts the longest first.
launch.py starts it, and rules/step.py is its client: that sends a job's name and gets its exit status.
"""

import gc
import multiprocessing
import signal
import socket
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from qps.study.effort import expected_seconds
from qps.study.job import Action, Job
from qps.workflow import worker
from qps.workflow.launch import usable_cores
from qps.workflow.steps import STEPS
from qps.workflow.workspace import Workspace


@dataclass(eq=False)
class _Request:
    job: Job
    client: socket.socket


def _load(module: str) -> None:
    """A module that does not load fails again in its job, which has a log for the reason."""
    with suppress(Exception):
        import_module(module)
    # The collector would otherwise visit every object again in each worker, and so copy its page.
    gc.freeze()


def _work(workspace: Workspace, job: Job) -> None:
    gc.enable()
    sys.exit(worker.run(workspace, job))


class _Server:
    def __init__(self, workspace: Workspace, listener: socket.socket, actions: list[Action]) -> None:
        self._workspace, self._listener = workspace, listener
        self._waiting: list[_Request] = []
        self._running: dict[_Request, BaseProcess] = {}
        # Loaded while no job waits, so that they are ready when their job comes.
        self._needed_later = [module for action in actions for module in STEPS[action].modules]

    def _accept(self) -> None:
        client, _ = self._listener.accept()
        with client.makefile() as lines:
            name = lines.readline().strip()
        if name:
            self._waiting.append(_Request(Job.named(name), client))
        else:
            client.close()

    def _start_longest(self) -> None:
        request = max(self._waiting, key=lambda one: expected_seconds(self._workspace, one.job))
        self._waiting.remove(request)
        for module in STEPS[request.job.action].modules:
            _load(module)
        process = multiprocessing.get_context("fork").Process(
            target=_work, args=(self._workspace, request.job)
        )
        process.start()
        self._running[request] = process

    def _answer(self, request: _Request) -> None:
        process = self._running.pop(request)
        process.join()
        status = process.exitcode or 0
        if status < 0:
            hint = " The machine may have run out of memory." * (-status == signal.SIGKILL)
            problem = f"The job {request.job.name} was ended by signal {-status}.{hint}"
            worker.complain(self._workspace, request.job, problem, sys.stderr)
        with request.client, suppress(OSError):
            request.client.sendall(f"{abs(status)}\n".encode())

    def _abandon(self, request: _Request) -> None:
        """Its client is gone, so Snakemake has given the job up."""
        if process := self._running.pop(request, None):
            process.terminate()
            process.join()
        else:
            self._waiting.remove(request)
        request.client.close()

    def _handle_events(self, *, block: bool) -> bool:
        """False once the run has ended, which closes the standard input."""
        requests = [*self._waiting, *self._running]
        ends = [process.sentinel for process in self._running.values()]
        sources = [sys.stdin.fileno(), self._listener.fileno(), *(one.client.fileno() for one in requests)]
        ready = wait([*sources, *ends], None if block else 0)
        for request in requests:
            if request in self._running and self._running[request].sentinel in ready:
                self._answer(request)
            elif request.client.fileno() in ready:
                self._abandon(request)
        while wait([self._listener], 0):
            self._accept()
        return sys.stdin.fileno() not in ready

    def serve(self) -> None:
        def can_start() -> bool:
            return bool(self._waiting) and len(self._running) < usable_cores()

        try:
            while self._handle_events(block=not (can_start() or self._needed_later)):
                if can_start():
                    self._start_longest()
                elif self._needed_later:
                    _load(self._needed_later.pop(0))
        finally:
            for request in list(self._running):
                self._abandon(request)


def main(folder: str, descriptor: str, *actions: str) -> None:
    # Imports make many objects and next to no garbage.
    gc.disable()
    listener = socket.socket(fileno=int(descriptor))
    listener.set_inheritable(False)
    _Server(Workspace.saved_in(Path(folder)), listener, [Action(name) for name in actions]).serve()
