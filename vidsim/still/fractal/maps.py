"""The maps of a fractal code, and the picture that they converge to.

A map is range = scale * (domain - its mean) + mean, where the domain is twice the range's side,
averaged down and turned by one of the square's eight symmetries. Sending the range's mean in place
of an offset (after Øien and Lepsøy) lets the iteration settle in a few rounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.still.layout import Shape

Numbers = NDArray[np.int64]

SCALE_BITS = 3  # scales are in eighths
LARGEST_SCALE = 10
_FRACTION = 4  # bits below the point while iterating


class Maps(NamedTuple):
    """The maps of all range blocks of one size."""

    size: int
    blocks: Numbers  # raster positions in the grid of such blocks
    scales: Numbers
    sources: Numbers  # 8 * domain + symmetry; 0 where the scale is
    means: Numbers


def symmetries(size: int) -> Numbers:
    """For each symmetry, the pixel of the range that each pixel of the domain goes to."""
    square = np.arange(size * size, dtype=np.int64).reshape(size, size)
    return np.array([np.rot90(s, turns).ravel() for s in (square, square.T) for turns in range(4)])


def domain_corners(shape: Shape, size: int, pool_bits: int) -> Numbers:
    """The finest lattice with 2**pool_bits domains at most, as places in the halved picture."""
    rows, columns = shape[0] // 2 - size + 1, shape[1] // 2 - size + 1
    # Four pixels less their mean have few shapes, and a smaller pool serves.
    most, stride = 1 << (min(pool_bits, 9) if size == 2 else pool_bits), 1
    while -(-rows // stride) * -(-columns // stride) > most:
        stride += 1
    return np.add.outer(
        np.arange(0, rows, stride) * (shape[1] // 2), np.arange(0, columns, stride)
    ).ravel()


def square_offsets(size: int, width: int) -> Numbers:
    return np.add.outer(np.arange(size) * width, np.arange(size)).ravel()


def halved(picture: NDArray[np.int32]) -> NDArray[np.int32]:
    """The sums of 2x2 pixels."""
    pairs = picture[::2] + picture[1::2]
    return pairs[:, ::2] + pairs[:, 1::2]


def attractor(levels: list[Maps], shape: Shape, pool_bits: int, iterations: int) -> Plane:
    """Apply the maps over and over to a flat picture, in integers."""
    picture = np.zeros(shape, np.int32)
    routes = [_route(maps, shape, pool_bits) for maps in levels]
    for _ in range(iterations):
        small, before = halved(picture).ravel(), picture.copy()
        for maps, (origins, targets) in zip(levels, routes, strict=True):
            domains = small[origins]
            domains -= domains.sum(axis=1, keepdims=True) // maps.size**2
            detail = domains * maps.scales[:, None] + (2 << SCALE_BITS) >> SCALE_BITS + 2
            ranges = detail + (maps.means[:, None] << _FRACTION)
            picture.reshape(-1)[targets] = ranges.clip(0, 255 << _FRACTION)
        if (picture == before).all():
            break
    return (picture + (1 << _FRACTION - 1) >> _FRACTION).astype(np.uint8)


def _route(maps: Maps, shape: Shape, pool_bits: int) -> tuple[Numbers, Numbers]:
    """Where each pixel comes from in the halved picture, and where it goes in the whole one."""
    size, width = maps.size, shape[1]
    origins = domain_corners(shape, size, pool_bits)[maps.sources >> 3, None]
    row, column = np.divmod(maps.blocks[:, None], width // size)
    turned = square_offsets(size, width)[symmetries(size)][maps.sources & 7]
    return origins + square_offsets(size, width // 2), (row * width + column) * size + turned
