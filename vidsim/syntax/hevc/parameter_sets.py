"""The video, sequence and picture parameter sets (7.3.2.1 to 7.3.2.3, 7.3.3, E.2.1)."""

from vidsim.core.keys import MAX_LIST_1
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.syntax.video_signal import write_sample_description
from vidsim.tools.entropy.sink import BitWriter

INITIAL_QP = 26
MAIN, MAIN_10 = 1, 2  # general_profile_idc


class ParameterSets:
    def __init__(self, stream: StreamPlan) -> None:
        self.stream, tools = stream, stream.tools
        self.is_interlaced = stream.format.field_order != "progressive"
        # A second PPS has weighted prediction.
        self.pps_count = 1 + (tools.motion.explicit_weights and tools.gop.length > 1)
        # C.4: all pictures in the DPB lie within half of the POC's range.
        span = stream.max_age + 2 * max(tools.gop.b_frames + 1, tools.layers.period)
        self.poc_bits = max(4, (2 * span).bit_length())
        earlier = stream.list_length
        later = min(earlier, MAX_LIST_1) if tools.gop.has_low_delay_b or stream.reorder > 1 else 1
        self.default_ref_counts = (earlier, later)
        self.upper_layers = tools.layers.temporal - 1
        self.is_sliced = tools.slices.are_limited

    def write_profile_tier_level(self, bits: BitWriter, level_idc: int) -> None:
        bits.put(0, 2)  # general_profile_space
        bits.put(0)  # general_tier_flag: Main
        bits.put(MAIN, 5)  # general_profile_idc
        for profile in range(32):
            bits.put(profile in (MAIN, MAIN_10))  # general_profile_compatibility_flag
        bits.put(not self.is_interlaced)  # general_progressive_source_flag
        bits.put(self.is_interlaced)  # general_interlaced_source_flag
        bits.put(0)  # general_non_packed_constraint_flag
        bits.put(1)  # general_frame_only_constraint_flag
        bits.put(0, 32)  # general_reserved_zero_43bits
        bits.put(0, 11)
        bits.put(0)  # general_inbld_flag
        bits.put(level_idc, 8)  # general_level_idc
        if self.upper_layers:
            bits.put(0, 16)  # sub_layer_profile_present_flag and _level_, then reserved_zero_2bits

    def write_ordering(self, bits: BitWriter) -> None:
        bits.put(not self.upper_layers)  # sub_layer_ordering_info_present_flag: one set for all
        bits.ue(self.stream.dpb_size)  # max_dec_pic_buffering_minus1: the current picture too
        bits.ue(self.stream.reorder)  # max_num_reorder_pics
        bits.ue(0)  # max_latency_increase_plus1: no limit

    def write_vps(self, bits: BitWriter, level_idc: int) -> None:
        bits.put(0, 4)  # vps_video_parameter_set_id
        bits.put(1)  # vps_base_layer_internal_flag
        bits.put(1)  # vps_base_layer_available_flag
        bits.put(0, 6)  # vps_max_layers_minus1
        bits.put(self.upper_layers, 3)  # vps_max_sub_layers_minus1
        bits.put(not self.upper_layers)  # vps_temporal_id_nesting_flag
        bits.put(0xFFFF, 16)  # vps_reserved_0xffff_16bits
        self.write_profile_tier_level(bits, level_idc)
        self.write_ordering(bits)
        bits.put(0, 6)  # vps_max_layer_id
        bits.ue(0)  # vps_num_layer_sets_minus1
        bits.put(0)  # vps_timing_info_present_flag
        bits.put(0)  # vps_extension_flag
        bits.put(1)  # rbsp_stop_one_bit

    def write_sps(self, bits: BitWriter, level_idc: int) -> None:
        bits.put(0, 4)  # sps_video_parameter_set_id
        bits.put(self.upper_layers, 3)  # sps_max_sub_layers_minus1
        bits.put(not self.upper_layers)  # sps_temporal_id_nesting_flag
        self.write_profile_tier_level(bits, level_idc)
        bits.ue(0)  # sps_seq_parameter_set_id
        bits.ue(1)  # chroma_format_idc: 4:2:0
        self.write_size(bits)
        bits.ue(0)  # bit_depth_luma_minus8
        bits.ue(0)  # bit_depth_chroma_minus8
        bits.ue(self.poc_bits - 4)  # log2_max_pic_order_cnt_lsb_minus4
        self.write_ordering(bits)
        self.write_tools(bits)
        bits.put(1)  # vui_parameters_present_flag
        self.write_vui(bits)
        bits.put(0)  # sps_extension_present_flag
        bits.put(1)  # rbsp_stop_one_bit

    def write_size(self, bits: BitWriter) -> None:
        width, height = self.stream.coded_size
        right, bottom = width - self.stream.format.width, height - self.stream.format.height
        bits.ue(width)  # pic_width_in_luma_samples
        bits.ue(height)  # pic_height_in_luma_samples
        bits.put(bool(right or bottom))  # conformance_window_flag
        if right or bottom:
            bits.ue(0)  # conf_win_left_offset
            bits.ue(right // 2)  # conf_win_right_offset
            bits.ue(0)  # conf_win_top_offset
            bits.ue(bottom // 2)  # conf_win_bottom_offset

    def write_tools(self, bits: BitWriter) -> None:
        tree = self.stream.tools.tree
        has_pcm = self.stream.tools.intra.pcm and tree.log2_smallest <= 5
        bits.ue(tree.log2_smallest - 3)  # log2_min_luma_coding_block_size_minus3
        bits.ue(tree.log2_size - tree.log2_smallest)  # log2_diff_max_min_luma_coding_block_size
        bits.ue(0)  # log2_min_luma_transform_block_size_minus2
        bits.ue(tree.log2_transform - 2)  # log2_diff_max_min_luma_transform_block_size
        bits.ue(tree.transform_levels)  # max_transform_hierarchy_depth_inter
        bits.ue(tree.transform_levels)  # max_transform_hierarchy_depth_intra
        bits.put(0)  # scaling_list_enabled_flag
        bits.put(tree.asymmetric)  # amp_enabled_flag
        bits.put(tree.sao)  # sample_adaptive_offset_enabled_flag
        bits.put(has_pcm)  # pcm_enabled_flag
        if has_pcm:
            bits.put(7, 4)  # pcm_sample_bit_depth_luma_minus1
            bits.put(7, 4)  # pcm_sample_bit_depth_chroma_minus1
            bits.ue(tree.log2_smallest - 3)  # log2_min_pcm_luma_coding_block_size_minus3
            bits.ue(min(tree.log2_size, 5) - tree.log2_smallest)  # log2_diff_max_min_pcm_...
            bits.put(0)  # pcm_loop_filter_disabled_flag
        bits.ue(0)  # num_short_term_ref_pic_sets
        bits.put(0)  # long_term_ref_pics_present_flag
        bits.put(tree.temporal_candidate)  # sps_temporal_mvp_enabled_flag
        bits.put(tree.strong_smoothing)  # strong_intra_smoothing_enabled_flag

    def write_vui(self, bits: BitWriter) -> None:
        frames, seconds = nearest_ratio(self.stream.format.fps, 2**31 - 1)
        write_sample_description(bits, self.stream.format)
        bits.put(0)  # neutral_chroma_indication_flag
        bits.put(0)  # field_seq_flag
        bits.put(0)  # frame_field_info_present_flag
        bits.put(0)  # default_display_window_flag
        bits.put(1)  # vui_timing_info_present_flag
        bits.put(seconds, 32)  # vui_num_units_in_tick
        bits.put(frames, 32)  # vui_time_scale
        bits.put(0)  # vui_poc_proportional_to_timing_flag
        bits.put(0)  # vui_hrd_parameters_present_flag
        bits.put(0)  # bitstream_restriction_flag

    def write_pps(self, bits: BitWriter, pps_id: int) -> None:
        tools, tree = self.stream.tools, self.stream.tools.tree
        bits.ue(pps_id)  # pps_pic_parameter_set_id
        bits.ue(0)  # pps_seq_parameter_set_id
        bits.put(0)  # dependent_slice_segments_enabled_flag
        bits.put(0)  # output_flag_present_flag
        bits.put(0, 3)  # num_extra_slice_header_bits
        bits.put(tree.sign_hiding)  # sign_data_hiding_enabled_flag
        bits.put(0)  # cabac_init_present_flag
        bits.ue(self.default_ref_counts[0] - 1)  # num_ref_idx_l0_default_active_minus1
        bits.ue(self.default_ref_counts[1] - 1)  # num_ref_idx_l1_default_active_minus1
        bits.se(INITIAL_QP - 26)  # init_qp_minus26
        bits.put(tools.intra.constrained)  # constrained_intra_pred_flag
        bits.put(0)  # transform_skip_enabled_flag
        bits.put(self.stream.varying_qp)  # cu_qp_delta_enabled_flag
        if self.stream.varying_qp:
            bits.ue(tree.log2_size - tree.log2_qp_group)  # diff_cu_qp_delta_depth
        bits.se(tools.quantiser.chroma_offset)  # pps_cb_qp_offset
        bits.se(tools.quantiser.chroma_offset)  # pps_cr_qp_offset
        bits.put(0)  # pps_slice_chroma_qp_offsets_present_flag
        bits.put(pps_id)  # weighted_pred_flag
        bits.put(pps_id)  # weighted_bipred_flag
        bits.put(0)  # transquant_bypass_enabled_flag
        bits.put(0)  # tiles_enabled_flag
        bits.put(0)  # entropy_coding_sync_enabled_flag
        bits.put(self.is_sliced)  # pps_loop_filter_across_slices_enabled_flag
        self.write_deblocking_control(bits)
        bits.put(0)  # pps_scaling_list_data_present_flag
        bits.put(0)  # lists_modification_present_flag
        bits.ue(0)  # log2_parallel_merge_level_minus2
        bits.put(0)  # slice_segment_header_extension_present_flag
        bits.put(0)  # pps_extension_present_flag
        bits.put(1)  # rbsp_stop_one_bit

    def write_deblocking_control(self, bits: BitWriter) -> None:
        settings = self.stream.tools.loop_filter
        is_disabled = settings.kind == "none"
        bits.put(is_disabled or settings.offset != 0)  # deblocking_filter_control_present_flag
        if is_disabled or settings.offset:
            bits.put(0)  # deblocking_filter_override_enabled_flag
            bits.put(is_disabled)  # pps_deblocking_filter_disabled_flag
        if settings.offset and not is_disabled:
            bits.se(settings.offset)  # pps_beta_offset_div2
            bits.se(settings.offset)  # pps_tc_offset_div2
