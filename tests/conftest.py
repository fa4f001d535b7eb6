import os
import sys
from pathlib import Path

import pytest

from tests.guard import sitecustomize

for name in list(os.environ):
    if name.startswith("QISKIT_IBM_") or name.lower().endswith("_proxy"):
        del os.environ[name]
os.environ.update(
    PYTHONPATH=str(Path(sitecustomize.__file__).parent),
    PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    RAYON_NUM_THREADS="1",
)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def service(tmp_path, monkeypatch):
    """The stand-in for IBM's service, with the real client pointed at it."""
    from qiskit_ibm_runtime.accounts import management

    from tests.standin import StandIn

    monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(tmp_path / "no-account.json"))
    with StandIn() as standin:
        for name, value in standin.environment(tmp_path).items():
            monkeypatch.setenv(name, value)
        yield standin
