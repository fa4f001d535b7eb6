"""The top-level keys of a study, and their checks. docs/reference/study.md describes them for users."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from qps.backends.catalog import (
    DEVICE_PREFIX,
    backend_name,
    snapshot_of,
    user_backend_name,
)
from qps.circuits.catalog import circuit_name
from qps.errors import QpsError, shorten, unknown
from qps.model.cell import MAX_SEED
from qps.poisson.inputs import file_of
from qps.study.noise_entries import CalibrationFile, FrozenDevice, NoiseEntry
from qps.study.section import Many, Section, Text, normal_key, parsed, whole
from qps.study.sweep import USER_SOLVERS, Sweep
from qps.study.yaml_file import read_yaml

# The folders under results/ that are no studies.
RESERVED = ("history", "jobs", "baseline")
# Under `solvers`, this word stands for a function or a circuit that was given in Python.
FROM_PYTHON = "python"
MAX_SOLVER_NAME = 60


def _folder_name(name: str) -> str:
    """Check that a study's name can be the name of its folder."""
    if (
        not name
        or name[0] == "."
        or len(name.encode()) > 100
        or any(c in "/\\{}" or not c.isprintable() for c in name)
    ):
        raise QpsError(
            "It names a folder: 1 to 100 bytes, without / \\ { }, invisible characters or a leading dot."
        )
    if re.search("<[a-z][a-z0-9_]*>", name):
        raise QpsError("Snakemake would take the word in < > for a variable. Choose another name.")
    if name.lower() in RESERVED:
        raise QpsError(f"results/{name.lower()} has another use. Choose another name.")
    return name


Seconds = Annotated[float, Field(ge=0, le=1e9)]


def _timing(text: str) -> bool | str:
    """Read the key `timing`: true, false or `full`."""
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "full": "full"}
    if text.lower() not in words:
        raise unknown("value", text, ["true", "false", "full"])
    return words[text.lower()]  # type: ignore[return-value]


def _solver_name(name: str) -> str:
    """Check the name that a user gives to a solver of their own."""
    if not 0 < len(name) <= MAX_SOLVER_NAME or not name.isprintable():
        raise QpsError(f"A solver's name must have 1 to {MAX_SOLVER_NAME} visible characters.")
    try:
        circuit_name(name)
    except QpsError:
        return name
    raise QpsError(
        f"{name!r} cannot name a solver of your own, since it has a meaning in `circuits` already."
    )


def _solver_source(text: str) -> str:
    """Read where a user's solver comes from: a file, or an object that `qps.run` was given."""
    if (path := file_of(text)) is not None:
        return f"file:{path}"
    if text != FROM_PYTHON:
        raise QpsError(
            f"A solver is file:PATH, or in Python a circuit or a function of n. It is not {shorten(text)!r}."
        )
    return text


_SolverName = Annotated[Text, AfterValidator(_solver_name)]
_SolverSource = Annotated[str, parsed(_solver_source)]
_may_be_empty = BeforeValidator(lambda value: value or {})


class Study(Section, frozen=True):
    """The checked keys of a study."""

    name: Annotated[Text, AfterValidator(_folder_name)]
    solvers: Annotated[dict[_SolverName, _SolverSource], _may_be_empty] = Field(default={})
    sweeps: Many[Sweep]
    seed: Annotated[int, whole(0, MAX_SEED)] = 0
    paper: bool = True
    timing: Annotated[bool | Literal["full"], parsed(_timing)] = False
    noise: Annotated[dict[str, NoiseEntry], _may_be_empty] = Field(default={})
    budget: Seconds = 0
    wait: Seconds = 600
    measurements: Many[Text] = Field(default=["1"])
    rehearse: bool = False


def _explained(source: str, error: ValidationError) -> QpsError:
    """Turn pydantic's first complaint into a message that names the place and the cause."""
    first = error.errors()[0]
    steps = [f"item {step + 1}" if isinstance(step, int) else shorten(step) for step in first["loc"]]
    if first["type"] == "missing":
        problem = f"The key {steps.pop()!r} is missing."
    elif first["type"] == "value_error":
        problem = str(first["ctx"]["error"])
    else:
        given = f", not {shorten(first['input'])!r}" if isinstance(first["input"], str) else ""
        problem = f"{first['msg']}{given}."
    return QpsError(f"{', '.join([source, *(step for step in steps if step != '[key]')])}: {problem}")


def _resolved(study: Study) -> Study:
    """Return the study with each backend in its one spelling. A rehearsal gets snapshots for its devices."""
    names = {key: user_backend_name(key) for key in study.noise}
    for key, name in names.items():
        may_be_renamed = isinstance(study.noise[key], FrozenDevice | CalibrationFile) and name not in names
        if not key.strip() or (name != key and not may_be_renamed):
            raise QpsError(f"{key!r} cannot name a noise backend: it looks like a built-in one.")

    def backend(text: str) -> str:
        """Return the one spelling of a backend, or in a rehearsal the snapshot of a real device."""
        name = backend_name(text, study.noise)
        name = names.get(name, name)
        if study.rehearse and name.startswith(DEVICE_PREFIX):
            return backend_name(snapshot_of(name))
        return name

    sweeps = [
        sweep.model_copy(update={"backends": [backend(text) for text in sweep.backends]})
        for sweep in study.sweeps
    ]
    name = f"{study.name}-rehearsal" if study.rehearse else study.name
    noise = {names[key]: entry for key, entry in study.noise.items()}
    return study.model_copy(update={"name": name, "sweeps": sweeps, "noise": noise})


def checked_study(keys: Mapping[str, Any], source: str = "The study", *, resolve: bool = False) -> Study:
    """Check the keys of a study. `source` names it in messages.

    What a user wrote needs `resolve`. A study that qps has stored is resolved already.
    """
    solvers = next((value for key, value in keys.items() if normal_key(key) == "solvers"), None)
    solver_names = [str(name).strip() for name in solvers] if isinstance(solvers, Mapping) else []
    try:
        study = Study.model_validate(dict(keys), context={USER_SOLVERS: solver_names})
        return _resolved(study) if resolve else study
    except ValidationError as error:
        raise _explained(source, error) from None
    except QpsError as error:
        raise QpsError(f"{source}: {error}") from None


def read_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file. `overrides` replace top-level keys, as Snakemake's --config does."""
    overrides = overrides or {}
    replaced = set(map(normal_key, overrides))
    kept = {key: value for key, value in read_yaml(path).items() if normal_key(key) not in replaced}
    return checked_study({**kept, **overrides}, str(path), resolve=True)
