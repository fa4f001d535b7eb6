"""Freezes a study: every file and object that it names is read once, and becomes content with a hash.

After that, a run cannot be affected by an edit, by a dry run or by a move of the folder.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qps.errors import QpsError
from qps.experiment import freezing_objects
from qps.experiment.contents import Contents
from qps.experiment.freezing_objects import ARRAY_PREFIX, FUNCTION_PREFIX, Frozen
from qps.model.cell import Cell
from qps.model.hashing import digest_of_bytes
from qps.poisson.grid import Grid
from qps.poisson.inputs import file_of
from qps.readers.text import checked_file
from qps.store.files import user_path
from qps.study.expansion import cells_of
from qps.study.frozen import FrozenStudy, input_key, solver_key
from qps.study.inputs import FileInput
from qps.study.noise_entries import CalibrationFile, FrozenDevice
from qps.study.python_objects import PythonObjects
from qps.study.schema import FROM_PYTHON, Study, checked_study, read_study
from qps.study.section import normal_key
from qps.study.sweep import Sweep

# In the path of a solver, this stands for the cell's n.
N_IN_PATH = "{n}"
# What a study that is given as a dict need not say.
DEFAULTS_OF_DICT = {"name": "study", "paper": False}


@dataclass
class _Files:
    """Finds and reads the files that a study names, each of them once."""

    # The folder in which Snakemake runs or would run, and the folder of the study's own file.
    root: Path
    beside: Path
    # By the name that a file has in the cells.
    _paths: dict[str, Path] = field(default_factory=dict)
    _read: dict[Path, Frozen] = field(default_factory=dict)

    def locate(self, text: str) -> str:
        """Look for a file in the root folder and beside the study, and return its name in the cells.

        That name enters the cells' ids and seeds, so it must not depend on where the root folder lies.
        """
        written = user_path(text)
        in_root, beside = self.root / written, self.beside / written
        in_both = _exists(in_root) and _exists(beside)
        if in_both and in_root.resolve() != beside.resolve():
            raise QpsError(
                f"{text} is both in the working directory and beside the study. Give a fuller path."
            )
        name, path = written, in_root
        if _exists(beside) and not in_both:
            folder, root = self.beside.resolve(), self.root.resolve()
            name, path = (
                (folder.relative_to(root) / written if folder.is_relative_to(root) else written),
                beside,
            )
        self._paths[str(name)] = path
        return str(name)

    def read(self, name: str) -> Frozen:
        """Return the content of a file that `locate` has named."""
        return self._content(self._paths[name])

    def read_device(self, text: str) -> Frozen:
        """Return the description of the device in a calibration file."""
        from qps.backends.user_device import freeze_device

        description = freeze_device(self._paths[self.locate(text)])
        return Frozen(digest_of_bytes(description), description)

    def read_solver(self, name: str, n: int) -> Frozen:
        """Return the content of a solver's file. If there is one file for each n, some may be missing."""
        path = self._paths[name]
        if N_IN_PATH not in name or path.exists() or not _exists(path):
            return self._content(path)
        if not _path_for_n(path, n).exists():
            return freezing_objects.absent(f"There is no file {_path_for_n(Path(name), n)}.")
        return self._content(_path_for_n(path, n))

    def _content(self, path: Path) -> Frozen:
        if path not in self._read:
            content = checked_file(path).read_bytes()
            self._read[path] = Frozen(digest_of_bytes(content), content)
        return self._read[path]


def _path_for_n(path: Path, n: int) -> Path:
    return Path(str(path).replace(N_IN_PATH, str(n)))


def _exists(path: Path) -> bool:
    """Return whether the file exists, or if its path holds {n}, whether it does for any n."""
    return path.exists() or (N_IN_PATH in str(path) and any(_path_for_n(path, n).exists() for n in range(64)))


def _with_located_files(study: Study, files: _Files) -> Study:
    """Return the study with each file under the name that it has in the cells."""

    def located(given: str | FileInput) -> str | FileInput:
        if isinstance(given, FileInput):
            return given.model_copy(update={"file": files.locate(given.file)})
        return given if (path := file_of(given)) is None else f"file:{files.locate(path)}"

    def located_in(sweep: Sweep) -> Sweep:
        keys = {key: [located(given) for given in getattr(sweep, key)] for key in ("circuits", "inputs")}
        return sweep.model_copy(update=keys)

    solvers = {name: located(source) for name, source in study.solvers.items()}
    return study.model_copy(update={"solvers": solvers, "sweeps": [located_in(s) for s in study.sweeps]})


def _with_frozen_devices(study: Study, files: _Files, objects: PythonObjects) -> FrozenStudy:
    """Return the study with each calibration file replaced by its hash, and the devices as its contents."""
    noise, descriptions = dict(study.noise), dict(objects.devices)
    for name, entry in study.noise.items():
        if isinstance(entry, CalibrationFile):
            description = files.read_device(file_of(entry.calibration) or entry.calibration)
            noise[name] = entry.frozen_as(description.hash)
            descriptions[description.hash] = description.content
        elif isinstance(entry, FrozenDevice) and entry.device not in descriptions:
            raise QpsError(
                f"The backend {name} has the key `device`, which only qps writes. Use `snapshot`, "
                "`calibration`, or in Python `target`."
            )
    return FrozenStudy(study.model_copy(update={"noise": noise}), contents=Contents(descriptions))


@dataclass
class _Freezer:
    """Fills a frozen study with the b and the solver of each cell that it is shown."""

    frozen: FrozenStudy
    files: _Files
    objects: PythonObjects

    def add_hashes(self, cell: Cell) -> Cell:
        """Freeze the cell's b and solver, unless that is done already, and return it with their hashes."""
        for key, freeze_one in ((input_key(cell), self._input), (solver_key(cell), self._solver)):
            if key not in self.frozen.hashes:
                content = freeze_one(cell)
                self.frozen.hashes[key] = content.hash if content else ""
                if content:
                    self.frozen.contents.items.setdefault(content.hash, content.content)
        return self.frozen.with_hashes(cell)

    def _input(self, cell: Cell) -> Frozen | None:
        """Return the content of the cell's b, or None for a named input or a formula."""
        if (path := file_of(cell.input)) is not None:
            return self.files.read(path)
        if not cell.input.startswith((ARRAY_PREFIX, FUNCTION_PREFIX)):
            return None
        if cell.input not in self.objects.inputs:
            raise QpsError(
                f"The input {cell.input} stands for a Python object. Pass the object to `qps.run`."
            )
        first, *others = (
            freezing_objects.frozen_function(given, Grid.of_cell(cell), cell.ends)
            if callable(given)
            else freezing_objects.frozen_array(given, cell.dimensions)
            for given in self.objects.inputs[cell.input]
        )
        if any(other.hash != first.hash for other in others):
            raise QpsError(
                f"Two inputs would both be called {cell.input}, but differ at n = {cell.n}. "
                "Make each a function with a name of its own, by `def` or by setting its `__name__`."
            )
        return first

    def _solver(self, cell: Cell) -> Frozen | None:
        """Return the content of the cell's solver, or None for one that is built in."""
        source = self.frozen.study.solvers.get(cell.circuit, cell.circuit)
        if (path := file_of(source)) is not None:
            return self.files.read_solver(path, cell.n)
        if source != FROM_PYTHON:
            return None
        if cell.circuit not in self.objects.solvers:
            raise QpsError(f"The solver {cell.circuit} stands for a Python object. Pass it to `qps.run`.")
        return freezing_objects.frozen_solver(self.objects.solvers[cell.circuit], cell.n, cell.circuit)


def freeze(
    source: str | os.PathLike[str] | Mapping[str, Any],
    root: Path = Path(),
    overrides: Mapping[str, Any] | None = None,
) -> FrozenStudy:
    """Check a study, and read every file and object that it names.

    Args:
        source: The path of a study file, or a dict with the keys of one.
        root: The folder in which Snakemake runs or would run. A relative path in the study is looked for
            there, and then beside the study's file, or for a dict in the working directory.
        overrides: Top-level keys that replace those of the file, as Snakemake's --config does.
    """
    objects = PythonObjects()
    if isinstance(source, Mapping):
        given = set(map(normal_key, source))
        defaults = {key: value for key, value in DEFAULTS_OF_DICT.items() if key not in given}
        study, beside = checked_study(defaults | objects.extract(source), resolve=True), Path()
    elif isinstance(source, str | os.PathLike):
        path = user_path(source)
        with suppress(OSError):  # Reading the file then says what is wrong with its path.
            path = root / path if not path.exists() and (root / path).exists() else path
        study, beside = read_study(path, overrides), path.parent
    else:
        raise QpsError(f"A study is a dict or the path of a YAML file, not {type(source).__name__}.")
    files = _Files(root, beside)
    try:
        frozen = _with_frozen_devices(_with_located_files(study, files), files, objects)
        cells = cells_of(frozen.study, _Freezer(frozen, files, objects).add_hashes)
    except OSError as error:
        raise QpsError(f"Cannot read a file of the study: {error.strerror}.") from None
    # Expanding a large study takes seconds, so the cached property is spared doing it again.
    vars(frozen)["cells"] = cells
    return frozen
