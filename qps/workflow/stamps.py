"""How Snakemake, which sees neither imported code nor settings, learns what to run again.

Each job has a stamp file among its inputs, which is rewritten when a hash of its code and settings
changes. Comments, docstrings and line breaks are no part of that hash. The stamps live in .snakemake/,
so deleting that folder runs everything again.
"""

import ast
import json
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from qps.model.hashing import digest
from qps.store import provenance
from qps.store.files import file_digest, write_text
from qps.study.expansion import DEVICE_PART
from qps.workflow.workspace import STAMPS, Workspace

PACKAGE = Path(__file__).resolve().parents[1]
_SOURCES = (".py", ".json", ".html", ".css", ".js")
# Parsing all the code takes a while, so its hashes are remembered by those of the files.
_REMEMBERED = STAMPS / "code.json"

# Libraries that shape a result, beside those in its provenance.
_ALSO_PINNED = ("cirq-core", "cotengra", "matplotlib", "rustworkx")
# A change here may change what any job does.
_STEPS = ("errors.py", "workflow/steps.py")
_CIRCUITS = (*_STEPS, "model", "store", "poisson", "readers", "circuits")
_RUNNING = (*_CIRCUITS, "backends", "routing", "simulators", "mitigation", "certification", "experiment")
_SCORING = (*_RUNNING, "analysis")
_CLAIMS = (*_SCORING, "paper")
_DRAWING = (*_CLAIMS, "ibm", "report")


def meaning_of(source: str) -> str:
    """A hash of what Python source does."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [
                line
                for line in node.body
                if not (isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant))
            ]
    return digest(ast.dump(tree))


class _Code:
    """Hashes of files and folders of source."""

    def __init__(self) -> None:
        self._earlier: dict[str, str] = {}
        with suppress(OSError, ValueError):
            self._earlier = json.loads(_REMEMBERED.read_text())
        self._meanings: dict[str, str] = {}
        self._folders: dict[Path, str] = {}

    def _of_file(self, path: Path) -> str:
        content = file_digest(path)
        if path.suffix != ".py":
            return content
        self._meanings[content] = self._earlier.get(content) or meaning_of(path.read_text(encoding="utf-8"))
        return self._meanings[content]

    def of(self, folder: Path) -> str:
        if folder.is_file():
            return self._of_file(folder)
        if folder not in self._folders:
            files = sorted(path for path in folder.rglob("*") if path.suffix in _SOURCES)
            self._folders[folder] = digest([[str(f.relative_to(folder)), self._of_file(f)] for f in files])
        return self._folders[folder]

    def remember(self) -> None:
        if self._meanings != self._earlier:
            write_text(_REMEMBERED, json.dumps(self._meanings))


@dataclass(frozen=True)
class _Dependencies:
    """The folders and files of the package whose code a job runs, and its settings as a JSON value."""

    folders: tuple[str, ...]
    settings: object = None


def _dependencies(workspace: Workspace, code: _Code) -> dict[str, _Dependencies]:
    """By the name of the stamp."""
    study = workspace.study
    found = {
        "tables": _Dependencies((*_SCORING, "study", "workflow"), study.model_dump(mode="json")),
        "resources": _Dependencies(_CIRCUITS, [study.paper, workspace.counted_circuits]),
        "evidence": _Dependencies(_CLAIMS, study.seed),
        "claims": _Dependencies(_CLAIMS, study.paper),
        "figures": _Dependencies(_DRAWING, [figure.name for figure in workspace.figures]),
    }
    if workspace.timed:
        benchmarks = code.of(provenance.ROOT / "benchmarks")
        found["timing"] = _Dependencies(
            (*_SCORING, "solving", "study", "workflow", "cli"), [study.timing, benchmarks]
        )
    for part, cells in workspace.parts.items():
        folders = (*_RUNNING, "ibm") if part == DEVICE_PART else _RUNNING
        found[part] = _Dependencies(folders, [cell.id for cell in cells])
        # A setup that comes to be shared with another job must leave this job's piece of `pooled`.
        shared = sorted(setup.id for setup, parts in workspace.spread_setups.items() if part in parts)
        found[f"scores-{part}"] = _Dependencies((*_SCORING, "workflow/scores.py"), shared)
    return found


def write_stamps(workspace: Workspace) -> None:
    versions, code = provenance.packages() | {name: version(name) for name in _ALSO_PINNED}, _Code()
    if workspace.unfinished.exists():
        Path(workspace.stamp(DEVICE_PART)).unlink(missing_ok=True)
    for name, needs in _dependencies(workspace, code).items():
        path = Path(workspace.stamp(name))
        text = digest([versions, [code.of(PACKAGE / folder) for folder in needs.folders], needs.settings])
        if not path.exists() or path.read_text().split()[0] != text:
            # The time makes each new stamp differ, since Snakemake compares small files by content.
            write_text(path, f"{text} {provenance.now()}\n")
    code.remember()
