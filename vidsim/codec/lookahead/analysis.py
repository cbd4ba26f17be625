"""The lookahead's loops. They work on half-size pictures, where a macroblock is 8x8."""

from typing import Any

import numpy as np
from cython import (
    NULL,
    address,
    cast,
    declare,
    double,
    float as cfloat,
    int as cint,
    nogil,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.stdint import int64_t, uint8_t, uint16_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    MB_STRIDE,
    SIZE_8X4,
    SIZE_8X8,
    SIZE_16X16,
    Vector,
    same_vector,
    vector_of,
)
from cython.cimports.vidsim.core.native import address_of, median, pixel
from cython.cimports.vidsim.core.picture import Picture, Surface
from cython.cimports.vidsim.tools.interpolation import average_half_pels
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.metric import SATD, Metric
from cython.cimports.vidsim.tools.motion.search import Hexagon, Search
from cython.cimports.vidsim.tools.motion.state import (
    MAX_COST,
    MAX_VECTOR,
    SearchState,
    begin_search,
    descend,
    try_starts,
    use_metric,
)

from vidsim.syntax.macroblocks import MVDS, exp_golomb_bits

SAD_LAMBDA = declare(cint, 16)  # as SearchState.sad_lambda: 1 for a bit
INTRA_PENALTY = declare(cint, 5)  # for the mode's bits; it also keeps costs above zero
# Below these SADs, of 3 and 1 a pixel, a wide search and sub-pel steps cannot gain enough.
SEARCHED_COST = declare(cint, 192)
REFINED_COST = declare(cint, 64)
BY_SATD = declare(Metric)
BY_SATD.kind, BY_SATD.scale = SATD, 1
MVD_BITS = np.ascontiguousarray(exp_golomb_bits(MVDS), np.uint8)


def halve(source: Picture, lowres: Picture) -> None:
    stride, width = source.buffer.luma.stride, 8 * source.buffer.columns
    for y in range(16 * lowres.buffer.rows):
        top = source.buffer.luma.origin + 2 * min(y, 8 * source.buffer.rows - 1) * stride
        out = lowres.buffer.luma.origin + y * lowres.buffer.luma.stride
        _halve_row(out, top, top + stride, width)
        memset(out + width, out[width - 1], 16 * lowres.buffer.columns - width)


def _halve_row(
    out: pointer[pixel], top: pointer[pixel], bottom: pointer[pixel], width: cint
) -> void:
    for x in range(width):
        out[x] = (
            cast(uint16_t, top[2 * x] + top[2 * x + 1] + bottom[2 * x] + bottom[2 * x + 1] + 2) >> 2
        )


def _intra_cost(block: pointer[pixel], stride: cint) -> cint:
    """The best of predicting from above, from the left, and from their mean."""
    guess = declare(pixel[64])
    satd, total = simd.satd[SIZE_8X8], 8
    for y in range(8):
        memset(guess + 8 * y, block[y * stride - 1], 8)
        total += block[y * stride - 1] + block[y - stride]
    cost = min(satd(block, stride, block - stride, 0), satd(block, stride, guess, 8))
    memset(guess, total >> 4, 8)
    return min(cost, satd(block, stride, guess, 0)) + INTRA_PENALTY


def moments(picture: Picture, plane: cint) -> tuple[float, float]:
    """The mean and the standard deviation of a plane, from every other row."""
    frame = address(picture.buffer)
    stride, size = frame.luma.stride, 8 if plane else 16
    start = frame.cb + (plane - 1) * (stride // 2) if plane else frame.luma.origin
    zeros = declare(pixel[8])
    memset(zeros, 0, 8)
    total: int64_t = 0
    squares: int64_t = 0
    for y in range(size * frame.rows // 8):
        for x in range(size * frame.columns // 8):
            block = start + 8 * (y * stride + x)
            total += simd.sad[SIZE_8X4](block, 2 * stride, zeros, 0)
            squares += simd.sse[SIZE_8X4](block, 2 * stride, zeros, 0)
    count: double = size * size * frame.rows * frame.columns // 2
    return total / count, sqrt(max(squares / count - (total / count) * (total / count), 0))


def variances(picture: Picture) -> np.ndarray:
    """Of the luma in each macroblock of a full-size picture."""
    rows, columns = picture.buffer.rows, picture.buffer.columns
    found = np.empty((rows, columns), np.float32)
    out, luma = cast(pointer[cfloat], address_of(found, 0)), picture.buffer.luma
    zeros = declare(pixel[16])
    memset(zeros, 0, 16)
    for index in range(rows * columns):
        block = luma.origin + 16 * (index // columns * luma.stride + index % columns)
        mean: double = simd.sad[SIZE_16X16](block, luma.stride, zeros, 0) / 256.0
        out[index] = simd.sse[SIZE_16X16](block, luma.stride, zeros, 0) / 256.0 - mean * mean
    return found


def intra_costs(lowres: Picture, rows: cint, columns: cint) -> np.ndarray:
    costs = np.empty((rows, columns), np.int32)
    out, surface = cast(pointer[cint], address_of(costs, 0)), lowres.buffer.luma
    with nogil:
        for row in range(rows):
            for column in range(columns):
                block = surface.origin + 8 * (row * surface.stride + column)
                out[row * columns + column] = _intra_cost(block, surface.stride)
    return costs


def _search_block(
    state: pointer[SearchState], search: Search, starts: pointer[Vector], enough: cint
) -> void:
    """Stop at the predictor if its cost is low `enough`, or else search from six starts."""
    if enough:
        state.best = state.predictor
        use_metric(state, address(BY_SATD))
        if state.cost <= enough:
            return
    state.metric, state.cost = NULL, MAX_COST
    try_starts(state, starts, 6)
    if state.cost > SEARCHED_COST:
        search.run(state)
    elif state.cost > REFINED_COST:
        descend(state, 4, 2)
    if state.cost > REFINED_COST:
        descend(state, 2, 1)
        descend(state, 1, 1)
    use_metric(state, address(BY_SATD))


def find_motion(
    lowres: Picture, reference: Picture, vectors: np.ndarray, limit: cint
) -> np.ndarray:
    """Search every block from the hints in `vectors`, which get the results. Return the costs.

    `limit` is the largest component of a vector, in quarter pels.
    """
    state = declare(SearchState)
    starts = declare(Vector[6])
    rows: cint = vectors.shape[0]
    columns: cint = vectors.shape[1]
    costs = np.empty((rows, columns), np.int32)
    out = cast(pointer[cint], address_of(costs, 0))
    field = cast(pointer[Vector], address_of(vectors, rows * columns * sizeof(Vector)))
    state.mvd_bits = cast(pointer[uint8_t], address_of(MVD_BITS, 0)) + 2 * MAX_VECTOR + 2
    state.sad_lambda, state.range, state.source_stride = SAD_LAMBDA, 16, lowres.buffer.luma.stride
    search: Search = Hexagon()
    # Backwards, so that the encoder's seeds come from the side that its predictors cannot see.
    with nogil:
        for index in range(rows * columns - 1, -1, -1):
            row, column = index // columns, index % columns
            x, y = 8 * column, 8 * row
            begin_search(address(state), address(reference.buffer.luma), x, y, SIZE_8X8)
            state.source = lowres.buffer.luma.origin + y * state.source_stride + x
            state.bounds.left, state.bounds.top = (
                max(-4 * (x + 8), -limit),
                max(-4 * (y + 8), -limit),
            )
            state.bounds.right = min(4 * (16 * lowres.buffer.columns - x), limit)
            state.bounds.bottom = min(4 * (16 * lowres.buffer.rows - y), limit)
            right = field[index + 1 if column + 1 < columns else index]
            below = index + columns if row + 1 < rows else index
            a, b = field[below], field[below - 1 if column else below]
            state.predictor = vector_of(median(right.x, a.x, b.x), median(right.y, a.y, b.y))
            starts[0], starts[1], starts[2] = state.predictor, field[index], vector_of(0, 0)
            starts[3], starts[4], starts[5] = right, a, b
            enough: cint = 0
            if column + 1 < columns and row + 1 < rows and same_vector(right, a):
                enough = min(out[index + 1], out[below], SEARCHED_COST)
            _search_block(address(state), search, starts, enough)
            field[index], out[index] = state.best, state.cost
    return costs


def average_costs(
    lowres: Picture, references: tuple[Any, Any], fields: tuple[Any, Any], weight: cint
) -> np.ndarray:
    """The cost of each block when two references are averaged along their vectors."""
    blocks = declare(pixel[256])
    surfaces = declare(Surface[2])
    vectors = declare(pointer[Vector][2])
    rows: cint = fields[0].shape[0]
    columns: cint = fields[0].shape[1]
    costs = np.empty((rows, columns), np.int32)
    out, stride = cast(pointer[cint], address_of(costs, 0)), lowres.buffer.luma.stride
    for ref_list in range(2):
        reference: Picture = references[ref_list]
        surfaces[ref_list] = reference.buffer.luma
        vectors[ref_list] = cast(
            pointer[Vector], address_of(fields[ref_list], rows * columns * sizeof(Vector))
        )
    with nogil:
        for index in range(rows * columns):
            x, y = 8 * (index % columns), 8 * (index // columns)
            source = lowres.buffer.luma.origin + y * stride + x
            for ref_list in range(2):
                vector = vectors[ref_list][index]
                average_half_pels(
                    blocks + 128 * ref_list,
                    surfaces + ref_list,
                    4 * x + vector.x,
                    4 * y + vector.y,
                    SIZE_8X8,
                )
            simd.blend[SIZE_8X8](blocks, blocks, blocks + 128, MB_STRIDE, weight)
            out[index] = simd.satd[SIZE_8X8](source, stride, blocks, MB_STRIDE) + 4  # two mvds
    return costs


def spread(amounts: np.ndarray, vectors: np.ndarray, totals: np.ndarray) -> None:
    """Add each block's amount to the four blocks of `totals` that its vector lands on."""
    rows: cint = totals.shape[0]
    columns: cint = totals.shape[1]
    size = rows * columns * sizeof(cfloat)
    amount = cast(pointer[cfloat], address_of(amounts, size))
    total = cast(pointer[cfloat], address_of(totals, size))
    field = cast(pointer[Vector], address_of(vectors, size))
    for row in range(rows):
        for column in range(columns):
            index = row * columns + column
            if amount[index] > 0:
                x, y = 32 * column + field[index].x, 32 * row + field[index].y
                for corner in range(4):
                    at_x, at_y = (x >> 5) + (corner & 1), (y >> 5) + (corner >> 1)
                    if 0 <= at_x < columns and 0 <= at_y < rows:
                        across = x & 31 if corner & 1 else 32 - (x & 31)
                        down = y & 31 if corner >> 1 else 32 - (y & 31)
                        total[at_y * columns + at_x] += amount[index] * (across * down / 1024.0)
