import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest

from tests.media.helpers import PATTERN, decoded, ffmpeg, samples
from vidsim import encode, open_video
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media import ffmpeg as runner
from vidsim.media.container import decode_stream
from vidsim.media.frame import VideoFormat
from vidsim.media.pixels import picture_to_frame


@pytest.fixture(scope="module")
def mp4(tmp_path_factory):
    path = tmp_path_factory.mktemp("clips") / "clip.mp4"
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", *PATTERN, "-map", "0", "-map", "1", path)
    return path


@pytest.fixture
def processes(monkeypatch):
    started, popen = [], subprocess.Popen
    runner.executable()
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1]
    )
    return started


def test_video_after_an_audio_track(mp4):
    video = open_video(mp4)
    assert video.format == VideoFormat(64, 48, Fraction(25), Fraction(1), chroma_siting="left")
    assert video.notices == [] and len(list(video)) == 10
    assert samples(video) == decoded(mp4)
    assert samples(open_video(mp4, start=3, frames=2)) == samples(list(video)[3:5])


@pytest.mark.parametrize("name", ["a b.mp4", "pipe:1.mp4", "-y.mp4", "视频 %03d [1]'.mp4"])
def test_awkward_names(mp4, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    shutil.copy(mp4, name)
    assert samples(open_video(name)) == samples(open_video(mp4))


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_variable_rate_keeps_every_frame_once(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    ffmpeg(
        *PATTERN,
        "-vf",
        "noise=alls=40:allf=t,setpts='N+9*gte(N,5)'",
        "-fps_mode",
        "passthrough",
        path,
    )
    video = open_video(path)
    assert len({samples([frame]) for frame in video}) == len(list(video)) == 10
    assert video.format.fps == Fraction(25, 2) and "varies" in video.notices[0]


@pytest.mark.parametrize("suffix", [".mkv", ".ts", ".avi", ".h264"])
def test_rounded_timestamps_are_a_constant_rate(tmp_path, suffix):
    ffmpeg(*PATTERN, "-r", "30000/1001", path := tmp_path / f"a{suffix}")
    video = open_video(path)
    assert (video.format.fps, video.notices) == (Fraction(30000, 1001), [])
    assert samples(video) == decoded(path) and video.notices == []


def test_a_cut_before_b_pictures_is_not_a_variable_rate(tmp_path):
    ffmpeg(*PATTERN, "-bf", "3", "-b_strategy", "0", tmp_path / "a.mkv")
    ffmpeg("-i", tmp_path / "a.mkv", "-c", "copy", "-frames:v", "7", path := tmp_path / "b.mkv")
    video = open_video(path)
    assert (video.format.fps, video.notices) == (25, [])


@pytest.mark.parametrize("codec", ["libx264", "ffv1", "mjpeg"])
def test_full_range_is_carried_not_stretched(tmp_path, codec):
    full = ("-vf", "scale=out_range=pc,format=yuv420p", "-color_range", "pc")
    ffmpeg(*PATTERN, *full, "-c:v", codec, path := tmp_path / "a.mkv")
    video = open_video(path)
    assert video.format.full_range and samples(video) == decoded(path)
    assert next(iter(video)).y.min() < 10


@pytest.mark.parametrize(
    ("pix_fmt", "codec", "name"), [("yuv422p10le", "ffv1", "a.mkv"), ("ayuv", "rawvideo", "a.avi")]
)
def test_other_samplings_at_an_odd_size(tmp_path, pix_fmt, codec, name):
    source = ("-f", "lavfi", "-i", "testsrc=s=33x17:d=0.1", "-pix_fmt", "yuv420p")
    ffmpeg(*source, y4m := tmp_path / "a.y4m")
    ffmpeg("-i", y4m, "-pix_fmt", pix_fmt, "-c:v", codec, path := tmp_path / name)
    video = open_video(path)
    assert len(video.notices) == 1
    for ours, original in zip(video, open_video(y4m), strict=True):
        assert np.array_equal(ours.y, original.y) and ours.u.shape == (9, 17)


def test_a_phone_held_upright(mp4, tmp_path):
    ffmpeg("-display_rotation", "90", "-i", mp4, "-c", "copy", path := tmp_path / "a.mov")
    video = open_video(path)
    assert "Turned by 90" in video.notices[0]
    for turned, frame in zip(video, open_video(mp4), strict=True):
        assert np.array_equal(turned.y, np.rot90(frame.y))


def test_interlacing_is_reported(tmp_path):
    interlace = ("-vf", "setfield=bff", "-flags", "+ildct+ilme")
    ffmpeg(*PATTERN, *interlace, "-c:v", "mpeg2video", path := tmp_path / "a.ts")
    assert open_video(path).format.field_order == "bottom-first"


def test_gif_is_converted_like_any_rgb(tmp_path):
    ffmpeg(*PATTERN, path := tmp_path / "a.gif")
    rgb = np.frombuffer(ffmpeg("-i", path, "-pix_fmt", "rgb24", "-f", "rawvideo", "-"), np.uint8)
    assert samples(open_video(path)) == samples(map(picture_to_frame, rgb.reshape(10, 48, 64, 3)))


def test_a_change_of_size_is_refused_not_rescaled(tmp_path):
    parts = [ffmpeg(*PATTERN, "-s", size, "-f", "h264", "-") for size in ("64x48", "96x64")]
    (path := tmp_path / "a.h264").write_bytes(b"".join(parts))
    with pytest.raises(VidsimError, match=r"another size than 64x48\. Give --frames 10"):
        list(open_video(path))
    video = open_video(path, frames=10)
    assert len(list(video)) == 10 and video.notices == []


def test_files_without_video(mp4, tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.1", tmp_path / "a.wav")
    (tmp_path / "a.txt").write_text("Some notes.\n" * 500)
    (tmp_path / "a.mp4").write_bytes(mp4.read_bytes()[:2000])
    for name, message in [("a.wav", "no video"), ("a.txt", "no video"), ("a.mp4", "moov atom")]:
        with pytest.raises(VidsimError, match=message):
            open_video(tmp_path / name)


def test_no_process_outlives_its_reader(tmp_path, processes):
    ffmpeg("-f", "lavfi", "-i", "color=s=320x240:d=2", path := tmp_path / "a.mp4")
    with pytest.raises(KeyboardInterrupt):
        for _ in open_video(path):
            assert processes[-1].poll() is None
            raise KeyboardInterrupt
    assert len(list(open_video(path, frames=1))) == 1
    assert all(process.returncode is not None for process in processes)


def test_failures_of_ffmpeg_itself(tmp_path, monkeypatch):
    with pytest.raises(VidsimError, match="has no nonesuch encoder"):
        runner.require("encoder", "nonesuch")
    with pytest.raises(VidsimError, match=r"could not try: .*nonesuch"):
        runner.run([*PATTERN, "-c:v", "nonesuch", "-f", "null", "-"], task="try")
    monkeypatch.setattr(runner, "executable", lambda: str(tmp_path / "missing"))
    with pytest.raises(VidsimError, match="IMAGEIO_FFMPEG_EXE"):
        runner.run(["-version"])


@pytest.fixture(
    scope="module",
    params=[
        ("h261", "-f h261"),
        ("h263", "-f h263"),
        ("h263", "-c:v h263p -umv 1 -f rawvideo"),
        ("mpegvideo", "-bf 2 -f mpeg1video"),
        ("mpegvideo", "-bf 2 -f mpeg2video"),
        ("m4v", "-bf 2 -f m4v"),
        ("h264", "-f h264"),
        ("h264", "-color_range pc -f h264"),
    ],
    ids=lambda param: param[1],
)
def stream(request, tmp_path_factory):
    demuxer, options = request.param
    path = tmp_path_factory.mktemp("streams") / "stream"
    ffmpeg(*PATTERN, "-s", "qcif", *options.split(), path)
    return path, demuxer


def test_sound_streams_decode_strictly(stream):
    path, demuxer = stream
    expected = decoded(path, "-flags", "+bitexact", "-idct", "faani", "-f", demuxer)
    assert len(expected) == 10 * 38016
    assert samples(decode_stream(path, demuxer)) == expected
    assert samples(decode_stream(path, demuxer, VideoFormat(176, 144))) == expected


def test_damaged_streams_are_rejected(stream, tmp_path):
    path, demuxer = stream
    data = path.read_bytes()
    at = len(data) // 4
    (damaged := tmp_path / "damaged").write_bytes(data[:at] + b"\0\x08" * 40 + data[at + 300 :])
    with pytest.raises(DamagedStreamError, match="rejects"):
        list(decode_stream(damaged, demuxer, VideoFormat(176, 144)))


def test_damage_in_an_input_gets_a_notice(tmp_path):
    data = ffmpeg(*PATTERN, "-s", "qcif", "-f", "mpeg2video", "-")
    (path := tmp_path / "a.m2v").write_bytes(data[:2000] + b"\0\x08" * 40 + data[2300:])
    video = open_video(path)
    assert len(list(video)) == 10 and "damage" in video.notices[0]


def test_a_stream_of_another_size_or_of_nothing_is_rejected(tmp_path):
    ffmpeg(*PATTERN, path := tmp_path / "a.h264")
    with pytest.raises(DamagedStreamError, match="another size"):
        list(decode_stream(path, "h264", VideoFormat(32, 48)))
    path.write_bytes(b"")
    for format in (None, VideoFormat(64, 48)):
        with pytest.raises(DamagedStreamError):
            list(decode_stream(path, "h264", format))


def test_a_warning_of_the_raw_output_is_no_complaint_of_the_decoder():
    """FFmpeg calls the bit rate of raw 1x1 video too low."""
    result = encode(np.zeros((1, 1, 1), np.uint8), "mpeg2", verify=True)
    assert result.real
    assert result.verified
