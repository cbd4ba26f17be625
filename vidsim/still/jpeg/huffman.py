"""The Huffman coding of one scan: sequential (T.81 F), progressive (G) or lossless (H)."""

import numpy as np
from cython import NULL, address, cast, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, int64_t
from cython.cimports.vidsim.core.native import address_of, highest_bit
from cython.cimports.vidsim.still.jpeg.scans import Scan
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


def _category(value: cint) -> cint:
    return highest_bit(abs(value)) + 1 if value else 0


class HuffmanScan(Scan):
    def use(self, tables: dict) -> None:
        """Take these Huffman tables, by number."""
        for number, (bits, huffval) in tables.items():
            require(sum(bits[:16]) == len(huffval) <= 256, "a Huffman table is wrong")
            code = self.codes + cast(cint, number & 7)
            for length, count in enumerate(bits[:16], 1):
                code.population[length] = count
            for rank, symbol in enumerate(huffval):
                code.ranked[rank] = symbol
            assign_codes(code)

    def restart(self) -> void:
        self.eob_run = 0
        Scan.restart(self)


class HuffmanWriter(HuffmanScan):
    def count(self, levels: np.ndarray, mcus: np.ndarray) -> np.ndarray:
        """How often each table's symbols occur."""
        counts = np.zeros((8, 256), np.int64)
        self.counts = cast(pointer[int64_t], address_of(counts, 8 * 8 * 256))
        self.max_eob_run = 0x7FFF if self.ss else 1
        self._code(levels, mcus)
        return counts

    def write(self, levels: np.ndarray, mcus: np.ndarray, eob_runs: bool = True) -> bytes:
        """Without `eob_runs`, every block has its own end of band, as the standard tables need."""
        writer: BitWriter = BitWriter()
        self.sink, self.counts = address(writer.sink), NULL
        self.max_eob_run = 0x7FFF if self.ss and eob_runs else 1
        self._code(levels, mcus)
        writer.align(1)
        return writer.take()

    def _code(self, levels: np.ndarray, mcus: np.ndarray) -> None:
        self.check(levels, mcus)
        values = cast(pointer[int16_t], address_of(levels, 0))
        order = cast(pointer[cint], address_of(mcus, 0))
        count: int64_t = levels.size if self.lossless else mcus.size
        self.restart()
        self.correction_count = 0
        for i in range(count):
            if self.lossless:
                self.put_value(self.tables[i % self.components][0], 0, values[i])
            else:
                self.put_block(values + 64 * cast(int64_t, order[i] >> 2), min(order[i] & 3, 2))
        self.put_eob_run(self.tables[0][1])

    def put_code(self, table: cint, symbol: cint) -> void:
        if self.counts:
            self.counts[256 * table + (symbol & 255)] += 1
        else:
            put_symbol(self.sink, self.codes + table, symbol & 255)

    def put_raw(self, value: cint, length: cint) -> void:
        if not self.counts:
            put_bits(self.sink, value, length)

    def put_value(self, table: cint, zeros: cint, value: cint) -> void:
        size = _category(value)
        self.put_code(table, zeros << 4 | size)
        self.put_raw(value - (value < 0), size)

    def put_block(self, block: pointer[int16_t], component: cint) -> void:
        if self.ss == 0:
            dc: cint = block[0] >> self.al
            if self.refining:
                self.put_raw(dc, 1)
            else:
                self.put_value(self.tables[component][0], 0, dc - self.last_dc[component])
                self.last_dc[component] = 0 if self.differential else dc
        if self.se and self.refining:
            self.put_refinement(block, self.tables[component][1])
        elif self.se:
            self.put_band(block, self.tables[component][1])

    def put_band(self, block: pointer[int16_t], table: cint) -> void:
        """Figures F.2 and G.3."""
        zeros: cint = 0
        for k in range(max(self.ss, 1), self.se + 1):
            magnitude: cint = abs(cast(cint, block[k])) >> self.al
            if not magnitude:
                zeros += 1
                continue
            self.put_eob_run(table)
            for _ in range(zeros >> 4):
                self.put_code(table, 0xF0)  # ZRL
            self.put_value(table, zeros & 15, -magnitude if block[k] < 0 else magnitude)
            zeros = 0
        if zeros:
            self.extend_eob_run(table)

    def put_refinement(self, block: pointer[int16_t], table: cint) -> void:
        """Figure G.7: levels that become 1 are coded, and those passed on the way add a bit."""
        last = self.se
        while last >= self.ss and abs(cast(cint, block[last])) >> self.al != 1:
            last -= 1
        if last >= self.ss:
            self.put_eob_run(table)
        zeros: cint = 0
        for k in range(self.ss, self.se + 1):
            magnitude: cint = abs(cast(cint, block[k])) >> self.al
            if not magnitude:
                zeros += 1
                if zeros == 16 and k < last:
                    self.put_code(table, 0xF0)  # ZRL
                    self.put_corrections()
                    zeros = 0
            elif magnitude > 1:
                self.corrections[self.correction_count] = magnitude & 1
                self.correction_count += 1
            else:
                self.put_value(table, zeros, -1 if block[k] < 0 else 1)
                self.put_corrections()
                zeros = 0
        if last < self.se:
            self.extend_eob_run(table)

    def put_corrections(self) -> void:
        for i in range(self.correction_count):
            self.put_raw(self.corrections[i], 1)
        self.correction_count = 0

    def extend_eob_run(self, table: cint) -> void:
        self.eob_run += 1
        if self.eob_run == self.max_eob_run or self.correction_count > 1024 - 64:
            self.put_eob_run(table)

    def put_eob_run(self, table: cint) -> void:
        if self.eob_run:
            length = highest_bit(self.eob_run)
            self.put_code(table, length << 4)
            self.put_raw(self.eob_run, length)
            self.put_corrections()
            self.eob_run = 0


class HuffmanReader(HuffmanScan):
    def read(self, data: bytes, levels: np.ndarray, mcus: np.ndarray) -> None:
        """Decode one restart interval into `levels`."""
        self.check(levels, mcus)
        reader: BitReader = BitReader(data)
        self.source = address(reader.source)
        values = cast(pointer[int16_t], address_of(levels, 0))
        order = cast(pointer[cint], address_of(mcus, 0))
        count: int64_t = levels.size if self.lossless else mcus.size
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
        """RECEIVE and EXTEND (figure F.12)."""
        bits: cint = get_bits(self.source, size)
        return bits if not size or bits >> size - 1 else bits + 1 - (1 << size)

    def get_difference(self, table: cint) -> cint:
        size = get_symbol(self.source, self.codes + table)
        if size > 15:  # 16 is for deeper samples
            self.source.damaged = True
            return 0
        return self.get_value(size)

    def get_block(self, block: pointer[int16_t], component: cint) -> void:
        if self.ss == 0 and self.refining:
            block[0] |= get_bit(self.source) << self.al
        elif self.ss == 0:
            dc: cint = self.last_dc[component] + self.get_difference(self.tables[component][0])
            if abs(dc) > 32767 >> self.al:
                self.source.damaged = True
            block[0] = dc * (1 << self.al)
            self.last_dc[component] = 0 if self.differential else dc
        if self.se and self.refining:
            self.get_refinement(block, self.codes + self.tables[component][1])
        elif self.se:
            self.get_band(block, self.codes + self.tables[component][1])

    def get_eob_run(self, length: cint) -> void:
        self.eob_run = (1 << length) + get_bits(self.source, length)
        if length and not self.ss:
            self.source.damaged = True

    def get_band(self, block: pointer[int16_t], code: pointer[PrefixCode]) -> void:
        k: cint = max(self.ss, 1)
        while k <= self.se and not self.eob_run:
            symbol = get_symbol(self.source, code)
            zeros, size = symbol >> 4, symbol & 15
            if not size and zeros < 15:
                self.get_eob_run(zeros)
            elif k + zeros > self.se:
                self.source.damaged = True
                return
            else:
                block[k + zeros] = self.get_value(size) * (1 << self.al)
                k += zeros + 1
        self.eob_run -= self.eob_run > 0

    def get_refinement(self, block: pointer[int16_t], code: pointer[PrefixCode]) -> void:
        k = self.ss
        while k <= self.se and not self.eob_run:
            symbol = get_symbol(self.source, code)
            zeros, size = symbol >> 4, symbol & 15
            if not size and zeros < 15:
                self.get_eob_run(zeros)
                break
            level = self.get_value(size)
            k = self.get_corrections(block, k, zeros)
            if size > 1 or k > self.se:
                self.source.damaged = True
                return
            block[k] = level * (1 << self.al)
            k += 1
        if self.eob_run:
            self.get_corrections(block, k, 64)
            self.eob_run -= 1

    def get_corrections(self, block: pointer[int16_t], k: cint, zeros: cint) -> cint:
        """Refine the levels from k on, past this many zeros; return the next zero's index."""
        while k <= self.se and (block[k] or zeros):
            if not block[k]:
                zeros -= 1
            elif get_bit(self.source):
                block[k] += (1 if block[k] > 0 else -1) * (1 << self.al)
            k += 1
        return k
