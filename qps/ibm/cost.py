"""What a job costs in device seconds, and the limit that it is sent with.

    seconds = overhead of the job + Σ over shots (pause + circuit + readout)

This is IBM's published estimate, with an overhead of 2 s and the device's repetition delay as the pause.
On most devices that delay is nearly all of a shot. Where it is only a few µs, the reset and the electronics
set the pace instead, and IBM publishes no figure for them. Such a device is called "fast" here, and its
estimate rests on users' published records of Phoenix: about 3 s a job, and 11 to 14 µs for a whole shot.
"""

import json
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING

from qps.backends.catalog import snapshot_file, snapshot_of, snapshots
from qps.ibm.ledger_events import Intent

if TYPE_CHECKING:
    from qps.backends.device import Device, RoutedCircuit

JOB_OVERHEAD_SECONDS = 2.0
FAST_JOB_OVERHEAD_SECONDS = 3.0
SHORTEST_PAUSE_SECONDS = 12e-6

# IBM charges the overhead again for each part into which it splits a job, by a rule that it does not
# publish. A limit allows for parts of this size, which is the `max_experiments` that the devices state.
CIRCUITS_PER_PART = 300

# IBM stops a job at its limit, charges for it and returns no counts. A limit that is too high costs nothing,
# but holds a part of the budget while the job is open. These are the limit's multiples of the estimate.
LEAST_ROOM = 1.25
FULL_ROOM = 4.0
FULL_ROOM_IF_UNSURE = 10.0
# Added to the highest limit, for small jobs, whose charge is mostly overhead.
SPARE_SECONDS = 10.0
# IBM ends a job after 3 hours, whatever its own limit.
LONGEST_LIMIT_SECONDS = 3 * 3600

# What an estimate of format 1 took for the repetition delay of every device.
_FORMAT_1_DELAY = 0.35e-3


def is_fast(device: "Device") -> bool:
    """Return whether the device's repetition delay is too short to tell what a shot costs."""
    return device.repetition_delay < SHORTEST_PAUSE_SECONDS


def overhead_seconds(device: "Device") -> float:
    """Return what a job on the device costs before its first shot."""
    return FAST_JOB_OVERHEAD_SECONDS if is_fast(device) else JOB_OVERHEAD_SECONDS


def shot_seconds(routed: "RoutedCircuit", device: "Device") -> float:
    """Return what one shot of the circuit costs."""
    return max(device.repetition_delay, SHORTEST_PAUSE_SECONDS) + routed.duration + routed.readout_duration


def splitting_seconds(circuits: int, device: "Device") -> float:
    """Return what a job of so many circuits may cost beyond its estimate, if IBM splits it into parts."""
    return (ceil(circuits / CIRCUITS_PER_PART) - 1) * overhead_seconds(device)


@dataclass(frozen=True)
class LimitRange:
    """The limits that suit a job. It gets `full` if the budget allows, and never less than `least`."""

    least: int
    full: int


def limit_range(seconds: float, *, unsure: bool = False) -> LimitRange:
    """Return the limits, in whole seconds, for a job that is expected to take `seconds`."""
    least = ceil(LEAST_ROOM * seconds)
    full = ceil((FULL_ROOM_IF_UNSURE if unsure else FULL_ROOM) * seconds + SPARE_SECONDS)
    return LimitRange(min(least, LONGEST_LIMIT_SECONDS), min(full, LONGEST_LIMIT_SECONDS))


def expected_seconds(intent: Intent) -> float:
    """Return the estimate of a stored job, corrected for what an older format overlooked.

    Format 1 took the same repetition delay for every device, and format 2 knew no shortest pause.
    """
    snapshot = snapshot_of(intent.backend)
    if intent.limit_seconds is None and snapshot in snapshots():
        microseconds = json.loads(snapshot_file(snapshot, "conf").read_bytes()).get("default_rep_delay") or 0
        overlooked: float = max(1e-6 * microseconds - _FORMAT_1_DELAY, 0)
        return intent.estimated_seconds + overlooked * intent.total_shots
    return max(
        intent.estimated_seconds, intent.overhead_seconds + SHORTEST_PAUSE_SECONDS * intent.total_shots
    )


def most_seconds(intent: Intent) -> float:
    """Return the most that a stored job can be charged. One of format 1 counts as if it had a limit."""
    return intent.limit_seconds or limit_range(expected_seconds(intent)).least
