"""The frame rate that an elementary stream's own headers give.

FFmpeg takes every H.261 and H.263 stream for one picture a tick, and guesses at low rates.
"""

import mmap
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path

from vidsim.media.geometry import MAX_FPS
from vidsim.media.timing import NTSC, FrameRate, rate_of

# By frame_rate_code, from 1 (H.262 table 6-4).
MPEG_RATES = [Fraction(r) for r in (NTSC * 4 / 5, 24, 25, NTSC, 30, 50, 2 * NTSC, 60)]
_HIGH_PROFILES = (44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244)  # profile_idc


class _Bits:
    """Reads fields from the start of `data`. Raises EOFError at its end."""

    def __init__(self, data: bytes) -> None:
        self._value, self.left = int.from_bytes(data, "big"), 8 * len(data)

    def get(self, count: int = 1) -> int:
        self.left -= count
        if self.left < 0:
            raise EOFError
        return self._value >> self.left & (1 << count) - 1

    def ue(self) -> int:
        zeros = 0
        while not self.get():
            zeros += 1
        return (1 << zeros) - 1 + self.get(zeros)

    def se(self) -> int:
        code = self.ue()
        return (code + 1) // 2 if code % 2 else -code // 2


def header_rate(path: Path, demuxer: str) -> FrameRate | None:
    """None where the headers give no rate, are damaged, or let pictures repeat their fields."""
    if demuxer not in _READERS or not path.stat().st_size:
        return None
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        suppress(EOFError, ZeroDivisionError),
    ):
        rate = _READERS[demuxer](data)
        return rate if rate and Fraction(1, 1000) <= rate.fps <= MAX_FPS else None
    return None


def _headers(data: mmap.mmap, start_code: bytes, size: int = 32) -> Iterator[_Bits]:
    """What follows each match of the pattern `start_code`."""
    for end in [match.end() for match in re.finditer(start_code, data, re.DOTALL)]:
        yield _Bits(data[end : end + size])


def _from_temporal_references(values: list[int], modulus: int, clock: Fraction) -> FrameRate:
    steps = [(later - earlier) % modulus for earlier, later in pairwise(values)]
    return rate_of([0, *accumulate(steps)], 1 / clock, clock)


def _h261(data: mmap.mmap) -> FrameRate:
    """4.2.1. A picture may start at any bit, but its start code covers a zero byte."""
    values = []
    for at in [match.start() for match in re.finditer(b"\0(?=[^\0])", data)]:
        before = data[at - 1] if at else 0xFF
        window = bytes([before]) + data[at : at + 4]
        found = re.search("0{15}10000([01]{5})", "".join(f"{byte:08b}" for byte in window))
        if found and found.start() <= 8:  # PSC, and TR
            values.append(int(found[1], 2))
    return _from_temporal_references(values, 32, NTSC)


def _h263(data: mmap.mmap) -> FrameRate:
    """5.1. Of TR and ETR, the eight bits of TR are enough for the step between two pictures."""
    values, clock = [], None
    with suppress(EOFError):  # the last header may be cut off
        for bits in _headers(data, b"\0\0(?=[\x80-\x83])"):
            bits.get(6)  # the rest of PSC
            values.append(bits.get(8))  # TR
            clock = clock or _picture_clock(bits)
    return _from_temporal_references(values, 256, clock or NTSC)


def _picture_clock(bits: _Bits) -> Fraction:
    bits.get(5)  # PTYPE
    if bits.get(3) != 7 or bits.get(3) != 1:  # source format: extended PTYPE; UFEP
        return NTSC
    source_format, custom_pcf = bits.get(3), bits.get()
    bits.get(14 + 9)  # the rest of OPPTYPE, and MPPTYPE
    if bits.get():  # CPM
        bits.get(2)  # PSBI
    if source_format == 6:
        extended_par = bits.get(4) == 15
        bits.get(19 + 16 * extended_par)  # the rest of CPFMT, and EPAR
    if not custom_pcf:
        return NTSC
    conversion_code, divisor = bits.get(), bits.get(7)  # CPCFC
    return Fraction(1_800_000, (1000 + conversion_code) * divisor)


def _mpeg12(data: mmap.mmap) -> FrameRate | None:
    """H.262 6.2.2.1, 6.2.2.3 and 6.2.3.1."""
    sequence = next(_headers(data, b"\0\0\1\xb3"), _Bits(b""))
    sequence.get(28)  # the size and aspect_ratio_information
    if not 1 <= (frame_rate_code := sequence.get(4)) <= len(MPEG_RATES):
        return None
    fps = MPEG_RATES[frame_rate_code - 1]
    if extension := next(_headers(data, b"\0\0\1\xb5(?=[\x10-\x1f])"), None):
        extension.get(41)  # up to low_delay
        fps *= Fraction(extension.get(2) + 1, extension.get(5) + 1)  # frame_rate_extension_n, _d
    for picture in _headers(data, b"\0\0\1\xb5(?=[\x80-\x8f])", 4):
        if picture.get(31) & 1:  # repeat_first_field
            return None
    return FrameRate(fps)


def _mpeg4(data: mmap.mmap) -> FrameRate:
    """6.2.3 to 6.2.5: the times of the VOPs."""
    resolution, increment = _vop_clock(next(_headers(data, b"\0\0\1[\x20-\x2f]"), _Bits(b"")))
    times, anchors = [], (0, 0)  # the whole seconds of the latest two I or P VOPs
    with suppress(EOFError):  # the last header may be cut off
        for bits in _headers(data, b"\0\0\1(?=[\xb3\xb6])", 2048):
            if bits.get(8) == 0xB3:  # group_of_vop_start_code, and its time_code
                hours, minutes, _marker, seconds = map(bits.get, (5, 6, 1, 6))
                anchors = anchors[0], 3600 * hours + 60 * minutes + seconds
                continue
            is_b = bits.get(2) == 2  # vop_coding_type
            seconds = anchors[0 if is_b else 1]
            while bits.get():  # modulo_time_base
                seconds += 1
            bits.get()  # marker_bit
            ticks = bits.get(_time_bits(resolution))  # vop_time_increment
            anchors = anchors if is_b else (anchors[1], seconds)
            if bits.get(2) & 1:  # marker_bit, vop_coded
                times.append(seconds * resolution + ticks)
    return rate_of(sorted(times), Fraction(1, resolution), Fraction(resolution, increment))


def _vop_clock(bits: _Bits) -> tuple[int, int]:
    """Ticks in a second and in a frame, from the video object layer."""
    bits.get(9)  # random_accessible_vol, video_object_type_indication
    if bits.get():  # is_object_layer_identifier
        bits.get(7)
    if bits.get(4) == 15:  # aspect_ratio_info
        bits.get(16)
    if bits.get() and bits.get(4) & 1:  # vol_control_parameters, and their vbv_parameters
        bits.get(79)
    bits.get(3)  # video_object_layer_shape, marker_bit
    resolution = bits.get(16)  # vop_time_increment_resolution
    fixed_vop_rate = bits.get(2) & 1
    return resolution, bits.get(_time_bits(resolution)) if fixed_vop_rate else 1


def _time_bits(resolution: int) -> int:
    return max((resolution - 1).bit_length(), 1)


def _h264(data: mmap.mmap) -> FrameRate | None:
    """The timing in the first sequence parameter set's VUI (E.1.1)."""
    found = re.search(b"\0\0\1[\x07\x27\x47\x67](.{0,1024})", data, re.DOTALL)
    bits = _Bits(found[1].replace(b"\0\0\3", b"\0\0") if found else b"")
    if not _skip_to_timing(bits):
        return None
    num_units_in_tick, time_scale, _fixed_frame_rate_flag = map(bits.get, (32, 32, 1))
    if any([_skip_hrd_parameters(bits), _skip_hrd_parameters(bits)]):  # of NAL, and of VCL
        bits.get()  # low_delay_hrd_flag
    if bits.get():  # pic_struct_present_flag
        return None
    return FrameRate(Fraction(time_scale, 2 * num_units_in_tick))


def h264_timing_position(sps: bytes) -> int | None:
    """The bit at which num_units_in_tick starts in a sequence parameter set, if it has one."""
    bits = _Bits(sps)
    with suppress(EOFError):
        if _skip_to_timing(bits) and bits.left > 64:
            return 8 * len(sps) - bits.left
    return None


def _skip_to_timing(bits: _Bits) -> bool:
    _skip_to_vui(bits)
    if not bits.get():  # vui_parameters_present_flag
        return False
    if bits.get() and bits.get(8) == 255:  # aspect_ratio_info_present_flag, aspect_ratio_idc
        bits.get(32)
    if bits.get():  # overscan_info_present_flag
        bits.get()
    if bits.get() and bits.get(5) & 1:  # video_signal_type_present_flag, colour_description_...
        bits.get(24)
    if bits.get():  # chroma_loc_info_present_flag
        bits.ue(), bits.ue()
    return bool(bits.get())  # timing_info_present_flag


def _skip_to_vui(bits: _Bits) -> None:
    """7.3.2.1.1."""
    profile_idc = bits.get(24) >> 16
    bits.ue()  # seq_parameter_set_id
    if profile_idc in _HIGH_PROFILES:
        is_444 = bits.ue() == 3  # chroma_format_idc
        bits.get(is_444), bits.ue(), bits.ue(), bits.get()  # colour planes, bit depths, bypass
        if bits.get():  # seq_scaling_matrix_present_flag
            for index in range(12 if is_444 else 8):
                if bits.get():  # seq_scaling_list_present_flag
                    _skip_scaling_list(bits, 16 if index < 6 else 64)
    bits.ue()  # log2_max_frame_num_minus4
    pic_order_cnt_type = bits.ue()
    if pic_order_cnt_type == 0:
        bits.ue()  # log2_max_pic_order_cnt_lsb_minus4
    elif pic_order_cnt_type == 1:
        bits.get(), bits.se(), bits.se()
        for _ in range(bits.ue()):  # num_ref_frames_in_pic_order_cnt_cycle
            bits.se()
    bits.ue(), bits.get(), bits.ue(), bits.ue()  # max_num_ref_frames, gaps, the size
    if not bits.get():  # frame_mbs_only_flag
        bits.get()
    if bits.get(2) & 1:  # direct_8x8_inference_flag, frame_cropping_flag
        bits.ue(), bits.ue(), bits.ue(), bits.ue()


def _skip_scaling_list(bits: _Bits, size: int) -> None:
    """7.3.2.1.1.1."""
    scale = 8
    for _ in range(size):
        if not (scale := (scale + bits.se()) % 256):  # delta_scale
            return


def _skip_hrd_parameters(bits: _Bits) -> bool:
    """E.1.2, after its flag. Returns the flag."""
    if not bits.get():
        return False
    count = bits.ue() + 1  # cpb_cnt_minus1
    bits.get(8)  # bit_rate_scale, cpb_size_scale
    for _ in range(count):
        bits.ue(), bits.ue(), bits.get()
    bits.get(20)  # the lengths of four delays
    return True


_READERS: dict[str, Callable[[mmap.mmap], FrameRate | None]] = {
    "h261": _h261,
    "h263": _h263,
    "mpegvideo": _mpeg12,
    "m4v": _mpeg4,
    "h264": _h264,
}
