"""slice_segment_header() and the structures within it (7.3.6, 7.3.7)."""

from dataclasses import dataclass
from itertools import pairwise

from vidsim.core.picture import PictureType
from vidsim.syntax.hevc.motion import collocated_list
from vidsim.syntax.hevc.parameter_sets import INITIAL_QP, ParameterSets
from vidsim.syntax.plan import PicturePlan, Weights
from vidsim.tools.entropy.sink import BitWriter

SLICE_TYPES = (2, 1, 0)  # table 7-7, for I, P and B
MAX_MERGE_CANDIDATES = 5


@dataclass
class Numbering:
    """The display order of the latest pictures at which decoding can start."""

    idr_order: int = 0
    irap_order: int = 0


class SliceHeaders:
    """Those of one picture."""

    def __init__(self, sets: ParameterSets, plan: PicturePlan, numbering: Numbering) -> None:
        self.sets, self.tools, self.plan, self.numbering = sets, sets.stream.tools, plan, numbering
        self.lists = [[ref.order for ref in refs] for refs in plan.picture.lists if refs]
        self.is_weighted = bool(plan.weights or plan.offsets)

    def write(self, bits: BitWriter, first_ctu: int, sao_planes: int) -> None:
        picture, tools = self.plan.picture, self.tools
        bits.put(first_ctu == 0)  # first_slice_segment_in_pic_flag
        if picture.type == PictureType.I:
            bits.put(0)  # no_output_of_prior_pics_flag
        bits.ue(self.is_weighted)  # slice_pic_parameter_set_id
        if first_ctu:
            bits.put(first_ctu, (self.sets.stream.units - 1).bit_length())  # slice_segment_address
        bits.ue(SLICE_TYPES[picture.type])  # slice_type
        if picture.order != self.numbering.idr_order:
            poc, length = picture.order - self.numbering.idr_order, self.sets.poc_bits
            bits.put(poc % (1 << length), length)  # slice_pic_order_cnt_lsb
            bits.put(0)  # short_term_ref_pic_set_sps_flag
            self.write_ref_pic_set(bits)
            if tools.tree.temporal_candidate:
                bits.put(1)  # slice_temporal_mvp_enabled_flag
        if tools.tree.sao:
            bits.put(sao_planes & 1)  # slice_sao_luma_flag
            bits.put(sao_planes > 1)  # slice_sao_chroma_flag
        if picture.type != PictureType.I:
            self.write_prediction(bits)
        bits.se(self.plan.qp - INITIAL_QP)  # slice_qp_delta
        if self.sets.is_sliced and (sao_planes or tools.loop_filter.kind != "none"):
            bits.put(1)  # slice_loop_filter_across_slices_enabled_flag
        bits.put(1)  # alignment_bit_equal_to_one
        bits.align()  # alignment_bit_equal_to_zero

    def write_ref_pic_set(self, bits: BitWriter) -> None:
        """Only the pictures in the lists are marked as used, so the lists need no modification.

        A picture that follows an I picture on screen may keep none from before it (8.3.2).
        """
        plan, order, irap = self.plan, self.plan.picture.order, self.numbering.irap_order
        used = {ref for refs in self.lists for ref in refs}
        kept = used | {ref for ref in plan.dpb if ref not in plan.dropped}
        kept = {ref for ref in kept if ref >= irap or order <= irap}
        earlier = sorted((ref for ref in kept if ref < order), reverse=True)
        later = sorted(ref for ref in kept if ref > order)
        bits.ue(len(earlier))  # num_negative_pics
        bits.ue(len(later))  # num_positive_pics
        for references in (earlier, later):
            for nearer, ref in pairwise([order, *references]):
                bits.ue(abs(ref - nearer) - 1)  # delta_poc_s0_minus1 or s1
                bits.put(ref in used)  # used_by_curr_pic_s0_flag or s1

    def write_prediction(self, bits: BitWriter) -> None:
        counts, tree = tuple(map(len, self.lists)), self.tools.tree
        override = counts != self.sets.default_ref_counts[: len(counts)]
        bits.put(override)  # num_ref_idx_active_override_flag
        for count in counts if override else ():
            bits.ue(count - 1)  # num_ref_idx_l0_active_minus1, then l1
        if len(counts) == 2:
            bits.put(0)  # mvd_l1_zero_flag
        if tree.temporal_candidate:
            chosen = collocated_list(self.plan.picture)
            if len(counts) == 2:
                bits.put(chosen == 0)  # collocated_from_l0_flag
            if counts[chosen] > 1:
                bits.ue(0)  # collocated_ref_idx
        if self.is_weighted:
            self.write_pred_weight_table(bits)
        bits.ue(MAX_MERGE_CANDIDATES - max(tree.merge_candidates, 1))  # five_minus_max_num_...

    def weights(self, ref_list: int, ref_idx: int) -> Weights:
        """Of the planes that have any. A B picture has only offsets, and only for luma."""
        if not self.plan.offsets:
            return self.plan.weights.get(ref_idx, ())
        offset = 0 if ref_idx else self.plan.offsets[ref_list]
        return ((64, offset),) if offset else ()

    def write_pred_weight_table(self, bits: BitWriter) -> None:
        """7.3.6.3."""
        bits.ue(0 if self.plan.offsets else 6)  # luma_log2_weight_denom
        bits.se(0)  # delta_chroma_log2_weight_denom
        for ref_list, references in enumerate(self.lists):
            table = [self.weights(ref_list, ref_idx) for ref_idx in range(len(references))]
            for plane in range(2):
                for weights in table:
                    bits.put(len(weights) > plane)  # luma_weight_l0_flag, then chroma; or l1
            for weights in table:
                for plane, (gain, offset) in enumerate(weights):
                    bits.se(gain - 64)  # delta_luma_weight_l0 or delta_chroma_weight_l0
                    bits.se(offset - 128 + 2 * gain if plane else offset)  # luma_offset_l0 or ...
