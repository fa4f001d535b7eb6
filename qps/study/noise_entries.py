"""The entries of a study's key `noise`, each of which is a backend of the user's own."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from qps.backends.catalog import snapshots
from qps.errors import QpsError, shorten, unknown
from qps.study.section import Section, parsed


class UniformNoise(Section, frozen=True):
    """Error rates that all qubits share, on a device where every pair of qubits is coupled."""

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


def _noise_entry(keys: Any) -> UniformNoise | ScaledSnapshot:
    """Tell the kind of an entry by its keys, and check it."""
    given = {str(key).strip().lower() for key in keys} if isinstance(keys, dict) else set()
    if given.isdisjoint(ScaledSnapshot.model_fields):
        return UniformNoise.model_validate(keys)
    if rates := given - ScaledSnapshot.model_fields.keys():
        raise QpsError(
            f"A scaled snapshot has only the keys snapshot and scale, not {shorten(min(rates))!r}."
        )
    return ScaledSnapshot.model_validate(keys)


NoiseEntry = Annotated[UniformNoise | ScaledSnapshot, BeforeValidator(_noise_entry)]
