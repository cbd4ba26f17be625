"""MPEG-4's macroblock and block layers (6.2.6, 6.2.7)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from cython import address, bint, cast, declare, double, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint8_t, uint32_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    DIRECT,
    INFERRED,
    INTER,
    INTRA,
    MODE_BITS,
    MOTION_BITS,
    RESIDUAL_BITS,
    SIZE_8X8,
    SIZE_16X16,
    SKIP,
    Macroblock,
    Part,
    Vector,
    cbp_of,
    cell_at,
    direction_of,
    is_zero,
    part_of,
    set_level,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import address_of, clip, median
from cython.cimports.vidsim.core.picture import B_PICTURE, P_PICTURE
from cython.cimports.vidsim.syntax.classic import put_dc_difference
from cython.cimports.vidsim.syntax.coefficients import subtract_prediction
from cython.cimports.vidsim.syntax.h263.family import H263Family
from cython.cimports.vidsim.syntax.run_level import TABLED_LEVELS, RunLevelCode
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, charge, put_bits

from vidsim.syntax.codes import pack_rows
from vidsim.syntax.h263.tables import LEVELS
from vidsim.syntax.mpeg4 import tables
from vidsim.syntax.mpeg4.levels import max_ac_predicted
from vidsim.syntax.mpeg4.warping import Mpeg4Warping
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.tools.warping import Warp

DC_SIZES = declare(uint32_t[26])
DC_SIZES[:] = pack_rows([tables.DC_SIZES_LUMA, tables.DC_SIZES_CHROMA], 13)


def _mcsel(mb: pointer[Macroblock]) -> bint:
    """Whether it predicts from the warped reference, which is the second in an S picture's list."""
    return mb.ref_idx[0][0] == 1


def _direct_component(colocated: cint, mvd: cint, trb: cint, trd: cint, ref_list: cint) -> cint:
    """7.6.9.5.2: scale the colocated vector by the temporal distances, and add the mvd."""
    forward = trb * colocated // trd + mvd
    if ref_list == 0:
        return forward
    return forward - colocated if mvd else (trb - trd) * colocated // trd


class Mpeg4LevelCode(RunLevelCode):
    def __init__(self, table: Mapping[Any, str]) -> None:
        for last, run, level in sorted(table):
            self.largest_level[last][run], self.run_count[last][level] = level, run + 1
        super().__init__(table)

    def put_escape(self, sink: pointer[Sink], last: cint, run: cint, level: cint) -> void:
        """7.4.1.3: a code for a smaller level, or for a shorter run, or else plain numbers."""
        size: cint = abs(level)
        by_level = self.code_of(last, run, size - self.largest_level[last][run])
        by_run: uint32_t = 0
        if size < TABLED_LEVELS:
            by_run = self.code_of(last, run - self.run_count[last][size], size)
        put_bits(sink, 3, 7)  # ESC
        if by_level and (not by_run or by_level & 255 <= (by_run & 255) + 1):
            put_bits(sink, 0, 1)
            self.put_signed(sink, by_level, level)
        elif by_run:
            put_bits(sink, 2, 2)
            self.put_signed(sink, by_run, level)
        else:
            put_bits(sink, (6 | last) << 6 | run, 9)  # type 3, last and run
            put_bits(sink, 1 << 13 | (level & 4095) << 1 | 1, 14)  # the level between marker bits


class Mpeg4Macroblocks(H263Family):
    splits_derived = False

    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream, writer)
        self.inter_code = Mpeg4LevelCode(LEVELS)
        self.intra_code = Mpeg4LevelCode(tables.INTRA_LEVELS)
        self.unit = 1 if stream.tools.motion.interpolation == "mpeg4" else 2
        self.max_level, self.max_ac_predicted = 2047, max_ac_predicted(stream)
        self.has_b, self.warping = stream.reorder > 0, Mpeg4Warping(stream.format)

    def begin(self, plan: PicturePlan) -> None:
        """A B picture has no intra macroblocks, and four vectors only in direct mode."""
        super().begin(plan)
        self.has_intra = self.frame.type != B_PICTURE
        self.partitions = self.all_partitions if self.has_intra else 1 << SIZE_16X16
        self.corrects_direct = self.has_direct and not self.has_intra
        for warp in plan.warps.values():
            self._begin_warp(warp, plan.picture.records.shape)

    def _begin_warp(self, warp: Warp, shape: tuple[int, int]) -> None:
        """The mean vectors are clipped to the range of vop_fcode_forward (7.8.7.3)."""
        limit = 16 << self.f_code[0]
        means = self.warping.mean_vectors(warp, shape, self.unit).clip(-limit, limit - 1)
        vectors = np.ascontiguousarray(self.unit * means, np.int16)
        self.warp_tables = vectors, self.warping.usable(warp, shape)
        self.mean_vectors = cast(pointer[Vector], address_of(vectors, 0))
        self.may_warp = cast(pointer[uint8_t], address_of(self.warp_tables[1], 0))

    def begin_slice(self, units: range) -> None:
        super().begin_slice(units)
        earlier = self.picture.records.ravel()[: units.start]
        self.ac_predicted = earlier["ac_prediction"].sum() if units.start else 0

    def enter(self, index: cint) -> void:
        H263Family.enter(self, index)
        if self.neighbours.mb_x == 0 or index == self.slice_first:
            self.pmv[0] = self.pmv[1] = vector_of(0, 0)

    def colocated(self) -> pointer[Macroblock]:
        return self.frame.references[1][0].records + self.neighbours.mb_addr

    def is_forced_skip(self) -> bint:
        """A B picture sends nothing where the later reference skipped, unless that is warped."""
        if self.frame.type != B_PICTURE:
            return False
        return self.colocated().kind == SKIP and not _mcsel(self.colocated())

    def forced_kind(self) -> cint:
        return SKIP if self.is_forced_skip() else H263Family.forced_kind(self)

    def infer_skip(self, mb: pointer[Macroblock]) -> bint:
        if self.frame.has_derived:
            set_motion(mb, part_of(0, 0, SIZE_16X16), 0, 1, vector_of(0, 0))
            return True
        if self.frame.type == P_PICTURE or self.is_forced_skip():
            return H263Family.infer_skip(self, mb)
        return self.has_direct and self.infer_direct(mb)

    def infer_direct(self, mb: pointer[Macroblock]) -> bint:
        colocated, past = self.colocated(), self.frame.references[0][0].order
        trb, trd = self.frame.order - past, self.frame.references[1][0].order - past
        unit = self.unit
        if unit == 1 or colocated.partition == SIZE_8X8:
            mb.partition = SIZE_8X8
            memset(mb.sub_partition, INFERRED, 4)
        for quadrant in range(4):
            part = part_of(2 * (quadrant & 1), quadrant & 2, SIZE_8X8)
            vector = colocated.vector[0][cell_at(4 * quadrant)]
            for ref_list in range(2):
                x = _direct_component(vector.x // unit, mb.correction.x // unit, trb, trd, ref_list)
                y = _direct_component(vector.y // unit, mb.correction.y // unit, trb, trd, ref_list)
                set_motion(mb, part, ref_list, 0, vector_of(unit * x, unit * y))
        return True

    def predict_vector(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, ref_idx: cint
    ) -> Vector:
        if self.frame.type == B_PICTURE:
            return self.pmv[ref_list]
        mvp = H263Family.predict_vector(self, mb, part, ref_list, ref_idx)
        near = address(self.neighbours)
        if part.y or near.above.kind != ABSENT or near.above_right.kind == ABSENT:
            return mvp
        # 7.6.5: of the candidates outside the video packet, one counts as zero, two as the third.
        c = near.above_right.vector[0][8]
        if not part.x and near.left.kind == ABSENT:
            return c
        return vector_of(median(mvp.x, 0, c.x), median(mvp.y, 0, c.y))

    def nearest_qp(self, mb: pointer[Macroblock], wanted: cint) -> cint:
        if mb.kind <= DIRECT or mb.partition == SIZE_8X8:
            return self.qp
        if self.frame.type == B_PICTURE:
            return self.qp + 2 * clip((wanted - self.qp) // 2, -1, 1)
        return H263Family.nearest_qp(self, mb, wanted)

    def set_dc(self, mb: pointer[Macroblock], block: cint, ideal: double) -> void:
        largest = 16 * 2047 // self.predictor.dc_step[block >> 2][mb.qp]
        set_level(mb, block, 0, min(cast(cint, ideal + 0.5), largest))

    def allows(self, mb: pointer[Macroblock]) -> bint:
        if mb.ac_prediction:
            return self.ac_predicted < self.max_ac_predicted and self.predicted_levels_fit(mb, 2047)
        if _mcsel(mb):
            return self.may_warp[self.neighbours.mb_addr]
        # With four vectors here, FFmpeg clears one to the left, which direct mode needs later.
        is_first: bint = self.neighbours.mb_x and self.neighbours.mb_addr == self.slice_first
        if is_first and self.has_b and mb.kind == INTER and mb.partition == SIZE_8X8:
            return False
        return H263Family.allows(self, mb)

    def predict_levels(
        self, mb: pointer[Macroblock], levels: pointer[int16_t], masks: pointer[uint64_t]
    ) -> void:
        neighbours = address(self.neighbours)
        for block in range(6):
            direction = self.predictor.predict(neighbours, mb, block, levels + 64 * block)
            masks[block] = subtract_prediction(mb, block, direction, levels + 64 * block)

    def write(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        if self.frame.type == B_PICTURE:
            if not self.is_forced_skip():
                self.write_b(mb, sink)
            return
        if self.frame.type == P_PICTURE:
            put_bits(sink, mb.kind == SKIP, 1)  # not_coded
        if mb.kind == SKIP:
            charge(sink, mb.bits + MODE_BITS)
        elif mb.kind == INTRA:
            self.write_intra(mb, sink)
        else:
            self.put_modes(sink, mb, cbp_of(mb))
            if not _mcsel(mb):
                self.put_mvds(sink, mb)
            charge(sink, mb.bits + MOTION_BITS)
            self.put_inter_blocks(sink, mb)
            charge(sink, mb.bits + RESIDUAL_BITS)

    def put_modes(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        self.put_mb_type(sink, mb, cbp)
        if mb.kind == INTRA:
            put_bits(sink, mb.ac_prediction, 1)  # ac_pred_flag
        elif self.frame.has_derived and mb.partition == SIZE_16X16:
            put_bits(sink, _mcsel(mb), 1)  # mcsel
        self.put_cbpy(sink, cbp, mb.kind != INTRA)
        if mb.qp != self.qp:
            self.put_qp_delta(sink, mb.qp)
        charge(sink, mb.bits + MODE_BITS)

    def write_intra(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        levels, masks = declare(int16_t[384]), declare(uint64_t[6])
        self.predict_levels(mb, levels, masks)
        cbp: cint = 0
        for block in range(6):
            cbp = cbp << 1 | (masks[block] > 1)
        self.put_modes(sink, mb, cbp)
        for block in range(6):
            if put_dc_difference(sink, DC_SIZES + 13 * (block >> 2), levels[64 * block]) > 8:
                put_bits(sink, 1, 1)  # marker_bit
            self.intra_code.put_block(sink, levels + 64 * block + 1, masks[block] >> 1)
        charge(sink, mb.bits + RESIDUAL_BITS)

    def write_b(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        cbp, direction = cbp_of(mb), direction_of(mb, 0) if mb.kind == INTER else 0
        modb_only: bint = not (cbp or direction) and is_zero(mb.correction)
        put_bits(sink, not cbp, 1 if modb_only else 2)  # modb
        if not modb_only:
            put_bits(sink, 1, 5 - direction if direction else 1)  # mb_type
        if cbp:
            put_bits(sink, cbp, 6)  # cbpb
            if direction:
                dbquant = mb.qp - self.qp
                put_bits(sink, 3 if dbquant > 0 else 2 if dbquant else 0, 2 if dbquant else 1)
        charge(sink, mb.bits + MODE_BITS)
        for ref_list in range(2):
            if direction >> ref_list & 1:
                self.put_mvd(sink, mb.vector[ref_list][0], self.pmv[ref_list], ref_list)
        if not (modb_only or direction):
            self.vector_code.put(sink, mb.correction.x // self.unit, 1)
            self.vector_code.put(sink, mb.correction.y // self.unit, 1)
        charge(sink, mb.bits + MOTION_BITS)
        self.put_inter_blocks(sink, mb)
        charge(sink, mb.bits + RESIDUAL_BITS)

    def advance(self, mb: pointer[Macroblock]) -> void:
        if _mcsel(mb):  # now that it is reconstructed: the vector for neighbours and direct mode
            vector = self.mean_vectors[self.neighbours.mb_addr]
            set_motion(mb, part_of(0, 0, SIZE_16X16), 0, 1, vector)
        for ref_list in range(2):
            if mb.kind == INTER and mb.ref_idx[ref_list][0] >= 0:
                self.pmv[ref_list] = mb.vector[ref_list][0]
        self.ac_predicted += mb.ac_prediction
        H263Family.advance(self, mb)
