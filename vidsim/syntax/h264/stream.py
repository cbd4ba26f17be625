"""An H.264 byte stream (annex B) with one slice for each picture."""

import math
import re
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.picture import PictureType
from vidsim.errors import VidsimError
from vidsim.media.frame import VideoFormat
from vidsim.syntax.h264.cabac import CabacMacroblocks
from vidsim.syntax.h264.cavlc import CavlcMacroblocks
from vidsim.syntax.h264.levels import LEVELS, LevelMeter
from vidsim.syntax.h264.parameter_sets import INITIAL_QP, ParameterSets
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.stream import Carries, Syntax

SLICE, IDR_SLICE, SEQUENCE_SET, PICTURE_SET, FILLER = 1, 5, 7, 8, 12
LEVEL_OFFSET = 7  # of level_idc, from the start code of the sequence parameter set


def nal_unit(kind: int, is_reference: bool, payload: bytes) -> bytes:
    escaped = re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)
    return bytes([0, 0, 0, 1, 0x60 * is_reference | kind]) + escaped


class H264Syntax(Syntax):
    name, title, demuxer = "h264", "H.264", "h264"
    carries: ClassVar[Carries] = {
        "motion.interpolation": ["h264"],
        "motion.rounding_control": [False],
        "motion.field": [False],
        "transform.kind": ["h264"],
        "transform.switch": ["macroblock"],
        "transform.field": [False],
        "quantiser.kind": ["h264"],
        "quantiser.intra": ["uniform"],
        "quantiser.finer_chroma": [True],
        "intra.coder": ["native"],
        "intra.modes": ["h264"],
        "intra.ac_prediction": [False],
        "loop_filter.kind": ["none", "h264"],
        "entropy.intra_table": [False],
    }

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.sets = ParameterSets(stream)
        self.meter = LevelMeter(stream, self.sets.high_profile)
        level = self.meter.lowest()
        if level is None:
            raise VidsimError(
                f"No level of H.264 holds {stream.dpb_size} reference pictures of this size. "
                "Lower motion.references, or write a .vsim file."
            )
        self.level = level
        coder = CabacMacroblocks if self.sets.cabac else CavlcMacroblocks
        self.macroblocks = coder(stream, self.bits, 4 * level.vertical_range)
        self.frame_nums: dict[int, int] = {}  # of the references, by display order; not wrapped
        self.frame_num = self.idr_order = self.idr_count = self.written = 0
        self.level_offsets: list[int] = []

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if "4x4" not in tools.transform.sizes:
            return "H.264 cannot do without 4x4 in transform.sizes"
        if not tools.intra.prediction:
            return "H.264 cannot do without intra.prediction"
        if "8x8" in tools.intra.prediction and "8x8" not in tools.transform.sizes:
            return "H.264 cannot carry 8x8 in intra.prediction without 8x8 in transform.sizes"
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        width, height = format.width, format.height
        if width % 2 or height % 2:
            even = f"{width + width % 2}x{height + height % 2}"
            return f"H.264 cannot carry the odd size {width}x{height} (try --scale {even})"
        if not LEVELS[-1].holds(StreamPlan(tools, format, 1)):
            return "No level of H.264 has this size and frame rate (try --scale or --fps)"
        return None

    def begin_picture(self, plan: PicturePlan) -> None:
        self.plan, self.opening = plan, b""
        if plan.picture.type == PictureType.I:
            self.frame_num, self.idr_order = 0, plan.picture.order
            self.idr_count += 1
            self.sets.write_sequence(self.bits, self.level.idc)
            self.opening = self._parameter_set(SEQUENCE_SET)
            self.sets.write_picture(self.bits)
            self.opening += self._parameter_set(PICTURE_SET)
        self._write_slice_header(plan)
        self.macroblocks.begin(plan)

    def end_picture(self) -> bytes:
        plan, idr = self.plan, self.plan.picture.type == PictureType.I
        unit = nal_unit(IDR_SLICE if idr else SLICE, plan.is_reference, super().end_picture())
        if isinstance(self.macroblocks, CabacMacroblocks):  # cabac_zero_words, as 7.4.2.10 demands
            spare_bins = 96 * self.stream.columns * self.stream.rows
            shortfall = 3 * (self.macroblocks.bins - spare_bins) / 32 - (len(unit) - 4)
            unit += b"\0\0\3" * max(math.ceil(shortfall / 3), 0)
        if plan.is_reference:
            self.frame_nums = {order: self.frame_nums[order] for order in plan.dpb}
            self.frame_nums[plan.picture.order] = self.frame_num
            self.frame_num += 1
        return self.opening + unit

    def stuffed(self, data: bytes, size: int) -> bytes:
        return data + nal_unit(FILLER, False, b"\xff" * max(size - 6, 0) + b"\x80")

    def note_size(self, size: int) -> None:
        if self.opening:
            self.level_offsets.append(self.written + LEVEL_OFFSET)
        self.written += size
        self.meter.add(size)

    def amendments(self) -> dict[int, bytes]:
        """The level, now that the rate is known."""
        level = self.meter.lowest()
        if level is None:
            self.notices.append("The rate is above every level of H.264; the stream says 6.2.")
        return dict.fromkeys(self.level_offsets, bytes([(level or LEVELS[-1]).idc]))

    def _parameter_set(self, kind: int) -> bytes:
        self.bits.put(1)
        return nal_unit(kind, True, self.bits.finish())

    def _write_slice_header(self, plan: PicturePlan) -> None:
        bits, sets, picture = self.bits, self.sets, plan.picture
        bits.ue(0)  # first_mb_in_slice
        bits.ue((2, 0, 1)[picture.type])
        bits.ue(0)  # pic_parameter_set_id
        bits.put(self.frame_num % (1 << sets.frame_num_bits), sets.frame_num_bits)
        if picture.type == PictureType.I:
            bits.ue(1 - self.idr_count % 2)
        bits.put(2 * (picture.order - self.idr_order) % (1 << sets.order_bits), sets.order_bits)
        if picture.type == PictureType.B:
            bits.put(1)  # direct_spatial_mv_pred_flag
        if picture.type != PictureType.I:
            self._write_lists(plan)
        if picture.type == PictureType.P and self.tools.motion.explicit_weights:
            self._write_weights(plan)
        if plan.is_reference:
            self._write_marking(plan)
        if sets.cabac and picture.type != PictureType.I:
            bits.ue(0)  # cabac_init_idc
        bits.se(plan.qp - INITIAL_QP)
        if sets.controls_filter:
            off = self.tools.loop_filter.kind == "none"
            bits.ue(off)
            for _ in range(0 if off else 2):
                bits.se(self.tools.loop_filter.offset)

    def _write_lists(self, plan: PicturePlan) -> None:
        order = plan.picture.order
        lists = [
            [reference.order for reference in ref_list]
            for ref_list in plan.picture.lists
            if ref_list
        ]
        override = any(
            len(ref_list) != n for ref_list, n in zip(lists, self.sets.default_counts, strict=False)
        )
        self.bits.put(override)
        for ref_list in lists if override else ():
            self.bits.ue(len(ref_list) - 1)
        earlier = sorted((held for held in plan.dpb if held < order), reverse=True)
        later = sorted(held for held in plan.dpb if held > order)
        defaults = (
            [earlier + later, later + earlier] if later else [list(plan.dpb[::-1])]
        )  # 8.2.4.2
        for wanted, default in zip(lists, defaults, strict=True):
            self._write_modification(wanted, default)

    def _write_modification(self, wanted: list[int], default: list[int]) -> None:
        """Name as few references as turn the default list into the wanted one (8.2.4.3)."""
        for count in range(len(wanted) + 1):
            rest = [order for order in default[: len(wanted)] if order not in wanted[:count]]
            if (wanted[:count] + rest)[: len(wanted)] == wanted:
                break
        self.bits.put(count > 0)
        previous = self.frame_num
        for order in wanted[:count]:
            difference, previous = self.frame_nums[order] - previous, self.frame_nums[order]
            self.bits.ue(difference > 0)
            self.bits.ue(abs(difference) - 1)
        if count:
            self.bits.ue(3)

    def _write_weights(self, plan: PicturePlan) -> None:
        for _ in range(2):
            self.bits.ue(6 if plan.weights else 0)  # the denominators, as powers of two
        for index in range(len(plan.picture.lists[0])):
            weights = plan.weights.get(index, ())
            for planes in (weights[:1], weights[1:]):
                self.bits.put(bool(planes))
                for gain, offset in planes:
                    self.bits.se(gain)
                    self.bits.se(offset)

    def _write_marking(self, plan: PicturePlan) -> None:
        if plan.picture.type == PictureType.I:
            self.bits.code("0 0")  # earlier pictures are output; not a long-term reference
            return
        sliding = plan.dpb[:1] if len(plan.dpb) == self.stream.dpb_size else ()
        self.bits.put(plan.dropped != sliding)
        if plan.dropped != sliding:
            for order in plan.dropped:
                self.bits.ue(1)  # memory_management_control_operation
                self.bits.ue(self.frame_num - self.frame_nums[order] - 1)
            self.bits.ue(0)
