"""slice_header() and the structures within it (7.3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from vidsim.core.picture import PictureType
from vidsim.syntax.h264.parameter_sets import INITIAL_QP, ParameterSets, reference_frames
from vidsim.syntax.plan import PicturePlan
from vidsim.tools.entropy.sink import BitWriter

SLICE_TYPES = (2, 0, 1)  # table 7-6, for I, P and B


@dataclass
class Numbering:
    """The counters by which slice headers identify pictures. None of them is wrapped."""

    frame_num: int = 0  # of the current picture
    frame_nums: dict[int, int] = field(default_factory=dict)  # of the DPB, by display order
    idr_order: int = 0  # display order of the latest IDR picture
    idr_pic_id: int = -1

    def start_idr(self, order: int) -> None:
        self.frame_num, self.frame_nums, self.idr_order = 0, {}, order
        self.idr_pic_id += 1

    def dropped_by(self, plan: PicturePlan) -> tuple[int, ...]:
        """Nothing in an upper temporal layer, whose commands a sub-stream would lack."""
        kept = set(plan.dpb) - set(plan.dropped)
        return () if plan.temporal_id else tuple(o for o in self.frame_nums if o not in kept)

    def add_reference(self, plan: PicturePlan) -> None:
        dropped = self.dropped_by(plan)
        self.frame_nums = {
            order: num for order, num in self.frame_nums.items() if order not in dropped
        }
        self.frame_nums[plan.picture.order] = self.frame_num
        self.frame_num += 1


def is_idr(plan: PicturePlan) -> bool:
    return plan.picture.type == PictureType.I and not plan.leading


def write_slice_header(
    bits: BitWriter, sets: ParameterSets, plan: PicturePlan, numbering: Numbering, first_mb: int
) -> None:
    picture, tools = plan.picture, sets.stream.tools
    frame_num, poc = numbering.frame_num, 2 * (picture.order - numbering.idr_order)
    bits.ue(first_mb)  # first_mb_in_slice
    bits.ue(SLICE_TYPES[picture.type])  # slice_type
    bits.ue(bool(plan.offsets))  # pic_parameter_set_id
    bits.put(frame_num % (1 << sets.frame_num_bits), sets.frame_num_bits)  # frame_num
    if is_idr(plan):
        bits.ue(numbering.idr_pic_id % 2)  # idr_pic_id
    if sets.poc_type == 0:
        bits.put(poc % (1 << sets.poc_bits), sets.poc_bits)  # pic_order_cnt_lsb
    if picture.type == PictureType.B:
        bits.put(1)  # direct_spatial_mv_pred_flag
    if picture.type != PictureType.I:
        _write_ref_lists(bits, sets, plan, numbering)
    if picture.type == PictureType.P and tools.motion.explicit_weights:
        _write_pred_weight_table(bits, plan)
    if plan.offsets:
        _write_offset_table(bits, plan.picture.lists, plan.offsets)
    if plan.is_reference:
        _write_dec_ref_pic_marking(bits, plan, numbering, reference_frames(sets.stream))
    if sets.cabac and picture.type != PictureType.I:
        bits.ue(0)  # cabac_init_idc
    bits.se(plan.qp - INITIAL_QP)  # slice_qp_delta
    if sets.deblocking_control:
        disabled = tools.loop_filter.kind == "none"
        bits.ue(disabled)  # disable_deblocking_filter_idc
        if not disabled:
            bits.se(tools.loop_filter.offset)  # slice_alpha_c0_offset_div2
            bits.se(tools.loop_filter.offset)  # slice_beta_offset_div2


def _write_ref_lists(
    bits: BitWriter, sets: ParameterSets, plan: PicturePlan, numbering: Numbering
) -> None:
    """The lengths of the reference lists, then their order."""
    lists = [[ref.order for ref in ref_list] for ref_list in plan.picture.lists if ref_list]
    counts = tuple(map(len, lists))
    override = counts != sets.default_ref_counts[: len(lists)]
    bits.put(override)  # num_ref_idx_active_override_flag
    if override:
        for count in counts:
            bits.ue(count - 1)  # num_ref_idx_l0_active_minus1, then l1
    for wanted, initial in zip(lists, _initial_lists(plan), strict=True):
        # A sub-stream's initial lists differ, so temporal layers name every reference.
        known = [] if sets.stream.is_temporally_layered else initial
        _write_ref_pic_list_modification(bits, wanted, known, numbering)


def _initial_lists(plan: PicturePlan) -> list[list[int]]:
    """8.2.4.2: by POC in a B slice, and the latest coded first in a P slice."""
    earlier = sorted((order for order in plan.dpb if order < plan.picture.order), reverse=True)
    later = sorted(order for order in plan.dpb if order > plan.picture.order)
    if plan.picture.type == PictureType.P:
        return [list(plan.dpb[::-1])]
    # List 1 would be the same as list 0 without later pictures, so its first two swap places.
    return [earlier + later, later + earlier if later else earlier[1::-1] + earlier[2:]]


def _write_ref_pic_list_modification(
    bits: BitWriter, wanted: list[int], initial: list[int], numbering: Numbering
) -> None:
    """7.3.3.1. Name as few references as turn the initial list into the wanted one (8.2.4.3)."""
    for count in range(len(wanted) + 1):
        rest = [order for order in initial[: len(wanted)] if order not in wanted[:count]]
        if (wanted[:count] + rest)[: len(wanted)] == wanted:
            break
    bits.put(count > 0)  # ref_pic_list_modification_flag_l0 or l1
    predicted = numbering.frame_num
    for order in wanted[:count]:
        pic_num = numbering.frame_nums[order]
        bits.ue(pic_num > predicted)  # modification_of_pic_nums_idc: 0 subtracts, 1 adds
        bits.ue(abs(pic_num - predicted) - 1)  # abs_diff_pic_num_minus1
        predicted = pic_num
    if count:
        bits.ue(3)  # modification_of_pic_nums_idc: the end


def _write_pred_weight_table(bits: BitWriter, plan: PicturePlan) -> None:
    """7.3.3.2."""
    log2_denominator = 6 if plan.weights else 0
    bits.ue(log2_denominator)  # luma_log2_weight_denom
    bits.ue(log2_denominator)  # chroma_log2_weight_denom
    for ref_idx in range(len(plan.picture.lists[0])):
        weights = plan.weights.get(ref_idx, ())
        bits.put(bool(weights))  # luma_weight_l0_flag
        for weight, offset in weights[:1]:
            bits.se(weight)  # luma_weight_l0
            bits.se(offset)  # luma_offset_l0
        bits.put(bool(weights))  # chroma_weight_l0_flag
        for weight, offset in weights[1:]:
            bits.se(weight)  # chroma_weight_l0
            bits.se(offset)  # chroma_offset_l0


def _write_offset_table(
    bits: BitWriter, lists: Sequence[Sequence[object]], offsets: tuple[int, int]
) -> None:
    """7.3.3.2 in a B slice, with every weight 1."""
    bits.ue(0)  # luma_log2_weight_denom
    bits.ue(0)  # chroma_log2_weight_denom
    for ref_list, offset in zip(lists, offsets, strict=True):
        for ref_idx in range(len(ref_list)):
            is_sent = ref_idx == 0 and offset != 0
            bits.put(is_sent)  # luma_weight_l0_flag or l1
            if is_sent:
                bits.se(1)  # luma_weight_l0 or l1
                bits.se(offset)  # luma_offset_l0 or l1
            bits.put(0)  # chroma_weight_l0_flag or l1


def _write_dec_ref_pic_marking(
    bits: BitWriter, plan: PicturePlan, numbering: Numbering, dpb_size: int
) -> None:
    """7.3.3.3. Operations are sent only where the sliding window would drop other pictures."""
    if is_idr(plan):
        bits.put(0)  # no_output_of_prior_pics_flag
        bits.put(0)  # long_term_reference_flag
        return
    held, dropped = tuple(numbering.frame_nums), numbering.dropped_by(plan)
    adaptive = dropped != (held[:1] if len(held) == dpb_size else ())
    bits.put(adaptive)  # adaptive_ref_pic_marking_mode_flag
    if adaptive:
        for order in dropped:
            difference = numbering.frame_num - numbering.frame_nums[order]
            bits.ue(1)  # memory_management_control_operation: mark a short-term picture unused
            bits.ue(difference - 1)  # difference_of_pic_nums_minus1
        bits.ue(0)  # memory_management_control_operation: the end
