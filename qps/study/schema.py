"""The keys of a study, and their checks. docs/reference/study.md is the reference."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from qps.backends.catalog import (
    DEVICE_PREFIX,
    SNAPSHOT_PREFIX,
    backend_name,
    is_built_in,
    snapshot_of,
    snapshots,
)
from qps.errors import QpsError, shorten, unknown
from qps.model.cell import MAX_SEED
from qps.poisson.inputs import file_of
from qps.study.inputs import FileInput
from qps.study.section import Many, Section, Text, parsed, whole
from qps.study.sweep import Sweep
from qps.study.yaml_file import read_yaml

RESERVED = ("history", "jobs", "baseline")


def _folder_name(name: str) -> str:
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


class Noise(Section, frozen=True):
    two_qubit: float = Field(0.0, ge=0, le=0.75)
    one_qubit: float = Field(0.0, ge=0, le=0.5)
    readout: float = Field(0.0, ge=0, le=0.5)
    coherent: float = Field(0.0, ge=-3.15, le=3.15)


def _snapshot_name(text: str) -> str:
    if (name := text.strip().lower()) not in snapshots():
        raise unknown("snapshot", text, snapshots())
    return name


class ScaledSnapshot(Section, frozen=True):
    """A snapshot whose error rates and decay rates are all multiplied by `scale`."""

    snapshot: Annotated[str, parsed(_snapshot_name)]
    scale: float = Field(1.0, gt=0, le=1000)


def _noise_model(keys: Any) -> Noise | ScaledSnapshot:
    given = {str(key).strip().lower() for key in keys} if isinstance(keys, dict) else set()
    if given.isdisjoint(ScaledSnapshot.model_fields):
        return Noise.model_validate(keys)
    if rates := given - ScaledSnapshot.model_fields.keys():
        raise QpsError(
            f"A scaled snapshot has only the keys snapshot and scale, not {shorten(min(rates))!r}."
        )
    return ScaledSnapshot.model_validate(keys)


NoiseModel = Annotated[Noise | ScaledSnapshot, BeforeValidator(_noise_model)]


def _timing(text: str) -> bool | str:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "full": "full"}
    if text.lower() not in words:
        raise unknown("value", text, ["true", "false", "full"])
    return words[text.lower()]  # type: ignore[return-value]


class Study(Section, frozen=True):
    name: Annotated[Text, AfterValidator(_folder_name)]
    sweeps: Many[Sweep]
    seed: Annotated[int, whole(0, MAX_SEED)] = 0
    paper: bool = True
    timing: Annotated[bool | Literal["full"], parsed(_timing)] = False
    noise: Annotated[dict[str, NoiseModel], BeforeValidator(lambda value: value or {})] = Field(default={})
    budget: Seconds = 0
    wait: Seconds = 600
    measurements: Many[Text] = Field(default=["1"])
    rehearse: bool = False

    @property
    def folder(self) -> Path:
        return Path("results") / self.name


def _explained(path: Path, error: ValidationError) -> QpsError:
    first = error.errors()[0]
    steps = [f"item {step + 1}" if isinstance(step, int) else shorten(step) for step in first["loc"]]
    if first["type"] == "missing":
        problem = f"The key {steps.pop()!r} is missing."
    elif first["type"] == "value_error":
        problem = str(first["ctx"]["error"])
    else:
        given = f", not {shorten(first['input'])!r}" if isinstance(first["input"], str) else ""
        problem = f"{first['msg']}{given}."
    return QpsError(f"{', '.join([str(path), *steps])}: {problem}")


def _located(name: str, study: Path) -> str:
    """A file is looked for in the working directory, and then beside the study."""
    if (text := file_of(name)) is None:
        return name
    here = Path(text).expanduser()
    beside = study.parent / here
    if beside.exists() and here.exists() and not here.samefile(beside):
        raise QpsError(f"{text} is both in the working directory and beside the study. Give a fuller path.")
    return f"file:{beside if beside.exists() and not here.exists() else here}"


def _resolved(study: Study, path: Path) -> Study:
    for key in study.noise:
        name = key.strip().lower()
        if not name or is_built_in(name) or name.startswith((SNAPSHOT_PREFIX, DEVICE_PREFIX)):
            raise QpsError(f"{key!r} cannot name a noise backend: it looks like a built-in one.")

    def backend(text: str) -> str:
        name = backend_name(text, study.noise)
        if study.rehearse and name.startswith(DEVICE_PREFIX):
            return backend_name(snapshot_of(name))
        return name

    def located(given: str | FileInput) -> str | FileInput:
        if isinstance(given, str):
            return _located(given, path)
        return given.model_copy(update={"file": file_of(_located(f"file:{given.file}", path))})

    def resolved(sweep: Sweep) -> Sweep:
        files = {key: [located(given) for given in getattr(sweep, key)] for key in ("circuits", "inputs")}
        return sweep.model_copy(update={**files, "backends": [backend(text) for text in sweep.backends]})

    name = f"{study.name}-rehearsal" if study.rehearse else study.name
    return study.model_copy(update={"name": name, "sweeps": [resolved(sweep) for sweep in study.sweeps]})


def read_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """`overrides` replace top-level keys, as Snakemake's --config does."""
    data = read_yaml(path)
    kept = {key: value for key, value in data.items() if str(key).lower() not in (overrides or {})}
    try:
        return _resolved(Study.model_validate({**kept, **(overrides or {})}), path)
    except ValidationError as error:
        raise _explained(path, error) from None
    except (QpsError, OSError) as error:
        raise QpsError(f"{path}: {error}") from None
