"""Results whose numbers are chosen by the test, and results that are simulated."""

from pathlib import Path

from qps.analysis.pooling import pool
from qps.analysis.scoring import score
from qps.experiment.simulate import simulate
from qps.model.cell import Cell
from qps.model.columns import Estimate, flatten
from qps.model.names import Source, Status
from qps.model.probes import ProbeResult
from qps.model.record import RunMetadata
from qps.model.scores import Effects, PooledSetting, ScoredCell, Scores, SingleRun
from qps.report.results import Results
from qps.store import provenance, tables
from qps.store.counts import as_rows

FLOOR = 0.6


def _stamp():
    return provenance.collect({"name": "study", "timing": False})


def setting(fidelity, *, margin=0.0, success=0.25, gates=10, guess=0.0, metadata=None, effects=None, **keys):
    """One run errs by as much as the limit, give or take `margin`. Doing nothing scores FLOOR."""
    named = {"n": 3, "circuit": "hats", "input": "step", "backend": "fake_fez", **keys}
    cell = Cell(**named).mitigated(named.get("mitigation", "none"))
    estimate = Estimate(fidelity, fidelity - margin, fidelity + margin) if margin else Estimate(fidelity)
    scores = Scores(
        total_shots=4 * cell.shots,
        success_probability=Estimate(success),
        fidelity=Estimate(0.99),
        target_error=Estimate(0.5),
        state_fidelity=estimate,
        input_state_fidelity=FLOOR,
        guess_state_fidelity=guess,
        noise_state_fidelity=2.0**-cell.n,
        beats_floors=1 - abs(1 - fidelity) > FLOOR,
    )
    run = SingleRun(
        single_run_target_error=0.5,
        single_run_state_error=abs(1 - fidelity),
        single_run_state_error_se=margin / 1.96,
    )
    known = {"status": Status.OK, "source": Source.SIMULATED, "two_qubit_gates": gates, **(metadata or {})}
    return PooledSetting(cell, RunMetadata(**known), 4, scores, run, effects or Effects())


def probe(fidelity, *, depth=1, resolved=0, success=0.01, **keys):
    """A row of probes.parquet. Doing nothing scores 0.28, and the fixed guess 0.5."""
    named = {"n": 3, "circuit": "hats", "input": f"probes:{depth}", "backend": "fake_boston", **keys}
    cell = Cell(**named).mitigated(named.get("mitigation", "none"))
    return ProbeResult(
        cell,
        depth,
        32,
        source=Source.SIMULATED,
        extrapolated=bool(cell.zne_scales),
        probe_fidelity=Estimate(fidelity, fidelity - 0.02, fidelity + 0.02),
        pass_mark=0.84 if cell.n == 3 else 0.8,
        passed=resolved >= depth,
        resolved_depth=resolved,
        input_probe_fidelity=0.28,
        guess_probe_fidelity=0.5,
        noise_probe_fidelity=0.12,
        success_probability=success,
    )


def results_of(settings, claims=(), folder=Path("made-up"), probes=(), resources=()):
    tables.write_rows(folder / "probes.parquet", "probes", [row.columns() for row in probes], _stamp())
    tables.write_rows(folder / "resources.parquet", "resources", resources, _stamp())
    cells = [ScoredCell(one.cell, one.metadata, one.scores).columns() for one in settings]
    tables.write_rows(folder / "fidelity.parquet", "fidelity", cells, _stamp())
    tables.write_rows(folder / "pooled.parquet", "pooled", [one.columns() for one in settings], _stamp())
    tables.write_rows(folder / "claims.parquet", "claims", map(flatten, claims), _stamp())
    return Results(folder)


def simulated(cells, folder):
    records = list(simulate(cells))
    scored = [(record, score(record)) for record in records]
    results = results_of(list(pool(scored)), folder=folder)
    tables.write(folder / "counts.parquet", "counts", as_rows(records), _stamp())
    tables.write_rows(folder / "fidelity.parquet", "fidelity", [row.columns() for _, row in scored], _stamp())
    return results
