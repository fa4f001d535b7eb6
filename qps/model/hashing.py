"""Hashes of values, from which ids and seeds are made. Stored results depend on them: never change one."""

import hashlib
import json


def digest(value: object) -> str:
    """16 hex digits that depend only on a JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def derived_seed(*parts: object) -> int:
    """A seed for one purpose. Hashed, because Aer gives neighbouring seeds overlapping shots."""
    return int(digest(parts), 16) >> 2
