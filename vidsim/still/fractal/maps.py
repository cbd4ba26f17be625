"""The maps of a fractal code, and the picture that they converge to.

A map is range = scale * (domain - its mean) + mean, where the domain is twice the range's side,
averaged down and mapped by one of the square's eight isometries. Sending the range's mean in place
of an offset (after Øien and Lepsøy) lets the iteration converge in a few rounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.still.layout import Shape

Numbers = NDArray[np.int64]

SCALE_BITS = 3  # scales are in eighths
MAX_SCALE = 10
_FRACTION = 4  # bits below the point while iterating


class Maps(NamedTuple):
    """The maps of all range blocks of one size."""

    size: int
    blocks: Numbers  # raster positions in the grid of such blocks
    scales: Numbers
    codes: Numbers  # 8 * domain + isometry; 0 where the scale is 0
    means: Numbers


def isometries(size: int) -> Numbers:
    """For each isometry, the pixel of the range that each pixel of the domain goes to."""
    square = np.arange(size * size, dtype=np.int64).reshape(size, size)
    return np.array([np.rot90(s, turns).ravel() for s in (square, square.T) for turns in range(4)])


def domain_corners(shape: Shape, size: int, pool_bits: int) -> Numbers:
    """The finest lattice of at most 2**pool_bits domains, as offsets in the halved picture."""
    rows, columns = shape[0] // 2 - size + 1, shape[1] // 2 - size + 1
    # Four pixels less their mean have few shapes, and a smaller pool serves.
    limit, stride = 1 << (min(pool_bits, 9) if size == 2 else pool_bits), 1
    while -(-rows // stride) * -(-columns // stride) > limit:
        stride += 1
    tops, lefts = np.arange(0, rows, stride), np.arange(0, columns, stride)
    return np.add.outer(tops * (shape[1] // 2), lefts).ravel()


def square_offsets(size: int, width: int) -> Numbers:
    return np.add.outer(np.arange(size) * width, np.arange(size)).ravel()


def halved(picture: NDArray[np.int32]) -> NDArray[np.int32]:
    """The sums of 2x2 pixels."""
    pairs = picture[::2] + picture[1::2]
    return pairs[:, ::2] + pairs[:, 1::2]


def attractor(levels: list[Maps], shape: Shape, pool_bits: int, iterations: int) -> Plane:
    """Iterate the maps from a flat picture, in integers."""
    picture = np.zeros(shape, np.int32)
    offsets = [_pixel_offsets(maps, shape, pool_bits) for maps in levels]
    for _ in range(iterations):
        small, before = halved(picture).ravel(), picture.copy()
        for maps, (origins, targets) in zip(levels, offsets, strict=True):
            domains = small[origins]
            domains -= domains.sum(axis=1, keepdims=True) // maps.size**2
            detail = domains * maps.scales[:, None] + (2 << SCALE_BITS) >> SCALE_BITS + 2
            ranges = detail + (maps.means[:, None] << _FRACTION)
            picture.reshape(-1)[targets] = ranges.clip(0, 255 << _FRACTION)
        if (picture == before).all():
            break
    return (picture + (1 << _FRACTION - 1) >> _FRACTION).astype(np.uint8)


def _pixel_offsets(maps: Maps, shape: Shape, pool_bits: int) -> tuple[Numbers, Numbers]:
    """Where each pixel comes from in the halved picture, and where it goes in the whole one."""
    size, width = maps.size, shape[1]
    origins = domain_corners(shape, size, pool_bits)[maps.codes >> 3, None]
    row, column = np.divmod(maps.blocks[:, None], width // size)
    turned = square_offsets(size, width)[isometries(size)][maps.codes & 7]
    return origins + square_offsets(size, width // 2), (row * width + column) * size + turned
