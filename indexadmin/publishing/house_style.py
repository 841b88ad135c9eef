"""The firm's logo, colour, contact details and disclaimer, which every document carries."""

import io
from dataclasses import dataclass
from functools import cached_property

from indexadmin.core.errors import Refusal
from indexadmin.publishing import palette

DISCLAIMER = (
    "An index cannot be bought, and its composition is not advice to buy, sell or hold any "
    "security. Past performance is no guide to future returns."
)
"""What documents say until the firm has written its own."""

_LOGO_PIXELS = (900, 200)
"""Enough to print sharply at the size of a letterhead."""
_LEAST_CONTRAST = 4.5
"""Against white. This is the accessibility guidelines' minimum for small text."""


@dataclass(frozen=True)
class HouseStyle:
    logo: bytes = b""
    """A PNG image, as `as_logo` makes it."""
    colour: str = palette.NAVY
    contact: str = ""
    disclaimer: str = ""

    @cached_property
    def text_colour(self) -> str:
        """The colour, darkened as far as headings and white text on it need to be legible."""
        channels = [int(self.colour[at : at + 2], 16) / 255 for at in (1, 3, 5)]
        while 1.05 / (_luminance(channels) + 0.05) < _LEAST_CONTRAST:
            channels = [0.95 * each for each in channels]
        return "#" + "".join(f"{round(255 * each):02X}" for each in channels)

    @property
    def chart_colour(self) -> str:
        """Of a chart's first series. The default colour is too dark for bars."""
        return palette.SERIES[0] if self.colour == palette.NAVY else self.colour

    def logo_size(self, most_width: float, most_height: float) -> tuple[float, float]:
        """The largest size within these bounds that keeps the logo's proportions."""
        # A PNG file gives its width and height at fixed places in its header.
        width, height = (int.from_bytes(self.logo[at : at + 4]) for at in (16, 20))
        scale = min(most_width / width, most_height / height)
        return width * scale, height * scale


def as_logo(content: bytes, name: str) -> bytes:
    """A PNG or JPEG file as a small PNG, so that every document and workspace stays light."""
    from PIL import Image, ImageOps  # slow to load, and needed only here

    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as opened:
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Refusal(f"{name} cannot be read as a PNG or JPEG image.") from None
    image.thumbnail(_LOGO_PIXELS)
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()


def _luminance(channels: list[float]) -> float:
    red, green, blue = (
        each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in channels
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
