"""What each standard's quantiser parameter means: its range, step sizes and matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.core.keys import Quantiser

RANGES = {"h264": (0, 51), "hevc": (0, 51), "avs": (0, 63)}  # of the exponential scales
# H.264 table 8-15's scale of the DC position, in sixteenths; it doubles every six.
H264_STEPS = (10, 11, 13, 14, 16, 18)
# H.265's levelScale, in 64ths.
HEVC_STEPS = (40, 45, 51, 57, 64, 72)
# Our sixteenths for AVS's step of 2 ** (qp / 8).
AVS_STEPS = (16, 17, 19, 21, 23, 25, 27, 29)
# H.262 table 7-6.
NONLINEAR = (1, *range(1, 9), *range(10, 25, 2), *range(28, 57, 4), *range(64, 113, 8))

# The quantiser for chroma: H.264 table 8-15, H.265 table 8-10, AVS's, and H.263 table T.2.
FINER_CHROMA = {
    "h264": (*range(30), 29, 30, 31, 32, 32, 33, 34, 34, 35, 35, 36, 36, 37, 37, 37, 38, 38, 38,
             39, 39, 39, 39),
    "hevc": (*range(30), 29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, *range(37, 52)),
    "avs": (*range(43), 42, 43, 43, 44, 44, 45, 45, 46, 46, 47, 47, 48, 48, 48, 49, 49, 49, 50, 50,
            50, 51),
    "linear": (0, 1, 2, 3, 4, 5, 6, 6, 7, 8, 9, 9, 10, 10, 11, 11, 12, 12, 12, 13, 13, 13, 14, 14,
               14, 14, 14, 15, 15, 15, 15, 15),
}  # fmt: skip

# The default intra matrix of MPEG-1 and MPEG-2 (H.262 6.3.11).
STANDARD_INTRA = (
     8, 16, 19, 22, 26, 27, 29, 34,
    16, 16, 22, 24, 27, 29, 34, 37,
    19, 22, 26, 27, 29, 34, 34, 38,
    22, 22, 26, 27, 29, 34, 37, 40,
    22, 26, 27, 29, 32, 35, 40, 48,
    26, 27, 29, 32, 35, 40, 48, 58,
    26, 27, 29, 34, 38, 46, 56, 69,
    27, 29, 35, 38, 46, 56, 69, 83,
)  # fmt: skip
FLAT = (16,) * 64


def dc_scaler(qp: int, chroma: bool) -> int:
    """MPEG-4's intra DC step (ISO/IEC 14496-2 table 7-1)."""
    if qp <= 4:
        return 8
    if chroma:
        return (qp + 13) // 2 if qp <= 24 else qp - 6
    return 2 * qp if qp <= 8 else qp + 8 if qp <= 24 else 2 * qp - 16


class Scale:
    """The quantiser parameters of one kind of quantiser. Arrays are indexed by the parameter."""

    def __init__(self, settings: Quantiser) -> None:
        self.settings = settings
        self.linear = settings.kind not in RANGES
        self.lowest, self.highest = RANGES.get(settings.kind, (1, 31))
        self.qps = np.arange(self.highest + 1)
        self.sixteenths = self._sixteenths()
        # The distance between levels of an orthonormal coefficient.
        self.steps = self.sixteenths / 16
        if settings.kind == "hevc":
            self.steps = (np.take(HEVC_STEPS, self.qps % 6) << self.qps // 6) / 64
        self._finer = FINER_CHROMA["linear" if self.linear else settings.kind]
        self._shifted = np.clip(
            self.qps + settings.chroma_offset, self.lowest, len(self._finer) - 1
        )
        self.chroma_qps = self._shifted
        if settings.finer_chroma:
            self.chroma_qps = np.take(self._finer, self._shifted)

    def has_finer_chroma(self, qp: int) -> bool:
        """Whether `finer_chroma`, if set, would change the chroma step at this parameter."""
        return bool(self._finer[self._shifted[qp]] != self._shifted[qp])

    def _sixteenths(self) -> NDArray[np.int64]:
        if self.linear:
            nonlinear = self.settings.nonlinear
            return 16 * (np.array(NONLINEAR) if nonlinear else 2 * np.maximum(self.qps, 1))
        octave = AVS_STEPS if self.settings.kind == "avs" else H264_STEPS
        return np.take(octave, self.qps % len(octave)) << self.qps // len(octave)

    def nearest(self, steps: Any) -> Any:
        """The parameter whose step is nearest in ratio, for a step or an array of them."""
        legal = self.steps[self.lowest :]
        return self.lowest + np.searchsorted(legal[1:] * legal[:-1], np.square(steps))

    def matrix(self, intra: bool) -> tuple[int, ...]:
        """The weighting matrix in raster order."""
        settings = self.settings
        if settings.kind not in ("mpeg1", "mpeg2"):
            return FLAT
        if intra:
            default = STANDARD_INTRA if settings.matrix == "standard" else (8, *FLAT[1:])
            return settings.intra_matrix or default
        return settings.inter_matrix or FLAT

    def equivalent(self, kind: Any) -> NDArray[np.int64]:
        """For each parameter, the one with the nearest step on another quantiser's scale."""
        return Scale(Quantiser(kind=kind)).nearest(self.steps)
