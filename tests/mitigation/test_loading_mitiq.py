"""mitiq is loaded only for `zne`, and loading it leaves the caller's process as it was."""

import sys

from tests.helpers import command

SCRIPT = """
import signal, sys, warnings
import matplotlib
from qps.analysis.scoring import score
from qps.experiment.simulate import simulate
from qps.model.cell import Cell

def state():
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    # As a plain dict, since reading the key `backend` would choose one.
    return dict(dict.items(matplotlib.rcParams)), handlers, list(warnings.filters)

cell = Cell(2, "compact", "step", "lab", shots=100, noise='{"two_qubit": 0.01}')
score(*simulate([cell.mitigated("readout")]))
assert "mitiq" not in sys.modules
before = state()
score(*simulate([cell.mitigated("zne")]))
assert "mitiq" in sys.modules
assert state() == before
"""


def test_only_zne_loads_mitiq_and_the_process_stays_as_it_was():
    command(sys.executable, "-c", SCRIPT)
