"""The slice, macroblock and block layers of MPEG-1 and MPEG-2 (H.262 6.2.4 to 6.2.6)."""

from cython import bint, cast, declare, double, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    INTRA,
    MODE_BITS,
    MOTION_BITS,
    RESIDUAL_BITS,
    SIZE_16X16,
    SKIP,
    Macroblock,
    Part,
    Vector,
    cbp_of,
    direction_of,
    has_levels,
    is_zero,
    level_at,
    part_of,
    set_level,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.picture import B_PICTURE, P_PICTURE
from cython.cimports.vidsim.syntax.classic import (
    ADDRESS_INCREMENTS,
    CBP_CODES,
    ClassicMacroblocks,
    put_dc_difference,
)
from cython.cimports.vidsim.syntax.codes import put_code
from cython.cimports.vidsim.syntax.macroblocks import UNLIMITED_BITS
from cython.cimports.vidsim.syntax.run_level import RunLevelCode, VectorCode
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, charge, put_bits

from vidsim.syntax import shared_tables
from vidsim.syntax.codes import pack_rows
from vidsim.syntax.mpeg12 import levels, tables
from vidsim.syntax.plan import StreamPlan

# macroblock_type, tables B-2 to B-4. Each row: no cbp, a cbp, a cbp and a quantiser.
MB_TYPES = declare(uint32_t[21])
MB_TYPES[:] = pack_rows(
    [
        ["", "1", "01"],  # intra in an I picture
        ["", "0001 1", "0000 01"],  # intra in the others
        ["", "01", "0000 1"],  # P, no motion
        ["001", "1", "0001 0"],  # P, forward
        ["0010", "0011", "0000 11"],  # B, forward
        ["010", "011", "0000 10"],  # B, backward
        ["10", "11", "0001 0"],  # B, interpolated
    ],
    3,
)
DC_SIZES = declare(uint32_t[24])
DC_SIZES[:] = pack_rows([tables.DC_SIZES_LUMA, tables.DC_SIZES_CHROMA], 12)
LARGER_MBS_PER_ROW = declare(cint, levels.LARGER_MBS_PER_ROW)


class Mpeg2LevelCode(RunLevelCode):
    def put_escape(self, sink: pointer[Sink], last: cint, run: cint, level: cint) -> void:
        put_bits(sink, (1 << 6 | run) << 12 | level & 4095, 24)  # escape, run and level


class MpegMacroblocks(ClassicMacroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter, mpeg2: bool) -> None:
        super().__init__(stream, writer)
        code = Mpeg2LevelCode if mpeg2 else RunLevelCode
        self.inter_code = code(shared_tables.LEVELS, "10", short_first=True)
        self.intra_codes = code(shared_tables.LEVELS, "10"), code(tables.INTRA_LEVELS, "0110")
        self.vector_code = VectorCode(shared_tables.MOTION_CODES)
        self.mpeg2, self.max_level = mpeg2, 2047 if mpeg2 else 255
        self.usual_bits = levels.MAX_MB_BITS if mpeg2 else UNLIMITED_BITS

    def use_intra_table(self, intra_vlc_format: bool) -> None:
        self.intra_code = self.intra_codes[intra_vlc_format]

    def begin_slice(self, units: range) -> None:
        super().begin_slice(units)
        first, columns = self.slice_first, self.frame.columns
        self.qp, self.direction = self.mean_qp(first, columns), 0
        self.skip_run = first % columns  # the first address counts from the start of the row
        self.exceptions_left, self.max_bits = LARGER_MBS_PER_ROW, UNLIMITED_BITS
        for index in range(first - first % columns, first):
            self.count_if_larger(self.frame.records + index)
        memset(self.pmv, 0, sizeof(self.pmv))
        self.dc_pred[0] = self.dc_pred[1] = self.dc_pred[2] = 128
        put_bits(self.sink, 0x101 + first // columns, 32)  # slice_start_code
        put_bits(self.sink, self.qp, 5)  # quantiser_scale_code
        put_bits(self.sink, 0, 1)  # extra_bit_slice

    def count_if_larger(self, mb: pointer[Macroblock]) -> void:
        if mb.bits[MODE_BITS] + mb.bits[MOTION_BITS] + mb.bits[RESIDUAL_BITS] > self.usual_bits:
            self.exceptions_left -= 1
        self.max_bits = UNLIMITED_BITS if self.exceptions_left else self.usual_bits

    def predict_vector(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, ref_idx: cint
    ) -> Vector:
        mvp = self.pmv[ref_list][part.y >> 1]
        return vector_of(mvp.x, mvp.y >> 2 << 1) if mb.field_motion else mvp

    def chroma_vector(self, mb: pointer[Macroblock], ref_list: cint, cell: cint) -> Vector:
        """Half the luma vector, cut to half samples (7.6.3.7)."""
        return vector_of(mb.vector[ref_list][cell].x // 4 * 4, mb.vector[ref_list][cell].y // 4 * 4)

    def infer_skip(self, mb: pointer[Macroblock]) -> bint:
        """Never at a slice's ends. In a B picture, as the macroblock before (7.6.6)."""
        if not self.slice_first < self.neighbours.mb_addr < self.slice_end - 1:
            return False
        if self.frame.type == P_PICTURE:
            return ClassicMacroblocks.infer_skip(self, mb)
        for ref_list in range(2):
            if self.direction >> ref_list & 1:
                set_motion(mb, part_of(0, 0, SIZE_16X16), ref_list, 0, self.pmv[ref_list][0])
        return self.direction != 0

    def set_dc(self, mb: pointer[Macroblock], block: cint, ideal: double) -> void:
        set_level(mb, block, 0, cast(cint, ideal + 0.5))

    def motion_sent(self, mb: pointer[Macroblock]) -> cint:
        """The directions with a vector in the stream. P can leave out a zero one."""
        zero_vector: bint = not mb.field_motion and is_zero(mb.vector[0][0]) and has_levels(mb)
        return 0 if zero_vector and self.frame.type == P_PICTURE else direction_of(mb, 0)

    def write(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        if mb.kind == SKIP:
            return
        cbp, motion = 63 if mb.kind == INTRA else cbp_of(mb), self.motion_sent(mb)
        for _ in range(self.skip_run // 33):
            put_bits(sink, 8, 11)  # macroblock_escape
        put_code(sink, ADDRESS_INCREMENTS[self.skip_run % 33 + 1])
        self.put_modes(sink, mb, cbp, motion)
        charge(sink, mb.bits + MODE_BITS)
        for ref_list in range(2):
            if motion >> ref_list & 1:
                self.put_motion_vectors(sink, mb, ref_list)
        charge(sink, mb.bits + MOTION_BITS)
        if mb.kind == INTRA:
            self.put_intra_blocks(sink, mb)
        elif cbp:
            put_code(sink, CBP_CODES[cbp])
            charge(sink, mb.bits + MODE_BITS)
            self.put_inter_blocks(sink, mb)
        charge(sink, mb.bits + RESIDUAL_BITS)

    def put_modes(
        self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint, motion: cint
    ) -> void:
        row: cint = min(self.frame.type, 1) if mb.kind == INTRA else 1 + self.frame.type + motion
        put_code(sink, MB_TYPES[3 * row + (cbp != 0) + (mb.qp != self.qp)])
        if self.field_motion or self.field_transform:
            if motion:
                put_bits(sink, 1 if mb.field_motion else 2, 2)  # frame_motion_type
            if cbp:
                put_bits(sink, mb.field_transform, 1)  # dct_type
        if mb.qp != self.qp:
            put_bits(sink, mb.qp, 5)  # quantiser_scale_code

    def put_motion_vectors(
        self, sink: pointer[Sink], mb: pointer[Macroblock], ref_list: cint
    ) -> void:
        for field in range(1 + mb.field_motion):
            if mb.field_motion:
                put_bits(sink, mb.field_select[ref_list][field], 1)  # motion_vertical_field_select
            mvp = self.predict_vector(mb, part_of(0, 2 * field, mb.partition), ref_list, 0)
            self.put_mvd(sink, mb.vector[ref_list][8 * field], mvp, ref_list)

    def put_intra_blocks(self, sink: pointer[Sink], mb: pointer[Macroblock]) -> void:
        for block in range(6):
            plane: cint = max(block - 3, 0)
            previous = level_at(mb, block - 1, 0) if 0 < block < 4 else self.dc_pred[plane]
            put_dc_difference(sink, DC_SIZES + 12 * (block >> 2), level_at(mb, block, 0) - previous)
            self.intra_code.put_block(sink, mb.levels[block] + 1, mb.coded[block] >> 1)

    def advance(self, mb: pointer[Macroblock]) -> void:
        """7.2.1 and 7.6.3.4."""
        self.skip_run = self.skip_run + 1 if mb.kind == SKIP else 0
        self.direction = direction_of(mb, 0)
        for plane in range(3):
            self.dc_pred[plane] = level_at(mb, 3 + plane, 0) if mb.kind == INTRA else 128
        for ref_list in range(2):
            keeps_pmv: bint = mb.kind == SKIP and self.frame.type == B_PICTURE
            if mb.kind == INTRA or (self.direction >> ref_list & 1 and not keeps_pmv):
                for field in range(2):
                    vector = mb.vector[ref_list][8 * field]
                    y: cint = 2 * vector.y if mb.field_motion else vector.y
                    self.pmv[ref_list][field] = vector_of(vector.x, y)
        self.count_if_larger(mb)
        ClassicMacroblocks.advance(self, mb)
