"""The pictures that the kernels are tried on, and their differences by NumPy."""

import numpy as np

from vidsim.core.macroblock import DIMENSIONS

STRIDE = 96


def pictures():
    """Pairs of pictures: noise, black against white, the harshest patterns, and smooth ones."""
    rng = np.random.default_rng(0)
    shape = (160, STRIDE)
    y, x = np.indices(shape)
    bent = (x & x >> 1) ^ (y & y >> 1)  # gives the largest SATD
    for pattern in (0 * x, 0 * x + 1, x + y, bent, x >> 2, y >> 2):
        harsh = (pattern % 2 * 255).astype(np.uint8)
        yield harsh, 255 - harsh
    for level in (0, 244, *rng.integers(0, 244, 8)):
        yield tuple(rng.integers(0, 256, (2, *shape), np.uint8))
        yield tuple(255 * rng.integers(0, 2, (2, *shape), np.uint8))
        yield tuple(rng.integers(level, level + 12, (2, *shape), np.uint8))


PICTURES = [(a.copy(), b.copy()) for a, b in pictures()]


def differences(a, b, size):
    width, height = DIMENSIONS[size]
    hadamard = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])
    difference = a[:height, :width].astype(int) - b[:height, :width]
    tiles = difference.reshape(-1, 4, width // 4, 4).swapaxes(1, 2)
    return {
        "sad": np.abs(difference).sum(),
        "sse": (difference**2).sum(),
        "satd": np.abs(hadamard @ tiles @ hadamard).sum() // 2,
    }
