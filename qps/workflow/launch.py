"""How a rule starts its job, and how a run on one machine starts its server (server.py)."""

import atexit
import os
import shlex
import socket
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path

from qps.study.job import Action
from qps.workflow.workspace import Workspace

_CLIENT = Path(__file__).parent / "rules" / "step.py"
_ONE_THREAD = ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR", "RAYON")
# On Ctrl-C it ends without a traceback, and in any case without the slow unloading of its libraries.
_SERVER = """
import contextlib, os, sys
with contextlib.suppress(KeyboardInterrupt):
    from qps.workflow.server import main
    main(*sys.argv[1:])
os._exit(0)
"""


def usable_cores() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def step_command(workspace: Workspace) -> str:
    """The start of a rule's shell command. The job's name and its threads follow."""
    return shlex.join([sys.executable, "-I", "-S", str(_CLIENT), str(workspace.current)])


def start_server(workspace: Workspace, actions: Collection[Action]) -> None:
    """The server lives as long as this process. Where there can be none, each job starts by itself."""
    # Elsewhere, system libraries do not survive a fork.
    if sys.platform != "linux":
        return
    address = workspace.current / "socket"
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(str(address))
            address.chmod(0o600)
            listener.listen(socket.SOMAXCONN)
        except OSError:
            return
        arguments = [str(workspace.current), str(listener.fileno()), *(a for a in Action if a in actions)]
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVER, *arguments],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD},
        )
    # This closes the server's input, and waits for its end.
    atexit.register(server.communicate)
