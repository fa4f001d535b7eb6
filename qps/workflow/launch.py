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
from qps.study.processes import WORKER_ENVIRONMENT
from qps.workflow.run_folder import RunFolder

_CLIENT = Path(__file__).parent / "rules" / "step.py"
# On Ctrl-C the server ends without a traceback, and in any case without the slow unloading of its libraries.
_SERVER = """
import contextlib, os, sys
with contextlib.suppress(KeyboardInterrupt):
    from qps.workflow.server import main
    main(*sys.argv[1:])
os._exit(0)
"""


def step_command(folder: RunFolder) -> str:
    """Return the start of a rule's shell command. The job's name and its threads follow."""
    return shlex.join([sys.executable, "-I", "-S", str(_CLIENT), str(folder.path)])


def start_server(folder: RunFolder, actions: Collection[Action]) -> None:
    """Start a server that lives as long as this process. Where that fails, each job starts by itself."""
    # Elsewhere, system libraries do not survive a fork.
    if sys.platform != "linux":
        return
    address = folder.path / "socket"
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(str(address))
            address.chmod(0o600)
            listener.listen(socket.SOMAXCONN)
        except OSError:
            return
        in_order = [action for action in Action if action in actions]
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVER, str(folder.path), str(listener.fileno()), *in_order],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | WORKER_ENVIRONMENT,
        )
    # This closes the server's input, and waits for its end.
    atexit.register(server.communicate)
