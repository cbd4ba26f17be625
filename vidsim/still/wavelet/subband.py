"""Subband coding: any wavelet, a pyramid or the best packet basis, and a dead-zone quantiser."""

import struct
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.fields import FieldReader
from vidsim.still.layout import Components, Layout, Shape
from vidsim.still.rate import fit
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.base import Samples
from vidsim.still.tools.wavelets.packets import ORIENTATIONS, PacketTree, band_shape
from vidsim.still.wavelet.bands import Header, WaveletOptions, in_steps, rebuild, to_samples
from vidsim.still.wavelet.levels import LevelCoder

Levels = NDArray[np.int32]

# Bands other than the approximation split only so deep, and only if both sides are this long.
_PACKET_DEPTH, _PACKET_SIDE = 4, 16
_SPLIT_PENALTY = 0.02  # the share that a band's cost rises by for each further split
_OFFSET_UNIT = 64  # reconstruction offsets are sent in these fractions of a step


class SubbandOptions(WaveletOptions):
    dead_zone: float = Field(
        1.3, ge=1, le=4, description="The width of the zero bin in steps; 1 is uniform rounding"
    )
    packets: bool = Field(False, description="Choose the best wavelet packet basis")


class Subband(StillCodec):
    Options = SubbandOptions

    def encode(self, picture: Components, step: float) -> bytes:
        return self._encode(self._trees(picture), step)

    def encode_within(self, picture: Components, size: int) -> bytes:
        return fit(partial(self._encode, self._trees(picture)), size)

    def _trees(self, picture: Components) -> list[PacketTree]:
        wavelet = WAVELETS[self.options.wavelet]
        return [PacketTree(to_samples(plane), wavelet) for plane in picture.planes]

    def _encode(self, trees: list[PacketTree], step: float) -> bytes:
        header, coder = Header(self.options.wavelet, self.options.levels, step), LevelCoder()
        errors = np.zeros((2, 3))
        for tree in trees:
            shape, levels = tree[""].shape, {}
            for path in self._basis(tree, header):
                values = in_steps(tree, path, step)
                dead_zone = self.options.dead_zone if _is_detail(path) else 1
                levels[path] = _quantise(values, dead_zone)
                if _is_detail(path):
                    errors += _errors(values, levels[path])
            _code_plane(coder, header, (shape[0], shape[1]), levels)
        offsets = np.rint(_OFFSET_UNIT * errors[0, 1:] / np.maximum(errors[1, 1:], 1))
        return header.pack() + struct.pack("bb", *map(int, offsets)) + coder.finish()

    def _basis(self, tree: PacketTree, header: Header) -> list[str]:
        may_split = partial(_may_split, header, tree[""].shape)
        if self.options.packets:
            return tree.best_basis(partial(_cost, tree, header.step), may_split)
        return _leaves(lambda path: not _is_detail(path) and may_split(path))

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        reader = FieldReader(data)
        header = Header.read(reader)
        offsets = np.array([0, *reader.unpack("bb")], np.float32) / _OFFSET_UNIT
        coder = LevelCoder(reader.rest())
        planes = [_code_plane(coder, header, shape, {}) for shape in layout.shapes]
        coder.finish()
        return [
            rebuild(_dequantise(levels, offsets), WAVELETS[header.wavelet], shape, header.step)
            for levels, shape in zip(planes, layout.shapes, strict=True)
        ]


def _is_detail(path: str) -> bool:
    return bool(path.strip("a"))


def _may_split(header: Header, shape: tuple[int, ...], path: str) -> bool:
    side = min(band_shape(shape, WAVELETS[header.wavelet], path))
    if _is_detail(path):
        return len(path) < min(header.levels, _PACKET_DEPTH) and side >= _PACKET_SIDE
    return len(path) < header.levels and side > 1


def _leaves(splits: Callable[[str], bool], path: str = "") -> list[str]:
    """The basis that a rule for splitting makes, depth first."""
    if not splits(path):
        return [path]
    return [leaf for letter in ORIENTATIONS for leaf in _leaves(splits, path + letter)]


def _cost(tree: PacketTree, step: float, path: str) -> float:
    """An estimate of a band's rate-distortion cost. Splitting details weakens the contexts."""
    values, splits = in_steps(tree, path, step), max(len(path.lstrip("a")) - 1, 0)
    return float(np.log2(1 + 3 * values * values).sum()) * (1 + _SPLIT_PENALTY * splits)


def _quantise(values: Samples, dead_zone: float) -> Levels:
    return np.copysign(np.maximum(np.abs(values) + (1 - dead_zone / 2), 0), values).astype(np.int32)


def _errors(values: Samples, levels: Levels) -> NDArray[np.float64]:
    """For magnitudes of 0, 1 and more: the sum of the errors, and their number."""
    coded = levels != 0
    sizes = np.abs(levels[coded])
    kinds, errors = np.minimum(sizes, 2), np.abs(values[coded]) - sizes
    return np.array([np.bincount(kinds, weights, 3) for weights in (errors, None)], np.float64)


def _dequantise(bands: Mapping[str, Levels], offsets: Samples) -> dict[str, Samples]:
    """Details are rebuilt at the centroids of their intervals."""
    values = {path: levels.astype(np.float32) for path, levels in bands.items()}
    for path, band in values.items():
        if _is_detail(path):
            band += np.sign(band) * offsets[np.minimum(np.abs(bands[path]), 2)]
    return dict(values)


def _code_plane(
    coder: LevelCoder, header: Header, shape: Shape, given: Mapping[str, Levels]
) -> dict[str, Levels]:
    """Code a plane's basis and its bands, and return them. The decoder is given none."""
    basis = _leaves(
        lambda path: _may_split(header, shape, path) and coder.code_split(path not in given)
    )
    bands: dict[str, Levels] = {}
    for path in basis:
        size = band_shape(shape, WAVELETS[header.wavelet], path)
        levels = given.get(path, np.zeros(size, np.int32))
        if details := path.lstrip("a"):
            orient = ORIENTATIONS.index(details[0])
            bands[path] = coder.code_band(levels, _inter_band_context(bands, path, size), orient)
        else:
            # The approximation is predicted from the left, and its first column from above.
            differences = np.diff(levels, axis=1, prepend=np.insert(levels[:-1, :1], 0, 0, axis=0))
            differences = coder.code_band(differences, np.zeros(size, np.uint8), 0)
            differences[:, 0] = differences[:, 0].cumsum(dtype=np.int32)
            bands[path] = differences.cumsum(axis=1, dtype=np.int32)
    return bands


def _inter_band_context(bands: dict[str, Levels], path: str, shape: tuple[int, ...]) -> Levels:
    """The magnitudes at each position in the band's parent and in the band that was coded last."""
    context = np.zeros(shape, np.int32)
    for other in ("a" + path, next(reversed(bands))):
        if other in bands and _is_detail(other):
            sizes = np.minimum(np.abs(bands[other]), 60)  # so that the sum fits in a byte
            for axis, (have, want) in enumerate(zip(sizes.shape, shape, strict=True)):
                sizes = sizes if have == want else sizes.take(np.arange(want) * have // want, axis)
            context += 2 * sizes
    return context
