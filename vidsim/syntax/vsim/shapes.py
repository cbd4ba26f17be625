"""An object's binary shape, in context arithmetic coding (CAE) with MPEG-4's two templates.

Each macroblock is transparent, opaque or on the boundary. The pixels of boundary macroblocks
follow, in the picture's raster order. Contexts start anew in each picture, from a formula.
"""

import numpy as np
from cython import NULL, address, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.syntax.vsim.shapes import BOUNDARY, MARGIN, OPAQUE, TRANSPARENT
from cython.cimports.vidsim.tools.entropy.arithmetic import (
    CERTAIN,
    get_bin,
    reset_contexts,
    set_probability,
    start_decoding,
    start_encoding,
    stop_encoding,
)
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Context, put_bin
from cython.cimports.vidsim.tools.entropy.source import BitReader

ADAPTATION_WINDOW = declare(cint, 126)  # bins
# How much each pixel of a template, from the context's lowest bit on, speaks for its own value:
# a logistic regression on blobs of smoothed noise.
INTRA_VOTES = (11, -2, 4, 4, 7, 2, -2, -2, -4, -2)
INTER_VOTES = (5, 2, 4, 1, 5, 4, 2, 1, -2)


def _kinds(shape: np.ndarray) -> np.ndarray:
    """By macroblock, with a transparent row above and a transparent column to the left."""
    blocks = shape.reshape(len(shape) // 16, 16, -1, 16)
    kinds = np.where(blocks.all(axis=(1, 3)), OPAQUE, BOUNDARY * blocks.any(axis=(1, 3)))
    return np.pad(kinds, (1, 0))


def _prior(votes: tuple[int, ...], context: int) -> int:
    """The probability of a one, for odds of 2 ** (balance / 2)."""
    balance = sum([vote if context >> bit & 1 else -vote for bit, vote in enumerate(votes)])
    odds = (3 if balance & 1 else 2) << (min(abs(balance), 21) >> 1)  # against 2
    likelier = CERTAIN * odds // (odds + 2)
    return likelier if balance > 0 else CERTAIN - likelier


_PRIORS = [
    [_prior(v, context) for context in range(1 << len(v))] for v in (INTRA_VOTES, INTER_VOTES)
]


class ShapeCoder(Native):
    """One description writes and reads. Shapes are arrays of flags, of whole macroblocks."""

    def encode(self, shape: np.ndarray, previous: np.ndarray | None) -> bytes:
        writer: BitWriter = BitWriter()
        self.sink, self.source = address(writer.sink), NULL
        start_encoding(self.sink, ADAPTATION_WINDOW)
        self.code(shape, previous)
        stop_encoding(self.sink)
        return writer.finish().rstrip(b"\0")  # a decoder reads zeros past the end

    def decode(self, data: bytes, size: tuple[int, int], previous: np.ndarray | None) -> np.ndarray:
        reader: BitReader = BitReader(data)
        self.source = address(reader.source)
        start_decoding(self.source, ADAPTATION_WINDOW)
        return self.code(np.zeros(size, bool), previous)

    def code(self, shape: np.ndarray, previous: np.ndarray | None) -> np.ndarray:
        kinds = _kinds(shape)
        self.code_kinds(kinds, np.zeros_like(kinds) if previous is None else _kinds(previous))
        kinds = kinds[1:, 1:]
        current = np.pad(shape | (kinds == OPAQUE).repeat(16, 0).repeat(16, 1), MARGIN)
        before = None if previous is None else np.pad(previous, MARGIN)
        self.stride = current.shape[1]
        self.current, self.previous = cast(pointer[uint8_t], address_of(current, 0)), NULL
        if before is not None:
            self.previous = cast(pointer[uint8_t], address_of(before, current.size))
        for context, one in enumerate(_PRIORS[before is not None]):
            set_probability(self.pixels + cast(cint, context), one)
            self.pixels[cast(cint, context)].age = 4
        for row, line in enumerate(kinds):
            columns = np.flatnonzero(line == BOUNDARY).tolist()
            for y in range(16 * row, 16 * row + 16):
                for column in columns:
                    self.code_pixels((y + MARGIN) * self.stride + 16 * column + MARGIN)
        return current[MARGIN:-MARGIN, MARGIN:-MARGIN]

    def decision(self, context: pointer[Context], bit: cint) -> cint:
        if self.source != NULL:
            return get_bin(self.source, context)
        put_bin(self.sink, context, bit)
        return bit

    def code_kinds(self, kinds: np.ndarray, before: np.ndarray) -> None:
        """The context is the kinds to the left, above, and at this place in the previous shape."""
        reset_contexts(self.kinds[0], 2 * 27)
        rows, earlier = kinds.tolist(), before.tolist()
        for y in range(1, len(rows)):
            for x in range(1, len(rows[0])):
                context: cint = 9 * earlier[y][x] + 3 * rows[y - 1][x] + rows[y][x - 1]
                kind: cint = rows[y][x]
                if self.decision(self.kinds[0] + context, kind != TRANSPARENT):
                    rows[y][x] = OPAQUE + self.decision(self.kinds[1] + context, kind == BOUNDARY)
        kinds[:] = rows

    def code_pixels(self, start: cint) -> void:
        """Sixteen of a row."""
        for at in range(start, start + 16):
            self.current[at] = self.decision(self.pixels + self.context(at), self.current[at])

    def context(self, at: cint) -> cint:
        """ISO/IEC 14496-2 7.5.2.5.1: ten pixels of this shape, or four and five of the previous."""
        row, stride = self.current + at - 2, self.stride  # both from two pixels to the left
        above = row - stride
        if self.previous == NULL:
            far = above - stride
            near: cint = row[1] | row[0] << 1 | above[4] << 2 | above[3] << 3 | above[2] << 4
            return near | above[1] << 5 | above[0] << 6 | far[3] << 7 | far[2] << 8 | far[1] << 9
        top = self.previous + at - stride
        own: cint = row[1] | above[3] << 1 | above[2] << 2 | above[1] << 3
        own |= top[2 * stride] << 4 | top[stride + 1] << 5 | top[stride] << 6
        return own | top[stride - 1] << 7 | top[0] << 8
