"""Embeds pictures in the page."""

import io
from base64 import b64encode
from dataclasses import dataclass

from PIL import Image

# A picture is shown at this share of its pixels, so that type has one size in all figures:
# 130 pixels to the inch, which makes 12.6 pixels of the smallest.
SHOWN_SHARE = 0.65


@dataclass(frozen=True)
class Picture:
    """A picture as an `<img>` needs it, with the conditions that its caption must state."""

    source: str
    width: int
    height: int
    caption: str

    @classmethod
    def of_png(cls, png: bytes) -> "Picture":
        """Return the picture of a PNG file that `style.encoded` made."""
        with Image.open(io.BytesIO(png)) as image:
            width, height = (round(SHOWN_SHARE * pixels) for pixels in image.size)
            caption = str(image.info.get("Description", ""))
        return cls("data:image/png;base64," + b64encode(png).decode(), width, height, caption)
