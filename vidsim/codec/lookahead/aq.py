"""Adaptive quantisation (AQ) by local variance: texture hides errors that a flat area shows."""

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead import analysis
from vidsim.core.picture import Picture

# A small error lowers a window's SSIM by MSE / (2 * variance + C2).
SSIM_C2 = (0.03 * 255) ** 2
TYPICAL_VARIANCE = 150  # of a macroblock that keeps its step
# For SSIM alone, the step should go with that denominator to the power of 0.35 to 0.5. At this
# power most of the gain is had, for about a third of the loss in PSNR.
EXPONENT = 0.24


def aq_factors(source: Picture, strength: float) -> NDArray[np.float32]:
    """Each macroblock's factor on the quantiser step."""
    masking = (2 * analysis.variances(source) + SSIM_C2) / (2 * TYPICAL_VARIANCE + SSIM_C2)
    return (masking ** (EXPONENT * strength)).astype(np.float32)
