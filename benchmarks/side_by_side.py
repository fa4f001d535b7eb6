"""Our fast paths against the libraries' general ones, each pair timed in one process on one thread.

A ratio is our time over theirs. These numbers are single measurements, and raise no alarm.
"""

import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np
from qiskit import QuantumCircuit
from scipy.fft import dst, dstn

import qps
from qps.analysis.scoring import score
from qps.circuits.preparation import prepare
from qps.circuits.resources import lower
from qps.experiment.simulate import simulate
from qps.poisson.grid import Grid, eigenvalues, normalised
from qps.simulators.exact.run import run
from qps.simulators.tensors.order import forget_orders

from .common import random_input, sweep, unit

MINUTE = 60
# Each n adds three qubits and more gates, so it takes at least this many times as long as the last.
GROWTH = 4
METHODS = ["statevector", "matrix_product_state"]
# For each method: the largest n that it finishes in a minute, its seconds, and those of `exact`.
Race = dict[str, tuple[int, float, float]]


def _seconds(work: Callable[[], object]) -> float:
    """Return the CPU seconds of one call."""
    start = time.process_time()
    work()
    return time.process_time() - start


def _on_aer(method: str, n: int, pipe: Connection) -> None:
    """Aer is asked only for the success amplitudes."""
    from qiskit_aer import AerSimulator

    solver = qps.build("serial", n)
    circuit = QuantumCircuit(solver.num_qubits).compose(prepare(random_input(n)), range(n)).compose(solver)
    # The statevector method runs multi-controlled gates as they are, and the other needs them lowered.
    circuit = circuit if method == "statevector" else lower(circuit)
    circuit.save_amplitudes([k + (2 ** (2 * n - 1) - 1 << n + 1) for k in range(2**n)])
    simulator = AerSimulator(method=method, max_parallel_threads=1, max_memory_mb=8000)
    pipe.send("started")
    start = time.perf_counter()
    done = simulator.run(circuit, shots=1).result().success
    pipe.send(time.perf_counter() - start if done else None)


def _aer_within_a_minute(method: str, n: int) -> float | None:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_on_aer, args=(method, n, theirs))
    process.start()
    theirs.close()
    ours.recv()
    seconds = ours.recv() if ours.poll(MINUTE) else None
    process.kill()
    process.join()
    return seconds


class ExactAgainstAer:
    params = (METHODS,)
    param_names = ("method",)
    timeout = 900

    def setup_cache(self) -> Race:
        largest = {}
        for method in METHODS:
            n = 5
            while seconds := _aer_within_a_minute(method, n):
                largest[method] = n, seconds
                if GROWTH * seconds > MINUTE:
                    break
                n += 1
        race = {}
        for method, (n, seconds) in largest.items():
            circuit, b = qps.build("serial", n), random_input(n)
            race[method] = n, seconds, _seconds(lambda: run(circuit, b))  # noqa: B023
        return race

    @unit("n")
    def track_largest_n_of_aer(self, race: Race, method: str) -> int:
        return race[method][0]

    @unit("ratio")
    def track_exact_over_aer(self, race: Race, method: str) -> float:
        return race[method][2] / race[method][1]


class ExactAgainstSineTransform:
    """A million grid points. SciPy is given its eigenvalues, and `exact` its circuit."""

    N = 20
    TRIES = 3

    def setup(self) -> None:
        self.circuit, self.b = qps.build("hats", self.N), random_input(self.N)
        self.eigenvalues = eigenvalues(self.N)

    def _ours(self) -> None:
        forget_orders()
        run(self.circuit, self.b)

    def _theirs(self) -> None:
        dst(dst(self.b, type=1, norm="ortho") / self.eigenvalues, type=1, norm="ortho")

    @unit("ratio")
    def track_exact_over_sine_transform(self) -> float:
        """The two take turns, and the best time of each counts."""
        times = [(_seconds(self._ours), _seconds(self._theirs)) for _ in range(self.TRIES)]
        ours, theirs = zip(*times, strict=True)
        return float(min(ours) / min(theirs))

    @unit("ratio")
    def track_solve_over_sine_transform(self) -> float:
        """Time the whole call, which also builds the circuit, solves classically and makes lists."""

        def whole_call() -> None:
            forget_orders()
            qps.solve(self.b)

        times = [(_seconds(whole_call), _seconds(self._theirs)) for _ in range(self.TRIES)]
        ours, theirs = zip(*times, strict=True)
        return float(min(ours) / min(theirs))

    def peakmem_exact(self) -> None:
        self._ours()


class ShellsAgainstSineTransform:
    """A million points on a square, at a tolerance of 1%. SciPy is given its eigenvalues."""

    timeout = 300

    def setup(self) -> None:
        grid = Grid(10, dimensions=2)
        self.circuit, self.eigenvalues = qps.build("shells", grid.n, dimensions=2), grid.eigenvalues()
        self.b = normalised(np.random.default_rng(0).standard_normal(grid.shape))[0]

    def _ours(self) -> None:
        run(self.circuit, self.b)

    def _theirs(self) -> None:
        dstn(dstn(self.b, type=1, norm="ortho") / self.eigenvalues, type=1, norm="ortho")

    @unit("seconds")
    def track_seconds_of_exact(self) -> float:
        return _seconds(self._ours)

    @unit("ratio")
    def track_exact_over_sine_transform(self) -> float:
        return _seconds(self._ours) / min(_seconds(self._theirs) for _ in range(3))

    def peakmem_exact(self) -> None:
        self._ours()


class SweepAgainstPlainLoop:
    timeout = 900

    @unit("ratio")
    def track_sweep_over_plain_loop(self) -> float:
        """Four mitigations, ten repeats each. Only our side also computes intervals."""
        from .plain_loop import run_cell

        cells = sweep(["none", "readout", "zne", "readout+zne"], repeats=10)
        # One cell first on either side, so that neither pays for imports.
        run_cell(cells[-1])
        score(next(simulate(cells[-1:])))
        ours = _seconds(lambda: [score(record) for record in simulate(cells)])
        return ours / _seconds(lambda: [run_cell(cell) for cell in cells])
