"""The keys of a study, and their checks. docs/study.md is the reference."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError, model_validator

from qps.backends.catalog import DEVICE_PREFIX, OWN, SNAPSHOT_PREFIX, backend_name, kind_of, snapshot_of
from qps.circuits.catalog import circuit_name
from qps.errors import QpsError, shorten, unknown
from qps.mitigation.catalog import DECOUPLING_SEQUENCES, NONE, ZNE_METHODS, Options, mitigation_name
from qps.model.cell import DEFAULT_SHOTS, MAX_SEED, MAX_SHOTS, amplify_name, whole_number
from qps.poisson.grid import MAX_N, MIN_N, UNIT, checked_interval
from qps.poisson.inputs import file_of, input_name
from qps.workflow.study_file import read_yaml

RESERVED = ("history", "jobs", "baseline")
MAX_REPEATS = 100_000
MAX_SCALE = 99

Item = TypeVar("Item")


def _text(value: Any) -> str:
    # YAML reads `mode: 3` and `file: b.csv` inside a list as mappings.
    if isinstance(value, dict) and len(value) == 1 and isinstance(inner := next(iter(value.values())), str):
        return f"{next(iter(value))}:{inner}"
    if isinstance(value, list | dict):
        raise QpsError("A single value is needed here, not a list or a mapping.")
    return str(value)


def _parsed(parse: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(_text(value)))


def _whole(least: int, most: int) -> BeforeValidator:
    return _parsed(partial(whole_number, name="This", least=least, most=most))


def _one_of(kind: str, valid: tuple[str, ...]) -> BeforeValidator:
    def parse(text: str) -> str:
        if text.strip().lower() not in valid:
            raise unknown(kind, text, valid)
        return text.strip().lower()

    return _parsed(parse)


def _listed(value: Any) -> list[Any]:
    if value in ("", []):
        raise QpsError("At least one value is needed.")
    if isinstance(value, str) and ", " in value and file_of(value) is None:
        raise QpsError(f"A list needs brackets: [{shorten(value)}].")
    return value if isinstance(value, list) else [value]


def _scales(scales: list[int]) -> list[int]:
    if len(set(scales)) < max(2, len(scales)) or any(scale % 2 == 0 for scale in scales):
        raise QpsError("Folding needs two or more different odd scales, such as [1, 3, 5].")
    return sorted(scales)


def _distinct(qubits: list[int]) -> list[int]:
    if len(set(qubits)) < len(qubits):
        raise QpsError("A qubit appears twice.")
    return qubits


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


Many = Annotated[list[Item], BeforeValidator(_listed)]
Text = Annotated[str, _parsed(str.strip)]
Seconds = Annotated[float, Field(ge=0, le=1e9)]
Layout = Annotated[list[Annotated[int, _whole(0, 10_000)]], AfterValidator(_distinct)]


class _Section(BaseModel, frozen=True):
    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise QpsError(f"This needs keys and values. Its keys are {', '.join(cls.model_fields)}.")
        keys = {str(key).strip().lower().replace("-", "_"): value for key, value in data.items()}
        if len(keys) < len(data):
            raise QpsError("One key appears in two spellings.")
        for key in keys.keys() - cls.model_fields.keys():
            raise unknown("key", key, cls.model_fields)
        return keys


class Noise(_Section, frozen=True):
    two_qubit: float = Field(0.0, ge=0, le=0.75)
    one_qubit: float = Field(0.0, ge=0, le=0.5)
    readout: float = Field(0.0, ge=0, le=0.5)
    coherent: float = Field(0.0, ge=-3.15, le=3.15)


class Sweep(_Section, frozen=True):
    n: Many[Annotated[int, _whole(MIN_N, MAX_N)]]
    circuits: Many[Annotated[str, _parsed(circuit_name)]]
    inputs: Many[Annotated[str, _parsed(input_name)]]
    backends: Many[Text]
    mitigations: Many[Annotated[str, _parsed(mitigation_name)]] = [NONE]
    shots: Many[Annotated[int, _whole(1, MAX_SHOTS)]] = [DEFAULT_SHOTS]
    repeats: Annotated[int, _whole(1, MAX_REPEATS)] = 1
    equal_shots: Many[bool] = [False]
    as_published: Many[bool] = [False]
    amplify: Many[Annotated[str, _parsed(amplify_name)]] = ["0"]
    layout: Layout = []
    interval: Annotated[tuple[float, float], BeforeValidator(checked_interval)] = UNIT
    zne_method: Many[Annotated[str, _one_of("method", ZNE_METHODS)]] = [Options.zne_method]
    zne_scales: Annotated[
        Many[Annotated[int, _whole(1, MAX_SCALE)]], AfterValidator(_scales), Field(max_length=8)
    ] = list(map(int, Options.zne_scales.split(",")))
    decoupling_sequence: Many[Annotated[str, _one_of("sequence", DECOUPLING_SEQUENCES)]] = [
        Options.decoupling_sequence
    ]
    twirls: Many[Annotated[int, _whole(1, 256)]] = [Options.twirls]


def _timing(text: str) -> bool | str:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "full": "full"}
    if text.lower() not in words:
        raise unknown("value", text, ["true", "false", "full"])
    return words[text.lower()]  # type: ignore[return-value]


class Study(_Section, frozen=True):
    name: Annotated[Text, AfterValidator(_folder_name)]
    sweeps: Many[Sweep]
    seed: Annotated[int, _whole(0, MAX_SEED)] = 0
    paper: bool = True
    timing: Annotated[bool | Literal["full"], _parsed(_timing)] = False
    noise: Annotated[dict[str, Noise], BeforeValidator(lambda value: value or {})] = {}
    budget: Seconds = 0
    wait: Seconds = 600
    measurements: Many[Text] = ["1"]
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
        if not name or kind_of(name) is not OWN or name.startswith((SNAPSHOT_PREFIX, DEVICE_PREFIX)):
            raise QpsError(f"{key!r} cannot name a noise backend: it looks like a built-in one.")

    def backend(text: str) -> str:
        name = backend_name(text, study.noise)
        if study.rehearse and name.startswith(DEVICE_PREFIX):
            return backend_name(snapshot_of(name))
        return name

    def resolved(sweep: Sweep) -> Sweep:
        files = {
            key: [_located(name, path) for name in getattr(sweep, key)] for key in ("circuits", "inputs")
        }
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
