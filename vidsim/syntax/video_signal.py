"""The range and colour description, which MPEG-4 (6.2.2) and H.264 (E.1.1) send alike."""

from vidsim.media.frame import VideoFormat
from vidsim.tools.entropy.sink import BitWriter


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
