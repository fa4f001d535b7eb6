"""A claim of the paper with its verdict, and a number of the evidence behind it."""

from dataclasses import dataclass
from enum import StrEnum

from qps.model.columns import Estimate


class Verdict(StrEnum):
    """Whether our value agrees with the paper's statement."""

    REPRODUCED = "reproduced"
    DIFFERS = "differs"
    NOT_CHECKABLE = "not checkable here"


class Basis(StrEnum):
    """What a verdict rests on."""

    # Formulas, gate counts, and circuits run without noise.
    COMPUTED = "computed"
    # A snapshot that stands in for the paper's device.
    SIMULATED = "simulated"
    # An error rate that is read from such a snapshot. Nothing is run.
    LOOKED_UP = "looked up"


class Standing(StrEnum):
    """What a verdict means for the paper. qps/paper/standing.py derives it."""

    PAPER_IS_RIGHT = "the paper is right"
    PAPER_IS_WRONG = "the paper is wrong"
    OUR_BUILD_DIFFERS = "our build differs"
    HOLDS_IN_SIMULATION = "holds in simulation"
    FAILS_IN_SIMULATION = "fails in simulation"
    MATCHES_SNAPSHOT = "matches the snapshot"
    DIFFERS_FROM_SNAPSHOT = "differs from the snapshot"
    NOT_CHECKABLE = "not checkable here"


class Direction(StrEnum):
    """Whether the value that we found is better or worse than the one that the paper states."""

    BETTER = "better"
    WORSE = "worse"


@dataclass(frozen=True)
class Judgement:
    """The outcome of one rule. `paper` and `measured` are for reading, and the values for computing."""

    paper: str
    measured: str
    verdict: Verdict
    rule: str
    direction: Direction | None = None
    paper_value: float | None = None
    # An error or a cost, so that lower is better in every claim.
    measured_value: Estimate | None = None


@dataclass(frozen=True)
class Claim:
    """A row of claims.parquet. The history knows a claim by its `id`, which therefore never changes."""

    id: str
    claim: str
    source: str
    judgement: Judgement
    note: str = ""
    # None where the claim cannot be checked.
    basis: Basis | None = Basis.COMPUTED
    standing: Standing | None = None


class Series(StrEnum):
    """The groups of numbers in evidence.parquet. x is n unless a comment says otherwise."""

    EQUATION = "equation"
    SMALL_SOLUTION = "n = 2 solution"  # By the index.
    SOLUTION = "solution"  # By the position in the interval.
    SUCCESS = "success"
    MODE_ERROR = "mode error"  # By the eigenmode.
    WORST_MODE = "worst mode"
    ERROR = "error"
    INVERSION = "inversion"
    CHANGE_OF_BASIS = "change of basis"
    AS_PUBLISHED = "as published"
    DEPTH = "depth"
    CX = "CX"
    CX_ERROR = "CX error"
    EXECUTED_DEPTH = "executed depth"
    FIGURE_7 = "figure 7"  # By the outcome.
    # These are by the repeat, and their label is the mitigation.
    TARGET_ERROR = "target error"
    TARGET_ERROR_STEP = "target error, step"
    TARGET_ERROR_TRIPLED = "target error, three times the noise"
    TARGET_ERROR_YORKTOWN = "target error, Yorktown"
    TARGET_ERROR_YORKTOWN_TRIPLED = "target error, Yorktown, three times the noise"
    # Only tables of format 2 have these two.
    TARGET_ERROR_DOUBLED = "target error, twice the noise"
    TARGET_ERROR_YORKTOWN_DOUBLED = "target error, Yorktown, twice the noise"


@dataclass(frozen=True)
class Datum:
    """A row of evidence.parquet."""

    series: Series
    label: str
    x: float
    value: float
