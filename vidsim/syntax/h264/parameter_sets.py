"""The sequence and picture parameter sets (7.3.2.1, 7.3.2.2, E.1.1)."""

from vidsim.core.keys import MAX_LIST_1
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.syntax.video_signal import write_sample_description
from vidsim.tools.entropy.sink import BitWriter

INITIAL_QP = 26
BASELINE, HIGH = 66, 100  # profile_idc


def needs_high_profile(stream: StreamPlan) -> bool:
    """Whether the stream has a tool that Constrained Baseline lacks."""
    tools = stream.tools
    return (
        tools.entropy.coder == "arithmetic"
        or "8x8" in tools.transform.sizes
        or stream.reorder > 0
        or tools.gop.has_low_delay_b
        or tools.motion.explicit_weights
    )


def reference_frames(stream: StreamPlan) -> int:
    """Only the lowest temporal layer drops references, so a whole period's must have room."""
    layers = stream.tools.layers
    return stream.dpb_size + layers.period - layers.temporal


class ParameterSets:
    def __init__(self, stream: StreamPlan) -> None:
        self.stream, tools = stream, stream.tools
        self.cabac = tools.entropy.coder == "arithmetic"
        self.transform_8x8 = "8x8" in tools.transform.sizes
        self.has_b = stream.reorder > 0  # that are reordered
        self.high_profile = needs_high_profile(stream)
        # A second PPS has explicit weights for B slices.
        self.pps_count = 1 + (
            tools.motion.has_b_offsets and (self.has_b or tools.gop.has_low_delay_b)
        )
        self.deblocking_control = tools.loop_filter.kind == "none" or tools.loop_filter.offset != 0
        # frame_num must tell apart all pictures in the DPB, and POC all pictures of two groups.
        group = max(tools.gop.b_frames + 1, tools.layers.period)
        span = stream.max_age + (3 * group if self.has_b or stream.is_temporally_layered else 0)
        self.frame_num_bits = max(4, span.bit_length())
        self.poc_type = 0 if self.has_b else 2  # 2: the POC follows from frame_num
        self.poc_bits = max(4, (8 * group).bit_length())
        list_1 = min(stream.dpb_size, MAX_LIST_1) if tools.gop.has_low_delay_b else 1
        self.default_ref_counts = (stream.list_length, list_1)

    def write_sps(self, bits: BitWriter, level_idc: int) -> None:
        stream, format = self.stream, self.stream.format
        right, bottom = 16 * stream.columns - format.width, 16 * stream.rows - format.height
        bits.put(HIGH if self.high_profile else BASELINE, 8)  # profile_idc
        bits.put(not self.high_profile)  # constraint_set0_flag
        bits.put(not self.high_profile)  # constraint_set1_flag: Constrained Baseline
        bits.put(0)  # constraint_set2_flag
        bits.put(0)  # constraint_set3_flag
        bits.put(0)  # constraint_set4_flag
        bits.put(0)  # constraint_set5_flag
        bits.put(0, 2)  # reserved_zero_2bits
        bits.put(level_idc, 8)  # level_idc
        bits.ue(0)  # seq_parameter_set_id
        if self.high_profile:
            bits.ue(1)  # chroma_format_idc: 4:2:0
            bits.ue(0)  # bit_depth_luma_minus8
            bits.ue(0)  # bit_depth_chroma_minus8
            bits.put(0)  # qpprime_y_zero_transform_bypass_flag
            bits.put(0)  # seq_scaling_matrix_present_flag
        bits.ue(self.frame_num_bits - 4)  # log2_max_frame_num_minus4
        bits.ue(self.poc_type)  # pic_order_cnt_type
        if self.poc_type == 0:
            bits.ue(self.poc_bits - 4)  # log2_max_pic_order_cnt_lsb_minus4
        bits.ue(reference_frames(stream))  # max_num_ref_frames
        bits.put(stream.is_temporally_layered)  # gaps_in_frame_num_value_allowed_flag
        bits.ue(stream.columns - 1)  # pic_width_in_mbs_minus1
        bits.ue(stream.rows - 1)  # pic_height_in_map_units_minus1
        bits.put(1)  # frame_mbs_only_flag
        bits.put(1)  # direct_8x8_inference_flag
        bits.put(bool(right or bottom))  # frame_cropping_flag
        if right or bottom:
            bits.ue(0)  # frame_crop_left_offset
            bits.ue(right // 2)  # frame_crop_right_offset
            bits.ue(0)  # frame_crop_top_offset
            bits.ue(bottom // 2)  # frame_crop_bottom_offset
        bits.put(1)  # vui_parameters_present_flag
        self.write_vui(bits)
        bits.put(1)  # rbsp_stop_one_bit

    def write_vui(self, bits: BitWriter) -> None:
        format = self.stream.format
        frames, seconds = nearest_ratio(format.fps, 2**31 - 1)
        write_sample_description(bits, format)
        bits.put(1)  # timing_info_present_flag
        bits.put(seconds, 32)  # num_units_in_tick
        bits.put(2 * frames, 32)  # time_scale: a frame lasts two ticks
        bits.put(1)  # fixed_frame_rate_flag
        bits.put(0)  # nal_hrd_parameters_present_flag
        bits.put(0)  # vcl_hrd_parameters_present_flag
        bits.put(format.field_order != "progressive")  # pic_struct_present_flag
        bits.put(1)  # bitstream_restriction_flag
        bits.put(1)  # motion_vectors_over_pic_boundaries_flag
        bits.ue(0)  # max_bytes_per_pic_denom: no limit
        bits.ue(0)  # max_bits_per_mb_denom: no limit
        bits.ue(11)  # log2_max_mv_length_horizontal: 512 pixels
        bits.ue(11)  # log2_max_mv_length_vertical
        bits.ue(self.stream.reorder)  # max_num_reorder_frames
        bits.ue(reference_frames(self.stream))  # max_dec_frame_buffering

    def write_pps(self, bits: BitWriter, pps_id: int) -> None:
        motion, quantiser = self.stream.tools.motion, self.stream.tools.quantiser
        implicit = 2 if motion.implicit_weights and self.has_b else 0
        bits.ue(pps_id)  # pic_parameter_set_id
        bits.ue(0)  # seq_parameter_set_id
        bits.put(self.cabac)  # entropy_coding_mode_flag
        bits.put(0)  # bottom_field_pic_order_in_frame_present_flag
        bits.ue(0)  # num_slice_groups_minus1
        bits.ue(self.default_ref_counts[0] - 1)  # num_ref_idx_l0_default_active_minus1
        bits.ue(self.default_ref_counts[1] - 1)  # num_ref_idx_l1_default_active_minus1
        bits.put(motion.explicit_weights)  # weighted_pred_flag
        bits.put(1 if pps_id else implicit, 2)  # weighted_bipred_idc
        bits.se(INITIAL_QP - 26)  # pic_init_qp_minus26
        bits.se(0)  # pic_init_qs_minus26
        bits.se(quantiser.chroma_offset)  # chroma_qp_index_offset
        bits.put(self.deblocking_control)  # deblocking_filter_control_present_flag
        bits.put(self.stream.tools.intra.is_constrained)  # constrained_intra_pred_flag
        bits.put(0)  # redundant_pic_cnt_present_flag
        if self.transform_8x8:
            bits.put(1)  # transform_8x8_mode_flag
            bits.put(0)  # pic_scaling_matrix_present_flag
            bits.se(quantiser.chroma_offset)  # second_chroma_qp_index_offset
        bits.put(1)  # rbsp_stop_one_bit
