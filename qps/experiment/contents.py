"""The frozen contents of a study's files and objects, from which a cell gets its b, solver and device.

A cell names a user's b, solver or device by a hash. The bytes behind each hash are read once, when the
study is frozen (study/freezing.py), so no later step depends on a file that may have changed or moved.
"""

from collections.abc import Mapping
from pathlib import PurePath
from typing import TYPE_CHECKING

from qps.backends.catalog import simulated_device
from qps.circuits.catalog import build, check_exists, check_size, options_of
from qps.errors import CannotRun
from qps.experiment.freezing_objects import ABSENT
from qps.model.arrays import Vector
from qps.model.cell import Cell
from qps.poisson.grid import Grid, normalised
from qps.poisson.inputs import file_of, named_input
from qps.poisson.probes import is_probe, probe_of
from qps.readers.files import samples_in
from qps.readers.grid_arrays import array_in_file, interior_values
from qps.readers.options import ReadOptions
from qps.readers.samples import Samples

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qps.backends.device import Device


class Contents:
    """Holds the bytes of users' inputs, solvers and devices by their hashes, and decodes them for a cell.

    What is built into qps needs no bytes, so an empty `Contents()` serves every cell that uses only that.
    """

    def __init__(self, items: Mapping[str, bytes] | None = None) -> None:
        self.items = dict(items or {})
        # Decoding is slow, and consecutive cells mostly ask for the same thing. So the latest is kept.
        self._latest_samples: dict[tuple[str, str, ReadOptions], Samples] = {}

    def _content(self, content_hash: str) -> bytes:
        """Return the bytes behind a hash, or raise `CannotRun` if they give a reason instead."""
        content = self.items[content_hash]
        if content.startswith(ABSENT):
            raise CannotRun(content.removeprefix(ABSENT).decode())
        return content

    def samples(self, cell: Cell) -> Samples:
        """Return the values of b that the cell's file, array or function gave."""
        key = (cell.input, cell.input_digest, ReadOptions.of_cell(cell))
        if key not in self._latest_samples:
            source = PurePath(file_of(cell.input) or cell.input)
            self._latest_samples = {key: samples_in(self._content(cell.input_digest), source, key[2])}
        return self._latest_samples[key]

    def b(self, cell: Cell) -> Vector:
        """Return the cell's b at the interior grid points, scaled to length 1."""
        Grid.of_cell(cell).check_runnable()
        if is_probe(cell):
            return probe_of(cell).b()
        if not cell.input_digest:
            values = named_input(cell.input, cell.n, cell.ends, cell.dimensions)
        elif cell.dimensions == 1:
            values = self.samples(cell).on_grid(cell.n, cell.ends)
        else:
            source = file_of(cell.input) or cell.input
            array = array_in_file(self._content(cell.input_digest), source, ReadOptions.of_cell(cell))
            values = interior_values(array, source, Grid.of_cell(cell))
        return normalised(values)[0]

    def solver(self, cell: Cell) -> "QuantumCircuit":
        """Return the solver that the cell names. The name `best` must be replaced by a solver's first."""
        if not cell.circuit_digest:
            return build(cell.circuit, cell.n, **options_of(cell))
        from qps.circuits.external import solver_in

        check_exists(cell.circuit, cell.n, **options_of(cell))
        source, content = file_of(cell.circuit) or cell.circuit, self._content(cell.circuit_digest)
        solver = solver_in(content, source.replace("{n}", str(cell.n)))
        check_size(solver, source, cell.n, cell.dimensions)
        return solver

    def device(self, cell: Cell) -> "Device":
        """Return the simulated device of the cell's backend. For a real device that is its snapshot."""
        return simulated_device(cell.backend, cell.noise, self.items).for_cell(cell)


# The contents of a study that uses nothing but built-in inputs, solvers and backends.
BUILT_IN = Contents()
