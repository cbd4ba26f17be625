"""Motion JPEG and Motion JPEG 2000, against FFmpeg, libjpeg and our own `.vsim` forms."""

import io
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

import vidsim
from tests import footage
from tests.media.helpers import ffmpeg, samples, write_y4m
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.motion_jpeg import commented_format
from vidsim.syntax.motion_jpeg.codestreams import JPEG

both = pytest.mark.parametrize("profile", ["mjpeg", "mj2"])


def clip(frames=3, size=(48, 32), **format):
    video = footage.clip(size=size, frames=frames)
    return replace(video, format=replace(video.format, **format))


def as_rgb(path):
    data = ffmpeg(
        "-i", path, "-sws_flags", "+accurate_rnd", "-pix_fmt", "rgb24", "-f", "rawvideo", "-"
    )
    return np.frombuffer(data, np.uint8).astype(int)


@both
@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
@pytest.mark.parametrize("full_range", [False, True])
def test_ffmpeg_shows_the_right_levels_at_the_psnr_reported(tmp_path, profile, suffix, full_range):
    video, path = clip(size=(47, 33), full_range=full_range), tmp_path / f"a{suffix}"
    result = vidsim.encode(video, profile, output=path, recon=tmp_path / "recon.y4m", verify=True)
    played = vidsim.open_video(path)
    assert result.real and played.format.full_range == full_range
    psnr = vidsim.measure(video, played).summary["psnr_yuv"]
    assert psnr == pytest.approx(result.psnr["yuv"], abs=0.02)
    assert np.abs(as_rgb(path) - as_rgb(tmp_path / "recon.y4m")).mean() < 0.5
    other = replace(video.format, full_range=not full_range)
    mislabelled = write_y4m(tmp_path / "other.y4m", played, other)
    assert np.abs(as_rgb(path) - as_rgb(mislabelled)).mean() > 2


@pytest.mark.parametrize("full_range", [False, True])
def test_only_full_range_claims_to_be_jfif(full_range):
    result = vidsim.encode(clip(1, full_range=full_range), "mjpeg")
    picture = Image.open(io.BytesIO(result.data))
    assert ("jfif" in picture.info) == full_range
    assert any("CS=ITU601" in text for text in result.notices) != full_range
    picture.draft("YCbCr", picture.size)
    ours = next(iter(vidsim.decode(result.data))).y
    assert np.abs(np.asarray(picture)[..., 0].astype(int) - ours).max() <= 1


@both
def test_the_bare_stream_decodes_as_the_vsim_form_does(profile, tmp_path):
    video = clip(fps=Fraction(7, 3), aspect=Fraction(4, 3), field_order="top-first")
    real, own = (vidsim.encode(video, profile, syntax=name) for name in (None, "vsim"))
    (path := tmp_path / "stream").write_bytes(real.data)
    for decoded in (vidsim.decode(real.data), vidsim.decode(path)):
        assert decoded.format == video.format
        assert samples(decoded) == samples(vidsim.decode(own.data))
    assert real.psnr == own.psnr and own.data.startswith(b"VSIM")
    assert min(real.bits.values()) >= 0 and sum(real.bits.values()) == 8 * len(real.data)


@both
def test_stuffing_longer_than_a_segment(profile):
    flat = footage.clip("flat", frames=2)
    result = vidsim.encode(
        flat, profile, bitrate=60000, settings={"rate.buffer": 3100}, verify=True
    )
    assert result.pictures[0].bytes > 70000 and len(list(vidsim.decode(result.data))) == 2


@both
def test_damage_is_reported_after_the_good_frames(profile):
    data, frames = vidsim.encode(clip(), profile).data, []
    with pytest.raises(DamagedStreamError, match=r"damaged at frame 2.*cut off"):
        frames.extend(vidsim.decode(data[:-20]))
    assert len(frames) == 2
    rng = np.random.default_rng(1)
    for at in rng.integers(130, len(data), 60):
        try:
            assert len(list(vidsim.decode(data[:at] + rng.bytes(2) + data[at + 2 :]))) <= 3
        except VidsimError:
            continue


def test_another_programs_motion_jpeg_goes_to_ffmpeg():
    data = ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48", "-frames:v", 3, "-f", "mjpeg", "-")
    assert len(list(vidsim.decode(data))) == 3


@pytest.mark.parametrize(
    "options",
    [{"lossless": True}, {"tile": 16}, {"roi": [4, 4, 12, 8]}]
    + [{"layers": 3, "progression": order} for order in ("RLCP", "RPCL", "PCRL", "CPRL")],
    ids=str,
)
def test_ffmpeg_decodes_jpeg_2000s_options(options):
    settings = {"intra.options": options}
    result = vidsim.encode(clip(2, (49, 33)), "mj2", settings=settings, verify=True)
    assert result.real and len(list(vidsim.decode(result.data))) == 2


@pytest.mark.parametrize(
    ("profile", "settings"),
    [
        ("mjpeg", {"gop.length": 5}),
        ("mjpeg", {"intra.coder": "spiht"}),
        ("mjpeg", {"intra.options": {"arithmetic": True}}),
        ("mjpeg", {"intra.options": {"hierarchical": 1}}),
        ("mj2", {"intra.options": {"levels": 0}}),
    ],
)
def test_other_tools_fall_back_to_vsim(profile, settings):
    result = vidsim.encode(clip(), profile, settings=settings, verify=True)
    assert result.syntax == "vsim" and "so the vsim syntax is used" in result.notices[0]


def test_ffmpeg_plays_restarts_but_not_arithmetic_coding(tmp_path):
    options = {"restart": 1, "arithmetic": "false"}
    assert vidsim.encode(clip(), "mjpeg", settings={"intra.options": options}, verify=True).real
    settings = {"intra.options.arithmetic": True}
    with pytest.raises(VidsimError, match=r"arithmetic, which FFmpeg does not decode.*\.vsim"):
        vidsim.encode(clip(), "mjpeg", settings=settings, output=tmp_path / "a.avi")


def test_the_format_comment_of_stored_streams_is_read():
    comment = b"\xff\xfe\0\x42YUV4MPEG2 W48 H32 F25:2 Ib A4:3 C420jpeg XCOLORRANGE=FULL\n"
    format = commented_format(io.BytesIO(JPEG.start + comment))
    assert (format.width, format.height, format.fps) == (48, 32, Fraction(25, 2))
    assert (format.aspect, format.full_range) == (Fraction(4, 3), True)
    assert format.field_order == "bottom-first"
