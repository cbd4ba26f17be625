"""The sequence, group and picture headers of MPEG-1 and MPEG-2 (H.262 6.2.2, 6.2.3)."""

from collections.abc import Sequence

from vidsim.core.picture import PictureType
from vidsim.core.scales import FLAT, STANDARD_INTRA, Scale
from vidsim.media.frame import VideoFormat
from vidsim.syntax.plan import StreamPlan
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.scan import ZIGZAG

SEQUENCE_END_CODE = bytes.fromhex("000001b7")
MAX_BIT_RATE, MAX_VBV_BUFFER_SIZE = 0x3FFFF, 1023  # in units of 400 bit/s and of 16384 bits


def _start_code(bits: BitWriter, code: int) -> None:
    bits.align()  # next_start_code()
    bits.put(code, 32)


def is_interlaced(stream: StreamPlan) -> bool:
    """Without the field tools too, if the macroblock rows are even in number, as 6.3.3 demands."""
    return stream.format.field_order != "progressive" and stream.rows % 2 == 0


def write_sequence_header(
    bits: BitWriter, stream: StreamPlan, aspect_code: int, rate_code: int, vbv: tuple[int, int]
) -> None:
    scale, (bit_rate, buffer_size) = Scale(stream.tools.quantiser), vbv
    intra, non_intra = scale.matrix(True), scale.matrix(False)
    _start_code(bits, 0x1B3)  # sequence_header_code
    bits.put(stream.format.width, 12)  # horizontal_size_value
    bits.put(stream.format.height, 12)  # vertical_size_value
    bits.put(aspect_code, 4)  # aspect_ratio_information
    bits.put(rate_code, 4)  # frame_rate_code
    bits.put(min(bit_rate, MAX_BIT_RATE), 18)  # bit_rate_value
    bits.put(1)  # marker_bit
    bits.put(min(buffer_size, MAX_VBV_BUFFER_SIZE), 10)  # vbv_buffer_size_value
    bits.put(0)  # constrained_parameters_flag
    bits.put(intra != STANDARD_INTRA)  # load_intra_quantiser_matrix
    if intra != STANDARD_INTRA:
        for position in ZIGZAG:
            bits.put(intra[position] if position else 8, 8)  # intra_quantiser_matrix
    bits.put(non_intra != FLAT)  # load_non_intra_quantiser_matrix
    if non_intra != FLAT:
        for position in ZIGZAG:
            bits.put(non_intra[position], 8)  # non_intra_quantiser_matrix


def write_sequence_extension(bits: BitWriter, stream: StreamPlan, level: int) -> None:
    _start_code(bits, 0x1B5)  # extension_start_code
    bits.put(1, 4)  # extension_start_code_identifier
    bits.put(0x40 + level, 8)  # profile_and_level_indication: Main profile
    bits.put(not is_interlaced(stream))  # progressive_sequence
    bits.put(1, 2)  # chroma_format: 4:2:0
    bits.put(0, 2)  # horizontal_size_extension
    bits.put(0, 2)  # vertical_size_extension
    bits.put(0, 12)  # bit_rate_extension
    bits.put(1)  # marker_bit
    bits.put(0, 8)  # vbv_buffer_size_extension
    bits.put(not stream.reorder)  # low_delay
    bits.put(0, 2)  # frame_rate_extension_n
    bits.put(0, 5)  # frame_rate_extension_d


def write_sequence_display_extension(bits: BitWriter, format: VideoFormat) -> None:
    _start_code(bits, 0x1B5)  # extension_start_code
    bits.put(2, 4)  # extension_start_code_identifier
    bits.put(5, 3)  # video_format: unspecified
    bits.put(1)  # colour_description
    for code in format.colour_codes:
        bits.put(code, 8)  # colour_primaries, transfer_characteristics, matrix_coefficients
    bits.put(format.width, 14)  # display_horizontal_size
    bits.put(1)  # marker_bit
    bits.put(format.height, 14)  # display_vertical_size


def write_group_of_pictures_header(
    bits: BitWriter, order: int, nominal_rate: int, is_closed: bool
) -> None:
    seconds, pictures = divmod(order, nominal_rate)
    _start_code(bits, 0x1B8)  # group_start_code
    bits.put(0)  # drop_frame_flag
    bits.put(seconds // 3600 % 24, 5)  # time_code_hours
    bits.put(seconds // 60 % 60, 6)  # time_code_minutes
    bits.put(1)  # marker_bit
    bits.put(seconds % 60, 6)  # time_code_seconds
    bits.put(pictures, 6)  # time_code_pictures
    bits.put(is_closed)  # closed_gop
    bits.put(0)  # broken_link


def write_picture_header(
    bits: BitWriter, picture_type: int, temporal_reference: int, f_codes: Sequence[int]
) -> None:
    _start_code(bits, 0x100)  # picture_start_code
    bits.put(temporal_reference % 1024, 10)  # temporal_reference
    bits.put(1 + picture_type, 3)  # picture_coding_type
    bits.put(0xFFFF, 16)  # vbv_delay: not given
    if picture_type != PictureType.I:
        bits.put(0)  # full_pel_forward_vector
        bits.put(f_codes[0], 3)  # forward_f_code
    if picture_type == PictureType.B:
        bits.put(0)  # full_pel_backward_vector
        bits.put(f_codes[1], 3)  # backward_f_code
    bits.put(0)  # extra_bit_picture


def write_picture_coding_extension(
    bits: BitWriter, stream: StreamPlan, picture_type: int, f_codes: Sequence[int], intra_vlc: bool
) -> None:
    interlaced = is_interlaced(stream)
    forward = f_codes[0] if picture_type != PictureType.I else 15  # 15: the list is unused
    backward = f_codes[1] if picture_type == PictureType.B else 15
    _start_code(bits, 0x1B5)  # extension_start_code
    bits.put(8, 4)  # extension_start_code_identifier
    bits.put(forward, 4)  # f_code[0][0]
    bits.put(forward, 4)  # f_code[0][1]
    bits.put(backward, 4)  # f_code[1][0]
    bits.put(backward, 4)  # f_code[1][1]
    bits.put(0, 2)  # intra_dc_precision: 8 bits
    bits.put(3, 2)  # picture_structure: frame
    bits.put(interlaced and stream.format.field_order == "top-first")  # top_field_first
    bits.put(not stream.interlaced)  # frame_pred_frame_dct
    bits.put(0)  # concealment_motion_vectors
    bits.put(stream.tools.quantiser.nonlinear)  # q_scale_type
    bits.put(intra_vlc)  # intra_vlc_format
    bits.put(stream.alternate_scan)  # alternate_scan
    bits.put(0)  # repeat_first_field
    bits.put(not interlaced)  # chroma_420_type
    bits.put(not interlaced)  # progressive_frame
    bits.put(0)  # composite_display_flag
