"""The codes for levels and for vector differences that the standards before H.264 share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from cython import address, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint8_t, uint32_t, uint64_t
from cython.cimports.vidsim.core.native import Native, address_of, lowest_bit
from cython.cimports.vidsim.syntax.codes import put_code
from cython.cimports.vidsim.syntax.run_level import TABLED_LEVELS
from cython.cimports.vidsim.tools.entropy.sink import BIT, Sink, put_bits
from cython.cimports.vidsim.tools.rdoq import PRICED_LEVELS

from vidsim.syntax.codes import pack
from vidsim.syntax.macroblocks import MVDS


class RunLevelCode(Native):
    """A table by (run, level) with an end-of-block code, or by (last, run, level) without one.

    With `short_first`, a level of one in the very first place is "1s", as no block ends there.
    """

    def __init__(
        self, table: Mapping[Any, str], end_of_block: str = "", short_first: bool = False
    ) -> None:
        self.end_of_block, self.short_first = pack(end_of_block), short_first
        for (*flag, run, level), code in table.items():
            for last in flag or (0, 1):
                self.codes[last][run][level] = pack(code)
        self.tabulate_costs()

    def tabulate_costs(self) -> void:
        sink = declare(Sink)
        sink.counting = True
        eob_bits: cint = self.end_of_block & 255
        for last in range(2):
            for level in range(1, PRICED_LEVELS):
                for run in range(64):
                    sink.cost = 0
                    self.put_event(address(sink), last, run, level)
                    self.costs.bits[last][level][run] = sink.cost // BIT + last * eob_bits
        self.costs.first_saving = self.short_first
        self.costs.empty = 0 if self.short_first else eob_bits

    def code_of(self, last: cint, run: cint, magnitude: cint) -> uint32_t:
        return self.codes[last][run][magnitude] if magnitude < TABLED_LEVELS else 0

    def put_signed(self, sink: pointer[Sink], code: uint32_t, level: cint) -> void:
        put_bits(sink, code >> 8 << 1 | (level < 0), (code & 255) + 1)

    def put_event(self, sink: pointer[Sink], last: cint, run: cint, level: cint) -> void:
        code = self.code_of(last, run, abs(level))
        if code:
            self.put_signed(sink, code, level)
        else:
            self.put_escape(sink, last, run, level)

    def put_escape(self, sink: pointer[Sink], last: cint, run: cint, level: cint) -> void:
        """ESCAPE, RUN and LEVEL of H.261, which MPEG-1 extends to levels past 127."""
        put_bits(sink, 1 << 6 | run, 12)
        if abs(level) > 127:
            put_bits(sink, 128 if level < 0 else 0, 8)
        put_bits(sink, level, 8)

    def put_block(self, sink: pointer[Sink], levels: pointer[int16_t], mask: uint64_t) -> void:
        start = 0
        if self.short_first and mask & 1 and -1 <= levels[0] <= 1:
            put_bits(sink, 2 | (levels[0] < 0), 2)
            mask, start = mask - 1, 1
        while mask:
            place = lowest_bit(mask)
            mask &= mask - 1
            self.put_event(sink, not mask, place - start, levels[place])
            start = place + 1
        put_code(sink, self.end_of_block)


class VectorCode(Native):
    """One component of an mvd: motion_code with its sign, then motion_residual."""

    def __init__(self, table: Sequence[str]) -> None:
        cache: Any = {}
        self.span, self.bits = len(table) - 1, cache
        for magnitude, code in enumerate(table):
            self.codes[magnitude] = pack(code)

    def put(self, sink: pointer[Sink], mvd: cint, f_code: cint) -> void:
        """Differences wrap around, because only one of the two vectors they give is in range."""
        r_size = f_code - 1
        vector_range = self.span << r_size
        mvd = ((mvd + vector_range) & (2 * vector_range - 1)) - vector_range
        if not mvd:
            put_code(sink, self.codes[0])
            return
        rest: cint = abs(mvd) - 1
        put_code(sink, self.codes[(rest >> r_size) + 1])
        put_bits(sink, (mvd < 0) << r_size | rest & ((1 << r_size) - 1), r_size + 1)

    def lengths(self, f_code: cint, unit: cint) -> np.ndarray:
        """The bits of each of MVDS, when vectors are sent in `unit` quarter pels."""
        sink = declare(Sink)
        if (f_code, unit) not in self.bits:
            table = self.bits[f_code, unit] = np.empty(len(MVDS), np.uint8)
            out = cast(pointer[uint8_t], address_of(table, 0))
            first: cint = MVDS[0]
            for i in range(len(MVDS)):
                sink.counting, sink.cost = True, 0
                self.put(address(sink), (first + i) // unit, f_code)
                out[i] = sink.cost // BIT
        return self.bits[f_code, unit]

    def f_code_for(self, vector_range: int, unit: int, largest: int) -> int:
        """The smallest f_code whose vectors cover `vector_range` pixels."""
        return min(1 + (4 * vector_range // (unit * self.span)).bit_length(), largest)
