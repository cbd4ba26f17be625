"""The Huffman coding of one scan: sequential (T.81 F), progressive (G) or lossless (H).

Levels are int16 in zigzag order, 64 to a block. `units` lists the blocks in coding order, each as
4 * block + its component's place in the scan. In the lossless mode there is no such list, and
the levels are interleaved differences. A sequential scan is a progressive one of the whole band.
"""

from typing import Any

import numpy as np
from cython import NULL, address, cast, cfunc, exceptval, int as cint, nogil, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, int64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.native import Native, address_of, highest_bit
from cython.cimports.vidsim.tools.entropy.huffman import (
    PrefixCode,
    assign_codes,
    get_symbol,
    put_symbol,
)
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, put_bits
from cython.cimports.vidsim.tools.entropy.source import BitReader, get_bit, get_bits, overrun

from vidsim.errors import DamagedStreamError
from vidsim.still.fields import require


@cfunc
@nogil
@exceptval(check=False)
def _size(value: cint) -> cint:
    return highest_bit(abs(value)) + 1 if value else 0


class Scan(Native):
    def __init__(self, header: Any, lossless: bool = False) -> None:
        self.components, self.lossless = len(header.tables), lossless
        if lossless:  # where these fields mean other things
            header = header._replace(start=0, end=0, high=0, low=0)
        self.start, self.end, self.low = header.start, header.end, header.low
        self.refining = header.high > 0
        sound = 0 <= self.start <= self.end <= 63 and 0 <= self.low <= 13
        require(sound and 1 <= self.components <= 3, "a scan's header is wrong")
        for slot, (dc, ac) in enumerate(header.tables):
            self.tables[slot][0], self.tables[slot][1] = dc & 7, ac & 7

    def use(self, tables: dict) -> None:
        """Take these Huffman tables, by number."""
        for number, (population, symbols) in tables.items():
            require(sum(population[:16]) == len(symbols) <= 256, "a Huffman table is wrong")
            code = self.codes + cast(cint, number & 7)
            for length, count in enumerate(population[:16], 1):
                code.population[length] = count
            for rank, symbol in enumerate(symbols):
                code.ranked[rank] = symbol
            assign_codes(code)

    def restart(self) -> void:
        self.run = 0
        memset(self.last_dc, 0, sizeof(self.last_dc))

    def check(self, levels: np.ndarray, units: np.ndarray) -> None:
        inside = self.lossless or (units.min() >= 0 and units.max() >> 2 < levels.size // 64)
        if levels.dtype != np.int16 or units.dtype != np.int32 or not inside:
            raise ValueError("the units do not match the levels")


class ScanWriter(Scan):
    def count(self, levels: np.ndarray, units: np.ndarray) -> np.ndarray:
        """How often each table's symbols occur."""
        counts = np.zeros((8, 256), np.int64)
        self.counts = cast(pointer[int64_t], address_of(counts, 8 * 8 * 256))
        self.longest_run = 0x7FFF if self.start else 1
        self._code(levels, units)
        return counts

    def write(self, levels: np.ndarray, units: np.ndarray, runs: bool = True) -> bytes:
        """Without `runs`, every block has its own end of band, as the standard tables need."""
        writer: BitWriter = BitWriter()
        self.sink, self.counts = address(writer.sink), NULL
        self.longest_run = 0x7FFF if self.start and runs else 1
        self._code(levels, units)
        writer.align(1)
        return writer.take()

    def _code(self, levels: np.ndarray, units: np.ndarray) -> None:
        self.check(levels, units)
        values = cast(pointer[int16_t], address_of(levels, 0))
        order = cast(pointer[cint], address_of(units, 0))
        count: int64_t = levels.size if self.lossless else units.size
        self.restart()
        self.waiting = 0
        for i in range(count):
            if self.lossless:
                self.put_value(self.tables[i % self.components][0], 0, values[i])
            else:
                self.put_block(values + 64 * cast(int64_t, order[i] >> 2), min(order[i] & 3, 2))
        self.end_run(self.tables[0][1])

    def put_code(self, table: cint, symbol: cint) -> void:
        if self.counts:
            self.counts[256 * table + (symbol & 255)] += 1
        else:
            put_symbol(self.sink, self.codes + table, symbol & 255)

    def put_raw(self, value: cint, length: cint) -> void:
        if not self.counts:
            put_bits(self.sink, value, length)

    def put_value(self, table: cint, zeros: cint, value: cint) -> void:
        size = _size(value)
        self.put_code(table, zeros << 4 | size)
        self.put_raw(value - (value < 0), size)

    def put_block(self, block: pointer[int16_t], slot: cint) -> void:
        if self.start == 0:
            dc: cint = block[0] >> self.low
            if self.refining:
                self.put_raw(dc, 1)
            else:
                self.put_value(self.tables[slot][0], 0, dc - self.last_dc[slot])
                self.last_dc[slot] = dc
        if self.end and self.refining:
            self.put_refinement(block, self.tables[slot][1])
        elif self.end:
            self.put_band(block, self.tables[slot][1])

    def put_band(self, block: pointer[int16_t], table: cint) -> void:
        """Figures F.2 and G.3."""
        zeros: cint = 0
        for k in range(max(self.start, 1), self.end + 1):
            magnitude: cint = abs(cast(cint, block[k])) >> self.low
            if not magnitude:
                zeros += 1
                continue
            self.end_run(table)
            for _ in range(zeros >> 4):
                self.put_code(table, 0xF0)
            self.put_value(table, zeros & 15, -magnitude if block[k] < 0 else magnitude)
            zeros = 0
        if zeros:
            self.extend_run(table)

    def put_refinement(self, block: pointer[int16_t], table: cint) -> void:
        """Figure G.7: levels that become 1 are coded, and those passed on the way add a bit."""
        last = self.end
        while last >= self.start and abs(cast(cint, block[last])) >> self.low != 1:
            last -= 1
        if last >= self.start:
            self.end_run(table)
        zeros: cint = 0
        for k in range(self.start, self.end + 1):
            magnitude: cint = abs(cast(cint, block[k])) >> self.low
            if not magnitude:
                zeros += 1
                if zeros == 16 and k < last:
                    self.put_code(table, 0xF0)
                    self.put_corrections()
                    zeros = 0
            elif magnitude > 1:
                self.corrections[self.waiting] = magnitude & 1
                self.waiting += 1
            else:
                self.put_value(table, zeros, -1 if block[k] < 0 else 1)
                self.put_corrections()
                zeros = 0
        if last < self.end:
            self.extend_run(table)

    def put_corrections(self) -> void:
        for i in range(self.waiting):
            self.put_raw(self.corrections[i], 1)
        self.waiting = 0

    def extend_run(self, table: cint) -> void:
        self.run += 1
        if self.run == self.longest_run or self.waiting > 1024 - 64:
            self.end_run(table)

    def end_run(self, table: cint) -> void:
        if self.run:
            length = highest_bit(self.run)
            self.put_code(table, length << 4)
            self.put_raw(self.run, length)
            self.put_corrections()
            self.run = 0


class ScanReader(Scan):
    def read(self, data: bytes, levels: np.ndarray, units: np.ndarray) -> None:
        """Decode one restart interval into `levels`."""
        self.check(levels, units)
        reader: BitReader = BitReader(data)
        self.source = address(reader.source)
        values = cast(pointer[int16_t], address_of(levels, 0))
        order = cast(pointer[cint], address_of(units, 0))
        count: int64_t = levels.size if self.lossless else units.size
        self.restart()
        for i in range(count):
            if self.lossless:
                values[i] = self.get_difference(self.tables[i % self.components][0])
            else:
                self.get_block(values + 64 * cast(int64_t, order[i] >> 2), min(order[i] & 3, 2))
            if self.source.damaged or overrun(self.source):
                raise DamagedStreamError("a scan is cut off or damaged")
        require(not data[(reader.position + 7) // 8 :].strip(b"\0"), "a scan is too long")

    def get_value(self, size: cint) -> cint:
        """Figure F.12."""
        bits: cint = get_bits(self.source, size)
        return bits if not size or bits >> size - 1 else bits + 1 - (1 << size)

    def get_difference(self, table: cint) -> cint:
        size = get_symbol(self.source, self.codes + table)
        if size > 15:  # 16 is for deeper samples
            self.source.damaged = True
            return 0
        return self.get_value(size)

    def get_block(self, block: pointer[int16_t], slot: cint) -> void:
        if self.start == 0 and self.refining:
            block[0] |= get_bit(self.source) << self.low
        elif self.start == 0:
            self.last_dc[slot] += self.get_difference(self.tables[slot][0])
            if abs(self.last_dc[slot]) > 32767 >> self.low:
                self.source.damaged = True
            block[0] = self.last_dc[slot] * (1 << self.low)
        if self.end and self.refining:
            self.get_refinement(block, self.codes + self.tables[slot][1])
        elif self.end:
            self.get_band(block, self.codes + self.tables[slot][1])

    def get_run(self, length: cint) -> void:
        self.run = (1 << length) + get_bits(self.source, length)
        if length and not self.start:
            self.source.damaged = True

    def get_band(self, block: pointer[int16_t], code: pointer[PrefixCode]) -> void:
        k: cint = max(self.start, 1)
        while k <= self.end and not self.run:
            symbol = get_symbol(self.source, code)
            zeros, size = symbol >> 4, symbol & 15
            if not size and zeros < 15:
                self.get_run(zeros)
            elif k + zeros > self.end:
                self.source.damaged = True
                return
            else:
                block[k + zeros] = self.get_value(size) * (1 << self.low)
                k += zeros + 1
        self.run -= self.run > 0

    def get_refinement(self, block: pointer[int16_t], code: pointer[PrefixCode]) -> void:
        k = self.start
        while k <= self.end and not self.run:
            symbol = get_symbol(self.source, code)
            zeros, size = symbol >> 4, symbol & 15
            if not size and zeros < 15:
                self.get_run(zeros)
                break
            level = self.get_value(size)
            k = self.correct(block, k, zeros)
            if size > 1 or k > self.end:
                self.source.damaged = True
                return
            block[k] = level * (1 << self.low)
            k += 1
        if self.run:
            self.correct(block, k, 64)
            self.run -= 1

    def correct(self, block: pointer[int16_t], k: cint, zeros: cint) -> cint:
        """Refine the levels from k on, past this many zeros; return the next zero's place."""
        while k <= self.end and (block[k] or zeros):
            if not block[k]:
                zeros -= 1
            elif get_bit(self.source):
                block[k] += (1 if block[k] > 0 else -1) * (1 << self.low)
            k += 1
        return k
