"""A frozen study: its keys, and the contents of every file and object that it names.

All steps of a run, on any node, read only this. freezing.py makes it.
"""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from qps.experiment.contents import Contents
from qps.model.cell import Cell
from qps.store.files import atomic, write_text
from qps.study.expansion import cells_of
from qps.study.schema import Study, checked_study


def input_key(cell: Cell) -> str:
    """Return the key under which a frozen study keeps the hash of the cell's b."""
    return json.dumps(["input", cell.input, cell.n, cell.interval, cell.dimensions])


def solver_key(cell: Cell) -> str:
    """Return the key under which a frozen study keeps the hash of the cell's solver."""
    return json.dumps(["solver", cell.circuit, cell.n])


@dataclass(frozen=True, eq=False)
class FrozenStudy:
    """A study that no longer depends on any file or Python object of the user's."""

    study: Study
    # By `input_key` and `solver_key`. What is built into qps has a blank hash.
    hashes: dict[str, str] = field(default_factory=dict)
    contents: Contents = field(default_factory=Contents)

    def with_hashes(self, cell: Cell) -> Cell:
        """Return the cell with the hashes of its b and of its solver."""
        return replace(
            cell, input_digest=self.hashes[input_key(cell)], circuit_digest=self.hashes[solver_key(cell)]
        )

    @cached_property
    def cells(self) -> list[Cell]:
        """The cells of the study, ready to run."""
        return cells_of(self.study, self.with_hashes)

    def save(self, folder: Path) -> None:
        """Write the study to a folder, from which the processes of a Snakemake run read it."""
        for content_hash, content in self.contents.items.items():
            with atomic(folder / "contents" / content_hash) as scratch:
                scratch.write_bytes(content)
        keys = {"study": self.study.model_dump(mode="json"), "hashes": self.hashes}
        write_text(folder / "study.json", json.dumps(keys | {"contents": list(self.contents.items)}))

    @classmethod
    def load(cls, folder: Path) -> "FrozenStudy":
        """Read a study that `save` wrote."""
        saved = json.loads((folder / "study.json").read_text(encoding="utf-8"))
        contents = {name: (folder / "contents" / name).read_bytes() for name in saved["contents"]}
        return cls(checked_study(saved["study"]), saved["hashes"], Contents(contents))
