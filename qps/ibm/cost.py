"""What a job costs in device seconds, and the limit that it is sent with.

    seconds = 2 + Σ over shots (repetition delay + circuit + readout)

This is IBM's published estimate. The delay dominates, and it differs 16-fold between devices.
"""

import json
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING

from qps.backends.catalog import snapshot_file, snapshot_of, snapshots
from qps.ibm.ledger_events import Intent

if TYPE_CHECKING:
    from qps.backends.device import Device, RoutedCircuit

JOB_SECONDS = 2.0
# The service ends a job after 3 hours, whatever its own limit.
LONGEST_LIMIT_SECONDS = 3 * 3600

# The service kills a job at its limit and charges for it, so the limit must lie well above the estimate.
LEAST_ROOM = 1.25
FULL_ROOM = 1.5
SPARE_SECONDS = 3.0

# What an estimate of format 1 took for the repetition delay of every device.
_FORMAT_1_DELAY = 0.35e-3


def shot_seconds(routed: "RoutedCircuit", device: "Device") -> float:
    return device.repetition_delay + routed.duration + routed.readout_duration


@dataclass(frozen=True)
class LimitRange:
    """A job gets `full` if the budget allows, and is not sent with less than `least`."""

    least: int
    full: int


def limit_range(seconds: float) -> LimitRange:
    """For a job that is expected to take `seconds`. The service takes whole seconds."""
    least, full = ceil(LEAST_ROOM * seconds), ceil(FULL_ROOM * seconds + SPARE_SECONDS)
    return LimitRange(min(least, LONGEST_LIMIT_SECONDS), min(full, LONGEST_LIMIT_SECONDS))


def expected_seconds(intent: Intent) -> float:
    """The estimate of a stored job. One of format 1 is corrected for its device's repetition delay."""
    snapshot = snapshot_of(intent.backend)
    if intent.limit_seconds is not None or snapshot not in snapshots():
        return intent.estimated_seconds
    microseconds = json.loads(snapshot_file(snapshot, "conf").read_bytes()).get("default_rep_delay") or 0
    overlooked: float = max(1e-6 * microseconds - _FORMAT_1_DELAY, 0)
    return intent.estimated_seconds + overlooked * intent.total_shots


def most_seconds(intent: Intent) -> float:
    """The most that a stored job can be charged. One of format 1 has no limit, and counts as if it had."""
    return intent.limit_seconds or limit_range(expected_seconds(intent)).least
