"""What the macroblock layers of H.261, H.263 and MPEG-1, -2 and -4 have in common."""

import numpy as np
from cython import address, bint, cast, declare, double, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t, uint32_t
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    INTRA,
    SKIP,
    Macroblock,
    Vector,
    has_levels,
    set_level,
)
from cython.cimports.vidsim.core.native import address_of, clip, highest_bit
from cython.cimports.vidsim.core.picture import B_PICTURE, P_PICTURE
from cython.cimports.vidsim.syntax.classic import ADDRESS_INCREMENTS, CBP_CODES
from cython.cimports.vidsim.syntax.codes import put_code
from cython.cimports.vidsim.syntax.macroblocks import MacroblockSyntax
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, put_bits
from cython.cimports.vidsim.tools.rdoq import LevelChoices, rdoq_run_level

from vidsim.syntax import shared_tables
from vidsim.syntax.codes import pack
from vidsim.syntax.plan import PicturePlan, StreamPlan

ADDRESS_INCREMENTS[:] = [0, *map(pack, shared_tables.ADDRESS_INCREMENTS)]
CBP_CODES[:] = [pack(code) for code in shared_tables.CBP_CODES]
# Inverse DCTs may differ, so a macroblock must be intra once in so many codings (H.261 3.4).
FORCED_UPDATE_PERIOD = declare(cint, 132)


def put_intra_dc(sink: pointer[Sink], level: cint) -> void:
    """INTRADC: H.261 table 6 and H.263 table 15."""
    put_bits(sink, 255 if level == 128 else level, 8)


def put_dc_difference(sink: pointer[Sink], sizes: pointer[uint32_t], difference: cint) -> cint:
    """dct_dc_size and dct_dc_differential. Return the size."""
    size = highest_bit(abs(difference)) + 1 if difference else 0
    put_code(sink, sizes[size])
    put_bits(sink, difference - (difference < 0), size)
    return size


class ClassicMacroblocks(MacroblockSyntax):
    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream, writer)
        self.adaptive_state = np.zeros(stream.columns * stream.rows, np.uint8)
        self.ages = cast(pointer[uint8_t], address_of(self.adaptive_state, 0))
        self.unit, self.max_level = 2, 127

    def set_f_code(self, ref_list: cint, f_code: cint) -> None:
        self.f_code[ref_list] = f_code
        limit = self.unit * self.vector_code.span << (f_code - 1)
        self.set_vector_code(ref_list, self.vector_code.lengths(f_code, self.unit), limit, limit)

    def fit_f_codes(self, plan: PicturePlan, largest: int) -> list[int]:
        """Choose each list's f_code for the motion that the picture has, and return them."""
        codes = [
            self.vector_code.f_code_for(vector_range, self.unit, largest)
            for vector_range in plan.vector_range()
        ]
        for ref_list, f_code in enumerate(codes):
            self.set_f_code(ref_list, f_code)
        return codes

    def forced_kind(self) -> cint:
        """Forced updates are staggered, so that they do not all fall in one picture."""
        mb_addr: cint = self.neighbours.mb_addr
        due: bint = self.ages[mb_addr] >= FORCED_UPDATE_PERIOD - 1 - (5 * mb_addr & 15)
        return INTRA if due and self.frame.type == P_PICTURE else ABSENT

    def set_dc(self, mb: pointer[Macroblock], block: cint, ideal: double) -> void:
        set_level(mb, block, 0, clip(cast(cint, ideal + 0.5), 1, 254))

    def rdoq(self, mb: pointer[Macroblock], choices: pointer[LevelChoices]) -> cint:
        if mb.kind == INTRA:
            return rdoq_run_level(choices, address(self.intra_code.costs))
        return rdoq_run_level(choices, address(self.inter_code.costs))

    def mean_qp(self, first: cint, count: cint) -> cint:
        """For a slice header: the rounded mean of the QPs wanted for `count` macroblocks."""
        count = min(count, self.frame.columns * self.frame.rows - first)
        total = count // 2
        for index in range(first, first + count):
            total += self.wanted_qps[index]
        return total // count

    def put_mvd(self, sink: pointer[Sink], vector: Vector, mvp: Vector, ref_list: cint) -> void:
        shift = self.unit >> 1
        self.vector_code.put(sink, (vector.x - mvp.x) >> shift, self.f_code[ref_list])
        self.vector_code.put(sink, (vector.y - mvp.y) >> shift, self.f_code[ref_list])

    def put_inter_blocks(self, sink: pointer[Sink], mb: pointer[Macroblock]) -> void:
        for block in range(6):
            if mb.coded[block]:
                self.inter_code.put_block(sink, mb.levels[block], mb.coded[block])

    def advance(self, mb: pointer[Macroblock]) -> void:
        if self.frame.type != B_PICTURE:
            increment: cint = mb.kind != SKIP if self.ages_without_levels else has_levels(mb)
            age = self.ages + self.neighbours.mb_addr
            age[0] = 0 if mb.kind == INTRA else age[0] + increment
        self.qp = mb.qp
