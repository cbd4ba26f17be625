"""The sequence and picture parameter sets (7.3.2.1, 7.3.2.2, E.1.1)."""

from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.tools.entropy.sink import BitWriter

INITIAL_QP = 26


class ParameterSets:
    def __init__(self, stream: StreamPlan) -> None:
        self.stream, tools = stream, stream.tools
        self.cabac = tools.entropy.coder == "arithmetic"
        self.large_transform = "8x8" in tools.transform.sizes
        self.has_b = stream.reorder > 0
        self.high_profile = (
            self.cabac or self.large_transform or self.has_b or tools.motion.explicit_weights
        )
        self.controls_filter = tools.loop_filter.kind == "none" or tools.loop_filter.offset != 0
        # frame_num must tell apart all references held, and POC all pictures of two groups.
        group = tools.gop.b_frames + 1
        span = stream.max_age + (3 * group if self.has_b else 0)
        self.frame_num_bits = max(4, span.bit_length())
        self.order_bits = max(4, (8 * group).bit_length()) if self.has_b else 0
        self.default_counts = (stream.dpb_size - stream.reorder, 1)

    def write_sequence(self, bits: BitWriter, level: int) -> None:
        stream, format = self.stream, self.stream.format
        bits.put(100 if self.high_profile else 66, 8)
        bits.put(0 if self.high_profile else 0xC0, 8)  # constraint_set0 and 1: Constrained Baseline
        bits.put(level, 8)
        bits.ue(0)  # seq_parameter_set_id
        if self.high_profile:
            bits.code("010 1 1 0 0")  # 4:2:0, 8 bits, no bypass, no scaling matrices
        bits.ue(self.frame_num_bits - 4)
        bits.ue(0 if self.has_b else 2)  # pic_order_cnt_type
        if self.has_b:
            bits.ue(self.order_bits - 4)
        bits.ue(stream.dpb_size)
        bits.put(0)  # gaps_in_frame_num_value_allowed_flag
        bits.ue(stream.columns - 1)
        bits.ue(stream.rows - 1)
        bits.code("1 1")  # frame_mbs_only_flag, direct_8x8_inference_flag
        right, bottom = 16 * stream.columns - format.width, 16 * stream.rows - format.height
        bits.put(bool(right or bottom))
        for margin in (0, right, 0, bottom) if right or bottom else ():
            bits.ue(margin // 2)
        bits.put(1)
        self._write_vui(bits)

    def _write_vui(self, bits: BitWriter) -> None:
        format = self.stream.format
        bits.put(bool(format.aspect))
        if format.aspect:
            bits.put(1 if format.aspect == 1 else 255, 8)
            for term in nearest_ratio(format.aspect, 65535) if format.aspect != 1 else ():
                bits.put(term, 16)
        bits.put(0)  # overscan_info_present_flag
        bits.code("1 101 1 0" if format.full_range else "0")  # video_signal_type
        bits.code("0 1")  # no chroma location; timing follows
        frames, seconds = nearest_ratio(format.fps, 2**31 - 1)
        bits.put(seconds, 32)
        bits.put(2 * frames, 32)
        bits.code("1 0 0 0")  # a fixed rate; no HRD parameters or picture structure
        bits.code("1 1 1 1")  # bitstream restrictions: vectors may cross edges; no size limits
        for number in (
            11,
            11,
            self.stream.reorder,
            self.stream.dpb_size,
        ):  # vectors within 512 pixels
            bits.ue(number)

    def write_picture(self, bits: BitWriter) -> None:
        tools = self.stream.tools
        bits.code("1 1")  # both parameter set ids are 0
        bits.put(self.cabac)
        bits.code("0 1")  # no bottom field order, one slice group
        for count in self.default_counts:
            bits.ue(count - 1)
        bits.put(tools.motion.explicit_weights)
        bits.put(2 if tools.motion.implicit_weights and self.has_b else 0, 2)
        for number in (INITIAL_QP - 26, 0, tools.quantiser.chroma_offset):
            bits.se(number)
        bits.put(self.controls_filter)
        bits.code("0 0")  # no constrained intra prediction, no redundant pictures
        if self.large_transform:
            bits.code("1 0")
            bits.se(tools.quantiser.chroma_offset)
