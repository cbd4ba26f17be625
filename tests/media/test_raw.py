import io
import sys
from fractions import Fraction

import numpy as np
import pytest

from tests.media.helpers import ffmpeg, noise, samples, write_y4m
from vidsim import open_video
from vidsim.errors import VidsimError
from vidsim.media.pixels import parse_pixel_format
from vidsim.media.raw import InputFlags, _size_in, resolve

FRAMES = noise()


@pytest.mark.parametrize(
    ("name", "size", "fps", "pix_fmt"),
    [
        ("foreman_352x288.yuv", (352, 288), 30, "yuv420p"),
        ("Foreman_QCIF_15fps.yuv", (176, 144), 15, "yuv420p"),
        ("city_4cif_60.yuv", (704, 576), 60, "yuv420p"),
        ("akiyo.cif", (352, 288), 30, "yuv420p"),
        ("BasketballPass_416x240_50.yuv", (416, 240), 50, "yuv420p"),
        ("a_1920x1080_29.97_nv12.yuv", (1920, 1080), Fraction(30000, 1001), "nv12"),
        ("park_1080p50.yuv", (1920, 1080), 50, "yuv420p"),
        ("Tango_3840x2160_60fps_10bit_420.yuv", (3840, 2160), 60, "yuv420p10le"),
        ("a_640x360_10_bit.yuv", (640, 360), 30, "yuv420p10le"),
        ("football_422_cif.yuv", (352, 288), 30, "yuv422p"),
        ("a_352x288_300.yuv", (352, 288), 30, "yuv420p"),
        ("a_352x288_P444.yuv", (352, 288), 30, "yuv444p"),
        ("grey_cat_352x288.yuv", (352, 288), 30, "yuv420p"),
        ("cat_qcif_mono.yuv", (176, 144), 30, "mono"),
        ("a_352x288_420p10.yuv", (352, 288), 30, "yuv420p10"),
        ("a_352x288_422p10le.yuv", (352, 288), 30, "yuv422p10le"),
        ("a_352x288_yuv420_10bit.yuv", (352, 288), 30, "yuv420p10le"),
        ("a_352x288_yuv444p10bit.yuv", (352, 288), 30, "yuv444p10le"),
        ("a_352x288_i420_12b.yuv", (352, 288), 30, "yuv420p12le"),
        ("a_352x288_10be.yuv", (352, 288), 30, "yuv420p10be"),
        ("a_352x288_14bit.yuv", (352, 288), 30, "yuv420p14le"),
        ("a_352x288_gray_16bit.yuv", (352, 288), 30, "gray16le"),
        ("a_352x288_nv12_10bit.yuv", (352, 288), 30, "p010le"),
        ("a_352x288_P400.yuv", (352, 288), 30, "gray"),
        ("a_352x288_422p8.yuv", (352, 288), 30, "yuv422p"),
        ("rgb_cubes_352x288_8bit.yuv", (352, 288), 30, "yuv420p"),
        ("pacific_64x48.yv12", (64, 48), 30, "yv12"),
    ],
)
def test_geometry_from_the_name(name, size, fps, pix_fmt):
    source, found = resolve(name, _size_in(name.lower()), InputFlags())
    format, notices = source.format, source.notices
    assert ((format.width, format.height), format.fps, found) == (size, fps, pix_fmt)
    assert all(flag in " ".join(notices) for flag in ("--size", "--fps", "--pix-fmt"))


def test_flags_beat_the_name(tmp_path):
    (path := tmp_path / "a_cif_nv12_50fps.yuv").write_bytes(samples(FRAMES))
    video = open_video(path, size="48x32", fps=25, pix_fmt="I420", start=1)
    assert (video.notices, video.format.fps, video.frame_count) == ([], 25, 2)
    assert samples(video) == samples(FRAMES[1:])


@pytest.mark.parametrize(
    "pix_fmt",
    [
        "nv12",
        "nv21",
        "yuyv422",
        "uyvy422",
        "p010le",
        "p016be",
        "nv16",
        "nv42",
        "p210le",
        "p410le",
        "yuv420p10be",
        "yv12",
    ],
)
def test_layouts_written_by_ffmpeg(tmp_path, pix_fmt):
    source, path = write_y4m(tmp_path / "a.y4m", FRAMES), tmp_path / f"a_48x32_{pix_fmt}.yuv"
    planar = f"yuv{parse_pixel_format(pix_fmt).chroma}p"
    convert = f"scale=flags=neighbor,format={planar},"
    convert += "swapuv" if pix_fmt == "yv12" else f"scale,format={pix_fmt}"
    ffmpeg("-i", source, "-vf", convert, "-f", "rawvideo", path)
    assert samples(open_video(path)) == samples(FRAMES)


def test_a_partial_frame_is_refused_with_what_would_fit(tmp_path):
    (path := tmp_path / "a_cif.yuv").write_bytes(bytes(38016 * 5))
    with pytest.raises(VidsimError, match=r"38016 bytes over.*176x144 \(5 frames\)"):
        open_video(path)
    path.write_bytes(bytes(352 * 288 * 2))
    with pytest.raises(VidsimError, match="pixel formats would fit: yuv422p"):
        open_video(path)


@pytest.mark.parametrize(
    ("name", "message"), [("a.yuv", "Give --size.*176x144"), ("a_64x48_to_32x24.yuv", "sizes")]
)
def test_an_unclear_size_is_asked_for(tmp_path, name, message):
    (tmp_path / name).write_bytes(bytes(38016))
    with pytest.raises(VidsimError, match=message):
        open_video(tmp_path / name)


@pytest.mark.parametrize("name", ["dump", "dump.bin", "dump.rgb8"])
def test_any_name_is_raw_when_the_size_is_given(tmp_path, name):
    (tmp_path / name).write_bytes(samples(FRAMES))
    assert samples(open_video(tmp_path / name, size=(48, 32))) == samples(FRAMES)


def test_raw_from_standard_input(monkeypatch):
    def piped(data, **flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return samples(open_video("-", **flags))

    assert piped(samples(FRAMES), size="48x32") == samples(FRAMES)
    with pytest.raises(VidsimError, match="ends within frame 2"):
        piped(samples(FRAMES)[:-1], size="48x32")
    with pytest.raises(VidsimError, match="does not carry Y4M"):
        piped(samples(FRAMES))


def raw_clip(folder, pix_fmt, source="testsrc2=s=qcif"):
    """Twelve frames, which is a whole number of frames in most other formats too."""
    path = folder / "a_176x144.yuv"
    ffmpeg(
        "-f", "lavfi", "-i", source, "-frames:v", 12, "-pix_fmt", pix_fmt, "-f", "rawvideo", path
    )
    return path


def doubts(video):
    return [notice for notice in video.notices if "look" in notice]


@pytest.mark.parametrize(
    ("pix_fmt", "bits"),
    [("yuv420p10le", 10), ("yuv420p10be", 10), ("yuv420p12le", 12), ("yuv420p14le", 14)],
)
def test_deep_samples_are_not_read_as_8_bits(tmp_path, pix_fmt, bits, monkeypatch):
    path, message = raw_clip(tmp_path, pix_fmt), f"look like {bits} bits.*--pix-fmt {pix_fmt}"
    with pytest.raises(VidsimError, match=message):
        open_video(path)
    assert pix_fmt in doubts(open_video(path, pix_fmt="yuv420p"))[0]  # the user has the last word
    assert pix_fmt in doubts(open_video(path, pix_fmt="yuv420p16le"))[0]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    with pytest.raises(VidsimError, match=message):
        list(open_video("-", size="qcif"))


@pytest.mark.parametrize("pix_fmt", ["p010le", "yuv420p16le"])
def test_samples_at_the_top_of_16_bits_are_not_read_as_8(tmp_path, pix_fmt):
    with pytest.raises(VidsimError, match=r"look like 1[06] bits"):
        open_video(raw_clip(tmp_path, pix_fmt))


@pytest.mark.parametrize(
    "pix_fmt", ["nv12", "yuv422p", "yuv444p", "yuyv422", "uyvy422", "gray", "rgb24", "bgra"]
)
def test_another_layout_is_noticed(tmp_path, pix_fmt):
    path = raw_clip(tmp_path, pix_fmt)
    is_rgb = pix_fmt in ("rgb24", "bgra")
    assert ("RGB" if is_rgb else f"--pix-fmt {pix_fmt}.") in doubts(open_video(path))[0]
    assert is_rgb or not doubts(open_video(path, pix_fmt=pix_fmt))


def test_another_size_is_noticed(tmp_path):
    path = raw_clip(tmp_path, "yuv420p")
    assert "--size 176x144" in doubts(open_video(path, size="cif"))[0]


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuvj420p", "yuv420p10le", "gray", "yuyv422"])
@pytest.mark.parametrize("source", ["color=black:", "smptebars=", "testsrc2=", "life=seed=1:"])
def test_a_right_format_raises_no_doubt(tmp_path, source, pix_fmt):
    path = raw_clip(tmp_path, pix_fmt, f"{source}s=qcif")
    assert not doubts(open_video(path, pix_fmt=pix_fmt))


def test_stripes_of_one_pixel_are_not_taken_for_high_bytes(tmp_path):
    frame = np.concatenate([np.tile([0, 255], 768), np.full(768, 128)]).astype(np.uint8)
    (path := tmp_path / "a_48x32.yuv").write_bytes(frame.tobytes())
    assert samples(open_video(path)) == frame.tobytes()


@pytest.mark.parametrize("word", ["rgb24", "rgb", "gbrp10le", "v210", "uyvy_10bit"])
def test_a_name_that_states_an_unread_format_is_refused(tmp_path, word):
    (path := tmp_path / f"a_48x32_{word}.raw").write_bytes(samples(FRAMES))
    with pytest.raises(VidsimError, match="does not read"):
        open_video(path)
    assert samples(open_video(path, pix_fmt="yuv420p")) == samples(FRAMES)
