"""macroblock_layer() of 7.3.5, in terms of elements that CAVLC and CABAC each write their way."""

from cython import address, bint, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.macroblock import (
    DC_BLOCK,
    DIRECT,
    INFERRED,
    INTER,
    INTRA_8X8,
    INTRA_16X16,
    MB_STRIDE,
    MODE_BITS,
    MOTION_BITS,
    PCM,
    RESIDUAL_BITS,
    SHAPE_4X4,
    SHAPE_8X8,
    SIZE_8X8,
    SIZE_16X16,
    SKIP,
    Macroblock,
    Part,
    Vector,
    cell_at,
    direction_of,
    is_intra,
    list_parts,
    quadrant_of,
    vector_of,
)
from cython.cimports.vidsim.core.native import pixel
from cython.cimports.vidsim.core.picture import B_PICTURE, I_PICTURE
from cython.cimports.vidsim.syntax.h264.macroblocks import B_8X8_TYPE, PCM_TYPE, h264_cbp
from cython.cimports.vidsim.syntax.median import MedianMacroblocks
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, charge, fill_byte, put_bits
from cython.cimports.vidsim.tools.intra import most_probable_mode
from cython.cimports.vidsim.tools.motion.state import MAX_VECTOR

from vidsim.syntax.h264.parameter_sets import needs_high_profile
from vidsim.syntax.macroblocks import MVDS, exp_golomb_bits
from vidsim.syntax.plan import StreamPlan

# Table 7-14: the 16x8 mb_type, by the directions of the two partitions.
TWO_PART_TYPES = declare(uint8_t[9])
TWO_PART_TYPES[:] = [4, 8, 12, 10, 6, 14, 16, 18, 20]
MAX_SUB_MB_RECT_SIZE = declare(cint, 576)  # table A-3: Baseline, up to level 3
# Half of MaxMvsPer2Mb at its tightest, so that a stream may be labelled with any higher level.
MAX_VECTORS = declare(cint, 8)


def intra_type(mb: pointer[Macroblock], cbp: cint) -> cint:
    """Table 7-11."""
    if mb.kind != INTRA_16X16:
        return PCM_TYPE if mb.kind == PCM else 0
    return 1 + mb.intra_mode[0] + 4 * (cbp >> 4) + (12 if cbp & 15 else 0)


def b_type(mb: pointer[Macroblock]) -> cint:
    """Table 7-14."""
    if mb.kind == DIRECT:
        return 0
    if mb.partition == SIZE_16X16:
        return direction_of(mb, 0)
    if mb.partition == SIZE_8X8:
        return B_8X8_TYPE
    return TWO_PART_TYPES[3 * direction_of(mb, 0) + direction_of(mb, 3) - 4] + mb.partition - 1


def _has_sub_8x8(mb: pointer[Macroblock]) -> bint:
    if mb.partition == SIZE_8X8:
        for quadrant in range(4):
            if SIZE_8X8 < mb.sub_partition[quadrant] < INFERRED:
                return True
    return False


def _sub_mb_rect_size(mb: pointer[Macroblock], quadrant: cint) -> cint:
    """A.3.3 (f): the reference samples in the box around a quadrant's blocks and filter taps."""
    left, top, right, bottom = MAX_VECTOR, MAX_VECTOR, -MAX_VECTOR, -MAX_VECTOR
    for i in range(4):
        vector = mb.vector[0][cell_at(4 * quadrant + i)]
        x: cint = 4 * (i & 1) + (vector.x >> 2)
        y: cint = 2 * (i & 2) + (vector.y >> 2)
        left, top, right, bottom = min(left, x), min(top, y), max(right, x + 3), max(bottom, y + 3)
    return (right - left + 6) * (bottom - top + 6)


class H264Macroblocks(MedianMacroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter, vertical_range: int) -> None:
        super().__init__(stream, writer)
        self.has_8x8 = "8x8" in stream.tools.transform.sizes
        self.is_baseline = not needs_high_profile(stream)
        self.lowest_pcm = self.is_baseline  # annex A: only the High profiles allow 0
        self.max_bits = 3100  # annex A allows 3200; a count is not exact to the bit
        self.pcm_fallback = True
        for ref_list in range(2):
            self.set_vector_code(ref_list, exp_golomb_bits(MVDS), MAX_VECTOR, vertical_range)

    def shapes_for(self, mb: pointer[Macroblock]) -> cint:
        return 1 << SHAPE_4X4 if _has_sub_8x8(mb) else self.shapes

    def allows(self, mb: pointer[Macroblock]) -> bint:
        parts = declare(Part[16])
        if _has_sub_8x8(mb):
            if list_parts(mb, parts) > MAX_VECTORS:
                return False
            for quadrant in range(4):
                if self.is_baseline and _sub_mb_rect_size(mb, quadrant) > MAX_SUB_MB_RECT_SIZE:
                    return False
        return MedianMacroblocks.allows(self, mb)

    def write(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        if self.frame.type != I_PICTURE:
            self.put_skip(sink, mb.kind == SKIP)
        if mb.kind == SKIP:
            charge(sink, mb.bits + MODE_BITS)
            return
        cbp = h264_cbp(mb)
        self.put_mb_type(sink, mb, cbp)
        if mb.kind == PCM:
            self.put_pcm_samples(sink, cast(pointer[pixel], mb.levels))
            charge(sink, mb.bits + RESIDUAL_BITS)
            return
        if is_intra(mb):
            self.put_intra_pred(mb, sink)
        elif mb.kind == INTER:
            self.put_inter_pred(mb, sink)
        if mb.kind != INTRA_16X16:
            self.put_cbp(sink, mb, cbp)
        if cbp & 15 and self.has_8x8 and not is_intra(mb) and not _has_sub_8x8(mb):
            self.put_transform_8x8(sink, mb.shape[0] == SHAPE_8X8)
        if cbp or mb.kind == INTRA_16X16:
            self.put_mb_qp_delta(sink, (mb.qp - self.qp + 78) % 52 - 26)
            charge(sink, mb.bits + MODE_BITS)
            self.residual(mb, sink, cbp)
        charge(sink, mb.bits + (RESIDUAL_BITS if cbp or mb.kind == INTRA_16X16 else MODE_BITS))

    def put_intra_pred(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        if mb.kind != INTRA_16X16:
            if self.has_8x8:
                self.put_transform_8x8(sink, mb.kind == INTRA_8X8)
            step = 4 if mb.kind == INTRA_8X8 else 1
            for block in range(16 // step):
                cell = cell_at(block * step)
                mode = mb.intra_mode[cell]
                probable = most_probable_mode(address(self.intra_neighbours), mb, cell)
                self.put_intra_mode(sink, -1 if mode == probable else mode - (mode > probable))
        # Chroma numbers DC and vertical the other way round.
        self.put_chroma_mode(sink, mb.chroma_mode if mb.chroma_mode & 1 else 2 - mb.chroma_mode)

    def put_inter_pred(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        parts = declare(Part[16])
        count, list_count = list_parts(mb, parts), 2 if self.frame.type == B_PICTURE else 1
        if mb.partition == SIZE_8X8:
            for quadrant in range(4):
                size = mb.sub_partition[quadrant]
                b_sub_type = 0 if size == INFERRED else direction_of(mb, quadrant)
                self.put_sub_mb_type(sink, b_sub_type if list_count == 2 else size - SIZE_8X8)
        charge(sink, mb.bits + MODE_BITS)
        for ref_list in range(list_count):
            if self.frame.reference_count[ref_list] <= 1:
                continue
            for i in range(count):
                quadrant = quadrant_of(4 * parts[i].y + parts[i].x)
                first: bint = not (parts[i].x | parts[i].y) & 1
                if first and parts[i].size != INFERRED and mb.ref_idx[ref_list][quadrant] >= 0:
                    self.put_ref_idx(sink, mb, ref_list, quadrant)
        for ref_list in range(list_count):
            for i in range(count):
                self.write_mvd(mb, sink, parts[i], ref_list)
        charge(sink, mb.bits + MOTION_BITS)

    def write_mvd(
        self, mb: pointer[Macroblock], sink: pointer[Sink], part: Part, ref_list: cint
    ) -> void:
        cell = 4 * part.y + part.x
        ref_idx, vector = mb.ref_idx[ref_list][quadrant_of(cell)], mb.vector[ref_list][cell]
        if ref_idx >= 0 and part.size != INFERRED:
            mvp = self.predict_vector(mb, part, ref_list, ref_idx)
            mvd = vector_of(vector.x - mvp.x, vector.y - mvp.y)
            self.put_mvd(sink, mb, part, ref_list, mvd)

    def residual(self, mb: pointer[Macroblock], sink: pointer[Sink], cbp: cint) -> void:
        first: cint = mb.kind == INTRA_16X16
        if first:
            self.put_block(sink, mb, DC_BLOCK, 0, 16)
        for block in range(4):
            if cbp >> block & 1 and mb.shape[block] == SHAPE_8X8:
                self.put_block(sink, mb, block, 0, 64)
            elif cbp >> block & 1:
                for tb in range(4):
                    self.put_block(sink, mb, block, 16 * tb + first, 16 - first)
        if cbp >> 4:
            for plane in range(2):
                self.put_block(sink, mb, DC_BLOCK, 16 + 16 * plane, 4)
        if cbp & 32:
            for tb in range(8):
                self.put_block(sink, mb, 4 + (tb >> 2), 16 * (tb & 3) + 1, 15)

    def put_pcm_samples(self, sink: pointer[Sink], pixels: pointer[pixel]) -> void:
        fill_byte(sink, 0)
        for i in range(256):
            put_bits(sink, pixels[i], 8)
        for i in range(128):
            put_bits(sink, pixels[256 + MB_STRIDE * (i >> 3 & 7) + 8 * (i >> 6) + (i & 7)], 8)

    def put_skip(self, sink: pointer[Sink], skipped: bint) -> void:
        pass

    def put_mb_type(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        pass

    def put_sub_mb_type(self, sink: pointer[Sink], sub_mb_type: cint) -> void:
        pass

    def put_transform_8x8(self, sink: pointer[Sink], is_8x8: bint) -> void:
        pass

    def put_intra_mode(self, sink: pointer[Sink], rem_mode: cint) -> void:
        """rem_intra_pred_mode, or -1 for the most probable mode."""

    def put_chroma_mode(self, sink: pointer[Sink], mode: cint) -> void:
        pass

    def put_ref_idx(
        self, sink: pointer[Sink], mb: pointer[Macroblock], ref_list: cint, quadrant: cint
    ) -> void:
        pass

    def put_mvd(
        self, sink: pointer[Sink], mb: pointer[Macroblock], part: Part, ref_list: cint, mvd: Vector
    ) -> void:
        pass

    def put_cbp(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        pass

    def put_mb_qp_delta(self, sink: pointer[Sink], qp_delta: cint) -> void:
        pass

    def put_block(
        self, sink: pointer[Sink], mb: pointer[Macroblock], block: cint, start: cint, size: cint
    ) -> void:
        pass
