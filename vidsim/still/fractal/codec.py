"""The `fractal` codec: a quadtree of range blocks, pruned by rate and distortion."""

import math
import struct
from collections.abc import Callable
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, PreparedCodec
from vidsim.still.fields import FieldReader, pack_bits, part, require
from vidsim.still.fractal.maps import MAX_SCALE, Maps, Numbers, attractor, domain_corners
from vidsim.still.fractal.search import Matches, match_ranges
from vidsim.still.layout import Shape
from vidsim.still.tiles import grid_of, padded
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers

Flags = NDArray[np.bool_]
_SIZES = (32, 16, 8, 4, 2)
_MAX_POOL_BITS, _MAX_ITERATIONS = 16, 32
_LAMBDA_FACTOR = 0.1  # λ, the squared error that a bit is worth, over the square of the step
_MEAN_BITS, _SCALE_BITS = 5, 4  # about what a range's mean and scale cost


class FractalOptions(CodecOptions):
    largest: Literal[2, 4, 8, 16, 32] = Field(16, description="Side of the largest range block")
    smallest: Literal[2, 4, 8, 16, 32] = Field(2, description="Side of the smallest")
    pool_bits: int = Field(
        12, ge=0, le=_MAX_POOL_BITS, description="Search up to 2 to this power of domains"
    )
    iterations: int = Field(12, ge=1, le=_MAX_ITERATIONS, description="Rounds of decoding")

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.smallest > self.largest:
            raise ValueError("smallest is above largest. Lower the one, or raise the other.")
        return self


class _Header(NamedTuple):
    largest: int
    smallest: int
    pool_bits: int
    iterations: int
    mean_step: int = 16  # in sixteenths

    @property
    def sizes(self) -> list[int]:
        return [size for size in _SIZES if self.smallest <= size <= self.largest]

    def padded_shape(self, shape: tuple[int, ...]) -> Shape:
        """Whole range blocks, with room for one domain at least."""
        rows, columns = grid_of(shape, self.largest)
        return max(rows, 2) * self.largest, max(columns, 2) * self.largest


class Fractal(PreparedCodec):
    Options = FractalOptions

    def prepare(self, plane: Plane) -> Callable[[float], bytes]:
        header = _Header(**self.options.model_dump())
        shape = header.padded_shape(plane.shape)
        plane = padded(plane, shape)
        matches: list[Matches] = []
        searched = math.inf  # the lowest λ for which the matches are complete

        def encode(step: float) -> bytes:
            nonlocal matches, searched
            if (lambda_ := _LAMBDA_FACTOR * step**2) < searched:
                searched = 0 if matches else lambda_
                matches = [match_ranges(plane, n, header.pool_bits, searched) for n in header.sizes]
            return _encode(header, shape, matches, step)

        return encode

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        header = _Header(*reader.unpack("BBBBH"))
        sized = header.sizes and (header.sizes[0], header.sizes[-1]) == header[:2]
        limited = header.pool_bits <= _MAX_POOL_BITS and 0 < header.iterations <= _MAX_ITERATIONS
        require(sized and limited, "its header is wrong")
        padded_shape = header.padded_shape(shape)
        levels = _read_maps(reader, header, padded_shape)
        picture = attractor(levels, padded_shape, header.pool_bits, header.iterations)
        return picture[: shape[0], : shape[1]]


def _encode(header: _Header, shape: Shape, matches: list[Matches], step: float) -> bytes:
    """For each size: which blocks split, the others' scales and domains. Then all the means."""
    # The means have a sixth of the step, from 1 to 64 grey levels.
    header = header._replace(mean_step=min(max(round(16 * step / 6), 16), 1024))
    splits, mapped = _prune(header, shape, matches, _LAMBDA_FACTOR * step**2)
    parts, levels = [struct.pack(">BBBBH", *header)], []
    blocks = np.arange(len(matches[0].means))
    for size, found, split, useful in zip(header.sizes, matches, splits, mapped, strict=True):
        if size > header.smallest:
            parts.append(part(encode_integers(split[None, blocks].astype(np.int32))))
        leaves = blocks[~split[blocks]]
        scales = found.scales[leaves] * useful[leaves]
        codes = pack_bits(found.codes[leaves[scales != 0]], found.domain_bits)
        parts += [part(encode_integers(scales[None])), codes]
        means = np.rint(found.means[leaves] * 16 / header.mean_step).astype(np.int64)
        levels.append(Maps(size, leaves, scales, found.codes[leaves], means))
        blocks = _children(blocks[split[blocks]], shape[1] // size)
    means = np.concatenate([maps.means for maps in levels])[_tree_order(levels, shape[1])]
    return b"".join(parts) + encode_integers(np.diff(means, prepend=0)[None])


def _prune(
    header: _Header, shape: Shape, matches: list[Matches], lambda_: float
) -> tuple[list[Flags], list[Flags]]:
    """From the smallest blocks up: which to split, and which need a map besides their mean."""
    splits, mapped, child_costs = [], [], None
    for size, found in zip(header.sizes[::-1], matches[::-1], strict=True):
        with_map = found.errors + lambda_ * (found.domain_bits + _SCALE_BITS)
        costs = np.minimum(with_map, found.flat_errors) + lambda_ * _MEAN_BITS
        split_costs = np.full_like(costs, np.inf)
        if child_costs is not None:
            children = child_costs.reshape(shape[0] // size, 2, -1, 2)
            split_costs = children.sum(axis=(1, 3)).ravel() + lambda_
        splits.append(split_costs < costs)
        mapped.append(with_map < found.flat_errors)
        child_costs = np.minimum(costs, split_costs)
    return splits[::-1], mapped[::-1]


def _read_maps(reader: FieldReader, header: _Header, shape: Shape) -> list[Maps]:
    levels, count = [], math.prod(grid_of(shape, header.largest))
    blocks = None  # all of the largest; listed only once the data has proved long enough
    for size in header.sizes:
        splits = _read_row(reader.part(), count) if size > header.smallest else None
        scales = _read_row(reader.part(), count - (0 if splits is None else (splits != 0).sum()))
        split = np.zeros(count, bool) if splits is None else splits != 0
        blocks = np.arange(count) if blocks is None else blocks
        choices = 8 * len(domain_corners(shape, size, header.pool_bits))
        codes = np.zeros_like(scales)
        codes[scales != 0] = reader.bits(int((scales != 0).sum()), (choices - 1).bit_length())
        require(((np.abs(scales) <= MAX_SCALE) & (codes < choices)).all(), "a map is wrong")
        levels.append(Maps(size, blocks[~split], scales, codes, np.zeros_like(scales)))
        blocks = _children(blocks[split], shape[1] // size)
        count = len(blocks)
    counts = [len(maps.blocks) for maps in levels]
    means = np.empty(sum(counts), np.int64)
    steps = np.cumsum(_read_row(reader.rest(), len(means))).clip(0, 4096)
    means[_tree_order(levels, shape[1])] = (steps * header.mean_step + 8 >> 4).clip(0, 255)
    pairs = zip(levels, np.split(means, np.cumsum(counts)[:-1]), strict=True)
    return [maps._replace(means=values) for maps, values in pairs]


def _read_row(data: bytes, count: int) -> Numbers:
    return decode_integers(data, (1, int(count)))[0].astype(np.int64)


def _children(blocks: Numbers, columns: int) -> Numbers:
    row, column = np.divmod(blocks[:, None], columns)
    return (4 * row * columns + 2 * column + [0, 1, 2 * columns, 2 * columns + 1]).ravel()


def _tree_order(levels: list[Maps], width: int) -> Numbers:
    """The leaves in Z order, so that each follows one that lies near it."""
    largest = levels[0].size
    corners = [np.multiply(np.divmod(m.blocks, width // m.size), m.size) for m in levels]
    y, x = np.concatenate(corners, axis=1)
    keys = y // largest * width + x // largest
    for bit in reversed(range(largest.bit_length() - 1)):
        keys = keys << 2 | (y >> bit & 1) << 1 | x >> bit & 1
    return np.argsort(keys)
