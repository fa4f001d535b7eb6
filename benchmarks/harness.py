"""Start-up, planning, tables and the history."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa

import qps
from qps.analysis.observations import observe
from qps.analysis.scoring import score
from qps.experiment.simulate import simulate
from qps.report.history import history_section
from qps.store import history, provenance, tables
from qps.store.counts import as_rows, read_records
from qps.study.freezing import freeze
from qps.study.planning import plan

from .common import Timed, TimedOnce, sweep


class Start(TimedOnce):
    def timeraw_help(self) -> str:
        # asv reads the time from the standard output, so the help must go elsewhere.
        return """
        import contextlib, io
        from qps.cli import qps
        with contextlib.redirect_stdout(io.StringIO()):
            qps(["solve", "--help"], standalone_mode=False)
        """

    def timeraw_first_solve(self) -> str:
        return "import qps; qps.solve('step', n=3)"


class Solve(TimedOnce):
    def setup(self) -> None:
        self.time_solve_from_shots()

    def time_solve_from_shots(self) -> None:
        qps.solve("sin(2*pi*x)", n=3, backend="aer", shots=10**6)


class Plan(TimedOnce):
    """No cell repeats another, which is the hardest case for packing."""

    params = ([1000],)
    param_names = ("cells",)

    def setup(self, cells: int) -> None:
        inputs = [f"random:{seed}" for seed in range(cells // 2)]
        only = {
            "n": 2,
            "circuits": "compact",
            "backends": "fake_santiago",
            "mitigations": ["none", "readout+zne"],
        }
        self.study = freeze({"name": "plan", "sweeps": {**only, "inputs": inputs}})

    def time_plan(self, cells: int) -> None:
        plan(self.study)


class Tables(Timed):
    def setup(self) -> None:
        self.folder = tempfile.TemporaryDirectory()
        self.records = list(simulate(sweep(["none", "readout+zne"], repeats=250)))

    def teardown(self) -> None:
        self.folder.cleanup()

    def time_write_and_read_counts(self) -> None:
        path = Path(self.folder.name) / "counts.parquet"
        tables.write(path, "counts", as_rows(self.records), {})
        list(read_records(path))


class History(TimedOnce):
    """1,000 runs of 1,000 numbers each, about the size of the nightly study. They differ by drawn noise."""

    def setup_cache(self) -> str:
        cells = sweep(["none"], repeats=1)
        rows = [
            row.columns() | {"shots": shots}
            for row in map(score, simulate(cells))
            for shots in range(4000, 4143)
        ]
        stamp = provenance.collect({"name": "long"})
        tables.write_rows(Path("fidelity.parquet"), "fidelity", rows, stamp)
        for name in ("pooled", "resources", "claims"):
            tables.write_rows(Path(f"{name}.parquet"), name, [], stamp)
        first, random = observe(Path()).table, np.random.default_rng(0)
        for _ in range(1000):
            noise = random.normal(size=len(first)) * first["error"].fill_null(0).to_numpy()
            drawn = first.set_column(
                first.schema.get_field_index("value"), "value", pa.array(first["value"].to_numpy() + noise)
            )
            history.add(Path("history"), history.RecordedRun(drawn, stamp | {"created": provenance.now()}))
        return str(Path("history").absolute())

    def time_compare_and_draw(self, folder: str) -> None:
        history_section(history.runs(Path(folder), "long"))
