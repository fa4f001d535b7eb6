"""What the bits of a measured outcome mean."""

import json
from dataclasses import asdict, dataclass, replace
from functools import lru_cache

Pattern = tuple[tuple[int, int], ...]
"""Pairs (bit, value) that must all hold."""


@dataclass(frozen=True)
class Bits:
    """An outcome has `width` bits, and the lowest n hold the data index.

    On `success` the data register holds scale·A⁻¹b. No b gives an outcome that matches a pattern of `never`.
    """

    n: int
    width: int
    success: Pattern
    never: tuple[Pattern, ...]
    scale: float

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    @lru_cache(maxsize=256)
    def from_json(text: str) -> "Bits":
        stored = json.loads(text)
        success, *never = (
            tuple((bit, value) for bit, value in pairs) for pairs in (stored["success"], *stored["never"])
        )
        return Bits(stored["n"], stored["width"], success, tuple(never), stored["scale"])

    def in_any_basis(self) -> "Bits":
        """For a data register that is turned before it is read: only patterns that ignore it still hold."""
        never = tuple(pattern for pattern in self.never if all(bit >= self.n for bit, _ in pattern))
        return replace(self, never=never)
