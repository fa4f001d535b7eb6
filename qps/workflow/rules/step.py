"""The command of every rule: `step.py FOLDER JOB THREADS`, where FOLDER is the `RunFolder`.

It hands the job to the run's server (server.py), and waits for the exit status. Without a server, as on
a cluster's node, it becomes the worker itself. It imports next to nothing, and so starts at once.
"""

import os
import signal
import socket
import sys

INTERRUPTED, SERVER_LOST = 130, -1


def connect(folder: str) -> socket.socket | None:
    """Return a connection to the run's server, or None if there is no server."""
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(f"{folder}/socket")
    except OSError:
        connection.close()
        return None
    return connection


def delegate(connection: socket.socket, job: str) -> int:
    """Let the server do the job, and return its exit status."""
    # Ctrl-C reaches the worker too, and Snakemake must wait until that has ended.
    interrupts: list[int] = []
    signal.signal(signal.SIGINT, lambda number, frame: interrupts.append(number))
    try:
        connection.sendall(f"{job}\n".encode())
        return int(connection.makefile().readline())
    except (OSError, ValueError):
        return INTERRUPTED if interrupts else SERVER_LOST


def main(folder: str, job: str, threads: str) -> None:
    """Do the job through the server, or else become its worker."""
    # The server's libraries have one thread. And money is spent only in a process of its own.
    if threads == "1" and job != "devices" and (connection := connect(folder)):
        status = delegate(connection, job)
        if status == SERVER_LOST:
            message = f"Error: The job {job} lost the process that ran it, which may have been killed."
            print(message, file=sys.stderr)
            with open(f"{folder}/{job}.error", "w") as error_file:  # noqa: PTH123
                error_file.write(message)
        sys.exit(abs(status))
    # Snakemake sets the thread counts of OpenMP and BLAS, but not that of Qiskit's Rust code.
    os.environ["RAYON_NUM_THREADS"] = threads
    os.execv(sys.executable, [sys.executable, "-P", "-m", "qps.workflow.worker", folder, job])


if __name__ == "__main__":
    main(*sys.argv[1:])
