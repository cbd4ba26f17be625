"""EZW and SPIHT: one embedded stream for all planes, of which every prefix decodes."""

import struct
import sys
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Components, Layout, Shape
from vidsim.still.rate import LAST_THRESHOLD, within
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.base import Samples, Wavelet
from vidsim.still.tools.wavelets.packets import (
    ORIENTATIONS,
    PacketTree,
    band_shape,
    possible_levels,
    pyramid,
)
from vidsim.still.wavelet.bands import Header, WaveletOptions, in_steps, rebuild, to_samples
from vidsim.still.wavelet.zerotree import MAX_TREE_PLANES, EzwCoder, SpihtCoder

_FINEST_THRESHOLD = 0.125
# The coding and bit planes, the width, the height. Any bits decode at any size, so only this
# second copy of the size can show that the first is wrong.
_FIELDS = "BHH"


class EmbeddedOptions(WaveletOptions):
    arithmetic: bool = Field(True, description="Code the decisions arithmetically, not as raw bits")


class SubbandScan(NamedTuple):
    """The subbands of all planes' trees, in scan order: from coarse to fine, and plane by plane."""

    names: list[tuple[int, str]]  # the plane and the path
    bands: list[tuple[int, int, int, list[int]]]  # as TreeCoder takes them

    @classmethod
    def of(cls, shapes: list[Shape], wavelet: Wavelet, levels: int) -> "SubbandScan":
        pyramids = [pyramid(min(levels, possible_levels(shape))) for shape in shapes]
        names = [(plane, path) for plane, paths in enumerate(pyramids) for path in paths]
        names.sort(key=lambda name: -len(name[1]))
        bands = []
        for plane, path in names:
            orient = ORIENTATIONS.index(path[-1:] or "a")
            finer = [path[1:]] if orient else [path[1:] + letter for letter in "vhd" if path]
            children = [names.index((plane, child)) for child in finer if child]
            height, width = band_shape(shapes[plane], wavelet, path)
            bands.append((height, width, orient, children))
        return cls(names, bands)


def bit_planes(bands: list[Samples]) -> int:
    return max(int(np.abs(band).max()) for band in bands).bit_length()


class Embedded(StillCodec):
    Options = EmbeddedOptions
    embedded = True
    Coder: ClassVar[Any]
    _thresholds: ClassVar[tuple[float, ...]] = (1, 1, 1)  # by plane, as factors on the header's

    def encode(self, picture: Components, step: float) -> bytes:
        return self._encode(picture, LAST_THRESHOLD * step, sys.maxsize)

    def encode_within(self, picture: Components, size: int) -> bytes:
        return self._encode(picture, _FINEST_THRESHOLD, size)

    def _encode(self, picture: Components, threshold: float, size: int) -> bytes:
        options, (scan, bands) = self.options, self._analyse(picture, threshold)
        planes = bit_planes(bands)
        header = Header(options.wavelet, options.levels, threshold).pack()
        header += struct.pack(">" + _FIELDS, options.arithmetic << 7 | planes, *picture.layout[:2])
        coder = self._coder(scan, options.arithmetic)
        return within(header, size) + coder.encode(bands, planes, size - len(header))

    def _analyse(self, picture: Components, threshold: float) -> tuple[SubbandScan, list[Samples]]:
        wavelet = WAVELETS[self.options.wavelet]
        scan = SubbandScan.of(picture.layout.shapes, wavelet, self.options.levels)
        trees = [PacketTree(to_samples(plane), wavelet) for plane in picture.planes]
        steps = [threshold * factor for factor in self._thresholds]
        return scan, [in_steps(trees[plane], path, steps[plane]) for plane, path in scan.names]

    @classmethod
    def _coder(cls, scan: SubbandScan, arithmetic: bool) -> Any:
        return cls.Coder(scan.bands, arithmetic)

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        if Header.is_truncated(data, extra=struct.calcsize(">" + _FIELDS)):
            return cls._blank(layout)
        reader = FieldReader(data)
        header = Header.read(reader)
        coding, width, height = reader.unpack(_FIELDS)
        require((width, height) == layout[:2], "the picture has another size")
        arithmetic, planes = divmod(coding, 128)
        return cls._synthesise(reader.rest(), layout, header, bool(arithmetic), planes)

    @staticmethod
    def _blank(layout: Layout) -> list[Plane]:
        return [np.full(shape, 128, np.uint8) for shape in layout.shapes]

    @classmethod
    def _synthesise(
        cls, code: bytes, layout: Layout, header: Header, arithmetic: bool, planes: int
    ) -> list[Plane]:
        require(planes <= MAX_TREE_PLANES, "it has too many bit planes")
        wavelet = WAVELETS[header.wavelet]
        scan = SubbandScan.of(layout.shapes, wavelet, header.levels)
        values = cls._coder(scan, arithmetic).decode(code, planes)
        bands: list[dict[str, Any]] = [{} for _ in layout.shapes]
        for (plane, path), band in zip(scan.names, values, strict=True):
            bands[plane][path] = band
        return [
            rebuild(plane, wavelet, shape, header.step * factor)
            for plane, shape, factor in zip(bands, layout.shapes, cls._thresholds, strict=False)
        ]


class Ezw(Embedded):
    Coder = EzwCoder


class Spiht(Embedded):
    Coder = SpihtCoder
