"""Limits of profiles and levels that FFmpeg does not enforce."""

from fractions import Fraction

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.syntax.readers import read_fields
from vidsim.syntax.levels import LevelMeter, RateLimit

QCIF, CIF = (176, 144), (352, 288)


def encode(video, profile, **options):
    return vidsim.encode(video, profile, preset="fast", verify=True, **options)


def macroblocks_of(video, profile, **options):
    return np.stack([picture.macroblocks for picture in vidsim.trace(video, profile, **options)])


@pytest.mark.parametrize(
    ("sizes", "fullness", "code"),
    [
        ([100] * 9, 1, 1),
        ([101] * 9, 1, 2),  # the mean rate
        ([0] * 8 + [301], 1, 2),  # one picture
        ([0] * 7 + [200, 201], 1, 2),  # two in a row
        ([200] + [0] * 8, 1, 1),
        ([200] + [0] * 8, 0.5, 2),
        ([0] * 8 + [3001], 1, None),
    ],
)
def test_a_level_must_hold_the_mean_rate_and_every_burst(sizes, fullness, code):
    limits = [RateLimit(1, 800, 2400), RateLimit(2, 8000, 24000)]
    meter = LevelMeter(limits, Fraction(1), fullness)
    for size in sizes:
        meter.add(size, False)
    assert (meter.lowest() and meter.lowest().code) == code


@pytest.mark.parametrize(
    ("size", "fps", "kbps", "level"),
    [
        (QCIF, 30, 100, 1),
        (QCIF, 30, 400, 3),
        (QCIF, 60, 100, 3),
        (CIF, 30, 2000, 4),
        (CIF, 30, 5000, 5),
        (CIF, 120, 1000, 5),
    ],
)
def test_the_mpeg4_level_follows_size_frame_rate_and_bit_rate(size, fps, kbps, level, tmp_path):
    video = footage.clip("moving" if kbps > 400 else "flat", size, 4, fps=Fraction(fps))
    settings = {"gop.length": 2, "rate.buffer": kbps / 15}
    result = encode(video, "mpeg4", bitrate=kbps * 0.8, settings=settings)
    assert read_fields(result, tmp_path)["profile_and_level_indication"] == [0xF0 + level] * 2
    assert not any("level" in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("profile", "kind", "size", "fps", "words"),
    [
        ("mpeg4", "flat", (1280, 720), 25, "more than 720x576"),
        ("mpeg4", "flat", (720, 576), 50, "more than 720x576 at 30 Hz"),
        ("mpeg4", "noise", CIF, 30, "more than 8 Mbit/s"),
        ("mpeg2", "flat", (1920, 1080), 50, "this size, frame rate"),
        ("mpeg2", "noise", (720, 576), 60, "this bit rate"),
        ("h261", "noise", QCIF, Fraction(30000, 1001), "allows 64 kbit in a picture"),
    ],
)
def test_a_stream_beyond_the_standards_limits_gets_a_notice(profile, kind, size, fps, words):
    video = footage.clip(kind, size, 1, fps=Fraction(fps))
    (notice,) = vidsim.encode(video, profile, qp=2, preset="fast").notices
    assert words in notice


@pytest.mark.parametrize(
    ("kind", "size", "level", "megabits", "buffer"),
    [("flat", CIF, 8, 15, 112), ("noise", CIF, 6, 60, 448), ("flat", (720, 570), 6, 60, 448)],
)
def test_the_mpeg2_level_follows_the_rate(kind, size, level, megabits, buffer, tmp_path):
    video = footage.clip(kind, size, 2, fps=Fraction(30))
    result = vidsim.encode(video, "mpeg2", qp=4, settings={"gop.length": 1}, verify=True)
    fields = read_fields(result, tmp_path)
    assert fields["profile_and_level_indication"] == [0x40 + level] * 2
    assert fields["bit_rate_value"] == [megabits * 2500] * 2
    assert fields["vbv_buffer_size_value"] == [buffer] * 2
    assert result.kbps <= 1000 * megabits
    assert not result.notices


@pytest.mark.parametrize(("profile", "level"), [("mpeg2", 0x46), ("mpeg4", 0xF5)])
def test_in_low_delay_the_level_is_chosen_beforehand(profile, level, tmp_path):
    for kind in ("flat", "noise"):
        result = encode(footage.clip(kind, CIF, 2), profile, qp=4, conditions="low-delay-p")
        assert read_fields(result, tmp_path)["profile_and_level_indication"] == [level]
        assert bool(result.notices) == (profile == "mpeg4" and result.kbps > 8000)


@pytest.mark.parametrize(
    "settings",
    [
        {"plain": True, "quantiser.matrix": "flat"},
        {"quantiser.nonlinear": True, "quantiser.trellis": False, "quantiser.matrix": "flat"},
        # So fine that even the coarsest quantiser is too large.
        {"quantiser.nonlinear": False, "quantiser.intra_matrix": [1] * 64, "gop.length": 1},
    ],
)
def test_mpeg2_has_at_most_two_macroblocks_in_a_row_above_4608_bits(settings):
    video, options = footage.clip("saturated", (96, 32), 4), {"qp": 1, "settings": settings}
    macroblocks = macroblocks_of(video, "mpeg2", **options)
    bits = macroblocks["bits"].sum(axis=-1)
    assert (bits > 4608).sum(axis=-1).max() == 2
    assert np.median(bits[0, :, 2:]) > 3500
    assert encode(video, "mpeg2", **options).verified


@pytest.mark.parametrize(("profile", "lowest"), [("h264-baseline", 1), ("h264", 0)])
def test_pcm_samples_are_zero_only_in_high_profile(profile, lowest):
    video = footage.clip("noise", frames=1)
    assert (macroblocks_of(video, profile, qp=0)["type"] == "pcm").all()
    (decoded,) = vidsim.decode(vidsim.encode(video, profile, qp=0, verify=True).data)
    for source, plane in zip(next(iter(video)), decoded, strict=True):
        assert source.min() == 0
        assert np.array_equal(plane, np.maximum(source, lowest))


def test_baseline_keeps_the_blocks_of_a_sub_macroblock_close_together():
    """A.3.3 (f), on a picture whose 8x4 blocks come from 14 pixels to the left and right."""
    first = footage.texture(np.random.default_rng(0), 64, 96).clip(0, 255).astype(np.uint8)
    rows = [np.roll(first[y : y + 4], (-14, 14)[y // 4 % 2], 1) for y in range(0, 64, 4)]
    grey = np.full((32, 48), 128, np.uint8)
    frames = [vidsim.Frame(luma, grey, grey) for luma in (first, np.vstack(rows))]
    video = vidsim.Video.from_frames(frames, vidsim.VideoFormat(96, 64, Fraction(25)))

    def largest_rectangle(**options):
        settings = {"motion.search": "full", "motion.range": 32, "lookahead.scene_cuts": False}
        vectors = macroblocks_of(video, "h264-baseline", settings=settings, qp=20, **options)
        corners = np.floor(vectors["vector"][1, :, :, 0]) + 4 * np.mgrid[:4, :4].T
        quadrants = corners.reshape(-1, 2, 2, 2, 2, 2)
        return (np.ptp(quadrants, axis=(2, 4)) + 3 + 6).prod(axis=-1).max()

    assert largest_rectangle() <= 576 < largest_rectangle(syntax="vsim")


def test_mpeg4_level_5_has_ac_prediction_in_a_quarter_of_its_macroblocks_at_most():
    luma = np.tile(np.random.default_rng(0).integers(0, 256, 720, np.uint8), (576, 1))
    frame = vidsim.Frame(luma, luma[::2, ::2], luma[::2, ::2])
    video = vidsim.Video.from_frames([frame], vidsim.VideoFormat(720, 576, Fraction(25)))
    assert macroblocks_of(video, "mpeg4", preset="fast")["ac_prediction"].sum() == 1620 // 4
