"""The settings of worker processes."""

import os
import sys

import pytest

from qps.study.processes import WORKER_ENVIRONMENT
from tests.helpers import command

ADDRESS_SPACE = """
import psutil, pyarrow, qiskit
pyarrow.array(range(99999)), qiskit.QuantumCircuit(2).h(0)
print(psutil.Process().memory_info().vms)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems count addresses in other ways")
def test_a_worker_fits_a_limit_on_its_address_space():
    assert int(command(sys.executable, "-c", ADDRESS_SPACE, env=os.environ | WORKER_ENVIRONMENT)) < 2**30
