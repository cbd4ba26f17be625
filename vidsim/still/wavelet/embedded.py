"""EZW and SPIHT: one stream for all planes, most important bits first, cut wherever you like."""

import struct
import sys
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from vidsim.errors import VidsimError
from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Components, Layout, Shape
from vidsim.still.rate import TooSmallError
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.base import Wavelet, as_plane
from vidsim.still.tools.wavelets.packets import (
    QUARTERS,
    PacketTree,
    band_shape,
    possible_levels,
    pyramid,
)
from vidsim.still.wavelet.bands import (
    LAST_THRESHOLD,
    Header,
    WaveletOptions,
    in_steps,
    rebuild,
    to_samples,
)
from vidsim.still.wavelet.zerotree import MAX_TREE_PLANES, EzwCoder, SpihtCoder
from vidsim.tools.entropy.sink import BitWriter

_FINEST_THRESHOLD = 0.125
# The coding and bit planes, the width, the height. Any bits decode at any size, so only this
# second copy of the size can show that the first is wrong.
_FIELDS = "BHH"


class EmbeddedOptions(WaveletOptions):
    arithmetic: bool = Field(True, description="Code the decisions arithmetically, not as raw bits")


class Forest(NamedTuple):
    """The bands of all planes in coding order: from coarse to fine, and plane by plane."""

    names: list[tuple[int, str]]  # the plane and the path
    bands: list[tuple[int, int, int, list[int]]]  # as TreeCoder takes them

    @classmethod
    def of(cls, shapes: list[Shape], wavelet: Wavelet, levels: int) -> "Forest":
        pyramids = [pyramid(min(levels, possible_levels(shape))) for shape in shapes]
        names = [(plane, path) for plane, paths in enumerate(pyramids) for path in paths]
        names.sort(key=lambda name: -len(name[1]))
        bands = []
        for plane, path in names:
            quarter = QUARTERS.index(path[-1:] or "a")
            finer = [path[1:]] if quarter else [path[1:] + letter for letter in "vhd" if path]
            children = [names.index((plane, child)) for child in finer if child]
            height, width = band_shape(shapes[plane], wavelet, path)
            bands.append((height, width, quarter, children))
        return cls(names, bands)


class Embedded(StillCodec):
    Options = EmbeddedOptions
    embedded = True
    Coder: ClassVar[Any]

    def encode(self, picture: Components, step: float) -> bytes:
        return self._encode(picture, LAST_THRESHOLD * step, sys.maxsize)

    def encode_within(self, picture: Components, size: int) -> bytes:
        return self._encode(picture, _FINEST_THRESHOLD, size)

    def _encode(self, picture: Components, threshold: float, size: int) -> bytes:
        options, wavelet = self.options, WAVELETS[self.options.wavelet]
        forest = Forest.of(picture.layout.shapes, wavelet, options.levels)
        trees = [PacketTree(to_samples(plane), wavelet) for plane in picture.planes]
        bands = [in_steps(trees[plane], path, threshold) for plane, path in forest.names]
        planes = max(int(np.abs(band).max()) for band in bands).bit_length()
        header = Header(options.wavelet, options.levels, threshold).pack()
        header += struct.pack(">" + _FIELDS, options.arithmetic << 7 | planes, *picture.layout[:2])
        if size < len(header):
            raise TooSmallError(len(header))
        coder = self.Coder(forest.bands, options.arithmetic)
        return header + coder.encode(bands, planes, size - len(header))

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        if Header.is_cut(data, extra=struct.calcsize(">" + _FIELDS)):
            return [np.full(shape, 128, np.uint8) for shape in layout.shapes]
        reader = FieldReader(data)
        header = Header.read(reader)
        coding, width, height = reader.unpack(_FIELDS)
        require((width, height) == layout[:2], "the picture has another size")
        arithmetic, planes = divmod(coding, 128)
        require(planes <= MAX_TREE_PLANES, "it has too many bit planes")
        wavelet = WAVELETS[header.wavelet]
        forest = Forest.of(layout.shapes, wavelet, header.levels)
        values = cls.Coder(forest.bands, arithmetic).decode(reader.rest(), planes)
        bands: list[dict[str, Any]] = [{} for _ in layout.shapes]
        for (plane, path), band in zip(forest.names, values, strict=True):
            bands[plane][path] = band
        return [
            rebuild(bands[n], wavelet, shape, header.step) for n, shape in enumerate(layout.shapes)
        ]


class Ezw(Embedded):
    Coder = EzwCoder


class Spiht(Embedded):
    Coder = SpihtCoder


class EzwPass(NamedTuple):
    threshold: int
    dominant: str  # p positive, n negative, z isolated zero, t zerotree root or insignificant leaf
    subordinate: str


def ezw_passes(coefficients: ArrayLike, levels: int | None = None) -> list[EzwPass]:
    """EZW's symbols for whole numbers in the usual layout, with the approximation at top left.

    By default there are as many levels as the size allows.
    """
    array, wavelet = as_plane(coefficients), WAVELETS["9/7"]
    if not (np.abs(array) < 2**MAX_TREE_PLANES).all() or (array % 1).any():
        raise VidsimError(
            f"EZW's passes take whole numbers below 2**{MAX_TREE_PLANES}. Round or scale them."
        )
    most = possible_levels(array.shape)
    if not 0 <= (levels := most if levels is None else levels) <= most:
        raise VidsimError(f"An array of shape {array.shape} has 0 to {most} levels, not {levels}.")
    forest, bands = Forest.of([(array.shape[0], array.shape[1])], wavelet, levels), []
    for (_, path), (height, width, quarter, _) in zip(forest.names, forest.bands, strict=True):
        top, left = band_shape(array.shape, wavelet, "a" * len(path))
        bands.append(array[top * (quarter >> 1) :, left * (quarter & 1) :][:height, :width])
    planes, trace = int(np.abs(array).max()).bit_length(), BitWriter()
    EzwCoder(forest.bands, False, trace).encode(bands, planes, sys.maxsize)
    lines = trace.take().decode().split("\n")
    return [EzwPass(1 << planes - 1 - n, *lines[2 * n : 2 * n + 2]) for n in range(planes)]
