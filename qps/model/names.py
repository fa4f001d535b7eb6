"""The fixed words of the tables. Each member's value is the text that is stored."""

from enum import StrEnum


class Status(StrEnum):
    """What became of a cell, from the best outcome to the worst."""

    OK = "ok"
    FLAGGED = "flagged"
    PENDING = "pending"
    SKIPPED = "skipped"
    FAILED = "failed"

    @property
    def ran(self) -> bool:
        return self in (Status.OK, Status.FLAGGED)


class Source(StrEnum):
    """Where a result comes from."""

    WITHOUT_SHOTS = "exact"
    SIMULATED = "simulated"
    # Measured in a job that qps submitted to IBM.
    DEVICE = "device"
    # Measured by the user, on circuits that qps handed out.
    IMPORTED = "imported"

    @property
    def is_measured(self) -> bool:
        """Whether the counts came from outside qps, and not from one of its simulators."""
        return self in (Source.DEVICE, Source.IMPORTED)


class TechniqueName(StrEnum):
    """The techniques of error mitigation, in the order in which they are applied and spelled."""

    READOUT = "readout"
    ZNE = "zne"
    LEAKAGE_PULSES = "leakage-pulses"
    LEAKAGE_DISCARD = "leakage-discard"
    DECOUPLING = "decoupling"
    TWIRLING = "twirling"


# Those that draw variants of a circuit at random, anew for each seed and repeat.
RANDOM_TECHNIQUES = (TechniqueName.TWIRLING,)


class NoiseModelName(StrEnum):
    """How much of a device's noise is simulated."""

    # Gate errors, T1, T2 and one readout error for each qubit, as Qiskit Aer models a device.
    AER = "aer"
    # The same, plus separate rates for misreading a 0 and a 1, ZZ between neighbours, and detuning.
    EXTENDED = "extended"


class Effect(StrEnum):
    """What a mitigation did, beside the same setting without one."""

    HELPS = "helps"
    HURTS = "hurts"
    NOT_MEASURABLE = "nothing measurable"
    OTHER_CALIBRATION = "no twin under this calibration"


class Role(StrEnum):
    """What a group of rows in counts.parquet holds."""

    # Circuits. Their outcomes have one bit for each qubit that is read.
    SOLVER = "solver"
    ZEROS = "zeros"
    ONES = "ones"
    # Vectors over the data index: P(success and index) by the classical solution, the distribution
    # of b, and P(success and index) as the backend `exact` finds it.
    WANTED = "ideal"
    INPUT = "input"
    WITHOUT_SHOTS = "exact"
    # The amplitudes of the normalised classical solution v, and its squared overlaps with b and with the
    # lowest mode.
    SOLUTION = "solution"
    INPUT_OVERLAP = "input-overlap"
    GUESS_OVERLAP = "guess-overlap"
    # Computed without shots: the joint vector of `Postprocessing`, and P(success and v) with P(success).
    JOINT = "joint"
    STATE = "state"
    # For each read bit, the chance that the circuit `ones` leaves it at 1 before it is read.
    PREPARED = "prepared"
    # For measured counts: the solver's outcome probabilities, with the noise multiplied by `Purpose.scale`.
    AT_NOISE_SCALE = "at-noise-scale"
    # The one row of a cell that did not run.
    NOTHING = "none"

    @property
    def is_calibration(self) -> bool:
        return self in (Role.ZEROS, Role.ONES)
