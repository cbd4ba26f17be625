"""The arithmetic coding of one scan: sequential (T.81 F.1.4), progressive (G.1.3) or lossless
(H.1.2.3). Both sides run the same code; the values that the decoder passes in are ignored.
"""

import numpy as np
from cython import NULL, address, bint, cast, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, int64_t, uint8_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.native import address_of, magnitude_of
from cython.cimports.vidsim.still.jpeg.arithmetic import (
    AC_HIGH_X2,
    AC_LOW_X2,
    DC_X1,
    LARGE_CLASS,
    LOSSLESS_LARGE_X1,
    LOSSLESS_SMALL_X1,
    SMALL_CLASS,
    X_TO_M,
    ZERO_CLASS,
)
from cython.cimports.vidsim.still.jpeg.scans import Scan
from cython.cimports.vidsim.still.tools.entropy.qm import (
    qm_code,
    qm_code_fixed,
    qm_flush,
    qm_start_decoding,
    qm_start_encoding,
)
from cython.cimports.vidsim.tools.entropy.sink import BitWriter

from vidsim.still.fields import require


class ArithmeticScan(Scan):
    def use(self, conditioning: dict) -> None:
        """Take these conditioning values, by table."""
        for number, cs in conditioning.items():
            self.conditioning[cast(cint, number & 7)] = cs

    def write(self, levels: np.ndarray, mcus: np.ndarray) -> bytes:
        writer: BitWriter = BitWriter()
        qm_start_encoding(address(self.qm), address(writer.sink))
        self._code(levels, mcus)
        qm_flush(address(self.qm))
        return writer.take().rstrip(b"\0")

    def read(self, data: bytes, levels: np.ndarray, mcus: np.ndarray) -> None:
        """Decode into `levels`."""
        qm_start_decoding(address(self.qm), cast(pointer[uint8_t], data), len(data))
        self._code(levels, mcus)
        require(not data[self.qm.bp :].strip(b"\0"), "a scan is damaged or too long")

    def _code(self, levels: np.ndarray, mcus: np.ndarray) -> None:
        self.check(levels, mcus)
        values = cast(pointer[int16_t], address_of(levels, 0))
        order = cast(pointer[cint], address_of(mcus, 0))
        count: int64_t = len(levels) if self.lossless else mcus.size
        size: int64_t = levels[0].size
        self.restart()
        for i in range(count):
            if self.lossless:
                self.code_row(values + i * size, values + (i - 1) * size if i else NULL, size)
            else:
                self.code_block(values + 64 * cast(int64_t, order[i] >> 2), min(order[i] & 3, 2))
            if self.damaged:
                break
        require(not self.damaged, "a scan is damaged")

    def restart(self) -> void:
        Scan.restart(self)
        memset(self.contexts, 0, sizeof(self.contexts))
        memset(self.last_class, 0, sizeof(self.last_class))
        self.damaged = False

    def classify(self, difference: cint, table: cint) -> cint:
        """F.1.4.4.1.2: zero up to 2^(L-1), small up to 2^U, and large beyond."""
        lower, upper = self.conditioning[table] & 15, self.conditioning[table] >> 4 & 15
        if abs(difference) <= 1 << lower >> 1:
            return ZERO_CLASS
        return (LARGE_CLASS if abs(difference) > 1 << upper else SMALL_CLASS) + (difference < 0)

    def code_magnitude(
        self, magnitude: cint, first: pointer[uint8_t], x1: pointer[uint8_t], x2: pointer[uint8_t]
    ) -> cint:
        """Figures F.8 and F.9: the category of Sz, the magnitude less 1, then its lower bits."""
        qm = address(self.qm)
        sz: cint = magnitude - 1
        if not qm_code(qm, first, sz > 0):
            return 1
        if not qm_code(qm, x1, sz > 1):
            return 2
        bits: cint = 1
        while qm_code(qm, x2 + bits - 1, sz >= 2 << bits):
            bits += 1
            if bits == 15:
                self.damaged = True
                return 1
        coded: cint = 1
        for shift in range(bits - 1, -1, -1):
            coded = 2 * coded + qm_code(qm, x2 + bits - 1 + X_TO_M, sz >> shift & 1)
        return coded + 1

    def code_difference(self, difference: cint, s0: pointer[uint8_t], x1: pointer[uint8_t]) -> cint:
        """Figure F.4. S0 is followed by the contexts SS, SP and SN."""
        if not qm_code(address(self.qm), s0, difference != 0):
            return 0
        negative = qm_code(address(self.qm), s0 + 1, difference < 0)
        magnitude = self.code_magnitude(abs(difference), s0 + 2 + negative, x1, x1 + 1)
        return -magnitude if negative else magnitude

    def code_row(self, row: pointer[int16_t], above: pointer[int16_t], size: int64_t) -> void:
        """Lossless differences, each conditioned on those to its left (Da) and above it (Db)."""
        for i in range(size):
            table = self.tables[i % self.components][0]
            contexts: pointer[uint8_t] = self.contexts[table]
            da = self.classify(row[i - self.components] if i >= self.components else 0, table)
            db = self.classify(above[i] if above else 0, table)
            x1 = contexts + (LOSSLESS_LARGE_X1 if db >= LARGE_CLASS else LOSSLESS_SMALL_X1)
            row[i] = self.code_difference(row[i], contexts + 4 * (5 * da + db), x1)

    def code_block(self, block: pointer[int16_t], component: cint) -> void:
        if self.ss == 0 and self.refining:
            block[0] |= qm_code_fixed(address(self.qm), block[0] >> self.al & 1) << self.al
        elif self.ss == 0:
            self.code_dc(block, component)
        if self.se:
            self.code_band(block, self.tables[component][1])

    def code_dc(self, block: pointer[int16_t], component: cint) -> void:
        table, predicted = self.tables[component][0], self.last_dc[component]
        contexts: pointer[uint8_t] = self.contexts[table]
        s0 = contexts + 4 * self.last_class[component]
        difference = self.code_difference((block[0] >> self.al) - predicted, s0, contexts + DC_X1)
        dc: cint = predicted + difference
        self.last_class[component] = self.classify(difference, table)
        self.last_dc[component] = 0 if self.differential else dc
        if abs(dc) > 32767 >> self.al:
            self.damaged = True
        elif not self.qm.sink:
            block[0] = dc * (1 << self.al)

    def end_of_block(self, block: pointer[int16_t], shift: cint) -> cint:
        """The index after the band's last level that has a bit at `shift` or above."""
        end: cint = self.se + 1
        while end > self.ss and not magnitude_of(block[end - 1]) >> shift:
            end -= 1
        return end

    def code_band(self, block: pointer[int16_t], table: cint) -> void:
        """Figures F.5 and G.10. The band cannot end before EOBx, its end in the last scan."""
        contexts: pointer[uint8_t] = self.contexts[table]
        eob = self.end_of_block(block, self.al) if self.qm.sink else 0
        eobx = self.end_of_block(block, self.al + 1) if self.refining else 0
        may_end: bint = True  # not after a zero
        for k in range(max(self.ss, 1), self.se + 1):
            se = contexts + 3 * (k - 1)
            if may_end and k >= eobx and qm_code(address(self.qm), se, k >= eob):
                return
            x2 = contexts + (AC_LOW_X2 if k <= self.conditioning[table] else AC_HIGH_X2)
            may_end = self.code_level(block + k, se, x2)
        if not may_end:
            self.damaged = True

    def code_level(
        self, level: pointer[int16_t], se: pointer[uint8_t], x2: pointer[uint8_t]
    ) -> bint:
        """Whether the level is nonzero so far. SE is followed by S0, and by X1 or SC."""
        qm = address(self.qm)
        magnitude: cint = magnitude_of(level[0]) >> self.al
        negative: cint = level[0] < 0
        if self.refining and magnitude > 1:
            magnitude |= qm_code(qm, se + 2, magnitude & 1)
        elif qm_code(qm, se + 1, magnitude != 0):
            negative = qm_code_fixed(qm, negative)
            magnitude = 1 if self.refining else self.code_magnitude(magnitude, se + 2, se + 2, x2)
        else:
            return False
        if magnitude > 32767 >> self.al:
            self.damaged = True
        elif not qm.sink:
            level[0] = (-magnitude if negative else magnitude) * (1 << self.al)
        return True
