"""The fingerprint of a job: a hash of the code, the libraries and the settings that decide its output.

Comments, docstrings and line breaks are no part of the hash of code, so editing them reruns nothing.
"""

import ast
import json
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from qps.errors import QpsError
from qps.model.hashing import digest
from qps.store import provenance
from qps.store.files import file_digest, write_text
from qps.study.job import Action, Job
from qps.study.parts import EXTERNAL_PART
from qps.study.steps import counted_solvers
from qps.study.workspace import Workspace

PACKAGE = Path(__file__).resolve().parents[1]
# The cache belongs to the code and not to a study, so it lies beside Python's own.
_CACHE = "__pycache__/source-hashes"
MAX_CACHED = 5000
_SOURCE_SUFFIXES = (".py", ".json", ".html", ".css", ".js")
# Libraries that shape a result, beside those that its provenance names.
_FURTHER_LIBRARIES = ("cirq-core", "cotengra", "matplotlib", "rustworkx")

# The files and folders of the package that each kind of work runs.
_STEPS = ("errors.py", "study/steps.py", "study/cell_steps.py", "study/saved_work.py")
_BUILDING = (*_STEPS, "model", "store", "poisson", "readers", "circuits")
_RUNNING = (*_BUILDING, "backends", "routing", "simulators", "mitigation", "certification", "experiment")
_SCORING = (*_RUNNING, "analysis")
_JUDGING = (*_SCORING, "paper")
_REPORTING = (*_JUDGING, "ibm", "report")


def meaning_of(source: str) -> str:
    """Return a hash of Python source that ignores its comments, docstrings and layout."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [
                line
                for line in node.body
                if not (isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant))
            ]
    return digest(ast.dump(tree))


class SourceHashes:
    """Hashes files and folders of source. Parsing them is slow, so a cache file remembers each meaning."""

    def __init__(self, cache: Path) -> None:
        self._cache = cache
        self._cached: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self._cached = dict(json.loads(cache.read_bytes()))
        self._meanings: dict[str, str] = {}
        self._hashes: dict[Path, str] = {}

    def _of_file(self, path: Path) -> str:
        """Return the hash of a Python file's meaning, or of any other file's bytes."""
        content = file_digest(path)
        if path.suffix != ".py":
            return content
        self._meanings[content] = self._cached.get(content) or meaning_of(path.read_text(encoding="utf-8"))
        return self._meanings[content]

    def of(self, path: Path) -> str:
        """Return the hash of a file or a folder. A missing one raises, as no edit could change its hash."""
        if path not in self._hashes:
            files = sorted(file for file in path.rglob("*") if file.suffix in _SOURCE_SUFFIXES) or [path]
            self._hashes[path] = digest(
                [[str(file.relative_to(path)), self._of_file(file)] for file in files]
            )
        return self._hashes[path]

    def save(self) -> None:
        """Add what is new to the cache file. In an install that cannot be written, do without it."""
        if self._meanings.keys() - self._cached.keys():
            latest = list((self._cached | self._meanings).items())[-MAX_CACHED:]
            with suppress(QpsError):
                write_text(self._cache, json.dumps(dict(latest)))


@dataclass(frozen=True)
class Dependencies:
    """What decides a job's output, apart from its input files."""

    # Paths within the package.
    code: tuple[str, ...]
    # Any JSON value.
    settings: object = None


def dependencies_of(workspace: Workspace, job: Job) -> Dependencies:
    """Return the code that a job runs, and the settings that it reads."""
    study = workspace.study
    match job.action:
        case Action.COUNTS if job.scope == EXTERNAL_PART:
            assert workspace.results is not None
            stored = sorted(path.name for path in workspace.results.imported.glob("counts-*.json"))
            return Dependencies(
                (*_RUNNING, "external"), [[cell.id for cell in workspace.cells_of(job)], stored]
            )
        case Action.COUNTS:
            return Dependencies(_RUNNING, [cell.id for cell in workspace.cells_of(job)])
        case Action.DEVICES:
            return Dependencies((*_RUNNING, "ibm"), [cell.id for cell in workspace.cells_of(job)])
        case Action.SCORES:
            # A setup that comes to be shared with another part must leave this part's piece of `pooled`.
            shared = [setup.id for setup, parts in workspace.spread_setups.items() if job.scope in parts]
            return Dependencies(_SCORING, sorted(shared))
        case Action.TABLES:
            return Dependencies((*_SCORING, "study"), study.model_dump(mode="json"))
        case Action.RESOURCES:
            return Dependencies(_RUNNING, [solver.id for solver in counted_solvers(workspace)])
        case Action.EVIDENCE:
            return Dependencies(_JUDGING, study.seed)
        case Action.CLAIMS:
            return Dependencies(_JUDGING, study.paper)
        case Action.TIMING:
            benchmarks = str(provenance.ROOT / "benchmarks")
            return Dependencies((*_SCORING, "solving", "study", "workflow", "cli", benchmarks), study.timing)
        case Action.FIGURES:
            return Dependencies(_REPORTING, [figure.name for figure in workspace.figures_of(job.scope)])
        case Action.REPORT:
            # The findings end with a comparison with the baseline, so a new baseline must renew them.
            assert workspace.results is not None
            baseline = sorted(workspace.results.baseline.glob("*.parquet"))
            return Dependencies((*_REPORTING, "study"), [file_digest(path) for path in baseline])


def fingerprints(workspace: Workspace) -> dict[Job, str]:
    """Return the fingerprint of each job."""
    versions = provenance.packages() | {name: version(name) for name in _FURTHER_LIBRARIES}
    hashes = SourceHashes(PACKAGE / _CACHE)
    by_job = {}
    for job in workspace.jobs:
        needs = dependencies_of(workspace, job)
        by_job[job] = digest([versions, [hashes.of(PACKAGE / path) for path in needs.code], needs.settings])
    hashes.save()
    return by_job
