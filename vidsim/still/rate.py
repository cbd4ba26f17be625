"""From a quality or a size to a quantiser step."""

import math
from collections.abc import Callable

from vidsim.errors import VidsimError

FINEST_STEP, COARSEST_STEP = 0.5, 2048.0
_MAX_TRIALS = 14


class TooSmallError(VidsimError):
    """No setting of the codec reaches the size asked for."""

    def __init__(self, smallest: int) -> None:
        super().__init__(f"The codec needs {smallest} bytes at least. Raise the rate.")
        self.smallest = smallest

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return type(self), (self.smallest,)


def quality_percent(quality: int) -> int:
    """The Independent JPEG Group's scale: what percentage of the standard tables to use."""
    return 5000 // quality if quality < 50 else 200 - 2 * quality


def quality_step(quality: int) -> float:
    """The uniform step that gives photographs about the PSNR of JPEG at this quality."""
    return max(20 * (quality_percent(quality) / 100) ** 0.62, FINEST_STEP)


def step_percent(step: float) -> float:
    """The percentage of JPEG's standard tables that matches a uniform step."""
    return 100 * (step / 20) ** (1 / 0.62)


def fit(
    encode: Callable[[float], bytes], size: int, start: float = 16.0, slack: float = 0.002
) -> bytes:
    """The longest `encode(step)` found within `size` bytes; `slack` of them may stay unused.

    Log size is close to linear in log step, so secants close in within a few trials.
    """
    lowest, highest = math.log(FINEST_STEP), math.log(COARSEST_STEP)
    aim = math.log(max(size * (1 - slack / 2), 1))
    over, under = -math.inf, math.inf  # the log steps that bracket the answer
    best, smallest = None, 0
    at, previous = math.log(start), None
    for trial in range(_MAX_TRIALS):
        if best is None and trial == _MAX_TRIALS - 1:
            at = highest
        data = encode(math.exp(at))
        if len(data) > size:
            over, smallest = at, len(data)
        else:
            under, best = at, data if best is None else max(best, data, key=len)
        full = best is not None and len(best) >= size * (1 - slack)
        if full or under - over < slack / 8 or under <= lowest or over >= highest:
            break
        miss = math.log(max(len(data), 1)) - aim
        moved = at - previous[0] if previous else 0
        slope = (miss - previous[1]) / moved if previous else -1.0
        previous = at, miss
        # Whole-numbered tables make the size a staircase: lengthen the stride to leave a stair.
        stride = max(3 * abs(moved), 0.01)
        at += -miss / slope if slope < -0.02 else math.copysign(stride, miss)
        if not over < at < under:
            at = (max(over, lowest) + min(under, highest)) / 2
        at = min(max(at, lowest), highest)
    if best is None:
        raise TooSmallError(smallest)
    return best
