"""Records which code, packages and machine made a result."""

import os
import platform
import subprocess
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from qps.model.hashing import digest

# Where the checkout is, if the package runs from one.
ROOT = Path(__file__).resolve().parents[2]
PACKAGES = (
    "qps",
    "qiskit",
    "qiskit-aer",
    "qiskit-ibm-runtime",
    "mitiq",
    "numpy",
    "scipy",
    "pandas",
    "pyarrow",
    "snakemake",
    "asv",
)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _git(*arguments: str) -> str | None:
    """Return what git prints in the checkout, or None if it fails."""
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.strip()


def commit() -> str | None:
    """Return the commit of the running code. An installed package has none, even inside a repository."""
    return _git("rev-parse", "HEAD") if (ROOT / ".git").exists() else None


def packages() -> dict[str, str]:
    """Return the versions of Python and of the packages that shape a result."""
    return {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}}


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def machine() -> dict[str, Any]:
    """Describe this machine. Its name is hashed, since tables get published, unless QPS_MACHINE gives one."""
    hardware = {"processor": _processor(), "cores": os.cpu_count(), "system": platform.system()}
    name = os.environ.get("QPS_MACHINE") or digest(platform.node())[:8]
    memory = round(psutil.virtual_memory().total / 2**30)
    return {"id": f"{name}-{digest(hardware)[:4]}", **hardware, "memory_gib": memory}


def collect(study: dict[str, Any]) -> dict[str, Any]:
    """Return the provenance of a table that is made now, for the study with these keys."""
    head = commit()
    return {
        "created": now(),
        "commit": head,
        "dirty": bool(_git("status", "--porcelain", "--", ".", ":!results")) if head else None,
        "packages": packages(),
        "machine": machine(),
        "study": study,
    }
