"""What the history keeps of a run: the numbers that are compared from one run to the next."""

from dataclasses import dataclass
from enum import StrEnum

from qps.model.metrics import Better, MetricSpec, declared_metrics
from qps.model.names import Status
from qps.model.probes import ProbeResult
from qps.model.scores import SCORE_METRICS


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
    """The stored names of the metrics that the code refers to, the most telling first.

    An observation may have other names too: that of a declared metric, of a cost, or of a benchmark's unit.
    """

    PROBE_FIDELITY = "probe_fidelity"
    PREDICTED_PROBE_FIDELITY = "predicted_probe_fidelity"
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

# The metrics that tell how well a setting did, as against what it cost.
SCORES: dict[str, MetricSpec] = {
    **{name: spec for name, spec in SCORE_METRICS.items() if spec.better},
    **declared_metrics(ProbeResult),
    Metric.PREDICTED_STATE_FIDELITY: SCORE_METRICS[Metric.STATE_FIDELITY],
    Metric.SINGLE_RUN_FIDELITY: SCORE_METRICS[Metric.FIDELITY],
    Metric.SINGLE_RUN_TARGET_ERROR: SCORE_METRICS[Metric.TARGET_ERROR],
    Metric.SUCCESS_ERROR: MetricSpec("error of the success probability", Better.LOWER, smallest_effect=0.005),
}
_OTHER_METRICS: dict[str, MetricSpec] = {
    Metric.IDEAL_SUCCESS_PROBABILITY: MetricSpec("ideal success probability", Better.HIGHER),
    Metric.HOLDS: MetricSpec("as good as the paper's", Better.HIGHER),
    Metric.MEASURED_VALUE: MetricSpec("measured value", Better.LOWER, smallest_effect=0.01),
}
_COST = MetricSpec("cost", Better.LOWER, smallest_effect=1e-9)


def spec_of(metric: str) -> MetricSpec:
    """Return how a stored metric is judged. One without a declaration is a cost, such as a depth."""
    return SCORES.get(metric) or _OTHER_METRICS.get(metric) or _COST


def merit(metric: str, value: float) -> float:
    """Return a number that is higher for a better value of the metric."""
    return (spec_of(metric).better or Better.LOWER).merit(value)


class Topic(StrEnum):
    """What an observation is about. Each value is the text with which such labels begin."""

    SETTING = "n="
    CIRCUIT = "circuit "
    CLAIM = "claim: "
    BENCHMARK = ""

    @classmethod
    def of(cls, label: str) -> "Topic":
        """Return the topic of an observation's label."""
        return next(topic for topic in cls if label.startswith(topic))


# Ends the label of a setting that ran under several calibrations in one run.
CALIBRATION_MARK = " calibration="


@dataclass(frozen=True)
class Observation:
    """One number of one run, such as the fidelity of a setting or the time of a benchmark.

    Its *subject* is what was measured: a setting, a circuit, a claim or a benchmark. The field `subject` is a
    hash that names it, and `label` names it in words. Two runs' observations are compared if they have the
    same `subject` and `metric`.
    """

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
        """Whether it is about a setting, a circuit, a claim or a benchmark."""
        return Topic.of(self.label)

    @property
    def name(self) -> str:
        """The label without its calibration. Unlike `subject`, it outlasts an edit of the input's file."""
        return self.label.partition(CALIBRATION_MARK)[0]

    @property
    def ran(self) -> bool:
        """Whether it is a status, and says that its subject gave a result."""
        return self.status is not None and self.status.ran
