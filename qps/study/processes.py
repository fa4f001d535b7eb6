"""What the worker processes of `qps.run` and of Snakemake have in common."""

import os
import sys
import threading
import time

import psutil

# A worker runs on one core, so its numerical libraries get one thread each.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR", "RAYON")}
# Arrow and Qiskit each allocate with mimalloc, which by default reserves 1 GiB of addresses. Where a cluster
# limits the address space, that leaves a worker no room even for a thread.
WORKER_ENVIRONMENT = ONE_THREAD | {"MIMALLOC_ARENA_RESERVE": "64MiB"}
SECONDS_BETWEEN_LOOKS = 0.5


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _is_alive(process_id: int) -> bool:
    try:
        return bool(psutil.Process(process_id).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def end_with(process_id: int) -> None:
    """Make this process, and all that it has started, end as soon as another process does."""

    def watch() -> None:
        while _is_alive(process_id):
            time.sleep(SECONDS_BETWEEN_LOOKS)
        terminate_children()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def terminate_children() -> None:
    """Ask every process that this one has started, directly or not, to end."""
    for child in psutil.Process().children(recursive=True):
        try:
            child.terminate()
        except psutil.NoSuchProcess:
            continue
