"""Hashes of values, from which ids and seeds are made. Stored results depend on them: never change one."""

import hashlib
import json


def digest(value: object) -> str:
    """Return 16 hex digits that depend only on a JSON value."""
    return digest_of_bytes(json.dumps(value, sort_keys=True).encode())


def digest_of_bytes(content: bytes) -> str:
    """Return the first 16 hex digits of the SHA-256 of some bytes."""
    return hashlib.sha256(content).hexdigest()[:16]


def derived_seed(*parts: object) -> int:
    """Return a seed for one purpose. It is a hash, since Aer gives neighbouring seeds overlapping shots."""
    return int(digest(parts), 16) >> 2
