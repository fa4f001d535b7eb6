"""results/jobs/: what was sent to devices and what came back. Files are only ever added.

Each job has a folder named by its tag:

    circuits.qpy, intent.json   written before anything is sent
    sending-TIME.json           written just before each request
    remote-ID.json              a job of the service that carries the tag; twins have one each
    counts-ID.json, calibration-ID.json, usage-ID.json, end-ID.json, empty-ID.json
    retry-asked.json            the user wants the cells of this failed job measured again
"""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock

from qps.errors import QpsError
from qps.store.files import write_text
from qps.store.provenance import now
from qps.store.schemas import FORMAT_VERSION

JOBS = Path("results") / "jobs"

Note = dict[str, Any]


def _read(path: Path) -> Note:
    try:
        note = json.loads(path.read_text(encoding="utf-8"))
        version = note["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise QpsError(f"{path} is damaged. Restore it: without it, paid work could be repeated.") from None
    if version > FORMAT_VERSION:
        raise QpsError(
            f"{path} has format version {version}, and this qps reads up to {FORMAT_VERSION}. Upgrade qps."
        )
    return note


def _write(path: Path, note: Note) -> None:
    write_text(
        path, json.dumps({"format_version": FORMAT_VERSION, "noted": now(), **note}, default=str), once=True
    )


@dataclass(frozen=True)
class Entry:
    folder: Path

    @property
    def tag(self) -> str:
        return self.folder.name

    @property
    def circuits_file(self) -> Path:
        return self.folder / "circuits.qpy"

    @cached_property
    def intent(self) -> Note:
        return _read(self.folder / "intent.json")

    def begin(self, intent: Note) -> None:
        _write(self.folder / "intent.json", intent)

    def _path(self, kind: str, key: str) -> Path:
        return self.folder / f"{kind}-{re.sub('[^A-Za-z0-9_]', '_', key)}.json"

    def note(self, kind: str, key: str, **content: Any) -> None:
        _write(self._path(kind, key), {"key": key, **content})

    def has(self, kind: str, key: str) -> bool:
        return self._path(kind, key).exists()

    def notes(self, kind: str) -> dict[str, Note]:
        """By key, oldest first."""
        found = sorted(map(_read, self.folder.glob(f"{kind}-*.json")), key=lambda note: note["noted"])
        return {note["key"]: note for note in found}

    @property
    def state(self) -> str:
        """unsent, sending, waiting, done, failed or retried."""
        remotes = self.notes("remote")
        if any(self.has("counts", remote) for remote in remotes):
            return "done"
        if not remotes:
            return "sending" if self.notes("sending") else "unsent"
        if not all(self.has("end", remote) or self.has("empty", remote) for remote in remotes):
            return "waiting"
        return "retried" if self.has("retry", "asked") else "failed"

    @property
    def reason(self) -> str:
        notes = [*self.notes("end").values(), *self.notes("empty").values()]
        return "; ".join(dict.fromkeys(note["reason"] for note in notes if note["reason"]))

    @property
    def closed(self) -> bool:
        """Whether the service has nothing more to tell about it."""
        remotes = self.notes("remote")
        ended = all(self.has("end", remote) and self.has("usage", remote) for remote in remotes)
        return self.state in ("unsent", "retried") or (bool(remotes) and ended)

    @property
    def used_seconds(self) -> float:
        return sum(note["seconds"] for note in self.notes("usage").values())

    @property
    def committed_seconds(self) -> float:
        """What it has cost, with the estimate standing in wherever the service has not yet said."""
        unknown = len(self.notes("remote").keys() - self.notes("usage").keys()) + (self.state == "sending")
        return self.used_seconds + unknown * self.intent["estimated_seconds"]


def entries(root: Path = JOBS) -> list[Entry]:
    """Oldest first."""
    return sorted(
        (Entry(path.parent) for path in root.glob("*/intent.json")), key=lambda entry: entry.intent["noted"]
    )


def lock(root: Path = JOBS) -> FileLock:
    """Held while the service is asked or told anything. The system frees it if its holder dies."""
    root.mkdir(parents=True, exist_ok=True)
    return FileLock(root / ".lock")
