"""What the bits of a measured outcome mean."""

import json
from dataclasses import asdict, dataclass, replace
from functools import lru_cache

Pattern = tuple[tuple[int, int], ...]
"""Pairs (bit, value) that must all hold."""


@dataclass(frozen=True)
class Bits:
    """The meaning of a circuit's measured bits. An outcome has `width`, and the lowest n hold the data index.

    On `success` the data register holds scale·A⁻¹b. No b gives an outcome that matches a pattern of `never`.
    """

    n: int
    width: int
    success: Pattern
    never: tuple[Pattern, ...]
    scale: float

    def to_json(self) -> str:
        """Return the text that is stored in the column `bits`."""
        return json.dumps(asdict(self))

    @staticmethod
    @lru_cache(maxsize=256)
    def from_json(text: str) -> "Bits":
        """Read the text that `to_json` wrote."""
        stored = json.loads(text)
        success, *never = (
            tuple((bit, value) for bit, value in pairs) for pairs in (stored["success"], *stored["never"])
        )
        return Bits(stored["n"], stored["width"], success, tuple(never), stored["scale"])

    @property
    def success_masks(self) -> tuple[int, int]:
        """The masks with which an outcome is a success if `outcome & named == wanted`."""
        return sum(1 << bit for bit, _ in self.success), sum(value << bit for bit, value in self.success)

    def in_any_basis(self) -> "Bits":
        """Return the meaning of the bits if the data register is measured in another basis than Z.

        Only the patterns of `never` that ignore the data register still hold then.
        """
        never = tuple(pattern for pattern in self.never if all(bit >= self.n for bit, _ in pattern))
        return replace(self, never=never)
