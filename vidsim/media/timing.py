"""The rate at which frames come, from their timestamps. A header may state another."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

NTSC = Fraction(30000, 1001)
_USUAL_RATES = [
    *map(Fraction, (1, 2, 3, 4, 5, 6, 7.5, 8, 10, 12, 12.5, 15, 20, 24, 25, 30, 48, 50, 60, 120)),
    *(Fraction(1000 * nominal, 1001) for nominal in (15, 24, 30, 48, 60, 120)),
]
# How far timestamps may stray from a constant rate, in frames.
_JITTER = 0.3
_PULLDOWN_JITTER = 0.7  # decoding times stray by up to one and a half fields


class FrameRate(NamedTuple):
    fps: Fraction
    varies: bool = False  # then `fps` is the mean


def rate_of(times: Sequence[int], tick: Fraction, stated: Fraction) -> FrameRate:
    """The rate of frames shown at `times`, in ticks. It is `stated` wherever that fits them."""
    if len(times) < 2 or times[-1] <= times[0]:
        return FrameRate(stated)
    seconds = (np.array(times, np.float64) - times[0]) * float(tick)

    def fits(fps: Fraction, jitter: float = 0) -> bool:
        stray = np.ptp(seconds * float(fps) - np.arange(len(times)))
        # A whole tick is rounding only where it is too short to be a skipped frame.
        rounding = float(tick * fps) * (1.001 if tick * fps < 0.1 else 0.999)
        return bool(stray < max(jitter, rounding))

    film = Fraction(24) if stated in (24, 30, 60) else NTSC * 4 / 5
    fields = np.diff(seconds) * float(film) * 2.5  # 3:2 pulldown shows each frame for two or three
    is_3_2 = np.allclose(np.abs(fields - 2.5), 0.5, atol=0.07) and np.ptp(fields) > 0.5
    if is_3_2 and fits(film, _PULLDOWN_JITTER):
        return FrameRate(film)
    mean = (len(times) - 1) / ((times[-1] - times[0]) * tick)
    is_even = len({later - earlier for earlier, later in pairwise(times)}) == 1
    if fits(stated, _JITTER) and not (is_even and mean * tick == 1):  # else the tick is the frame
        return FrameRate(stated)
    if is_even:
        return FrameRate(usual_rate(mean))
    for fps in sorted(_USUAL_RATES, key=lambda fps: abs(fps - mean)):
        if fits(fps):
            return FrameRate(fps)
    rounded = mean.limit_denominator(1001) if mean >= 1 else 1 / (1 / mean).limit_denominator(1001)
    return FrameRate(rounded, varies=not fits(mean, _JITTER))


def usual_rate(fps: Fraction) -> Fraction:
    """Undo a container's rounding: FFmpeg reads 60000/1001 from Matroska as 19001/317."""
    return next((usual for usual in _USUAL_RATES if abs(fps / usual - 1) < 2e-5), fps)
