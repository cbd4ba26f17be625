"""The 5/3 and 9/7 wavelets by lifting, with mirrored edges (ITU-T T.800 annex F).

The low-pass filter has a gain of 1 at DC, and the high-pass filter a gain of 2 at Nyquist.
"""

from dataclasses import dataclass

import numpy as np

from vidsim.still.tools.wavelets.base import Samples, Wavelet


@dataclass(frozen=True)
class Lifting(Wavelet):
    weights: tuple[float, ...]  # of the steps, which predict and update in turn
    scale: float = 1.0
    rounded: bool = False  # whole numbers map to whole numbers, and back without loss

    def halves(self, length: int) -> tuple[int, int]:
        return (length + 1) // 2, length // 2

    def analyse(self, signal: Samples, start: int = 0) -> tuple[Samples, Samples]:
        odd = start & 1
        low, high = signal[odd::2].copy(), signal[1 - odd :: 2].copy()
        if len(signal) < 2:
            return low, high * 2
        for step in range(len(self.weights)):
            target = low if step & 1 else high
            target += self._correction(step, low, high, odd)
        low *= 1 / self.scale
        high *= self.scale
        return low, high

    def synthesise(self, low: Samples, high: Samples, start: int = 0) -> Samples:
        odd = start & 1
        signal = np.empty((len(low) + len(high), *low.shape[1:]), low.dtype)
        if len(signal) < 2:
            high = np.trunc(high / 2) if self.rounded else high / 2
        else:
            low = np.multiply(low, self.scale, order="C")
            high = np.multiply(high, 1 / self.scale, order="C")
            for step in reversed(range(len(self.weights))):
                target = low if step & 1 else high
                target -= self._correction(step, low, high, odd)
        signal[odd::2], signal[1 - odd :: 2] = low, high
        return signal

    def _correction(self, step: int, low: Samples, high: Samples, odd: int) -> Samples:
        """What a lifting step adds to a band: the weighted sum of two neighbours in the other."""
        source, length, leads = (high, len(low), 1 - odd) if step & 1 else (low, len(high), odd)
        mirrored = np.concatenate([source[:leads], source, source[-1:]])
        correction = mirrored[:length] + mirrored[1 : length + 1]
        correction *= self.weights[step]
        return np.floor(correction + 0.5) if self.rounded else correction


LINEAR_5_3 = Lifting((-0.5, 0.25))
REVERSIBLE_5_3 = Lifting(LINEAR_5_3.weights, rounded=True)
IRREVERSIBLE_9_7 = Lifting(
    (-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971),
    scale=1.230174104914001,
)
