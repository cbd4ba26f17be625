"""Streams in MP4, Matroska and AVI, as FFmpeg's command plays them with no special option."""

from dataclasses import replace
from fractions import Fraction

import pytest

import vidsim
from tests import footage
from tests.media.helpers import ffmpeg, samples
from vidsim.errors import VidsimError
from vidsim.media import mux
from vidsim.media.timing import NTSC

SUFFIXES = [".mp4", ".mkv", ".avi"]
FIXED_B = {"lookahead.adaptive_b": False, "lookahead.scene_cuts": False}


def check(folder, profile, suffix, video, **arguments):
    """Every frame once, in order and on time; the rate is that of the bare stream."""
    path, recon, played = folder / f"out{suffix}", folder / "recon.y4m", folder / "played.y4m"
    arguments["preset"] = "fast"
    verify = profile != "hevc"  # which would add hashes to the stream
    result = vidsim.encode(video, profile, output=path, recon=recon, verify=verify, **arguments)
    assert result.size == len(vidsim.encode(video, profile, **arguments).data) < path.stat().st_size
    ffmpeg("-i", path, played)  # at a constant rate: a wrong timestamp drops or repeats a frame
    for decoded in (vidsim.open_video(played), vidsim.decode(path)):
        assert decoded.format.fps == pytest.approx(video.format.fps, rel=1e-5)
        if result.syntax in ("h264", "hevc"):
            assert samples(decoded) == samples(vidsim.open_video(recon))
        assert min(frame["psnr_y"] for frame in vidsim.measure(recon, decoded).frames) > 50
    if suffix != ".avi":
        tick, packets = listing(path)
        in_coding_order = sorted(result.pictures, key=lambda picture: picture.coding_order)
        for (pts, is_key), picture in zip(packets, in_coding_order, strict=True):
            assert abs(pts * tick - picture.frame / video.format.fps) <= tick / 2
            assert is_key == (picture.type == "I")
    return result


def listing(path):
    text = ffmpeg(
        "-copyts", "-fflags", "+noparse", "-i", path, "-c", "copy", "-f", "framecrc", "-"
    ).decode()
    rows = [line.split(",") for line in text.splitlines() if line[0] != "#"]
    tick = Fraction(text.split("#tb 0:")[1].split()[0])
    return tick, [(int(row[2]), " F=0x0" not in row) for row in rows]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("profile", ["h264", "mpeg2", "mpeg4"])
@pytest.mark.parametrize("is_open", [False, True])
def test_b_pictures(tmp_path, profile, suffix, is_open):
    video = footage.clip(frames=20, fps=NTSC)
    settings = FIXED_B | {"gop.length": 8, "gop.b_frames": 3, "gop.open": is_open}
    types = "".join(
        p.type for p in check(tmp_path, profile, suffix, video, settings=settings).pictures
    )
    assert "B" in types and types.count("I") == 3 and ("BI" in types) == is_open


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "settings",
    [{"gop.b_frames": 15}, {"gop.b_frames": 0, "gop.low_delay_b": True}],
    ids=["deep pyramid", "past references alone"],
)
def test_h264_structures(tmp_path, suffix, settings):
    result = check(tmp_path, "h264", suffix, footage.clip(frames=34), settings=FIXED_B | settings)
    assert sum(picture.type == "B" for picture in result.pictures) >= 30


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
@pytest.mark.parametrize("is_open", [False, True])
def test_hevc(tmp_path, suffix, is_open):
    video = footage.clip(frames=20, fps=NTSC)
    settings = FIXED_B | {"gop.length": 8, "gop.open": is_open}
    check(tmp_path, "hevc", suffix, video, settings=settings)
    assert (b"hvc1" in (tmp_path / f"out{suffix}").read_bytes()) == (suffix == ".mp4")
    check(tmp_path, "hevc", suffix, footage.clip(frames=1))
    stuffed = {"bitrate": 900, "settings": {"rate.buffer": 60}}
    assert check(tmp_path, "hevc", suffix, footage.clip("flat", frames=6), **stuffed).kbps > 500
    assert vidsim.encode(video, "hevc", output=tmp_path / f"a{suffix}", verify=True).verified


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("profile", ["h264", "mpeg2", "mpeg4", "mjpeg", "mj2"])
def test_one_frame_and_stuffing(tmp_path, profile, suffix):
    check(tmp_path, profile, suffix, footage.clip(frames=1))
    flat = footage.clip("flat", frames=6)
    assert (
        check(tmp_path, profile, suffix, flat, bitrate=900, settings={"rate.buffer": 60}).kbps > 500
    )


@pytest.mark.parametrize(
    ("profile", "suffix", "fps"),
    [
        ("h264", ".mp4", Fraction(123457, 4321)),
        ("h264", ".mkv", 2 * NTSC),
        ("h264", ".avi", Fraction(1, 2)),
        ("mpeg1", ".mp4", Fraction(15)),
        ("mpeg1", ".mkv", Fraction(25)),
        ("mpeg2", ".mkv", Fraction(25, 2)),
        ("mpeg4", ".mp4", Fraction(5000)),
        ("mpeg4", ".mkv", Fraction(7, 3)),
        ("h261", ".mkv", Fraction(25)),
        ("h261", ".avi", Fraction(10)),
        ("h263", ".mkv", NTSC),
        ("h263p", ".avi", Fraction(24)),
    ],
    ids=str,
)
def test_the_container_has_the_true_frame_rate(tmp_path, profile, suffix, fps):
    size = (176, 144) if profile in ("h261", "h263") else (48, 32)
    check(tmp_path, profile, suffix, footage.clip(size=size, frames=7, fps=fps))


def test_mpeg1_in_avi_comes_with_a_notice(tmp_path):
    result = vidsim.encode(footage.clip(frames=5), "mpeg1", output=tmp_path / "a.avi", verify=True)
    assert "-fps_mode passthrough" in result.notices[-1]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("profile", ["h264", "mj2"])
def test_aspect_and_range_are_carried_and_the_bytes_repeat(tmp_path, profile, suffix):
    video = footage.clip(frames=3)
    video = replace(video, format=replace(video.format, aspect=Fraction(2), full_range=True))
    paths = [tmp_path / f"{name}{suffix.upper()}" for name in ("a", "-b: %d")]
    notices = [vidsim.encode(video, profile, output=path).notices for path in paths]
    assert paths[0].read_bytes() == paths[1].read_bytes()
    format = vidsim.decode(paths[0].read_bytes()).format
    loses_range = (profile, suffix) == ("mj2", ".avi")
    assert format == replace(video.format, full_range=not loses_range)
    assert any("no label for full range" in text for text in notices[0]) == loses_range


@pytest.mark.parametrize(
    ("profile", "name", "clip", "message"),
    [
        ("h261", "a.mp4", {"size": (176, 144)}, r"MP4 cannot hold H.261. End the name in .mkv"),
        ("h263p", "a.mp4", {}, r"MP4 cannot hold H.263"),
        ("hevc", "a.avi", {}, r"AVI cannot hold HEVC. End the name in .mp4, .mkv or .hevc"),
        ("vc1", "a.mkv", {}, r"cannot hold the vsim syntax.* Write a .vsim file"),
        ("h264", "a.mp4", {"size": (33, 17)}, r"try --scale 34x18"),
        ("mpeg4", "a.mkv", {"fps": Fraction(2000)}, r"Give --fps 1000 or less"),
    ],
)
def test_what_a_container_cannot_hold_is_refused_first(tmp_path, profile, name, clip, message):
    unreadable = replace(footage.clip(frames=1, **clip), reader=None)
    with pytest.raises(VidsimError, match=message):
        vidsim.encode(unreadable, profile, output=tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda units: units[:-1], "fewer frames"),
        (lambda units: [u._replace(order=n) for n, u in enumerate(units)], "wrong timestamp"),
        (lambda units: [u._replace(order=2 * u.order) for u in units], "wrong timestamp"),
    ],
    ids=["a lost picture", "shown in coding order", "too slow"],
)
def test_verify_checks_the_container(tmp_path, monkeypatch, fault, message):
    packets = mux._packets
    monkeypatch.setattr(mux, "_packets", lambda file, units, to: packets(file, fault(units), to))
    settings = FIXED_B | {"gop.b_frames": 3}
    with pytest.raises(VidsimError, match=message):
        video = footage.clip(frames=6)
        vidsim.encode(video, settings=settings, output=tmp_path / "a.mkv", verify=True)
    assert not list(tmp_path.iterdir())
