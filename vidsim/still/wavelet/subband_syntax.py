"""The payload of `subband`: each plane's tree of splits, and the levels of the tree's bands."""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vidsim.still.fields import FieldReader
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.base import Samples
from vidsim.still.tools.wavelets.packets import (
    ORIENTATIONS,
    QUADRANTS,
    Shape,
    band_shape,
    frequencies,
    is_detail,
    join_quadrants,
    leaves,
    quarter,
    splits_of,
)
from vidsim.still.wavelet.bands import Header
from vidsim.still.wavelet.dead_zone import Levels
from vidsim.still.wavelet.levels import LevelCoder

# Bands other than the approximation split only so deep, and only if both sides are this long.
_PACKET_DEPTH, _PACKET_SIDE = 4, 16
# The same for any band's splits in space; and the most splits of both kinds, for a detail band.
_SPACE_DEPTH, _SPACE_SIDE, _JOINT_DEPTH = 3, 32, 5
_MAX_MAGNITUDE = 60  # in a context, so that its sum fits in a byte
_NO_CONTEXT = np.zeros((1, 1), np.int32)
_OFFSET_UNIT = 64  # reconstruction offsets are sent in these fractions of a step


class Subbands(NamedTuple):
    header: Header
    offsets: Samples  # of the reconstruction, in steps, for magnitudes of 0, 1 and more
    planes: list[dict[str, Levels]]  # each one's bands by path, depth first


def write_subbands(coded: Subbands, shapes: Sequence[Shape]) -> bytes:
    coder = LevelCoder()
    for shape, bands in zip(shapes, coded.planes, strict=True):
        _PlaneCoder(coder, coded.header, shape, bands).code()
    offsets = np.rint(_OFFSET_UNIT * coded.offsets[1:]).clip(max=127)
    return coded.header.pack() + struct.pack("bb", *map(int, offsets)) + coder.finish()


def read_subbands(data: bytes, shapes: Sequence[Shape]) -> Subbands:
    reader = FieldReader(data)
    header = Header.read(reader, allow_spatial=True)
    offsets = np.array([0, *reader.unpack("bb")], np.float32) / _OFFSET_UNIT
    coder = LevelCoder(reader.rest())
    planes = [_PlaneCoder(coder, header, shape, {}).code() for shape in shapes]
    coder.finish()
    return Subbands(header, offsets, planes)


def allowed_splits(header: Header, shape: Shape, path: str) -> list[str]:
    """ORIENTATIONS if a band of a plane may split in frequency; QUADRANTS if in space."""
    side, depth = min(band_shape(shape, WAVELETS[header.wavelet], path)), len(frequencies(path))
    if is_detail(path):
        deepest = min(header.levels, _PACKET_DEPTH)
        in_frequency = depth < deepest and side >= _PACKET_SIDE and len(path) < _JOINT_DEPTH
    else:
        in_frequency = depth < header.levels and side > 1
    if not in_frequency:
        return []
    # A split in space is of use only if one in frequency can follow.
    has_room = len(path) - depth < _SPACE_DEPTH and len(path) + 1 < _JOINT_DEPTH
    in_space = header.spatial and has_room and side >= _SPACE_SIDE
    return [ORIENTATIONS, QUADRANTS] if in_space else [ORIENTATIONS]


def orientation(path: str) -> int:
    """That of a band's first high-pass split, which picks its contexts."""
    return ORIENTATIONS.index((frequencies(path).lstrip("a") or "a")[0])


def approximation_errors(levels: Levels) -> Levels:
    """An approximation is predicted from the left, and its first column from above."""
    return np.diff(levels, axis=1, prepend=np.insert(levels[:-1, :1], 0, 0, axis=0))


class _PlaneCoder:
    """Both sides run the same code; the decoder is `given` no bands.

    A level's inter-band context is the magnitudes at its place in two bands: the one that was coded
    last there, and its parent, which is the same band an octave lower.
    """

    def __init__(
        self, coder: LevelCoder, header: Header, shape: Shape, given: Mapping[str, Levels]
    ) -> None:
        self.coder, self.header, self.shape, self.given = coder, header, shape, given
        self.given_splits = splits_of(given)
        self.splits: dict[str, str] = {}
        self.bands: dict[str, Levels] = {}
        self.magnitudes: dict[str, Levels] = {}  # of the bands that are not split in frequency

    def code(self) -> dict[str, Levels]:
        leaves(self._code_split)
        self._code_node("", _NO_CONTEXT, _NO_CONTEXT)
        return self.bands

    def _code_split(self, path: str) -> str:
        allowed, given = allowed_splits(self.header, self.shape, path), self.given_splits.get(path)
        if allowed and self.coder.code_split(given is not None):
            in_space = QUADRANTS in allowed and self.coder.code_in_space(given == QUADRANTS)
            self.splits[path] = QUADRANTS if in_space else ORIENTATIONS
        return self.splits.get(path, "")

    def _code_node(self, path: str, last: Levels, parent: Levels) -> Levels:
        """`last` and `parent` cover the node's region at any resolution. Returns the new `last`."""
        parent, letters = self.magnitudes.get(_parent(path), parent), self.splits.get(path)
        if letters == ORIENTATIONS:
            for letter in ORIENTATIONS:
                last = self._code_node(path + letter, last, _NO_CONTEXT)
            return last
        if letters == QUADRANTS:
            parts = zip(QUADRANTS, _quartered(last), _quartered(parent), strict=True)
            last = _joined([self._code_node(path + digit, *context) for digit, *context in parts])
        else:
            last = self._code_band(path, last, parent)
        self.magnitudes[path] = last
        return last

    def _code_band(self, path: str, last: Levels, parent: Levels) -> Levels:
        """Returns its magnitudes, if they serve as a context."""
        shape = band_shape(self.shape, WAVELETS[self.header.wavelet], path)
        levels = self.given[path] if self.given else np.zeros(shape, np.int32)
        if is_detail(path):
            context = 2 * (_resized(last, shape) + _resized(parent, shape))
            self.bands[path] = self.coder.code_band(levels, context, orientation(path))
            return np.minimum(np.abs(self.bands[path]), _MAX_MAGNITUDE)
        errors = self.coder.code_band(approximation_errors(levels), np.zeros(shape, np.uint8), 0)
        errors[:, 0] = errors[:, 0].cumsum(dtype=np.int32)
        self.bands[path] = errors.cumsum(axis=1, dtype=np.int32)
        return _NO_CONTEXT


def _parent(path: str) -> str:
    """The path with one more approximation before its first detail."""
    details = path.lstrip("a" + QUADRANTS)
    return path.removesuffix(details) + "a" + details


def _resized(values: Levels, shape: Shape) -> Levels:
    for axis, (have, want) in enumerate(zip(values.shape, shape, strict=True)):
        values = values if have == want else values.take(np.arange(want) * have // want, axis)
    return values


def _quartered(values: Levels) -> list[Levels]:
    return quarter(_resized(values, tuple(max(side, 2) for side in values.shape)))


def _joined(parts: list[Levels]) -> Levels:
    shape = max(len(part) for part in parts), max(part.shape[1] for part in parts)
    return join_quadrants([_resized(part, shape) for part in parts])
