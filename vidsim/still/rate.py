"""From a quality or a size to a quantiser step."""

import math
from collections.abc import Callable

from vidsim.errors import VidsimError

FINEST_STEP, COARSEST_STEP = 0.5, 2048.0
# Bit planes down to this fraction of a step leave about the error of that step on a DCT.
LAST_THRESHOLD = 0.7
_MAX_TRIALS = 14
# On photographs, a uniform step of 20 * scale**0.62 has the PSNR of JPEG's scaled standard tables.
_STANDARD_STEP, _STEP_EXPONENT = 20, 0.62


class TooSmallError(VidsimError):
    """No setting of the codec reaches the size asked for."""

    def __init__(self, smallest: int) -> None:
        super().__init__(f"The codec needs {smallest} bytes at least. Raise the rate.")
        self.smallest = smallest

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return type(self), (self.smallest,)


def within(data: bytes, size: int) -> bytes:
    """The data, which must not be longer than `size`."""
    if len(data) > size:
        raise TooSmallError(len(data))
    return data


def quality_percent(quality: int) -> int:
    """The Independent JPEG Group's scale: what percentage of the standard tables to use."""
    return 5000 // quality if quality < 50 else 200 - 2 * quality


def quality_step(quality: int) -> float:
    """The uniform step that gives photographs about the PSNR of JPEG at this quality."""
    return max(_STANDARD_STEP * (quality_percent(quality) / 100) ** _STEP_EXPONENT, FINEST_STEP)


def step_percent(step: float) -> float:
    """The percentage of JPEG's standard tables that matches a uniform step."""
    return 100 * (step / _STANDARD_STEP) ** (1 / _STEP_EXPONENT)


def fit(
    encode: Callable[[float], bytes], size: int, start: float = 16.0, slack: float = 0.002
) -> bytes:
    """The longest `encode(step)` found within `size` bytes; `slack` of them may stay unused.

    Log size is close to linear in log step, so the secant method converges in a few trials.
    """
    lowest, highest = math.log(FINEST_STEP), math.log(COARSEST_STEP)
    target = math.log(max(size * (1 - slack / 2), 1))
    over, under = -math.inf, math.inf  # the log steps that bracket the answer
    best, smallest = None, 0
    log_step, previous = math.log(start), None
    for trial in range(_MAX_TRIALS):
        if best is None and trial == _MAX_TRIALS - 1:
            log_step = highest
        data = encode(math.exp(log_step))
        if len(data) > size:
            over, smallest = log_step, len(data)
        else:
            under, best = log_step, data if best is None else max(best, data, key=len)
        full = best is not None and len(best) >= size * (1 - slack)
        if full or under - over < slack / 8 or under <= lowest or over >= highest:
            break
        error = math.log(max(len(data), 1)) - target
        moved = log_step - previous[0] if previous else 0
        slope = (error - previous[1]) / moved if previous else -1.0
        previous = log_step, error
        # Whole-numbered tables make the size piecewise constant: where it is flat, step further.
        stride = max(3 * abs(moved), 0.01)
        log_step += -error / slope if slope < -0.02 else math.copysign(stride, error)
        if not over < log_step < under:
            log_step = (max(over, lowest) + min(under, highest)) / 2
        log_step = min(max(log_step, lowest), highest)
    if best is None:
        raise TooSmallError(smallest)
    return best
