"""Pictures inside the page."""

from base64 import b64encode
from dataclasses import dataclass

# A picture is shown at this share of its pixels, so that type has one size in all figures:
# 130 pixels to the inch, which makes 12.6 pixels of the smallest.
SHOWN_SHARE = 0.65


@dataclass(frozen=True)
class Picture:
    source: str
    width: int
    height: int

    @classmethod
    def of_png(cls, png: bytes) -> "Picture":
        width, height = (round(SHOWN_SHARE * int.from_bytes(png[start : start + 4])) for start in (16, 20))
        return cls("data:image/png;base64," + b64encode(png).decode(), width, height)
