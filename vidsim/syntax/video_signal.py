"""What MPEG-4 (6.2.2), H.264 (E.1.1) and HEVC (E.2.1) say alike of the samples' meaning."""

from vidsim.media.frame import VideoFormat
from vidsim.media.tags import SITINGS
from vidsim.syntax.ratios import nearest_ratio
from vidsim.tools.entropy.sink import BitWriter

SQUARE_SAR, EXTENDED_SAR = 1, 255  # H.264 table E-1


def write_video_signal_type(bits: BitWriter, format: VideoFormat) -> None:
    is_present = format.full_range or format.has_colour_description
    bits.put(is_present)  # video_signal_type_present_flag
    if is_present:
        bits.put(5, 3)  # video_format: unspecified
        bits.put(format.full_range)  # video_full_range_flag
        bits.put(format.has_colour_description)  # colour_description_present_flag
    if format.has_colour_description:
        for code in format.colour_codes:
            bits.put(code, 8)  # colour_primaries, transfer_characteristics, matrix_coefficients


def write_sample_description(bits: BitWriter, format: VideoFormat) -> None:
    """The start of the VUI, in H.264 and in HEVC."""
    bits.put(bool(format.aspect))  # aspect_ratio_info_present_flag
    if format.aspect:
        bits.put(SQUARE_SAR if format.aspect == 1 else EXTENDED_SAR, 8)  # aspect_ratio_idc
        if format.aspect != 1:
            width, height = nearest_ratio(format.aspect, 65535)
            bits.put(width, 16)  # sar_width
            bits.put(height, 16)  # sar_height
    bits.put(0)  # overscan_info_present_flag
    write_video_signal_type(bits, format)
    bits.put(bool(format.chroma_siting))  # chroma_loc_info_present_flag
    if format.chroma_siting:
        bits.ue(SITINGS[format.chroma_siting])  # chroma_sample_loc_type_top_field
        bits.ue(SITINGS[format.chroma_siting])  # chroma_sample_loc_type_bottom_field
