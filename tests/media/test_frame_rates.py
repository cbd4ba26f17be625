"""A clip's frame rate is the rate at which its frames come, whatever a header says."""

import re
from fractions import Fraction

import pytest

import vidsim
from tests import footage
from tests.media.helpers import ffmpeg
from vidsim.media.header_rates import header_rate
from vidsim.media.timing import NTSC, FrameRate, rate_of

FILM = NTSC * 4 / 5
SIZES = {"h261": (176, 144), "h263": (128, 96)}


def pattern(rate, frames=24, size="qcif"):
    return "-f", "lavfi", "-i", f"testsrc2=s={size}:r={rate}", "-frames:v", frames


@pytest.mark.parametrize(
    ("profile", "fps", "frames"),
    [
        ("h261", NTSC / 3, 13),
        ("h261", NTSC / 31, 3),
        ("h263", NTSC / 2, 2),
        ("h263", NTSC / 100, 5),
        ("h263p", NTSC / 4, 3),
        ("h263p", Fraction(25), 1),
        ("h263p", Fraction(50), 4),
        ("mpeg1", FILM, 1),
        ("mpeg2", 2 * NTSC, 5),
        ("mpeg4", Fraction(25, 2), 1),
        ("mpeg4", Fraction(2, 7), 7),
        ("mpeg4", Fraction(1), 2),
        ("mpeg4", Fraction(7, 3), 12),
        ("h264", Fraction(1, 20), 3),
        ("h264", Fraction(123457, 4321), 1),
        ("h264-baseline", Fraction(150), 4),
    ],
)
def test_our_streams_give_their_own_rate(tmp_path, profile, fps, frames):
    video = footage.clip(size=SIZES.get(profile, (48, 32)), frames=frames, fps=fps)
    (path := tmp_path / "a.bin").write_bytes(vidsim.encode(video, profile, preset="fast").data)
    decoded = vidsim.decode(path)
    assert (decoded.format.fps, decoded.notices) == (fps, [])


@pytest.mark.parametrize("name", ["a.h261", "a.h263"])
def test_temporal_references_count_for_an_input_too(tmp_path, name):
    video = footage.clip(size=(176, 144), frames=4, fps=NTSC / 3)
    vidsim.encode(video, name[2:], output=tmp_path / name, preset="fast")
    assert vidsim.open_video(tmp_path / name).format.fps == NTSC / 3


@pytest.mark.parametrize(
    ("demuxer", "options", "fps"),
    [
        ("h261", "-f h261", NTSC / 2),
        ("h261", "-f h261", 25),
        ("h263", "-f h263", 10),
        ("h263", "-c:v h263p -s 64x48 -aspect 5:1 -f rawvideo", 25),
        ("mpegvideo", "-bf 2 -f mpeg2video", 15),
        ("m4v", "-bf 2 -g 7 -f m4v", 5),
        ("m4v", "-bf 2 -f m4v", NTSC),
        (
            "h264",
            "-x264-params cqm=jvt:nal-hrd=vbr -maxrate 1M -bufsize 1M -f h264",
            Fraction(7, 2),
        ),
        ("h264", "-s 50x34 -aspect 7:3 -pix_fmt yuv444p -colorspace bt709 -f h264", FILM),
    ],
)
def test_headers_that_ffmpeg_wrote(tmp_path, demuxer, options, fps):
    ffmpeg(*pattern(fps), *options.split(), path := tmp_path / "stream")
    assert header_rate(path, demuxer).fps == pytest.approx(fps, rel=0.0011 * (fps == 10))
    whole = path.read_bytes()
    for size in range(40):
        path.write_bytes(whole[:size])
        assert (rate := header_rate(path, demuxer)) is None or rate.fps > 0


def test_h261_pictures_that_start_within_a_byte(tmp_path):
    pictures = (f"{0x10:020b}{3 * n % 32:05b}0001110" + "1" * (9 + n) for n in range(17))
    bits = "".join(pictures)
    bits += "1" * (-len(bits) % 8)
    (path := tmp_path / "a.h261").write_bytes(int(bits, 2).to_bytes(len(bits) // 8, "big"))
    assert header_rate(path, "h261") == FrameRate(NTSC / 3)


def with_pulldown(stream):
    """Flag a progressive MPEG-2 stream of film as a DVD does: 3:2 pulldown to 29.97 frames/s."""
    data, start, count = bytearray(stream), 0, 0
    for found in re.finditer(b"\0\0\1(?=[\0\xb3\xb5\xb8])", stream):
        code, at = stream[found.end()], found.end() + 1
        if code == 0xB3:
            data[at + 3] = data[at + 3] & 0xF0 | 4  # frame_rate_code
        elif code == 0xB8:
            start = count
        elif code == 0:
            order, count = start + (data[at] << 2 | data[at + 1] >> 6), count + 1
        elif data[at] >> 4 == 1:
            data[at + 1] &= ~8  # progressive_sequence
        elif data[at] >> 4 == 8:  # top_field_first and repeat_first_field
            data[at + 3] = data[at + 3] & ~0x82 | (0x82, 0, 2, 0x80)[order % 4]
    return bytes(data)


@pytest.fixture(params=[".m2v", ".ts", ".vob", ".mkv", ".mp4"])
def pulldown(request, tmp_path):
    stream = ffmpeg(*pattern(FILM, 48, "64x64"), "-bf", 2, "-f", "mpeg2video", "-")
    (path := tmp_path / "film.m2v").write_bytes(with_pulldown(stream))
    if request.param != ".m2v":
        ffmpeg("-fflags", "+genpts", "-i", path, "-c", "copy", path.with_suffix(request.param))
    return path.with_suffix(request.param)


def test_pulldown_is_film(pulldown):
    video = vidsim.open_video(pulldown)
    assert (video.format.fps, len(list(video))) == (FILM, 48)
    assert not any("varies" in text for text in video.notices)
    assert vidsim.open_video(pulldown, start=5, frames=9).format.fps == FILM
    if pulldown.suffix == ".m2v":
        assert "(pulldown)" in video.notices[0] and vidsim.decode(pulldown).format.fps == FILM


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
def test_timestamps_outrank_the_codecs_header(tmp_path, suffix):
    ffmpeg(*pattern(30), "-bf", 0, first := tmp_path / "a.mp4")
    ffmpeg("-itsscale", 3, "-i", first, "-c", "copy", path := tmp_path / f"slow{suffix}")
    assert vidsim.open_video(path).format.fps == 10


def test_a_part_of_a_variable_rate_has_its_own(tmp_path):
    slowing = ("-vf", "setpts='N+4*max(N-12,0)'", "-fps_mode", "passthrough")
    ffmpeg(*pattern(25), *slowing, path := tmp_path / "a.mp4")
    assert vidsim.open_video(path, frames=10).format.fps == 25
    assert vidsim.open_video(path, start=12).format.fps == 5
    assert vidsim.open_video(path, start=10, frames=4).format.fps == Fraction(4 * 25, 1 + 1 + 5 + 5)


def test_frames_that_an_avi_file_drops(tmp_path):
    every_third = ("-vf", "select='not(mod(n,3))'", "-fps_mode", "passthrough")
    ffmpeg(*pattern(30, 10), *every_third, path := tmp_path / "a.avi")
    assert vidsim.open_video(path).format.fps == 10


def test_a_slow_drift_from_the_header_is_seen():
    times = [round(1000 * n / NTSC) for n in range(2000)]
    assert rate_of(times, Fraction(1, 1000), Fraction(30)) == FrameRate(NTSC)
