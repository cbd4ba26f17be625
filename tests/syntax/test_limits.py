"""What each syntax refuses, and what its headers tell FFmpeg."""

import re
from fractions import Fraction

import pytest

import vidsim
from tests import footage
from tests.syntax.readers import ffmpeg_log, traced_fields
from vidsim import VidsimError
from vidsim.syntax.h264.stream import nal_unit
from vidsim.syntax.registry import suffix_of


def header_fields(result, tmp_path):
    return dict(traced_fields(result, tmp_path))


@pytest.mark.parametrize(
    ("profile", "key", "value"),
    [
        ("h264", "motion.interpolation", "bilinear"),
        ("h264", "intra.coder", "jpeg"),
        ("h264", "intra.prediction", "none"),
        ("h261", "motion.precision", "half"),
        ("h263", "gop.b_frames", 2),
        ("h263p", "gop.b_frames", 2),
        ("h263", "motion.partitions", "16x16,8x8"),
        ("mpeg2", "entropy.coder", "arithmetic"),
        ("mpeg4", "motion.references", 2),
    ],
)
def test_a_mix_that_a_standard_lacks_is_refused_or_goes_to_vsim(profile, key, value, tmp_path):
    video = footage.clip(size=(176, 144), frames=3)
    output = tmp_path / f"out{suffix_of(vidsim.load_profile(profile).syntax)}"
    with pytest.raises(VidsimError, match=rf"{key}.*\.vsim"):
        vidsim.encode(video, profile, settings={key: value}, output=output)
    assert not list(tmp_path.iterdir())
    result = vidsim.encode(video, profile, settings={key: value}, verify=True)
    assert result.syntax == "vsim"
    assert key in result.notices[0]


@pytest.mark.parametrize(
    ("syntax", "profile", "size", "fps", "cure"),
    [
        ("h261", "h261", (64, 48), 30, "--scale cif"),
        ("h263", "h263", (64, 48), 30, "--scale cif"),
        ("h263", "h263p", (66, 48), 30, "--scale 68x48"),
        ("h264", "h264", (33, 20), 30, "--scale 34x20"),
        ("h261", "h261", (176, 144), 120, "--fps"),
        ("mpeg1", "mpeg1", (64, 48), 5, "--fps"),
    ],
)
def test_a_format_that_a_standard_lacks_is_refused_with_the_cure(syntax, profile, size, fps, cure):
    with pytest.raises(VidsimError, match=rf"{cure}.*\.vsim"):
        vidsim.encode(footage.clip(size=size, frames=1, fps=Fraction(fps)), profile, syntax=syntax)


def test_an_inexact_rate_label_is_noted_and_the_true_rate_is_used():
    result = vidsim.encode(footage.clip(frames=4, fps=Fraction(20)), "mpeg2", verify=True)
    assert "20 frames/s" in result.notices[0]
    assert result.kbps == pytest.approx(result.size * 8 * 20 / 4 / 1000)


@pytest.mark.parametrize("profile", ["h263p", "mpeg1", "mpeg2", "mpeg4", "h264"])
@pytest.mark.parametrize("fps", [Fraction(25), Fraction(60000, 1001)])
def test_ffmpeg_reads_the_frame_rate_from_the_stream(profile, fps, tmp_path):
    result = vidsim.encode(footage.clip(frames=30, fps=fps), profile, verify=True)
    assert not result.notices
    assert re.search(rf" {float(fps):.4g} (fps|tbr)", ffmpeg_log(result, tmp_path))


@pytest.mark.parametrize("profile", ["h263p", "mpeg4", "h264"])
def test_ffmpeg_reads_the_aspect_ratio(profile, tmp_path):
    result = vidsim.encode(footage.clip(frames=2, aspect=Fraction(16, 11)), profile, verify=True)
    assert "SAR 16:11" in ffmpeg_log(result, tmp_path)


@pytest.mark.parametrize(
    ("order", "words"), [("top-first", "top first"), ("bottom-first", "bottom first")]
)
def test_mpeg2_says_which_field_comes_first(order, words, tmp_path):
    assert words in ffmpeg_log(
        vidsim.encode(footage.interlaced(field_order=order), "mpeg2"), tmp_path
    )


def test_h264_parameter_sets(tmp_path):
    video = footage.clip(size=(170, 130), frames=9, full_range=True)
    high = header_fields(
        vidsim.encode(video, "h264", settings={"gop.b_frames": 7}, verify=True), tmp_path
    )
    assert (
        high["profile_idc"],
        high["entropy_coding_mode_flag"],
        high["transform_8x8_mode_flag"],
    ) == (100, 1, 1)
    assert (high["frame_crop_right_offset"], high["frame_crop_bottom_offset"]) == (3, 7)
    assert (high["video_full_range_flag"], high["max_num_reorder_frames"]) == (1, 3)
    assert (high["weighted_pred_flag"], high["weighted_bipred_idc"]) == (1, 1)  # the second PPS
    implicit = vidsim.encode(video, "h264", settings={"motion.b_offsets": False})
    assert header_fields(implicit, tmp_path)["weighted_bipred_idc"] == 2
    assert "Constrained Baseline" in ffmpeg_log(vidsim.encode(video, "h264-baseline"), tmp_path)


@pytest.mark.parametrize(
    ("fps", "references", "qp", "level"),
    [(15, 4, 51, 10), (30, 4, 51, 11), (15, 16, 51, 12), (30, 4, 0, 30)],
)
def test_the_h264_level_follows_frame_rate_references_and_bit_rate(
    fps, references, qp, level, tmp_path
):
    video = footage.clip(size=(176, 144), frames=20, fps=Fraction(fps))
    settings = {"motion.references": references, "gop.length": 10}
    result = vidsim.encode(video, "h264-baseline", qp=qp, settings=settings, verify=True)
    found = header_fields(result, tmp_path)["level_idc"]
    assert found >= level if qp == 0 else found == level


def test_start_codes_cannot_be_imitated():
    assert (
        nal_unit(1, False, bytes.fromhex("0000000000010000048000")).hex()
        == "0000000101" + "00000300000300010000048000"
    )


@pytest.mark.parametrize(("buffer", "level"), [(1000, 8), (4000, 6)])
def test_mpeg2_states_its_channel_at_the_labelled_frame_rate(buffer, level, tmp_path):
    video = footage.clip(frames=3, fps=Fraction(15))
    fields = header_fields(
        vidsim.encode(video, "mpeg2", bitrate=100, settings={"rate.buffer": buffer}), tmp_path
    )
    assert 400 * fields["bit_rate_value"] == pytest.approx(100_000 * 23.976 / 15, abs=400)
    assert fields["profile_and_level_indication"] == 0x40 + level


def test_full_range_without_a_label_gets_a_notice():
    video = footage.clip(frames=1, full_range=True)
    assert "full range" in vidsim.encode(video, "mpeg2").notices[0]
    assert vidsim.decode(vidsim.encode(video, "mpeg4").data).format.full_range
