"""H.265's sample processes for 8 bits, in NumPy and in the standard's terms."""

import numpy as np

LUMA_FILTERS = [
    None,
    [-1, 4, -10, 58, 17, -5, 1, 0],
    [-1, 4, -11, 40, 40, -11, 4, -1],
    [0, 1, -5, 17, 58, -10, 4, -1],
]
CHROMA_FILTERS = [
    None, [-2, 58, 10, -2], [-4, 54, 16, -2], [-6, 46, 28, -4],
    [-4, 36, 36, -4], [-4, 28, 46, -6], [-2, 16, 54, -4], [-2, 10, 58, -2],
]  # fmt: skip
INTRA_PRED_ANGLE = [
    None, None, 32, 26, 21, 17, 13, 9, 5, 2, 0, -2, -5, -9, -13, -17, -21, -26,
    -32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32,
]  # fmt: skip
DST = np.array([[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]])
# The first column of the 32-point matrix, which stands for cos(k * pi / 64).
COSINES = [
    64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67,
    64, 61, 57, 54, 50, 46, 43, 38, 36, 31, 25, 22, 18, 13, 9, 4,
]  # fmt: skip


def interpolate(plane, origin, shape, across, down):
    """8.5.3.3.3: 14-bit samples. A filter is None at an integer position."""
    samples = plane.astype(int)
    for axis, taps in ((1, across), (0, down)):
        positions = origin[axis] + np.arange(shape[axis])
        samples = sum(
            tap * samples.take(positions + i - (len(taps) // 2 - 1 if taps else 0), axis)
            for i, tap in enumerate(taps or [1])
        )
    return samples >> 6 if across and down else samples if across or down else samples << 6


def weighted_mean(first, second, offsets):
    """8.5.3.3.4.3, with weights of 1 and the sum of the two offsets."""
    return ((first + second + ((offsets + 1) << 6)) >> 7).clip(0, 255)


def dct_matrix(size):
    """8.6.4.2's matrix, from its first column and the symmetries of the cosine."""
    half_turn = np.array([*COSINES, 0, *(-c for c in COSINES[:0:-1])])
    frequency, position = np.indices((size, size))
    return np.concatenate([half_turn, -half_turn])[
        frequency * 32 // size * (2 * position + 1) % 128
    ]


def residual(levels, step, matrix):
    """8.6.2 to 8.6.4, with m = 16 and a step of levelScale[qP % 6] << (qP / 6)."""
    shift = 8 + len(matrix).bit_length() - 1 - 5
    scaled = ((levels.astype(int) * 16 * step + (1 << shift - 1)) >> shift).clip(-32768, 32767)
    columns = ((matrix.T @ scaled + 64) >> 7).clip(-32768, 32767)
    return (columns @ matrix + 2048) >> 12


def intra(top, left, size, mode, edges):
    """8.4.4.2.4 to 8.4.4.2.6. Both sides start with the corner."""
    y, x = np.indices((size, size))
    if mode == 0:
        across = (size - 1 - x) * left[1 + y] + (x + 1) * top[1 + size]
        down = (size - 1 - y) * top[1 + x] + (y + 1) * left[1 + size]
        return (across + down + size) // (2 * size)
    if mode == 1:
        return _dc(top[1 : size + 1], left[1 : size + 1], edges)
    if mode >= 18:
        return _angular(top, left, size, INTRA_PRED_ANGLE[mode], edges)
    return _angular(left, top, size, INTRA_PRED_ANGLE[mode], edges).T


def _dc(top, left, edges):
    size = len(top)
    dc = (top.sum() + left.sum() + size) // (2 * size)
    block = np.full((size, size), dc)
    if edges:
        block[0], block[:, 0] = (top + 3 * dc + 2) >> 2, (left + 3 * dc + 2) >> 2
        block[0, 0] = (left[0] + 2 * dc + top[0] + 2) >> 2
    return block


def _angular(main, side, size, angle, edges):
    ref = np.zeros(4 * size, int)  # negative indices wrap
    ref[: 2 * size + 1] = main[: 2 * size + 1]
    if size * angle >> 5 < -1:
        before = np.arange(size * angle >> 5, 0)
        ref[before] = side[(before * round(8192 / angle) + 128) >> 8]
    y, x = np.indices((size, size))
    index, fraction = divmod((y + 1) * angle, 32)
    block = ((32 - fraction) * ref[x + index + 1] + fraction * ref[x + index + 2] + 16) >> 5
    if edges and not angle:
        block[:, 0] = (main[1] + ((side[1 : size + 1] - side[0]) >> 1)).clip(0, 255)
    return block


def edge_index(plane, dy, dx):
    """8.7.3.2: 1 to 4 for the samples that take an offset, else 0. It wraps at the borders."""
    samples = plane.astype(int)
    signs = sum(np.sign(samples - np.roll(samples, (k * dy, k * dx), (0, 1))) for k in (-1, 1))
    return np.array([1, 2, 0, 3, 4])[2 + signs]
