"""A job's fingerprint changes with all that decides its output, and with nothing else."""

import shutil
from importlib.util import find_spec
from pathlib import Path

import grimp
import pytest

from qps.store import provenance
from qps.store.folders import ResultsFolder
from qps.study import fingerprints, parts
from qps.study.freezing import freeze
from qps.study.job import Action, Job
from qps.study.steps import STEPS
from qps.study.workspace import Workspace
from qps.workflow import server
from tests.helpers import write_study

# The modules in which the work of each kind of job begins.
BEGINS_IN = {
    Action.COUNTS: ["experiment.simulate", "store.counts"],
    Action.DEVICES: ["ibm.measure"],
    Action.SCORES: ["analysis.scoring", "analysis.pooling"],
    Action.RESOURCES: ["circuits.resources", "experiment.contents"],
    Action.EVIDENCE: ["paper.evidence"],
    Action.CLAIMS: ["paper.claims"],
    Action.FIGURES: ["report.rendering"],
    Action.REPORT: ["report.page", "report.summary", "study.missing_cells"],
}


def workspace_of(**keys):
    return Workspace(freeze(write_study(**keys)), ResultsFolder.under(Path()))


def test_a_fingerprint_covers_every_folder_that_its_job_imports():
    workspace = workspace_of(backends=["aer", "ibm_fez"], paper=True)
    graph = grimp.build_graph("qps", cache_dir=None)
    for action, modules in BEGINS_IN.items():
        job = next(job for job in workspace.jobs if job.action is action)
        reached = {name for module in modules for name in graph.find_upstream_modules(f"qps.{module}")}
        folders = {name.split(".")[1] for name in reached if "." in name} - {"progress"}
        declared = {name.removesuffix(".py") for name in fingerprints.dependencies_of(workspace, job).code}
        assert folders and folders <= declared, action


def test_changed_code_reruns_only_what_depends_on_it(monkeypatch):
    package = shutil.copytree(fingerprints.PACKAGE, Path("copy"), ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(fingerprints, "PACKAGE", package)
    workspace = workspace_of()

    def rerun_by(file, edit):
        before = fingerprints.fingerprints(workspace)
        (package / file).write_text(edit((package / file).read_text()))
        return {
            job.action for job, after in fingerprints.fingerprints(workspace).items() if after != before[job]
        }

    assert not rerun_by("store/schemas.py", lambda text: text.replace('"""', '"""Edited. ', 1) + "# More\n")
    assert rerun_by("report/page.py", lambda text: text + "EDITED = 1\n") == {Action.FIGURES, Action.REPORT}
    assert rerun_by("circuits/solver.py", lambda text: text + "EDITED = 1\n") == {
        job.action for job in workspace.jobs
    }

    (package / "study" / "steps.py").rename(package / "study" / "moved.py")
    with pytest.raises(FileNotFoundError):
        fingerprints.fingerprints(workspace)


def test_a_job_is_scored_again_once_its_setup_spills_over(monkeypatch):
    """That job keeps its cells and its counts, but must no longer pool them by itself."""
    monkeypatch.setattr(parts, "MAX_PART_CELLS", 4)
    before, after = workspace_of(repeats=4), workspace_of(repeats=5)
    jobs = [Job(action, next(iter(before.parts))) for action in (Action.COUNTS, Action.SCORES)]
    same = [
        fingerprints.dependencies_of(before, job) == fingerprints.dependencies_of(after, job) for job in jobs
    ]
    assert same == [True, False]


def test_a_new_baseline_renews_the_findings():
    workspace, report = workspace_of(), Job(Action.REPORT)
    before = fingerprints.dependencies_of(workspace, report)
    workspace.results.baseline.mkdir(parents=True)
    (workspace.results.baseline / "fidelity.parquet").write_text("new")
    assert fingerprints.dependencies_of(workspace, report) != before


def test_without_git_timing_is_skipped(monkeypatch, tmp_path):
    monkeypatch.setattr(provenance, "ROOT", tmp_path)
    workspace = workspace_of(timing=True)
    assert not any("timing" in target for target in workspace.targets())
    assert workspace.why_untimed.startswith("Timing is skipped")


@pytest.mark.fast
def test_every_action_has_a_step_and_a_name_that_reads_back():
    assert STEPS.keys() == set(Action)
    for job in (Job(Action.TABLES), Job(Action.FIGURES, "main-circuits")):
        assert Job.named(job.name) == job


def test_the_modules_to_load_ahead_exist():
    names = [*server.ZNE_MODULES, *(name for modules in server.MODULES.values() for name in modules)]
    assert [name for name in names if not find_spec(name)] == []
