"""What is declared about each step agrees with the code that it runs."""

from importlib.util import find_spec

import grimp
import pytest
from qps.workflow.steps import STEPS
from qps.workflow.workspace import Workspace

from qps.study.job import Action, Job
from qps.study.schema import read_study
from qps.workflow import stamps
from tests.helpers import write_study

# The modules in which the work of a stamp's job begins.
BEGINS_IN = {
    "PART": ["experiment.simulate", "store.counts"],
    "devices": ["ibm.measure"],
    "scores-PART": ["analysis.scoring", "analysis.pooling"],
    "resources": ["circuits.resources", "circuits.catalog"],
    "evidence": ["paper.evidence"],
    "claims": ["paper.claims"],
    "figures": ["report.page", "report.summary", "report.figures.style"],
}


def test_a_stamp_covers_every_folder_that_its_job_imports():
    workspace = Workspace(read_study(write_study(backends=["aer", "ibm_fez"])))
    part = next(iter(workspace.parts))
    covered, graph = stamps._dependencies(workspace, stamps._Code()), grimp.build_graph("qps", cache_dir=None)
    for stamp, modules in BEGINS_IN.items():
        reached = {name for module in modules for name in graph.find_upstream_modules(f"qps.{module}")}
        folders = {name.split(".")[1] for name in reached if "." in name} - {"progress"}
        declared = {name.removesuffix(".py") for name in covered[stamp.replace("PART", part)].folders}
        assert folders and folders <= declared, stamp


@pytest.mark.fast
def test_every_action_has_a_step_and_a_name_that_reads_back():
    assert STEPS.keys() == set(Action)
    for job in (Job(Action.TABLES), Job(Action.FIGURES, "main-circuits")):
        assert Job.named(job.name) == job


def test_the_modules_to_load_ahead_exist():
    assert [name for task in STEPS.values() for name in task.modules if not find_spec(name)] == []
