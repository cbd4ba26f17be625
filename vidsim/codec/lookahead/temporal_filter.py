"""Motion-compensated temporal filtering of a picture that many others will predict from.

Where those leave their residual uncoded, they show this picture's samples. The samples that suit
all of them best are their mean along the motion, which also has less noise to code.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from cython import (
    address,
    bint,
    cast,
    declare,
    float as cfloat,
    int as cint,
    nogil,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.stdint import int16_t, uint8_t
from cython.cimports.vidsim.codec.lookahead.temporal_filter import MAX_NEIGHBOURS, Neighbour
from cython.cimports.vidsim.core.macroblock import (
    MB_PIXELS,
    MB_STRIDE,
    SIZE_8X8,
    SIZE_16X16,
    Vector,
    block_offset,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, address_of, clip
from cython.cimports.vidsim.core.picture import (
    FrameBuffer,
    Picture,
    fetch_macroblock,
    store_macroblock,
)
from cython.cimports.vidsim.tools.interpolation import average_half_pels, corners_of
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.motion.state import (
    MAX_VECTOR,
    SearchState,
    begin_search,
    descend_diagonally,
    scaled_vector,
    try_starts,
)

from vidsim.codec.lookahead.analysis import MVD_BITS
from vidsim.tools.interpolation import make_interpolation

# So that real changes are left alone, a neighbour's block counts a quarter as much where its RMS
# difference is this many quantiser steps, and a sample not at all beyond this many.
BLOCK_TOLERANCE = declare(cfloat, 0.5)
SAMPLE_LIMIT = declare(cfloat, 1.2)
FULL_WEIGHT = declare(cint, 16)  # the source's own
LEAST_WEIGHT = declare(cint, 2)  # below this, frames further off are not tried
LARGEST_DIFFERENCE = declare(cint, 63)  # keeps the sums within 16 bits
BATCH = declare(cint, 4096)  # macroblocks between checks
_SIX_TAPS = make_interpolation("h264")


def _interpolated(picture: Picture) -> Picture:
    """A copy with half-pel planes, which are too large to keep for all of the lookahead."""
    copy = Picture(*picture.macroblocks, 4)
    copy.load(picture.planes)
    _SIX_TAPS.prepare(copy, 0)
    return copy


class TemporalFilter(Native):
    def __init__(self) -> None:
        self.mvd_bits = cast(pointer[uint8_t], address_of(MVD_BITS, 0)) + 2 * MAX_VECTOR + 2

    def apply(self, source: Picture, mix: Any, step: cfloat, check: Callable[[], None]) -> Picture:
        """A filtered copy of `source`, given its TemporalMix and its quantiser step.

        `check` is called now and then, and may raise to stop the work.
        """
        neighbours = declare(Neighbour[MAX_NEIGHBOURS])
        columns, size = source.buffer.columns, source.buffer.columns * source.buffer.rows
        count: cint = min(len(mix.neighbours), MAX_NEIGHBOURS)
        others = []
        for neighbour in mix.neighbours:
            check()
            others.append(_interpolated(neighbour.picture))
        vectors = np.zeros((count, size, 2), np.int16)
        for i in range(count):
            other: Picture = others[i]
            neighbours[i].frame = address(other.buffer)
            neighbours[i].distance = mix.neighbours[i].distance
            neighbours[i].vectors = cast(pointer[Vector], address_of(vectors, 0)) + i * size
        hints = cast(pointer[Vector], address_of(mix.speeds, size * sizeof(Vector)))
        strengths = cast(pointer[cfloat], address_of(mix.strengths, size * sizeof(cfloat)))
        filtered: Picture = Picture(columns, source.buffer.rows)
        place, self.step = address(self.place), step
        first: cint = 0
        while first < size:
            check()
            with nogil:
                for index in range(first, min(first + BATCH, size)):
                    place.mb_addr, place.mb_x, place.mb_y = index, index % columns, index // columns
                    fetch_macroblock(address(source.buffer), place, self.source)
                    self.strength = strengths[index]
                    if self.strength > 0:
                        self.filter_macroblock(neighbours, count, hints[index])
                    store_macroblock(address(filtered.buffer), place, self.source)
            first += BATCH
        return filtered

    def filter_macroblock(self, neighbours: pointer[Neighbour], count: cint, hint: Vector) -> void:
        """Follow the motion outwards on either side, until the match is lost."""
        vectors = declare(Vector[2])
        distances = declare(cint[2])
        vectors[0], vectors[1], distances[0], distances[1] = hint, hint, 1, 1
        for i in range(MB_PIXELS):
            self.sums[i], self.weights[i] = 0, FULL_WEIGHT
        for n in range(count):
            neighbour = neighbours + n
            side: cint = neighbour.distance > 0
            if distances[side]:
                guess = scaled_vector(vectors[side], neighbour.distance, distances[side])
                vectors[side] = self.find_motion(neighbour, guess)
                self.align(neighbour.frame, vectors[side])
                distances[side] = neighbour.distance if self.accumulate() else 0
            neighbour.vectors[self.place.mb_addr] = vectors[side]
        for i in range(MB_PIXELS):
            change: cfloat = cast(cfloat, self.sums[i]) / self.weights[i]
            self.source[i] = cast(cint, self.source[i] + change + cast(cfloat, 0.5))

    def find_motion(self, neighbour: pointer[Neighbour], guess: Vector) -> Vector:
        state = declare(SearchState)
        starts = declare(Vector[4])
        frame, here = neighbour.frame, neighbour.vectors + self.place.mb_addr
        x, y = 16 * self.place.mb_x, 16 * self.place.mb_y
        begin_search(address(state), address(frame.luma), x, y, SIZE_16X16)
        state.source, state.source_stride = self.source, MB_STRIDE
        state.mvd_bits, state.sad_lambda = self.mvd_bits, cast(cint, 6 * self.step)
        state.bounds.left = max(-4 * (x + 12), -MAX_VECTOR)
        state.bounds.top = max(-4 * (y + 12), -MAX_VECTOR)
        state.bounds.right = min(4 * (16 * frame.columns - x - 4), MAX_VECTOR)
        state.bounds.bottom = min(4 * (16 * frame.rows - y - 4), MAX_VECTOR)
        starts[0], starts[1] = guess, vector_of(0, 0)
        starts[2], starts[3] = (
            (here - 1)[0] if x else guess,
            (here - frame.columns)[0] if y else guess,
        )
        state.predictor = starts[2]
        try_starts(address(state), starts, 4)
        for halvings in range(3):
            descend_diagonally(address(state), 4 >> halvings, 1 if halvings else 8)
        return state.best

    def align(self, frame: pointer[FrameBuffer], vector: Vector) -> void:
        x, y = 64 * self.place.mb_x + vector.x, 64 * self.place.mb_y + vector.y
        average_half_pels(self.aligned, address(frame.luma), x, y, SIZE_16X16)
        corners, stride = corners_of(vector, 0), frame.luma.stride
        cb = frame.cb + (y >> 3) * stride + (x >> 3)
        simd.chroma(self.aligned + 256, cb, stride, 8, 8, address(corners))

    def accumulate(self) -> bint:
        """Add the aligned neighbour, by how well it matches. Return whether any block does."""
        trust = declare(int16_t[MB_PIXELS])
        tolerated: cfloat = 64 * (BLOCK_TOLERANCE * self.step) * (BLOCK_TOLERANCE * self.step)
        most: cint = 0
        for quadrant in range(4):
            at = block_offset(quadrant)
            error = simd.sse[SIZE_8X8](self.source + at, MB_STRIDE, self.aligned + at, MB_STRIDE)
            spread: cfloat = 1 + error / tolerated
            weight: int16_t = cast(cint, FULL_WEIGHT * self.strength / (spread * spread) + 0.5)
            most = max(most, weight)
            chroma = 256 + 4 * (quadrant & 1) + 2 * MB_STRIDE * (quadrant & 2)
            for y in range(8):
                for x in range(8):
                    trust[at + MB_STRIDE * y + x] = weight
                for x in range(4):  # Cb and Cr in turn
                    trust[chroma + MB_STRIDE * (y >> 1) + 8 * (y & 1) + x] = weight
        limit: int16_t = clip(cast(cint, SAMPLE_LIMIT * self.step), 1, LARGEST_DIFFERENCE)
        for i in range(MB_PIXELS):
            difference: int16_t = self.aligned[i] - self.source[i]
            weight = trust[i] & -cast(int16_t, (difference <= limit) & (difference >= -limit))
            self.sums[i] += weight * difference
            self.weights[i] += weight
        return most >= LEAST_WEIGHT
