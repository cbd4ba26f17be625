"""H.264's elements as bins with their contexts (9.3.2, 9.3.3.1).

Numbers added to `contexts` are ctxIdxOffset values, and `inc` is ctxIdxInc.
"""

from cython import address, bint, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int8_t
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    DC_BLOCK,
    DIRECT,
    INFERRED,
    INTER,
    INTRA,
    INTRA_16X16,
    PCM,
    SHAPE_8X8,
    SIZE_8X8,
    SIZE_16X16,
    SKIP,
    Macroblock,
    Part,
    Vector,
    bit_range,
    is_intra,
)
from cython.cimports.vidsim.core.native import pixel
from cython.cimports.vidsim.core.picture import B_PICTURE, I_PICTURE, P_PICTURE
from cython.cimports.vidsim.syntax.coefficients import Adjacent, above_of, left_of
from cython.cimports.vidsim.syntax.h264.cabac import CONTEXTS
from cython.cimports.vidsim.syntax.h264.macroblocks import (
    CHROMA_DC_BLOCK,
    LUMA_8X8_BLOCK,
    H264Macroblocks,
    b_type,
    category_of,
    h264_cbp,
)
from cython.cimports.vidsim.syntax.median import mvd_context, store_mvd
from cython.cimports.vidsim.tools.entropy.cabac import (
    initialise_context,
    put_termination,
    start_cabac,
)
from cython.cimports.vidsim.tools.entropy.significance import (
    LAST_8X8,
    ONE_TO_ONE,
    SIGNIFICANT_8X8,
    put_levels,
)
from cython.cimports.vidsim.tools.entropy.sink import (
    BitWriter,
    Context,
    Sink,
    fill_byte,
    put_bin,
    put_bits,
    put_exp_golomb,
    signed_code,
)
from cython.cimports.vidsim.tools.intra import DC
from cython.cimports.vidsim.tools.rdoq import LevelChoices, rdoq_significance

from vidsim.syntax.h264.cabac_tables import INIT_0, INIT_I
from vidsim.syntax.plan import StreamPlan


def _flat(table: dict[int, list[tuple[int, int]]]) -> list[int]:
    pairs = table[0] + [(0, 0)] * (399 - len(table[0])) + table[399]
    return [value for pair in pairs for value in pair]


INIT = declare(int8_t[1744])  # [P or B slice][ctxIdx][m, n]
INIT[:] = _flat(INIT_I) + _flat(INIT_0)


def initialise_contexts(contexts: pointer[Context], inter_slice: bint, qp: cint) -> void:
    for i in range(CONTEXTS):
        pair = INIT + 2 * (CONTEXTS * inter_slice + i)
        initialise_context(contexts + i, pair[0], pair[1], qp)


def _neighbour_cbp(mb: pointer[Macroblock]) -> cint:
    return 15 if mb.kind == ABSENT else 47 if mb.kind == PCM else h264_cbp(mb)


def _has_8x8_transform(mb: pointer[Macroblock]) -> cint:
    return mb.kind != ABSENT and mb.shape[0] == SHAPE_8X8


def _has_chroma_mode(mb: pointer[Macroblock]) -> cint:
    return INTRA < mb.kind < PCM and mb.chroma_mode != DC


def _ref_idx_above_zero(mb: pointer[Macroblock], ref_list: cint, quadrant: cint) -> cint:
    sent: bint = mb.kind == INTER and mb.sub_partition[quadrant] != INFERRED
    return sent and mb.ref_idx[ref_list][quadrant] > 0


def _is_coded(neighbour: Adjacent, start: cint, intra: bint) -> cint:
    """condTermFlagN of coded_block_flag (9.3.3.1.1.9)."""
    mb, block = neighbour.mb, neighbour.block
    if mb.kind == ABSENT or mb.kind == PCM:
        return intra or mb.kind == PCM
    whole: bint = block < 4 and mb.shape[block] == SHAPE_8X8
    return (mb.coded[block] if whole else mb.coded[block] >> start & 0xFFFF) != 0


class CabacMacroblocks(H264Macroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter, vertical_range: int) -> None:
        super().__init__(stream, writer, vertical_range)
        # Tables 9-34 and 9-40: the first ctxIdx of the significance map, last flags and levels.
        firsts = [
            (105 + at, 166 + at, 227 + level)
            for at, level in ((0, 0), (15, 10), (29, 20), (44, 30), (47, 39))
        ]
        for category, (significant, last, level) in enumerate([*firsts, (402, 417, 426)]):
            model = self.models + cast(cint, category)
            model.significant = self.contexts + cast(cint, significant)
            model.last = self.contexts + cast(cint, last)
            model.level = self.contexts + cast(cint, level)
            model.significant_map = model.last_map = ONE_TO_ONE
            model.top_level_context = 8 if category == CHROMA_DC_BLOCK else 9
        model = self.models + LUMA_8X8_BLOCK
        model.significant_map, model.last_map = SIGNIFICANT_8X8, LAST_8X8

    def begin_slice(self, units: range) -> None:
        super().begin_slice(units)
        initialise_contexts(self.contexts, self.frame.type != I_PICTURE, self.qp)
        fill_byte(self.sink, 1)
        self.sink.bin_count = 0
        start_cabac(self.sink)

    def end_slice(self) -> None:
        put_termination(self.sink, True)

    @property
    def bins(self) -> int:
        """The number of bins in the latest slice."""
        return self.sink.bin_count

    def enter(self, index: cint) -> void:
        if index > self.slice_first:
            put_termination(self.sink, False)
        H264Macroblocks.enter(self, index)
        self.left_cbp = _neighbour_cbp(self.neighbours.left)
        self.above_cbp = _neighbour_cbp(self.neighbours.above)

    def put_unary(self, sink: pointer[Sink], value: cint, first: cint, second: cint) -> void:
        """The third and later bins use the context after the second's."""
        put_bin(sink, self.contexts + first, value > 0)
        for step in range(1, value + 1):
            put_bin(sink, self.contexts + second + (step > 1), value > step)

    def put_skip(self, sink: pointer[Sink], skipped: bint) -> void:
        context: cint = 24 if self.frame.type == B_PICTURE else 11
        context += (self.neighbours.left.kind > SKIP) + (self.neighbours.above.kind > SKIP)
        put_bin(sink, self.contexts + context, skipped)

    def put_mb_type(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        if self.frame.type == B_PICTURE:
            self.put_b_type(sink, 23 if is_intra(mb) else b_type(mb))
        elif self.frame.type == P_PICTURE:
            put_bin(sink, self.contexts + 14, is_intra(mb))
            if not is_intra(mb):
                halves: cint = SIZE_16X16 < mb.partition < SIZE_8X8
                put_bin(sink, self.contexts + 15, halves)
                put_bin(sink, self.contexts + 16 + halves, mb.partition & 1)
        if is_intra(mb):
            self.put_intra_type(sink, mb, cbp)

    def put_b_type(self, sink: pointer[Sink], mb_type: cint) -> void:
        """Table 9-37 (b)."""
        inc: cint = (self.neighbours.left.kind > DIRECT) + (self.neighbours.above.kind > DIRECT)
        put_bin(sink, self.contexts + 27 + inc, mb_type > 0)
        if mb_type:
            put_bin(sink, self.contexts + 30, mb_type > 2)
        if 0 < mb_type <= 2:
            put_bin(sink, self.contexts + 32, mb_type - 1)
        elif mb_type:
            length = 5 if 12 <= mb_type <= 21 else 4
            bins = mb_type + 4 if length == 5 else mb_type - 3
            bins = 14 if mb_type == 11 else 15 if mb_type == 22 else 13 if mb_type == 23 else bins
            for i in range(length):
                put_bin(sink, self.contexts + (32 if i else 31), bins >> (length - 1 - i) & 1)

    def put_intra_type(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        """Table 9-36. An I slice has more contexts for it."""
        i_slice: cint = self.frame.type == I_PICTURE
        offset: cint = 3 if i_slice else 17 if self.frame.type == P_PICTURE else 32
        first: pointer[Context] = self.contexts + offset
        rest = first + 1 + 2 * i_slice
        if i_slice:
            first += self.neighbours.left.kind == INTRA_16X16 or self.neighbours.left.kind == PCM
            first += self.neighbours.above.kind == INTRA_16X16 or self.neighbours.above.kind == PCM
        put_bin(sink, first, mb.kind == INTRA_16X16 or mb.kind == PCM)
        if mb.kind == INTRA_16X16 or mb.kind == PCM:
            put_termination(sink, mb.kind == PCM)
        if mb.kind == INTRA_16X16:
            put_bin(sink, rest, cbp & 1)
            put_bin(sink, rest + 1, cbp >= 16)
            if cbp >= 16:
                put_bin(sink, rest + 1 + i_slice, cbp >= 32)
            put_bin(sink, rest + 2 + i_slice, mb.intra_mode[0] >> 1)
            put_bin(sink, rest + 2 + 2 * i_slice, mb.intra_mode[0] & 1)

    def put_pcm_samples(self, sink: pointer[Sink], pixels: pointer[pixel]) -> void:
        H264Macroblocks.put_pcm_samples(self, sink, pixels)
        if not sink.counting:
            start_cabac(sink)

    def put_sub_mb_type(self, sink: pointer[Sink], sub_mb_type: cint) -> void:
        """Table 9-38. B quadrants are never split."""
        if self.frame.type == P_PICTURE:
            put_bin(sink, self.contexts + 21, sub_mb_type == 0)
            if sub_mb_type:
                put_bin(sink, self.contexts + 22, sub_mb_type > 1)
            if sub_mb_type > 1:
                put_bin(sink, self.contexts + 23, sub_mb_type == 2)
            return
        put_bin(sink, self.contexts + 36, sub_mb_type > 0)
        if sub_mb_type:
            put_bin(sink, self.contexts + 37, sub_mb_type == 3)
            if sub_mb_type == 3:
                put_bin(sink, self.contexts + 38, 0)
                put_bin(sink, self.contexts + 39, 0)
            put_bin(sink, self.contexts + 39, sub_mb_type == 2)

    def put_transform_8x8(self, sink: pointer[Sink], is_8x8: bint) -> void:
        inc = _has_8x8_transform(self.neighbours.left) + _has_8x8_transform(self.neighbours.above)
        put_bin(sink, self.contexts + 399 + inc, is_8x8)

    def put_intra_mode(self, sink: pointer[Sink], rem_mode: cint) -> void:
        put_bin(sink, self.contexts + 68, rem_mode < 0)
        if rem_mode >= 0:
            for i in range(3):
                put_bin(sink, self.contexts + 69, rem_mode >> i & 1)

    def put_chroma_mode(self, sink: pointer[Sink], mode: cint) -> void:
        inc = _has_chroma_mode(self.neighbours.left) + _has_chroma_mode(self.neighbours.above)
        for step in range(min(mode + 1, 3)):
            put_bin(sink, self.contexts + (67 if step else 64 + inc), mode > step)

    def put_ref_idx(
        self, sink: pointer[Sink], mb: pointer[Macroblock], ref_list: cint, quadrant: cint
    ) -> void:
        mb_a = mb if quadrant & 1 else self.neighbours.left
        mb_b = mb if quadrant & 2 else self.neighbours.above
        left = _ref_idx_above_zero(mb_a, ref_list, quadrant ^ 1)
        above = _ref_idx_above_zero(mb_b, ref_list, quadrant ^ 2)
        self.put_unary(sink, mb.ref_idx[ref_list][quadrant], 54 + left + 2 * above, 58)

    def put_mvd(
        self, sink: pointer[Sink], mb: pointer[Macroblock], part: Part, ref_list: cint, mvd: Vector
    ) -> void:
        for axis in range(2):
            value: cint = mvd.y if axis else mvd.x
            contexts, size = self.contexts + 40 + 7 * axis, abs(value)
            inc = mvd_context(address(self.neighbours), mb, part, ref_list, axis)
            put_bin(sink, contexts + inc, size > 0)
            for step in range(1, min(size + 1, 9)):
                put_bin(sink, contexts + min(2 + step, 6), size > step)
            if size >= 9:
                put_exp_golomb(sink, size - 9, 3, 1)
            if size:
                put_bits(sink, value < 0, 1)
        store_mvd(mb, part, ref_list, mvd.x, mvd.y)

    def put_cbp(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        for quadrant in range(4):
            left = (cbp if quadrant & 1 else self.left_cbp) >> (quadrant ^ 1) & 1
            above = (cbp if quadrant & 2 else self.above_cbp) >> (quadrant ^ 2) & 1
            put_bin(sink, self.contexts + 76 - left - 2 * above, cbp >> quadrant & 1)
        inc: cint = (self.left_cbp >= 16) + 2 * (self.above_cbp >= 16)
        put_bin(sink, self.contexts + 77 + inc, cbp >= 16)
        if cbp >= 16:
            inc = (self.left_cbp >> 5) + 2 * (self.above_cbp >> 5)
            put_bin(sink, self.contexts + 81 + inc, cbp >> 5)

    def put_mb_qp_delta(self, sink: pointer[Sink], qp_delta: cint) -> void:
        self.put_unary(sink, signed_code(qp_delta), 60 + self.qp_changed, 62)

    def cbf_context(self, mb: pointer[Macroblock], block: cint, start: cint) -> pointer[Context]:
        """The context of a block's coded_block_flag."""
        here = declare(Adjacent)
        here.mb, here.block = mb, block
        at_left = at_above = at = start & 48
        left = left_of(address(self.neighbours), mb, block)
        above = above_of(address(self.neighbours), mb, block)
        if block != DC_BLOCK:
            left, above = here if at & 16 else left, here if at & 32 else above
            at_left, at_above = at ^ 16, at ^ 32
        inc = _is_coded(left, at_left, is_intra(mb)) + 2 * _is_coded(above, at_above, is_intra(mb))
        return self.contexts + 85 + 4 * category_of(mb, block, start) + inc

    def put_block(
        self, sink: pointer[Sink], mb: pointer[Macroblock], block: cint, start: cint, size: cint
    ) -> void:
        mask = bit_range(mb.coded[block], start, size)
        if size < 64:
            put_bin(sink, self.cbf_context(mb, block, start), mask != 0)
        if mask:
            model = self.models + category_of(mb, block, start)
            put_levels(sink, model, mb.levels[block] + start, mask, size)

    def rdoq(self, mb: pointer[Macroblock], choices: pointer[LevelChoices]) -> cint:
        flag_cost: cint = 0
        if choices.size < 64:
            flag = self.cbf_context(mb, choices.block, choices.start)
            flag_cost = flag.cost[1] - flag.cost[0]
        model = self.models + category_of(mb, choices.block, choices.start)
        return rdoq_significance(choices, model, flag_cost)
