"""What the decoder refuses: parts of the standard that it lacks, and unbounded work."""

import numpy as np

from vidsim.media.geometry import MAX_PIXELS, MAX_SIDE
from vidsim.still.fields import require, require_supported
from vidsim.still.lossless.symbol_matching import MAX_COVER, MAX_INSTANCES, Bitmap

MAX_BITMAPS = 2 * MAX_INSTANCES
SPARE_PIXELS = 1 << 24  # for a dictionary that serves other pages too


def refuse_if(condition: object, feature: str) -> None:
    cure = "Convert it with another decoder, such as jbig2dec"
    require_supported(not condition, f"it uses JBIG2's {feature}, which vidsim lacks. {cure}")


class Budget:
    """Bounds a page's time and memory. A few bytes of MQ code can stand for any amount of both."""

    def __init__(self, page_pixels: int) -> None:
        self.pixels, self.bitmaps = 4 * MAX_COVER * page_pixels + SPARE_PIXELS, MAX_BITMAPS

    def spend(self, pixels: int = 0) -> None:
        """Count one bitmap, or another step of a loop that the file controls."""
        self.pixels -= pixels
        self.bitmaps -= 1
        require(min(self.pixels, self.bitmaps) >= 0, "it holds far more than its page can show")

    def blank(self, height: int, width: int) -> Bitmap:
        fits = 0 <= height <= MAX_SIDE and 0 <= width <= MAX_SIDE and height * width <= MAX_PIXELS
        require(fits, f"a region or symbol has the size {width}x{height}")
        self.spend((height + 1) * (width + 1))
        return np.zeros((height, width), bool)
