"""Worker processes for `qps.run(..., cores=N)`.

loky starts each one as a fresh interpreter. A fork of the caller would hang in Qiskit's threads, and
Python's own `spawn` would run the caller's script again.
"""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import as_completed
from contextlib import contextmanager

from loky import BrokenProcessPool, ProcessPoolExecutor

from qps.errors import QpsError
from qps.store.folders import ResultsFolder
from qps.study.frozen import FrozenStudy
from qps.study.job import Job
from qps.study.processes import WORKER_ENVIRONMENT, end_with
from qps.study.receipts import run_job
from qps.study.workspace import Workspace

# In a worker: the one workspace of the run that it serves.
_served: list[Workspace] = []


def _start_worker(frozen: FrozenStudy, results: ResultsFolder | None, caller: int) -> None:
    end_with(caller)
    _served.append(Workspace(frozen, results))


def _work(job: Job, fingerprint: str, inputs: dict[str, bytes]) -> dict[str, bytes]:
    """Do a job in a worker. For a run in memory, the tables that it reads and writes travel as bytes."""
    (workspace,) = _served
    workspace.tables.in_memory.clear()
    workspace.tables.in_memory.update(inputs)
    run_job(workspace, job, fingerprint)
    return {name: content for name, content in workspace.tables.in_memory.items() if name not in inputs}


class WorkerPool:
    """Runs the jobs of one workspace side by side."""

    def __init__(self, workspace: Workspace, executor: ProcessPoolExecutor) -> None:
        self._workspace, self._executor = workspace, executor

    def run(self, fingerprints: Mapping[Job, str]) -> Iterator[Job]:
        """Start the jobs in their order, and yield each one when it has finished."""
        in_memory, running = self._workspace.tables.in_memory, {}
        for job, fingerprint in fingerprints.items():
            inputs = {
                name: in_memory[name] for name in self._workspace.files_of(job).inputs if name in in_memory
            }
            running[self._executor.submit(_work, job, fingerprint, inputs)] = job
        for future in as_completed(running):
            try:
                in_memory.update(future.result())
            except BrokenProcessPool:
                raise QpsError(
                    "A worker was killed, perhaps for lack of memory. Try fewer `cores`."
                ) from None
            yield running[future]


@contextmanager
def worker_pool(workspace: Workspace, cores: int) -> Iterator[WorkerPool]:
    """Start workers for a run, and end them when it ends, however it does."""
    arguments = (workspace.frozen, workspace.results, os.getpid())
    executor = ProcessPoolExecutor(
        cores, initializer=_start_worker, initargs=arguments, env=WORKER_ENVIRONMENT
    )
    try:
        yield WorkerPool(workspace, executor)
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise
    executor.shutdown()
