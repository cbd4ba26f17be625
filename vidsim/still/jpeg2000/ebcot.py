"""EBCOT tier 1: the bit-plane coder of a code-block (T.800 annex D), for encoder and decoder."""

from typing import Any

import numpy as np
from cython import address, bint, cast, declare, double, int as cint, pointer, void
from cython.cimports.libc.stdint import int32_t, uint8_t, uint16_t, uint32_t
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.native import Native, address_of, highest_bit
from cython.cimports.vidsim.still.jpeg2000.ebcot import (
    BLOCK_CONTEXTS,
    EAST,
    MAX_AREA,
    MAX_BORDERED_AREA,
    MAX_PLANES,
    NEGATIVE,
    NEGATIVE_SHIFT,
    NEIGHBOURS,
    NORTH,
    NORTH_EAST,
    NORTH_WEST,
    REFINED,
    REFINEMENT_CONTEXTS,
    RUN_CONTEXT,
    SIGN_CONTEXTS,
    SIGNIFICANT,
    SOUTH,
    SOUTH_EAST,
    SOUTH_WEST,
    UNIFORM_CONTEXT,
    VISITED,
    WEST,
)
from cython.cimports.vidsim.still.tools.entropy.mq import (
    mq_decode,
    mq_encode,
    mq_flush,
    mq_needed_bytes,
    mq_start_decoding,
    mq_start_encoding,
)


def _significance_context(orient: int, flags: int) -> int:
    """Table D.1, for the bands LL, HL, LH and HH."""
    across, down, diagonal = ((flags & mask).bit_count() for mask in (0x03, 0x0C, 0xF0))
    if orient == 3:
        straight = across + down
        return min(3 * diagonal + min(straight, 2 if diagonal < 2 else 1), 8)
    if orient == 1:
        across, down = down, across
    if across:
        return 8 if across == 2 else 7 if down else 6 if diagonal else 5
    return 2 + down if down else min(diagonal, 2)


def _sign_context(neighbours: int) -> int:
    """Tables D.2 and D.3: twice the context, plus one where the sign is inverted."""
    signs = [(neighbours >> n & 1) * (1 - 2 * (neighbours >> n + 4 & 1)) for n in range(4)]
    across, down = (max(-1, min(signs[n] + signs[n + 1], 1)) for n in (0, 2))
    return 2 * (SIGN_CONTEXTS + abs(3 * across + down)) + (3 * across + down < 0)


SIGNIFICANCE = declare(uint8_t[1024])
SIGNS = declare(uint8_t[256])
SIGNIFICANCE[:] = [_significance_context(n >> 8, n & 255) for n in range(1024)]
SIGNS[:] = [_sign_context(n) for n in range(256)]


class BlockCoder(Native):
    """Codes code-blocks in turn. `orient` is 0 to 3 for the subbands LL, HL, LH, HH."""

    def __cinit__(self, roi_shift: cint = 0) -> None:
        self.roi_shift = roi_shift

    def __dealloc__(self) -> None:
        free(self.sink.data)

    def encode(self, levels: Any, exact: Any, orient: cint) -> Any:
        """Code signed levels, whose magnitudes before rounding were `exact`.

        Returns the number of bit planes, the code, and for each pass the bytes needed so far and
        the squared error that it removes.
        """
        self._begin(levels.shape, orient, False)
        planes: cint = self._load(levels, exact)
        if not planes:
            return 0, b"", [], []
        self.sink.size = 0
        mq_start_encoding(address(self.mq), address(self.sink))
        gains = []
        for index in range(3 * planes - 2):
            self.gain = 0
            self.code_pass(planes, index)
            self.pass_ends[index] = self.mq
            self.last_bytes[index] = 0 if self.sink.failed else self.sink.data[self.mq.bp]
            gains.append(self.gain)
        mq_flush(address(self.mq))
        if self.sink.failed:
            raise MemoryError("no memory left for the coded bits")
        lengths = []
        for index in range(3 * planes - 2):
            lengths.append(mq_needed_bytes(address(self.pass_ends[index]), self.last_bytes[index]))
        return planes, self.sink.data[1 : self.sink.size], lengths, gains

    def decode(self, data: bytes, shape: Any, orient: cint, planes: cint, passes: cint) -> Any:
        """Twice the signed levels, each in the middle of the interval that its bits leave."""
        if not 0 < planes <= MAX_PLANES or passes > 3 * planes - 2:
            raise ValueError(f"{passes} passes over {planes} bit planes")
        self._begin(shape, orient, True)
        mq_start_decoding(address(self.mq), cast(pointer[uint8_t], address_of(data, 0)), len(data))
        for index in range(passes):
            self.code_pass(planes, index)
        result = np.empty(shape, np.int32)
        out = cast(pointer[int32_t], address_of(result, 4 * self.width * self.height))
        for y in range(self.height):
            for x in range(self.width):
                at = self.index_of(x, y)
                level: cint = self.magnitudes[at]
                if self.roi_shift <= MAX_PLANES and level >> self.roi_shift > 1:  # H.1
                    level >>= self.roi_shift
                out[y * self.width + x] = -level if self.flags[at] & NEGATIVE else level
        return result

    def _begin(self, shape: Any, orient: cint, decoding: bint) -> None:
        height, width = shape
        area = (height + 2) * (width + 2)
        if min(shape) < 1 or height * width > MAX_AREA or area > MAX_BORDERED_AREA:
            raise ValueError(f"a code-block cannot be {width} x {height}")
        self.height, self.width, self.stride, self.decoding = height, width, width + 2, decoding
        self.significance_contexts = address(SIGNIFICANCE[256 * (orient & 3)])
        memset(self.flags, 0, 2 * area)
        memset(self.magnitudes, 0, 4 * area)
        memset(self.contexts, 0, BLOCK_CONTEXTS)
        self.contexts[0] = 2 * 4  # table D.7
        self.contexts[RUN_CONTEXT] = 2 * 3
        self.contexts[UNIFORM_CONTEXT] = 2 * 46

    def _load(self, levels: Any, exact: Any) -> int:
        levels, exact = np.ascontiguousarray(levels, np.int32), np.ascontiguousarray(exact, float)
        signed = cast(pointer[int32_t], address_of(levels, 4 * self.width * self.height))
        unrounded = cast(pointer[double], address_of(exact, 8 * self.width * self.height))
        bits: uint32_t = 0
        for y in range(self.height):
            for x in range(self.width):
                at, n = self.index_of(x, y), y * self.width + x
                self.magnitudes[at] = -signed[n] if signed[n] < 0 else signed[n]
                self.flags[at] = NEGATIVE if signed[n] < 0 else 0
                self.exact[at] = unrounded[n]
                bits |= self.magnitudes[at]
        if bits >> MAX_PLANES:
            raise ValueError(f"a level has more than {MAX_PLANES} bits")
        return highest_bit(bits) + 1 if bits else 0

    def index_of(self, x: cint, y: cint) -> cint:
        return (y + 1) * self.stride + x + 1

    def code(self, context: cint, bit: cint) -> cint:
        if self.decoding:
            return mq_decode(address(self.mq), address(self.contexts[context]))
        mq_encode(address(self.mq), address(self.contexts[context]), bit)
        return bit

    def code_pass(self, planes: cint, index: cint) -> void:
        """The top plane has only a clean-up pass. Stripes are four rows high."""
        self.plane = planes - 1 - (index + 2) // 3
        for stripe in range((self.height + 3) // 4):
            rows = min(self.height - 4 * stripe, 4)
            first = self.index_of(0, 4 * stripe)
            if index % 3 == 0:
                for at in range(first, first + self.width):
                    self.clean_up(at, rows)
            elif index % 3 == 1:
                for at in range(first, first + self.width):
                    self.propagate_significance(at, rows)
            else:
                for at in range(first, first + self.width):
                    self.refine_magnitudes(at, rows)

    def propagate_significance(self, at: cint, rows: cint) -> void:
        """D.3.1: the insignificant samples of a column that have a significant neighbour."""
        for _ in range(rows):
            if self.flags[at] & NEIGHBOURS and not self.flags[at] & SIGNIFICANT:
                self.code_significance(at)
                self.flags[at] |= VISITED
            at += self.stride

    def refine_magnitudes(self, at: cint, rows: cint) -> void:
        """D.3.3: one more bit of the samples that were significant before this plane."""
        for _ in range(rows):
            flags: cint = self.flags[at]
            if flags & (SIGNIFICANT | VISITED) == SIGNIFICANT:
                context: cint = 2 if flags & REFINED else 1 if flags & NEIGHBOURS else 0
                bit = self.code(REFINEMENT_CONTEXTS + context, self.bit_of(at))
                self.flags[at] |= REFINED
                if self.decoding:
                    self.magnitudes[at] += (2 * bit - 1) * (1 << self.plane)
                elif self.plane >= self.roi_shift or not self.magnitudes[at] >> self.roi_shift:
                    self.gain += self.error(at, self.plane + 1) - self.error(at, self.plane)
            at += self.stride

    def clean_up(self, at: cint, rows: cint) -> void:
        """D.3.4: all the rest. A column with nothing significant around it is coded as a run."""
        row: cint = 0
        if rows == 4 and self.starts_run_mode(at):
            while row < 4 and not self.bit_of(at + row * self.stride):
                row += 1
            if not self.code(RUN_CONTEXT, row < 4):
                return
            upper = self.code(UNIFORM_CONTEXT, row >> 1 & 1)
            row = 2 * upper + self.code(UNIFORM_CONTEXT, row & 1)
            self.code_sign(at + row * self.stride)
            row += 1
        at += row * self.stride
        for _ in range(row, rows):
            if not self.flags[at] & (SIGNIFICANT | VISITED):
                self.code_significance(at)
            self.flags[at] &= ~VISITED
            at += self.stride

    def starts_run_mode(self, at: cint) -> bint:
        flags: cint = 0
        for row in range(4):
            flags |= self.flags[at + row * self.stride]
        return not flags & (NEIGHBOURS | SIGNIFICANT | VISITED)

    def bit_of(self, at: cint) -> cint:
        return self.magnitudes[at] >> self.plane & 1

    def error(self, at: cint, plane: cint) -> double:
        """The squared error of a significant sample that is known down to `plane`."""
        middle: double = ((self.magnitudes[at] >> plane) + 0.5) * (1 << plane)
        return (self.exact[at] - middle) * (self.exact[at] - middle)

    def code_significance(self, at: cint) -> void:
        if self.code(self.significance_contexts[self.flags[at] & NEIGHBOURS], self.bit_of(at)):
            self.code_sign(at)

    def code_sign(self, at: cint) -> void:
        """D.3.2. The sample becomes significant, in its own flags and in its neighbours'."""
        flags: pointer[uint16_t] = address(self.flags[at])
        entry: cint = SIGNS[flags[0] & 15 | flags[0] >> (NEGATIVE_SHIFT - 4) & 0xF0]
        negative = self.code(entry >> 1, (flags[0] >> 15 ^ entry) & 1) ^ entry & 1
        if self.decoding:
            self.magnitudes[at] = 3 << self.plane
        else:
            self.gain += self.exact[at] * self.exact[at] - self.error(at, self.plane)
        flags[0] |= SIGNIFICANT | negative * NEGATIVE
        signed: cint = 1 | negative << NEGATIVE_SHIFT
        above, beside, below = flags - self.stride - 1, flags - 1, flags + self.stride - 1
        above[0] |= SOUTH_EAST
        above[1] |= SOUTH * signed
        above[2] |= SOUTH_WEST
        beside[0] |= EAST * signed
        beside[2] |= WEST * signed
        below[0] |= NORTH_EAST
        below[1] |= NORTH * signed
        below[2] |= NORTH_WEST
