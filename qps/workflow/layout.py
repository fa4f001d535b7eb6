"""What the rules need to know about a study: its jobs, their files, and what each depends on.

Snakemake sees neither imported code nor settings. So each job gets a stamp file among its inputs,
which is rewritten when a hash of those changes. The stamps live in .snakemake/, and deleting that
folder therefore reruns everything.
"""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from math import ceil
from pathlib import Path
from typing import Any

from qps.backends.catalog import EXACT
from qps.model.cell import Cell
from qps.report.catalog import Figure, figures_for
from qps.store import provenance
from qps.store.files import digest, file_digest, write_text
from qps.workflow.cells import DEVICE_PART, cells_of, parts_of
from qps.workflow.study import Study

PACKAGE = Path(__file__).resolve().parents[1]
HISTORY = Path("results") / "history"
STAMPS = Path(".snakemake") / "qps"

_RUNNING = ("poisson", "circuits", "backends", "mitigation", "experiment", "store", "workflow")
_ANALYSIS = (*_RUNNING, "analysis")
_DRAWING = (*_ANALYSIS, "report")


@cache
def _code(folder: Path) -> str:
    files = sorted(
        path for path in folder.rglob("*") if path.suffix in (".py", ".json", ".html", ".css", ".js")
    )
    return digest([[str(path.relative_to(folder)), file_digest(path)] for path in files])


@dataclass(frozen=True)
class Layout:
    study: Study

    @cached_property
    def cells(self) -> list[Cell]:
        return cells_of(self.study)

    @cached_property
    def parts(self) -> dict[str, list[Cell]]:
        return parts_of(self.cells)

    @cached_property
    def why_untimed(self) -> str | None:
        if not provenance.commit():
            return "Timing is skipped: asv needs a git checkout of qps with at least one commit."
        return None

    @property
    def timed(self) -> bool:
        return bool(self.study.timing) and not self.why_untimed

    @cached_property
    def figures(self) -> list[Figure]:
        return figures_for(self.cells, paper=self.study.paper, timing=self.timed)

    @property
    def work(self) -> Path:
        return self.study.folder / ".work"

    @property
    def unfinished(self) -> Path:
        """Exists while a device cell is pending or failed, so that the next run looks again."""
        return self.work / "unfinished"

    def table(self, name: str) -> str:
        return str(self.study.folder / f"{name}.parquet")

    def piece(self, table: str, part: str) -> str:
        return str(self.work / table / f"{part}.parquet")

    def caption(self, figure: Figure) -> Path:
        return self.work / "captions" / f"{figure.name}.rst"

    def picture(self, figure: Figure, suffix: str) -> str:
        return str(self.study.folder / "figures" / f"{figure.name}.{suffix}")

    def targets(self) -> list[str]:
        names = ["counts", "fidelity", "resources", "claims"]
        names += ["evidence"] * self.study.paper + ["timing"] * self.timed
        pictures = [self.picture(figure, suffix) for figure in self.figures for suffix in ("png", "pdf")]
        return [str(self.study.folder / "report.html"), *map(self.table, names), *pictures]

    def tables_for(self, group: str) -> list[str]:
        drawn_from = {
            "reproduction": ["evidence", "resources"],
            "timing": ["timing"],
            "noise": ["fidelity"],
            "devices": ["fidelity"],
        }
        return [self.table(name) for name in drawn_from.get(group, [])]

    @cached_property
    def counted_circuits(self) -> list[tuple[str, int, str]]:
        """Circuit, n and the hash of its file."""
        return sorted({(cell.circuit, cell.n, cell.circuit_digest) for cell in self.cells})

    def stamp(self, name: str) -> str:
        return str(STAMPS / digest(self.study.name) / name)

    def _dependencies(self) -> dict[str, tuple[Iterable[str], Any]]:
        study = self.study
        found: dict[str, tuple[Iterable[str], Any]] = {
            "score": (_ANALYSIS, None),
            "tables": (_ANALYSIS, study.model_dump(mode="json")),
            "resources": (_RUNNING, [study.paper, self.counted_circuits]),
            "evidence": (_ANALYSIS, study.seed),
            "claims": (_ANALYSIS, study.paper),
            "figures": (_DRAWING, [figure.name for figure in self.figures]),
        }
        if self.timed:
            found["timing"] = (
                (*_ANALYSIS, "solving", "cli"),
                [study.timing, _code(provenance.ROOT / "benchmarks")],
            )
        for part, cells in self.parts.items():
            found[part] = _RUNNING, [cell.id for cell in cells]
        return found

    def write_stamps(self) -> None:
        versions = provenance.packages()
        if self.unfinished.exists():
            Path(self.stamp(DEVICE_PART)).unlink(missing_ok=True)
        for name, (folders, settings) in self._dependencies().items():
            path, text = (
                Path(self.stamp(name)),
                digest([versions, [_code(PACKAGE / f) for f in folders], settings]),
            )
            if not path.exists() or path.read_text().split()[0] != text:
                # The time makes each new stamp differ, since Snakemake compares small files by content.
                write_text(path, f"{text} {provenance.now()}\n")
        if self.study.timing and self.why_untimed:
            print(self.why_untimed, file=sys.stderr)

    def memory_mb(self, part: str) -> int:
        """For a cluster's scheduler: the libraries, the largest state, and the largest set of counts."""
        cells = self.parts[part]
        n = max(cell.n for cell in cells)
        dense = any(cell.backend != EXACT or cell.amplify != "0" or cell.circuit_digest for cell in cells)
        qubits = 26 if any(cell.circuit_digest for cell in cells) else min(4 * n, 26)
        return 1000 + 2**n // 512 + (2**qubits // 2**14 + 500 * (qubits > 8)) * dense

    def minutes(self, part: str) -> int:
        """Several times what the job takes on a laptop."""
        cells = self.parts[part]
        distinct = {(cell.setup, cell.mitigation, cell.options) for cell in cells}
        seconds = len(cells) * 0.2
        for setup, _, options in distinct:
            circuits = max(options.twirls, 1) * sum(
                int(scale or 1) for scale in options.zne_scales.split(",")
            )
            seconds += 2 + (
                2**setup.n / 10_000 if setup.backend == EXACT else circuits * min(20 ** (setup.n - 2), 7200)
            )
        return min(10 + ceil(seconds / 60), 2 * 24 * 60)
