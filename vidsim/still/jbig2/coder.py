"""Integers (annex A) and bitmaps (6.2.5, 6.3.5) through the MQ coder.

The encoder and the decoder run the same code: each method writes the value that it is given, or
reads one, and returns it.
"""

from typing import Any

from cython import address, bint, cast, int as cint, pointer
from cython.cimports.libc.stdint import int64_t, uint8_t
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.still.tools.entropy.mq import (
    mq_decode,
    mq_encode,
    mq_flush,
    mq_start_decoding,
    mq_start_encoding,
)
from cython.cimports.vidsim.still.tools.entropy.templates import BorderedBitmap, context_at
from cython.cimports.vidsim.tools.entropy.sink import BitWriter

from vidsim.errors import DamagedStreamError

END_MARKER = b"\xff\xac"
_RANGE_BITS = (2, 4, 6, 8, 12, 32)  # table A.1: each range of magnitudes starts where the last ends
_MAX_UNREAD = 8  # bytes: the marker, and what an encoder flushes before it


def _typical_value(bitmap: BorderedBitmap, pixel: pointer[uint8_t], refining: bint) -> cint:
    """The pixel above; or in a refinement the reference's, if its 3x3 are alike, and else -1."""
    if not refining:
        return pixel[-bitmap.stride]
    centre = pixel + bitmap.to_reference
    for down in range(-1, 2):
        for right in range(-1, 2):
            if centre[down * bitmap.stride + right] != centre[0]:
                return -1
    return centre[0]


def _is_typical(bitmap: BorderedBitmap, row: pointer[uint8_t], refining: bint) -> bint:
    for x in range(bitmap.columns):
        if _typical_value(bitmap, row + x, refining) == 1 - row[x]:
            return False
    return True


class MqCoder(Native):
    """A decoder of `data`, or an encoder if that is None. Contexts go by the standard's names."""

    def __init__(self, data: Any) -> None:
        self.contexts: dict = {}
        self.decoding, self.previous = data is not None, 1
        self.stream = data if self.decoding else BitWriter()
        if self.decoding:
            start = cast(pointer[uint8_t], address_of(data, 0))
            mq_start_decoding(address(self.mq), start, len(data))
        else:
            mq_start_encoding(address(self.mq), address(cast(BitWriter, self.stream).sink))

    def finish(self) -> bytes:
        """The encoder's code. The decoder checks that it has used all of it but padding."""
        if not self.decoding:
            mq_flush(address(self.mq))
            return self.stream.take(1).removesuffix(b"\xff") + END_MARKER
        if len(self.stream.rstrip(b"\0")) > self.mq.bp + _MAX_UNREAD:
            raise DamagedStreamError("a segment's coded data is damaged")
        return b""

    def contexts_of(self, name: Any, bits: cint) -> pointer[uint8_t]:
        if name not in self.contexts:
            self.contexts[name] = bytearray(1 << bits)
        return cast(pointer[uint8_t], address_of(self.contexts[name], 1 << bits))

    def code_bit(self, context: pointer[uint8_t], bit: cint) -> cint:
        if self.decoding:
            return mq_decode(address(self.mq), context)
        mq_encode(address(self.mq), context, bit)
        return bit

    def integer_bit(self, contexts: pointer[uint8_t], bit: cint) -> cint:
        bit = self.code_bit(contexts + self.previous, bit)
        self.previous = (self.previous << 1 | bit) & 511 | self.previous & 256
        return bit

    def integer_or_end(self, name: Any, value: Any = 0) -> Any:
        """A.2. None is the out-of-band value, which ends a list and is coded as minus zero."""
        contexts = self.contexts_of(name, 9)
        self.previous = 1
        negative = self.integer_bit(contexts, value is None or value < 0)
        magnitude: int64_t = abs(value or 0)
        first: int64_t = 0
        bits: cint = 0
        for bits in _RANGE_BITS:
            if bits == 32 or not self.integer_bit(contexts, magnitude >= first + (1 << bits)):
                break
            first += 1 << bits
        offset: int64_t = 0
        for place in range(bits - 1, -1, -1):
            offset = offset << 1 | self.integer_bit(contexts, magnitude - first >> place & 1)
        magnitude = first + offset
        if not negative:
            return magnitude
        return -magnitude if magnitude else None

    def integer(self, name: Any, value: Any = 0) -> Any:
        if (coded := self.integer_or_end(name, value)) is None:
            raise DamagedStreamError("a list of symbols ends where it may not")
        return coded

    def symbol_id(self, symbol_count: Any, value: cint = 0) -> Any:
        """A.3: an index, binarised as a tree."""
        bits: cint = max(symbol_count - 1, 0).bit_length()
        contexts = self.contexts_of("IAID", bits)
        node: cint = 1
        for place in range(bits - 1, -1, -1):
            node = 2 * node + self.code_bit(contexts + node, value >> place & 1)
        return node - (1 << bits)

    def bitmap(self, pixels: Any, model: Any, reference: Any = None, at: Any = (0, 0)) -> Any:
        """A generic bitmap, or a refinement of `reference`, with its corner `at` (row, column).

        `model` is a `BitmapModel`. A decoder is given zeros of the right shape.
        """
        bitmap: BorderedBitmap = BorderedBitmap(pixels, model.neighbours, reference, at)
        refining: bint = reference is not None
        contexts = self.contexts_of("GR" if refining else "GB", bitmap.size)
        row_context: cint = model.row_context if model.typical_prediction else -1
        typical: cint = 0  # LTP: this row leaves out the pixels that have a typical value
        for y in range(bitmap.rows):
            row = bitmap.start + y * bitmap.stride
            if row_context >= 0:
                changes: bint = not self.decoding and typical != _is_typical(bitmap, row, refining)
                typical ^= self.code_bit(contexts + row_context, changes)
            for x in range(bitmap.columns):
                value: cint = _typical_value(bitmap, row + x, refining) if typical else -1
                if value < 0:
                    value = self.code_bit(contexts + context_at(bitmap, row + x), row[x])
                row[x] = value
        return bitmap.pixels
