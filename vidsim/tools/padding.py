"""Extends an object's pixels beyond its shape, so that blocks and vectors may cross its edge."""

from collections.abc import Sequence

import numpy as np
from cython import cast, declare, int as cint, nogil, pointer, void
from cython.cimports.vidsim.core.native import address_of, pixel

OUTSIDE = declare(cint, 1 << 30)  # a distance: of a pixel that is not reached yet


def chroma_shape(shape: np.ndarray) -> np.ndarray:
    """A chroma sample belongs to the object if any of its four pixels does."""
    even = np.pad(shape, [(0, side & 1) for side in shape.shape])
    return even[::2, ::2] | even[::2, 1::2] | even[1::2, ::2] | even[1::2, 1::2]


def plane_shapes(shape: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For Y, Cb and Cr."""
    half = chroma_shape(shape)
    return shape, half, half


def pad_object(planes: Sequence[np.ndarray], shape: np.ndarray) -> None:
    """In place, for Y, Cb and Cr."""
    for plane, inside in zip(planes, plane_shapes(shape), strict=True):
        plane[:] = padded(plane, inside) if inside.any() else 128


def padded(plane: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Ring by ring, each pixel takes the mean of its neighbours that lie nearer to the object."""
    values = np.pad(plane, 1)
    # The margin counts as reached, and as further than any pixel.
    distances = np.pad(
        np.where(inside, 0, OUTSIDE).astype(np.int32), 1, constant_values=OUTSIDE + 1
    )
    order = np.empty(values.size, np.int32)
    count: cint = np.count_nonzero(inside)
    order[:count] = np.flatnonzero(distances == 0)
    stride: cint = values.shape[1]
    pixels = cast(pointer[pixel], address_of(values, 0))
    rings = cast(pointer[cint], address_of(distances, 0))
    queue = cast(pointer[cint], address_of(order, 0))
    with nogil:
        _spread(pixels, rings, stride, queue, count)
    return values[1:-1, 1:-1]


def _spread(
    pixels: pointer[pixel], rings: pointer[cint], stride: cint, queue: pointer[cint], count: cint
) -> void:
    """Breadth first, from the `count` pixels that are in the queue."""
    head = 0
    while head < count:
        at, total, nearer = queue[head], 0, 0
        head += 1
        for y in range(-1, 2):
            for x in range(-1, 2):
                other = at + y * stride + x
                if rings[other] < rings[at]:
                    total, nearer = total + pixels[other], nearer + 1
                elif rings[other] == OUTSIDE:
                    rings[other], queue[count] = rings[at] + 1, other
                    count += 1
        if nearer:
            pixels[at] = (total + nearer // 2) // nearer
