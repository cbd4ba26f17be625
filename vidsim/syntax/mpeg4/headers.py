"""MPEG-4's visual object, video object layer (VOL) and plane (VOP) headers (6.2.2 to 6.2.5)."""

from collections.abc import Sequence

from vidsim.core.picture import PictureType
from vidsim.core.scales import Scale
from vidsim.media.frame import VideoFormat
from vidsim.syntax.h263.headers import EXTENDED_PAR, SQUARE_PAR, extended_par
from vidsim.syntax.mpeg4.tables import DMV_LENGTHS
from vidsim.syntax.mpeg4.warping import trajectory
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.video_signal import write_video_signal_type
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.scan import ZIGZAG

LEVEL_OFFSET = 4  # of profile_and_level_indication, from the start of its header
S_VOP = 3  # the vop_coding_type of a P picture with a warp
GMC = 2  # a value of sprite_enable


def next_start_code(bits: BitWriter) -> None:
    bits.put(0)  # zero_bit
    bits.align(1)  # one_bit


class Headers:
    def __init__(self, stream: StreamPlan, signalled: VideoFormat) -> None:
        self.stream, self.format, rate = stream, signalled, signalled.fps
        self.resolution, self.increment = rate.as_integer_ratio()  # ticks a second, and a frame
        self.time_bits = max((self.resolution - 1).bit_length(), 1)

    def write_visual_object_sequence(self, bits: BitWriter, level: int) -> None:
        bits.put(0x1B0, 32)  # visual_object_sequence_start_code
        bits.put(level, 8)  # profile_and_level_indication
        self._write_visual_object(bits)

    def _write_visual_object(self, bits: BitWriter) -> None:
        bits.put(0x1B5, 32)  # visual_object_start_code
        bits.put(1)  # is_visual_object_identifier
        bits.put(5, 4)  # visual_object_verid
        bits.put(1, 3)  # visual_object_priority: the highest
        bits.put(1, 4)  # visual_object_type: video
        write_video_signal_type(bits, self.format)
        next_start_code(bits)
        bits.put(0x100, 32)  # video_object_start_code
        self._write_video_object_layer(bits)

    def _write_video_object_layer(self, bits: BitWriter) -> None:
        tools, par = self.stream.tools, extended_par(self.format.aspect)
        fixed_vop_rate = self.increment < self.resolution
        mpeg_quant, has_gmc = tools.quantiser.kind == "mpeg2", tools.setting("motion.global")
        bits.put(0x120, 32)  # video_object_layer_start_code
        bits.put(0)  # random_accessible_vol
        bits.put(17, 8)  # video_object_type_indication: Advanced Simple
        bits.put(1)  # is_object_layer_identifier
        bits.put(5, 4)  # video_object_layer_verid
        bits.put(1, 3)  # video_object_layer_priority: the highest
        bits.put(EXTENDED_PAR if par else SQUARE_PAR, 4)  # aspect_ratio_info
        if par:
            bits.put(par[0], 8)  # par_width
            bits.put(par[1], 8)  # par_height
        bits.put(1)  # vol_control_parameters
        bits.put(1, 2)  # chroma_format: 4:2:0
        bits.put(not self.stream.reorder)  # low_delay
        bits.put(0)  # vbv_parameters
        bits.put(0, 2)  # video_object_layer_shape: rectangular
        bits.put(1)  # marker_bit
        bits.put(self.resolution, 16)  # vop_time_increment_resolution
        bits.put(1)  # marker_bit
        bits.put(fixed_vop_rate)  # fixed_vop_rate
        if fixed_vop_rate:
            bits.put(self.increment, self.time_bits)  # fixed_vop_time_increment
        bits.put(1)  # marker_bit
        bits.put(self.format.width, 13)  # video_object_layer_width
        bits.put(1)  # marker_bit
        bits.put(self.format.height, 13)  # video_object_layer_height
        bits.put(1)  # marker_bit
        bits.put(0)  # interlaced
        bits.put(1)  # obmc_disable
        bits.put(GMC if has_gmc else 0, 2)  # sprite_enable
        if has_gmc:
            bits.put(3, 6)  # no_of_sprite_warping_points
            bits.put(3, 2)  # sprite_warping_accuracy: a sixteenth of a pixel
            bits.put(0)  # sprite_brightness_change
        bits.put(0)  # not_8_bit
        bits.put(mpeg_quant)  # quant_type
        if mpeg_quant:
            scale = Scale(tools.quantiser)
            bits.put(1)  # load_intra_quant_mat
            _write_quant_mat(bits, scale.matrix(True))  # intra_quant_mat
            bits.put(1)  # load_nonintra_quant_mat
            _write_quant_mat(bits, scale.matrix(False))  # nonintra_quant_mat
        bits.put(tools.motion.interpolation == "mpeg4")  # quarter_sample
        bits.put(1)  # complexity_estimation_disable
        bits.put(not tools.slices.are_limited)  # resync_marker_disable
        bits.put(0)  # data_partitioned
        bits.put(0)  # newpred_enable
        bits.put(0)  # reduced_resolution_vop_enable
        bits.put(0)  # scalability
        next_start_code(bits)

    def write_vop_header(
        self, bits: BitWriter, plan: PicturePlan, anchor: int, f_codes: Sequence[int]
    ) -> None:
        """modulo_time_base counts the seconds since the I or P picture with order `anchor`."""
        picture = plan.picture
        seconds, ticks = divmod(picture.order * self.increment, self.resolution)
        bits.put(0x1B6, 32)  # vop_start_code
        bits.put(S_VOP if plan.warps else picture.type, 2)  # vop_coding_type
        for _ in range(seconds - anchor * self.increment // self.resolution):
            bits.put(1)  # modulo_time_base
        bits.put(0)  # modulo_time_base: its end
        bits.put(1)  # marker_bit
        bits.put(ticks, self.time_bits)  # vop_time_increment
        bits.put(1)  # marker_bit
        bits.put(1)  # vop_coded
        if picture.type == PictureType.P:
            bits.put(picture.rounding)  # vop_rounding_type
        bits.put(0, 3)  # intra_dc_vlc_thr: intra DC always has its own code
        start = len(bits)
        for warp in plan.warps.values():  # sprite_trajectory
            for difference in trajectory(warp):
                _write_warping_mv_code(bits, difference)
        plan.picture_bits = {"motion": len(bits) - start}
        bits.put(plan.qp, 5)  # vop_quant
        if picture.type != PictureType.I:
            bits.put(f_codes[0], 3)  # vop_fcode_forward
        if picture.type == PictureType.B:
            bits.put(f_codes[1], 3)  # vop_fcode_backward

    def write_video_packet_header(self, bits: BitWriter, zeros: int, first: int, qp: int) -> None:
        count = self.stream.columns * self.stream.rows
        bits.put(1, zeros + 1)  # resync_marker
        bits.put(first, (count - 1).bit_length())  # macroblock_number
        bits.put(qp, 5)  # quant_scale
        bits.put(0)  # header_extension_code


def resync_zeros(picture_type: int, f_codes: Sequence[int]) -> int:
    """The zeros that a resync_marker starts with (6.3.5.2)."""
    if picture_type == PictureType.B:
        return 15 + max(*f_codes, 2)
    return 15 + (f_codes[0] if picture_type == PictureType.P else 1)


def _write_warping_mv_code(bits: BitWriter, difference: int) -> None:
    length = abs(difference).bit_length()
    bits.put(int(DMV_LENGTHS[length], 2), len(DMV_LENGTHS[length]))  # dmv_length
    if length:
        bits.put((difference - (difference < 0)) % (1 << length), length)  # dmv_code
    bits.put(1)  # marker_bit


def _write_quant_mat(bits: BitWriter, matrix: Sequence[int]) -> None:
    """A zero ends the list early and repeats the last weight."""
    weights = [matrix[position] for position in ZIGZAG]
    while len(weights) > 1 and weights[-1] == weights[-2]:
        weights.pop()
    for weight in [*weights, 0][:64]:
        bits.put(weight, 8)
