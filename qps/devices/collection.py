"""Brings the ledger up to date with the service. Nothing here submits."""

from qps.devices.client import FINAL, Account, Remote
from qps.devices.ledger import Entry

_PREFERENCE = ("DONE", "RUNNING")


def _store(entry: Entry, remote: Remote, status: str) -> None:
    """The counts come first, and the mark that the job has ended only once they are safe."""
    if status == "DONE" and not entry.has("counts", remote.id):
        counts = remote.counts()
        if counts and len(counts) == len(entry.intent["sequence"]) and all(counts):
            entry.note("counts", remote.id, counts=[sorted(own.items()) for own in counts])
        else:
            entry.note(
                "empty",
                remote.id,
                reason="The service returned an empty or incomplete result.",
                returned=counts,
            )
    if entry.has("counts", remote.id) and not entry.has("calibration", remote.id):
        entry.note("calibration", remote.id, **remote.calibration())
    if not entry.has("end", remote.id) and (status != "DONE" or entry.has("counts", remote.id)):
        entry.note("end", remote.id, status=status, reason="" if status == "DONE" else remote.reason())
    if not entry.has("usage", remote.id) and (seconds := remote.used_seconds()) is not None:
        entry.note("usage", remote.id, seconds=seconds)


def collect(entry: Entry, account: Account) -> None:
    """After a 502 the client posts a job again. Of such twins the furthest along is kept."""
    remotes = account.tagged(entry.tag, entry.intent["instance"], list(entry.notes("remote")))
    for remote in remotes:
        entry.note("remote", remote.id)
    statuses = {remote: remote.status() for remote in remotes}
    alive = [remote for remote, status in statuses.items() if status not in FINAL or status == "DONE"]
    alive = [remote for remote in alive if not entry.has("empty", remote.id)]
    alive.sort(key=lambda remote: [statuses[remote] != status for status in _PREFERENCE])
    for twin in alive[1:]:
        if statuses[twin] not in FINAL:
            twin.cancel()
    for remote, status in statuses.items():
        if status in FINAL:
            _store(entry, remote, status)
