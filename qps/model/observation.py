"""What the history keeps of a run: the numbers that are compared from one run to the next."""

from dataclasses import dataclass
from enum import StrEnum

from qps.model.names import Status


class Kind(StrEnum):
    """How a change in an observation is judged."""

    # Whether the subject ran. For a setting, the value is its number of repeats.
    STATUS = "status"
    # Has no random error, so any change beyond rounding counts.
    EXACT = "exact"
    # Has no random error, but follows every small change of a calibration or a simulator.
    PREDICTED = "predicted"
    # Like PREDICTED, but depends on the twirls that were drawn, and so on the seed.
    DRAWN = "drawn"
    # Has a standard error.
    SHOTS = "shots"
    TIME = "time"
    MEMORY = "memory"
    UNJUDGED = "unjudged"


class Metric(StrEnum):
    """The metrics that need rules of their own, the most telling first. Others are costs or units."""

    STATE_FIDELITY = "state_fidelity"
    PREDICTED_STATE_FIDELITY = "predicted_state_fidelity"
    # From the counts of all repeats together.
    FIDELITY = "fidelity"
    TARGET_ERROR = "target_error"
    # Means over the repeats' own scores, which is all that format 1 has.
    SINGLE_RUN_FIDELITY = "single_run_fidelity"
    SINGLE_RUN_TARGET_ERROR = "single_run_target_error"
    # The distance of the success probability from the ideal one.
    SUCCESS_ERROR = "success_error"
    IDEAL_SUCCESS_PROBABILITY = "ideal_success_probability"
    # Of a claim: 1 if ours is as good as the paper's or better, and else 0.
    HOLDS = "holds"
    MEASURED_VALUE = "measured_value"
    STATUS = "status"


STATE_FIDELITIES = (Metric.STATE_FIDELITY, Metric.PREDICTED_STATE_FIDELITY)
FIDELITIES = (*STATE_FIDELITIES, Metric.FIDELITY, Metric.SINGLE_RUN_FIDELITY)
# What tells how well a setting did, as against what it cost.
SCORES = (*FIDELITIES, Metric.TARGET_ERROR, Metric.SINGLE_RUN_TARGET_ERROR, Metric.SUCCESS_ERROR)


def merit(metric: str, value: float) -> float:
    """Higher is better. A fidelity that overshoots 1 counts as one that falls short by as much."""
    if metric in FIDELITIES:
        return min(value, 2 - value)
    return value if metric in (Metric.IDEAL_SUCCESS_PROBABILITY, Metric.HOLDS) else -value


class Topic(StrEnum):
    """What a subject is. The value is how its label begins."""

    SETTING = "n="
    CIRCUIT = "circuit "
    CLAIM = "claim: "
    BENCHMARK = ""

    @classmethod
    def of(cls, label: str) -> "Topic":
        return next(topic for topic in cls if label.startswith(topic))


# Ends the label of a setting that ran under several calibrations in one run.
CALIBRATION_MARK = " calibration="


@dataclass(frozen=True)
class Observation:
    """One number of one run. `subject` and `metric` match it with the same number of another run."""

    subject: str
    label: str
    metric: str
    kind: Kind
    value: float | None = None
    # The standard error. For an exact number that was stored rounded, the most that it may be off.
    error: float | None = None
    samples: tuple[float, ...] | None = None
    status: Status | None = None
    reason: str | None = None
    calibration: str | None = None
    # For a state fidelity: what doing nothing or pure noise would score, whichever is more.
    floor: float | None = None

    @property
    def topic(self) -> Topic:
        return Topic.of(self.label)

    @property
    def name(self) -> str:
        """The label without its calibration. Unlike `subject`, it outlasts an edit of the input's file."""
        return self.label.partition(CALIBRATION_MARK)[0]

    @property
    def ran(self) -> bool:
        return self.status is not None and self.status.ran
