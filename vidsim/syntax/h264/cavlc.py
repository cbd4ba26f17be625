"""H.264's elements as exponential Golomb codes and CAVLC (9.1, 9.2)."""

from cython import address, bint, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint8_t, uint32_t, uint64_t
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    DC_BLOCK,
    PCM,
    SHAPE_8X8,
    SKIP,
    Macroblock,
    Part,
    Vector,
    bit_range,
    is_intra,
)
from cython.cimports.vidsim.core.native import bit_at, count_bits, highest_bit, lowest_bit
from cython.cimports.vidsim.core.picture import B_PICTURE, I_PICTURE, P_PICTURE
from cython.cimports.vidsim.syntax.codes import put_code
from cython.cimports.vidsim.syntax.coefficients import Adjacent, above_of, left_of
from cython.cimports.vidsim.syntax.h264.cavlc import Residual
from cython.cimports.vidsim.syntax.h264.macroblocks import H264Macroblocks, b_type, intra_type
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, put_bits, put_se, put_ue
from cython.cimports.vidsim.tools.rdoq import LevelChoices, rdoq_greedy

from vidsim.syntax.codes import pack, pack_rows
from vidsim.syntax.h264 import cavlc_tables as tables
from vidsim.syntax.plan import StreamPlan

COEFF_TOKENS = declare(uint32_t[340])  # [table][TotalCoeff][TrailingOnes]
TOTAL_ZEROS = declare(uint32_t[288])  # [TotalCoeff - 1], then the three rows of chroma DC
RUN_BEFORE = declare(uint32_t[112])
CBP_CODE_NUMBERS = declare(uint8_t[96])  # [intra][coded_block_pattern]
COEFF_TOKENS[:] = [
    pack(table.get((total, t1s), ""))
    for table in tables.COEFF_TOKENS
    for total in range(17)
    for t1s in range(4)
]
TOTAL_ZEROS[:] = pack_rows(tables.TOTAL_ZEROS + tables.TOTAL_ZEROS_CHROMA_DC, 16)
RUN_BEFORE[:] = pack_rows(tables.RUN_BEFORE, 16)
CBP_CODE_NUMBERS[:] = [
    cbps.index(cbp) for cbps in (tables.INTER_CBPS, tables.INTRA_CBPS) for cbp in range(48)
]


def _put_level(sink: pointer[Sink], code: cint, suffix_length: cint) -> void:
    """level_prefix and level_suffix (9.2.2.1)."""
    if code >> suffix_length < (15 if suffix_length else 14):
        suffix = code & ((1 << suffix_length) - 1)
        put_bits(sink, 1 << suffix_length | suffix, (code >> suffix_length) + 1 + suffix_length)
    elif not suffix_length and code < 30:
        put_bits(sink, 16 | (code - 14), 19)
    else:
        put_bits(sink, 4096 | (code - (15 << suffix_length if suffix_length else 30)), 28)


def _put_levels(sink: pointer[Sink], values: pointer[cint], total: cint, t1s: cint) -> void:
    suffix_length: cint = total > 10 and t1s < 3
    for i in range(t1s):
        put_bits(sink, values[i] < 0, 1)
    for i in range(t1s, total):
        code: cint = 2 * abs(values[i]) - 2 + (values[i] < 0)
        _put_level(sink, code - 2 if i == t1s and t1s < 3 else code, suffix_length)
        suffix_length = max(suffix_length, 1)
        suffix_length += abs(values[i]) > 3 << (suffix_length - 1) and suffix_length < 6


def _put_residual(block: pointer[Residual], levels: pointer[int16_t], mask: uint64_t) -> void:
    """residual_block_cavlc(). `total` is TotalCoeff, and `t1s` TrailingOnes."""
    values, places = declare(cint[16]), declare(cint[16])
    sink, nc = block.sink, block.nc
    total, t1s = 0, 0
    while mask:
        places[total] = highest_bit(mask)
        values[total] = levels[places[total]]
        mask -= bit_at(places[total])
        if t1s == total and t1s < 3 and abs(values[total]) == 1:
            t1s += 1
        total += 1
    table = 4 if nc < 0 else 0 if nc < 2 else 1 if nc < 4 else 2 if nc < 8 else 3
    put_code(sink, COEFF_TOKENS[68 * table + 4 * total + t1s])
    if not total:
        return
    _put_levels(sink, values, total, t1s)
    zeros_left = places[0] + 1 - total
    if total < block.size:
        put_code(sink, TOTAL_ZEROS[16 * (total + (14 if nc < 0 else -1)) + zeros_left])
    for i in range(total - 1):
        if not zeros_left:
            return
        run = places[i] - places[i + 1] - 1
        put_code(sink, RUN_BEFORE[16 * (min(zeros_left, 7) - 1) + run])
        zeros_left -= run


def _put_interleaved(
    block: pointer[Residual], levels: pointer[int16_t], mask: uint64_t, tb: cint
) -> void:
    """Every fourth level of an 8x8 block counts as one 4x4 block."""
    picked = declare(int16_t[16])
    picked_mask: uint64_t = 0
    mask = _every_fourth(mask, tb)
    while mask:
        place = lowest_bit(mask)
        mask &= mask - 1
        picked[place >> 2] = levels[place + tb]
        picked_mask |= bit_at(place >> 2)
    _put_residual(block, picked, picked_mask)


def _every_fourth(mask: uint64_t, tb: cint) -> uint64_t:
    return mask >> tb & ~cast(uint64_t, 0) // 15  # 0x1111...


def _cost_of(context: pointer[void], levels: pointer[int16_t], mask: uint64_t) -> cint:
    block = cast(pointer[Residual], context)[0]
    block.sink.cost = 0
    if block.size < 64:
        _put_residual(address(block), levels, mask)
    elif mask:
        block.size = 16
        for tb in range(4):
            _put_interleaved(address(block), levels, mask, tb)
    return block.sink.cost


def _total_at(neighbour: Adjacent, tb: cint) -> cint:
    """TotalCoeff of a 4x4 block; -1 if there is none."""
    mb, block = neighbour.mb, neighbour.block
    if mb.kind == ABSENT or mb.kind == PCM:
        return 16 if mb.kind == PCM else -1
    if not mb.coded[block]:
        return 0
    if mb.shape[block] == SHAPE_8X8:
        return count_bits(_every_fourth(mb.coded[block], tb))
    return count_bits(bit_range(mb.coded[block], 16 * tb, 16))


class CavlcMacroblocks(H264Macroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter, vertical_range: int) -> None:
        super().__init__(stream, writer, vertical_range)
        self.max_level = 2063  # what a level_prefix of 15 can always reach

    def begin_slice(self, units: range) -> None:
        super().begin_slice(units)
        self.mb_skip_run = 0

    def end_slice(self) -> None:
        if self.mb_skip_run:
            put_ue(self.sink, self.mb_skip_run)
        put_bits(self.sink, 1, 1)  # rbsp_stop_one_bit

    def advance(self, mb: pointer[Macroblock]) -> void:
        self.mb_skip_run = self.mb_skip_run + 1 if mb.kind == SKIP else 0
        H264Macroblocks.advance(self, mb)

    def put_skip(self, sink: pointer[Sink], skipped: bint) -> void:
        if not skipped:
            put_ue(sink, self.mb_skip_run)

    def put_mb_type(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        picture = self.frame.type
        if is_intra(mb):
            first = 0 if picture == I_PICTURE else 5 if picture == P_PICTURE else 23
            put_ue(sink, first + intra_type(mb, cbp))
        else:
            put_ue(sink, b_type(mb) if picture == B_PICTURE else mb.partition)

    def put_sub_mb_type(self, sink: pointer[Sink], sub_mb_type: cint) -> void:
        put_ue(sink, sub_mb_type)

    def put_transform_8x8(self, sink: pointer[Sink], is_8x8: bint) -> void:
        put_bits(sink, is_8x8, 1)

    def put_intra_mode(self, sink: pointer[Sink], rem_mode: cint) -> void:
        put_bits(sink, rem_mode if rem_mode >= 0 else 1, 4 if rem_mode >= 0 else 1)

    def put_chroma_mode(self, sink: pointer[Sink], mode: cint) -> void:
        put_ue(sink, mode)

    def put_ref_idx(
        self, sink: pointer[Sink], mb: pointer[Macroblock], ref_list: cint, quadrant: cint
    ) -> void:
        if self.frame.reference_count[ref_list] == 2:
            put_bits(sink, 1 - mb.ref_idx[ref_list][quadrant], 1)
        else:
            put_ue(sink, mb.ref_idx[ref_list][quadrant])

    def put_mvd(
        self, sink: pointer[Sink], mb: pointer[Macroblock], part: Part, ref_list: cint, mvd: Vector
    ) -> void:
        put_se(sink, mvd.x)
        put_se(sink, mvd.y)

    def put_cbp(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        put_ue(sink, CBP_CODE_NUMBERS[48 * is_intra(mb) + cbp])

    def put_mb_qp_delta(self, sink: pointer[Sink], qp_delta: cint) -> void:
        put_se(sink, qp_delta)

    def nc(self, mb: pointer[Macroblock], block: cint, start: cint) -> cint:
        """nC (9.2.1)."""
        if block == DC_BLOCK and start:
            return -1
        here, tb = declare(Adjacent), start >> 4
        here.mb, here.block = mb, 0 if block == DC_BLOCK else block
        neighbours = address(self.neighbours)
        left = _total_at(here if tb & 1 else left_of(neighbours, mb, here.block), tb ^ 1)
        above = _total_at(here if tb & 2 else above_of(neighbours, mb, here.block), tb ^ 2)
        return (left + above + 1) >> 1 if left >= 0 and above >= 0 else max(left, above, 0)

    def put_block(
        self, sink: pointer[Sink], mb: pointer[Macroblock], block: cint, start: cint, size: cint
    ) -> void:
        residual = declare(Residual)
        residual.sink, residual.size = sink, min(size, 16)
        for tb in range(4 if size == 64 else 1):
            residual.nc = self.nc(mb, block, start + 16 * tb)
            if size == 64:
                _put_interleaved(address(residual), mb.levels[block], mb.coded[block], tb)
            else:
                mask = bit_range(mb.coded[block], start, size)
                _put_residual(address(residual), mb.levels[block] + start, mask)

    def rdoq(self, mb: pointer[Macroblock], choices: pointer[LevelChoices]) -> cint:
        residual = declare(Residual)
        residual.sink, residual.size = address(self.counter), choices.size
        residual.nc = self.nc(mb, choices.block, choices.start)
        return rdoq_greedy(choices, _cost_of, address(residual))
