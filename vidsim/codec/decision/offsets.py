"""Chooses a B picture's luma offsets, from the decoded references.

They follow a camera's exposure where it does not change evenly, and undo the upward bias that
a rounded average adds to a prediction.
"""

from functools import partial

import numpy as np
from cython import address, cast, declare, float as cfloat, int as cint, pointer, sizeof
from cython.cimports.vidsim.codec.decision.offsets import ZEROS
from cython.cimports.vidsim.core.macroblock import SIZE_16X16, Vector
from cython.cimports.vidsim.core.native import address_of, clip
from cython.cimports.vidsim.core.picture import UNIT_WEIGHT, Picture
from cython.cimports.vidsim.tools.interpolation import nearest_half_pel
from cython.cimports.vidsim.tools.kernels import simd

SAMPLES = declare(cint, 200)  # macroblocks that are looked at, if the picture has more
CORRECTION_BITS = 30  # a macroblock codes a wrong mean if that costs more
HEADER_BITS = 40  # of the weight table, and a margin since the gain is an estimate
UNEVEN_BITS = 24  # a macroblock loses without an implicit weight, times its distance from 0.5
SINGLE_SHARE = 0.05  # of the macroblocks, for each list, that predict from it alone


def _mean_errors(source: Picture, reference: Picture, seeds: np.ndarray, every: cint) -> np.ndarray:
    """The source's mean less the prediction's, for every so many macroblocks."""
    columns, rows, stride = source.buffer.columns, source.buffer.rows, source.buffer.luma.stride
    errors = np.empty((columns * rows + every - 1) // every, np.float32)
    out = cast(pointer[cfloat], address_of(errors, 0))
    vectors = cast(pointer[Vector], address_of(seeds, columns * rows * sizeof(Vector)))
    surface = address(reference.buffer.luma)
    count: cint = len(errors)
    for i in range(count):
        column, row, vector = i * every % columns, i * every // columns, vectors[i * every]
        # The lookahead has only half pels. Real motion mostly needs the average of two.
        x = clip(64 * column + vector.x + (vector.x != 0), 0, 64 * columns - 64)
        y = clip(64 * row + vector.y + (vector.y != 0), 0, 64 * rows - 64)
        first, second = nearest_half_pel(surface, x, y, 0), nearest_half_pel(surface, x, y, 1)
        block = source.buffer.luma.origin + 16 * (row * stride + column)
        total = simd.sad[SIZE_16X16](block, stride, ZEROS, 0)
        out[i] = (total - simd.average_sad[SIZE_16X16](ZEROS, 0, first, second, stride)) / 256.0
    return errors


def _bits(every: int, sse_lambda: float, errors: np.ndarray) -> np.ndarray:
    """What wrong means cost the picture, along the last axis."""
    return every * np.minimum(256 / sse_lambda * errors**2, CORRECTION_BITS).sum(axis=-1)


def choose_offsets(
    picture: Picture, source: Picture, seeds: np.ndarray, sse_lambda: float, bias: float
) -> tuple[int, int] | None:
    """For the nearest reference in each list; None if they would not pay for their bits.

    With offsets two predictions count the same, so that they compete with implicit weights.
    `bias` is what the rounding of their mean adds to it.
    """
    every: cint = 1 + picture.buffer.columns * picture.buffer.rows // SAMPLES
    lists: list[Picture] = [ref_list[0] for ref_list in picture.lists]
    errors = [_mean_errors(source, lists[i], seeds[i], every) for i in range(2)]
    bits = partial(_bits, every, sse_lambda)
    share = picture.buffer.second_weight[0][0] / cast(cfloat, UNIT_WEIGHT)
    both = (1 - share) * errors[0] + share * errors[1] - bias
    plain = (1 - 2 * SINGLE_SHARE) * bits(both) + SINGLE_SHARE * (bits(errors[0]) + bits(errors[1]))
    price = HEADER_BITS + UNEVEN_BITS * abs(share - 0.5) * every * len(both)
    if plain < price:
        return None
    middles = np.clip([round(float(np.sort(e)[len(e) // 2])) for e in errors], -126, 125)
    first, second = (middle + np.array([-2, -1, 0, 1], np.float32) for middle in middles.tolist())
    singles = bits(errors[0] - first[:, None])[:, None] + bits(errors[1] - second[:, None])
    added = (first[:, None] + second + 1) // 2
    both = (errors[0] + errors[1]) / 2 - bias - added[..., None]
    costs = (1 - 2 * SINGLE_SHARE) * bits(both) + SINGLE_SHARE * singles
    i, j = divmod(int(costs.argmin()), 4)
    return (int(first[i]), int(second[j])) if costs[i, j] + price < plain else None
