"""Header fields that FFmpeg decodes past, read back from the stream."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.syntax.readers import read_fields

NTSC = Fraction(30000, 1001)
FIXED_GOP = {"gop.length": 6, "gop.b_frames": 2, "lookahead.adaptive_b": False}


@pytest.fixture
def fields_of(tmp_path):
    def read(video, profile, settings=None, **options):
        result = vidsim.encode(video, profile, preset="fast", settings=settings, **options)
        return read_fields(result, tmp_path)

    return read


def test_h264_idr_pictures_in_a_row_have_different_ids(fields_of):
    ids = fields_of(footage.clip(frames=4), "h264", {"gop.length": 1})["idr_pic_id"]
    assert len(ids) == 4
    assert all(first != second for first, second in pairwise(ids))


def test_h264_closed_gops_start_with_idr_pictures(fields_of):
    fields = fields_of(footage.clip(frames=8), "h264", FIXED_GOP | {"gop.pyramid": False})
    assert fields["nal_unit_type"] == [7, 8, 8, 5, 1, 1, 1, 1, 1, 7, 8, 8, 5, 1]
    assert fields["pic_order_cnt_lsb"] == [0, 6, 2, 4, 10, 8, 0, 2]
    assert fields["frame_num"] == [0, 1, 2, 2, 2, 3, 0, 1]


def test_h264_open_gops_start_with_recovery_points(fields_of):
    settings = FIXED_GOP | {"gop.pyramid": False, "gop.open": True}
    fields = fields_of(footage.clip(frames=8), "h264", settings)
    assert fields["nal_unit_type"] == [7, 8, 8, 5, 1, 1, 1, 7, 8, 8, 6, 1, 1, 1, 1]
    assert fields["pic_order_cnt_lsb"] == [0, 6, 2, 4, 12, 8, 10, 14]
    names = "last_payload_type_byte", "recovery_frame_cnt", "exact_match_flag", "broken_link_flag"
    assert [fields[name] for name in names] == [[6], [0], [1], [0]]


def test_h264_has_enough_bytes_for_its_bins():
    """7.4.2.10. Dots give many large levels of one size, whose bins cost almost no bits."""
    luma = np.zeros((48, 64), np.uint8)
    luma[::4, ::4] = 255
    frame = vidsim.Frame(luma, luma[:24, :32], luma[:24, :32])
    video = vidsim.Video.from_frames([frame], vidsim.VideoFormat(64, 48, NTSC))
    data = vidsim.encode(video, "h264", qp=16, verify=True).data
    macroblocks = vidsim.trace(video, "h264", qp=16)[0].macroblocks
    levels = np.abs(macroblocks["levels"][macroblocks["levels"] != 0])
    # At least: each level's prefix and sign, and its two flags unless it ends one of 24 blocks.
    bins = (np.minimum(levels, 14) + 3).sum() - 2 * 24 * macroblocks.size
    unit = data.rsplit(b"\0\0\0\1", 1)[1]

    def allowed(unit):
        return 32 * len(unit) / 3 + 3072 * macroblocks.size / 32

    assert allowed(unit.rstrip(b"\0\3")) < bins <= allowed(unit)


@pytest.mark.parametrize("profile", ["mpeg1", "mpeg2"])
@pytest.mark.parametrize(
    ("is_open", "temporal_references", "starts"),
    [(False, [0, 3, 1, 2, 5, 4, 0, 1], [0, 6]), (True, [0, 3, 1, 2, 2, 0, 1, 3], [0, 4])],
)
def test_mpeg_gop_and_picture_headers(profile, is_open, temporal_references, starts, fields_of):
    fields = fields_of(footage.clip(frames=8), profile, FIXED_GOP | {"gop.open": is_open})
    assert fields["temporal_reference"] == temporal_references
    assert (fields["closed_gop"], fields["broken_link"]) == ([1, not is_open], [0, 0])
    assert fields["time_code"] == [1 << 12 | start for start in starts]  # with its marker_bit


def test_mpeg4_vop_times_count_from_the_right_anchor(fields_of):
    video = footage.clip(frames=8, fps=Fraction(5, 2))
    fields = fields_of(video, "mpeg4", FIXED_GOP | {"gop.open": True})
    assert (fields["vop_time_increment_resolution"], fields["low_delay"]) == ([5, 5], [0, 0])
    # Frames 0 3 1 2 6 4 5 7, at two ticks each.
    assert fields["vop_coding_type"] == [0, 1, 2, 2, 0, 2, 2, 1]
    assert fields["modulo_time_base"] == [0, 1, 0, 0, 1, 0, 1, 0]
    assert fields["vop_time_increment"] == [0, 1, 2, 4, 2, 3, 0, 4]


@pytest.mark.parametrize(("profile", "modulus"), [("h261", 32), ("h263", 256), ("h263p", 256)])
def test_tr_counts_ticks_of_the_picture_clock(profile, modulus, fields_of):
    video = footage.clip(size=(176, 144), frames=11, fps=NTSC / 29)
    assert fields_of(video, profile, qp=20)["TR"] == [29 * n % modulus for n in range(11)]


def test_h263_extends_tr_with_a_custom_clock_and_repeats_its_options(fields_of):
    fields = fields_of(footage.clip(size=(16, 16), frames=260, fps=Fraction(25)), "h263p")
    times = [256 * high + low for high, low in zip(fields["ETR"], fields["TR"], strict=True)]
    assert times == list(range(260))
    assert np.diff(np.flatnonzero([*fields["UFEP"], 1])).max() <= 5 * 25


@pytest.mark.parametrize(
    ("profile", "aspect", "expected"),
    [
        ("mpeg1", 1, {"aspect_ratio_information": 1}),
        ("mpeg1", Fraction(10000, 7031), {"aspect_ratio_information": 3}),
        ("mpeg1", Fraction(10000, 9157), {"aspect_ratio_information": 8}),
        ("mpeg1", Fraction(10000, 10950), {"aspect_ratio_information": 12}),
        ("mpeg2", 1, {"aspect_ratio_information": 1}),
        ("mpeg2", Fraction(4, 3), {"aspect_ratio_information": 2}),
        ("mpeg2", Fraction(16, 9), {"aspect_ratio_information": 3}),
        ("mpeg2", Fraction(221, 100), {"aspect_ratio_information": 4}),
        ("mpeg4", 1, {"aspect_ratio_info": 1}),
        ("mpeg4", Fraction(7, 5), {"aspect_ratio_info": 15, "par_width": 7, "par_height": 5}),
        ("h263p", 1, {"PAR": 1}),
        ("h263p", Fraction(7, 5), {"PAR": 15, "par_width": 7, "par_height": 5}),
        ("h264", 1, {"aspect_ratio_idc": 1}),
        ("h264", Fraction(7, 5), {"aspect_ratio_idc": 255, "sar_width": 7, "sar_height": 5}),
    ],
)
def test_aspect_codes(profile, aspect, expected, fields_of):
    fields = fields_of(footage.clip(size=(32, 32), frames=1, aspect=Fraction(aspect)), profile)
    assert {name: fields[name][0] for name in expected} == expected


@pytest.mark.parametrize("options", [{"qp": 12}, {"bitrate": 300, "settings": {"rate.buffer": 30}}])
@pytest.mark.parametrize("kind", ["moving", "flat"])
def test_h261_has_no_padding_between_pictures_or_at_the_end(kind, options, fields_of):
    video = footage.clip(kind, (176, 144), 6)
    assert fields_of(video, "h261", verify=True, **options)["TR"] == list(range(6))


def test_h263_macroblocks_never_imitate_a_start_code(fields_of):
    """Flat intra macroblocks end in INTRADC 1100 0000, and the next would like to be INTER4V+Q."""
    rng = np.random.default_rng(0)
    texture, (y, x) = footage.texture(rng, 96, 192), np.mgrid[:96, :192]
    chroma, frames = np.full((48, 96), 192, np.uint8), []
    for time in range(4):
        flat, deviation = rng.random((2, 6, 12)).repeat(16, 1).repeat(16, 2)
        shift = np.where((x // 8 + y // 8) % 2, 2, -2) * (time % 2)
        moved = texture[y, (x + shift) % 192] + rng.normal(0, 12 * deviation)
        luma = np.where(x // 16 % 2, moved, 20 + 215 * flat).clip(0, 255).astype(np.uint8)
        frames.append(vidsim.Frame(luma, chroma, chroma))
    video = vidsim.Video.from_frames(frames, vidsim.VideoFormat(192, 96, NTSC))
    settings = {"intra.ac_prediction": False, "quantiser.intra": "fixed-dc"}
    fields = fields_of(video, "h263p", settings | {"lookahead.scene_cuts": False}, qp=4)
    assert fields["TR"] == [0, 1, 2, 3]
