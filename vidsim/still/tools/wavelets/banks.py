"""Two-channel filter banks on periodic signals, and every wavelet by its name."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vidsim.still.tools.wavelets.base import Samples, Wavelet
from vidsim.still.tools.wavelets.lifting import IRREVERSIBLE_9_7, LINEAR_5_3
from vidsim.still.tools.wavelets.taps import ALIASES, BIORTHOGONAL, ORTHOGONAL

Taps = tuple[float, ...]


@dataclass(frozen=True)
class FilterBank(Wavelet):
    """Both low-pass filters, of one even length, in the order of the samples that they multiply.

    A signal of odd length first repeats its last sample. The signal must start at 0.
    """

    analysis: Taps
    synthesis: Taps

    def halves(self, length: int) -> tuple[int, int]:
        return (length + 1) // 2, (length + 1) // 2

    def analyse(self, signal: Samples, start: int = 0) -> tuple[Samples, Samples]:
        length, taps = len(signal) + len(signal) % 2, len(self.analysis)
        indices = (np.arange(length + taps) - (taps // 2 - 1)) % length
        wrapped = signal[np.minimum(indices, len(signal) - 1)]
        views = [wrapped[tap : tap + length : 2] for tap in range(taps)]
        return _weighted_sum(views, self.analysis), _weighted_sum(views, _high_pass(self.synthesis))

    def synthesise(self, low: Samples, high: Samples, start: int = 0) -> Samples:
        length, half_length = len(low), len(self.synthesis) // 2
        indices = np.arange(-half_length, length + half_length) % length
        bands = (low[indices], self.synthesis), (high[indices], _high_pass(self.analysis))
        signal = np.empty((2 * length, *low.shape[1:]), low.dtype)
        for phase in (0, 1):
            views, weights = [], []
            for band, taps in bands:
                for tap in range((phase + half_length - 1) % 2, 2 * half_length, 2):
                    first = half_length + (phase + half_length - 1 - tap) // 2
                    views.append(band[first : first + length])
                    weights.append(taps[tap])
            signal[phase::2] = _weighted_sum(views, weights)
        return signal


def _weighted_sum(views: list[Samples], weights: Sequence[float]) -> Samples:
    total = np.zeros(views[0].shape, views[0].dtype)
    for view, weight in zip(views, weights, strict=True):
        if weight:
            total += view * weight
    return total


def _high_pass(low: Taps) -> Taps:
    """The high-pass filter that cancels the aliasing of the other side's low-pass filter."""
    return tuple(-tap if n & 1 else tap for n, tap in enumerate(reversed(low)))


def _biorthogonal(*filters: Sequence[float]) -> FilterBank:
    length = max(len(taps) + len(taps) % 2 for taps in filters)

    def centred(taps: Sequence[float]) -> Taps:
        gain, spare = math.sqrt(2) / math.fsum(taps), length - len(taps)
        return tuple(np.pad(np.multiply(taps, gain), (spare // 2, (spare + 1) // 2)).tolist())

    return FilterBank(*map(centred, filters))


WAVELETS: dict[str, Wavelet] = {
    "9/7": IRREVERSIBLE_9_7,
    "5/3": LINEAR_5_3,
    **{name: FilterBank(taps, taps) for name, taps in ORTHOGONAL.items()},
    **{name: _biorthogonal(*filters) for name, filters in BIORTHOGONAL.items()},
}
WAVELETS |= {alias: WAVELETS[name] for alias, name in ALIASES.items()}
