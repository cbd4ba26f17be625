"""EZW and SPIHT on a video's residual pictures, which are many and have few coefficients each.

The passes are those of a still picture. But the header is short, the dead zone follows the
neighbourhood, and SPIHT's contexts start from a prior.
"""

import struct
import sys
from typing import Any

import numpy as np

from vidsim.media.frame import Plane
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Components, Layout
from vidsim.still.rate import COARSEST_STEP, LAST_THRESHOLD
from vidsim.still.tools.wavelets.base import Samples
from vidsim.still.wavelet.bands import Header
from vidsim.still.wavelet.embedded import Embedded, SubbandScan, bit_planes
from vidsim.still.wavelet.zerotree import EzwCoder, SpihtCoder

_FIELDS = "Be"  # the flags and bit planes; the last threshold
_ARITHMETIC, _FULL_HEADER, _PLANES = 128, 64, 63
_USUAL = "9/7", 6  # the wavelet and levels of a picture without a full header
CHROMA_THRESHOLD = 0.75  # of luma's, as no quantiser.chroma_offset reaches a still codec
_READ_AHEAD = bytes(3)  # the zeros that end an arithmetic code; they are not sent
# A coefficient must reach 1 + EXTRA_DEAD_ZONE / (1 + ACTIVITY_GAIN * activity) thresholds.
EXTRA_DEAD_ZONE, CHROMA_DEAD_ZONE, ACTIVITY_GAIN = 0.5, 0.25, 0.7
_MOST_ACTIVITY = 2.5  # that one coefficient adds


def _activity(magnitudes: Samples, parents: Samples | None) -> Samples:
    """The sum over a coefficient's parent and neighbours. The parent and the corners count half."""
    around = np.pad(magnitudes, 1)
    beside = around[:, :-2] + around[:, 2:]
    total = beside[1:-1] + around[:-2, 1:-1] + around[2:, 1:-1] + (beside[:-2] + beside[2:]) / 2
    if parents is None:
        return total
    rows, columns = (
        np.minimum(np.arange(own) // 2, coarser - 1)
        for own, coarser in zip(total.shape, parents.shape, strict=True)
    )
    return total + parents[rows][:, columns] / 2


def thinned(bands: list[Samples], scan: SubbandScan) -> list[Samples]:
    """Without the lone small coefficients, whose places cost more bits than they are worth."""
    sizes = [np.abs(band) for band in bands]
    counted = [np.minimum(size, _MOST_ACTIVITY) * (size >= 1) for size in sizes]
    parents = {
        child: counted[index]
        for index, (_, _, orient, children) in enumerate(scan.bands)
        for child in (children if orient else ())
    }
    kept = []
    for index, (plane, _) in enumerate(scan.names):
        extra = CHROMA_DEAD_ZONE if plane else EXTRA_DEAD_ZONE
        activity = _activity(counted[index], parents.get(index))
        kept.append(bands[index] * (sizes[index] >= 1 + extra / (1 + ACTIVITY_GAIN * activity)))
    return kept


class EmbeddedResiduals(Embedded):
    _thresholds = 1, CHROMA_THRESHOLD, CHROMA_THRESHOLD

    def encode(self, picture: Components, step: float) -> bytes:
        options = self.options
        threshold = float(np.float16(LAST_THRESHOLD * np.clip(step, 1 / 16, 8 * COARSEST_STEP)))
        scan, bands = self._analyse(picture, threshold)
        bands = thinned(bands, scan)
        planes = bit_planes(bands)
        data = self._coder(scan, options.arithmetic).encode(bands, planes, sys.maxsize)
        flags, header = _ARITHMETIC * options.arithmetic | planes, b""
        if (options.wavelet, options.levels) != _USUAL:
            flags |= _FULL_HEADER
            header = Header(options.wavelet, options.levels, threshold).pack()
        data = data.removesuffix(_READ_AHEAD) if options.arithmetic else data
        return struct.pack(">" + _FIELDS, flags, threshold) + header + data

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        start = struct.calcsize(">" + _FIELDS)
        if len(data) <= start or (data[0] & _FULL_HEADER and Header.is_truncated(data[start:], 0)):
            return cls._blank(layout)
        reader = FieldReader(data)
        flags, threshold = reader.unpack(_FIELDS)
        require(2**-10 <= threshold <= 2**15, "its threshold is wrong")
        header = Header.read(reader) if flags & _FULL_HEADER else Header(*_USUAL, threshold)
        arithmetic = bool(flags & _ARITHMETIC)
        code = reader.rest() + _READ_AHEAD * arithmetic
        return cls._synthesise(code, layout, header, arithmetic, flags & _PLANES)


class EzwResiduals(EmbeddedResiduals):
    Coder = EzwCoder


def _spiht_prior() -> tuple[list[int], list[int]]:
    """In percent, for TreeCoder's `significance` and `sets`. It is part of the format."""
    significance = np.add.outer((4, 10, 5, 88, 52, 35, 26, 4, 20, 18, 18, 16), 5 * np.arange(10))
    weight, around = np.ogrid[:4, :6]
    sets = np.add.outer((2, 2, 3, 8, 12, 16, 20, 22, 10, 25, 3, 20), 14 * weight + 9 * around)
    sets = sets.clip(max=68)
    sets[10, 0] = 97  # the set has just become significant, and none of its children has
    return list(significance.clip(max=90).flat), list(sets.flat)


class SpihtResiduals(EmbeddedResiduals):
    Coder = SpihtCoder
    _PRIOR = _spiht_prior()

    @classmethod
    def _coder(cls, scan: SubbandScan, arithmetic: bool) -> Any:
        coder = super()._coder(scan, arithmetic)
        coder.prime(*cls._PRIOR)
        return coder
