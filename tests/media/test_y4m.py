import io
import os
import random
import sys
import threading
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from tests.media.helpers import FORMAT, decoded, ffmpeg, noise, samples, write_y4m
from vidsim import open_video
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat
from vidsim.media.y4m import Y4mWriter

FRAMES = noise()


def y4m(tags="W48 H32 F30:1", marker=b"FRAME\n", frames=FRAMES):
    return f"YUV4MPEG2 {tags}\n".encode() + b"".join(marker + samples([f]) for f in frames)


@pytest.fixture(params=["file", "stdin"])
def opened(request, tmp_path, monkeypatch):
    def open_bytes(data, **flags):
        if request.param == "stdin":
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
            return open_video("-", **flags)
        (tmp_path / "clip.y4m").write_bytes(data)
        return open_video(tmp_path / "clip.y4m", **flags)

    return open_bytes


@pytest.mark.parametrize(
    "extra",
    ["", "C420", "C420jpeg", "C420mpeg2", "C420paldv", "I? A0:0", "XYSCSS=420JPEG X" + "x" * 5000],
    ids=lambda extra: extra[:16],
)
def test_every_spelling_of_420_reads_the_same(opened, extra):
    video = opened(y4m(f"W48 H32 F30:1 {extra}"))
    assert samples(video) == samples(FRAMES)
    siting = {"C420mpeg2": "left", "C420paldv": "topleft"}.get(extra)
    assert (video.format, video.notices) == (VideoFormat(48, 32, chroma_siting=siting), [])


def test_parameters_after_frame(opened):
    assert samples(opened(y4m(marker=b"FRAME Ip Xa=b\n"), start=1)) == samples(FRAMES[1:])


@pytest.mark.parametrize("size", [(1, 1), (7, 5), (48, 32)])
def test_written_file_is_read_by_us_and_by_ffmpeg(tmp_path, size):
    format = VideoFormat(*size, Fraction(30000, 1001), Fraction(12, 11), True, "bottom-first")
    frames = noise(2, format)
    path = write_y4m(tmp_path / "a.y4m", frames, format)
    video = open_video(path)
    assert (video.format, video.frame_count) == (format, 2)
    assert samples(video) == samples(video) == samples(frames) == decoded(path)


def test_writer_refuses_a_frame_of_another_size():
    with pytest.raises(VidsimError, match="takes uint8 planes"):
        Y4mWriter(io.BytesIO(), VideoFormat(16, 16)).write(FRAMES[0])


@pytest.mark.parametrize("lost", [1, FORMAT.frame_bytes, FORMAT.frame_bytes + 3])
def test_cut_off_last_frame_is_left_out_with_a_notice(opened, lost):
    video = opened(y4m()[:-lost])
    assert samples(video) == samples(FRAMES[:2])
    assert len(video.notices) == 1 and "Frame 2 is cut off" in video.notices[0]


def test_missing_rate_is_assumed_aloud(opened):
    assert "assumed 30" in opened(y4m("W48 H32")).notices[0]
    video = opened(y4m("W48 H32"), fps=25)
    assert (video.format.fps, video.notices) == (25, [])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (y4m(frames=[]), "no whole frame"),
        (y4m("W48 F30:1"), "no width"),
        (y4m("W0 H32"), "1 or more"),
        (y4m("W99999 H99999"), "above the limit"),
        (y4m("W48 H30"), "frame 1 does not start"),
        (y4m("W48 H32 C999"), "unknown sampling"),
        (y4m("W48 H32 Fx"), "not a ratio"),
        (y4m("W48 H16 C420p10"), "more than 10 bits"),
        (b"YUV4MPEG2 W48 H32", "does not end"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(opened, data, message):
    with pytest.raises(VidsimError, match=message):
        list(opened(data))


@pytest.mark.parametrize(
    "pix_fmt", ["yuv422p", "yuv444p", "yuv411p", "yuva444p", "yuv420p10", "yuv444p16", "gray"]
)
def test_other_formats_convert_back_with_one_notice(tmp_path, pix_fmt):
    # Chroma in flat patches survives any subsampling.
    patches = np.random.default_rng(1).integers(16, 240, (2, 8, 6), np.uint8)
    frame = Frame(FRAMES[0].y, *patches.repeat(2, 1).repeat(4, 2))
    source = write_y4m(tmp_path / "a.y4m", [frame])
    convert = "extractplanes=y" if pix_fmt == "gray" else f"scale=flags=neighbor,format={pix_fmt}"
    ffmpeg("-i", source, "-vf", convert, "-strict", "-1", tmp_path / "b.y4m")
    video = open_video(tmp_path / "b.y4m")
    if pix_fmt == "gray":
        frame.u[:] = frame.v[:] = 128
    assert samples(video) == samples([frame])
    assert len(video.notices) == 1 and "to 8-bit 4:2:0" in video.notices[0]


@pytest.mark.parametrize(
    ("tag", "luma", "expected"),
    [
        ("LIMITED", [64, 66, 940, 1023], [16, 17, 235, 255]),
        ("FULL", [0, 4, 1019, 1023], [0, 1, 254, 255]),
    ],
)
def test_depth_is_reduced_within_the_range(opened, tag, luma, expected):
    header = f"YUV4MPEG2 W2 H2 C420p10 XCOLORRANGE={tag}\nFRAME\n".encode()
    [frame] = opened(header + np.array([*luma, 512, 512], "<u2").tobytes())
    assert list(samples([frame])) == [*expected, 128, 128]


@pytest.mark.parametrize(("order", "expected"), [("p", [55, 75]), ("t", [20, 110])])
def test_interlaced_chroma_is_averaged_within_each_field(opened, order, expected):
    chroma = bytes([10, 100, 30, 120])
    [frame] = opened(f"YUV4MPEG2 W2 H4 I{order} C422\nFRAME\n".encode() + bytes(8) + 2 * chroma)
    assert frame.u.ravel().tolist() == expected


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[y4m()], daemon=True).start()
    video = open_video(pipe)
    assert not video.repeatable and samples(video) == samples(FRAMES)
    with pytest.raises(VidsimError, match="only once"):
        list(video)


def test_memory_does_not_hold_the_clip(tmp_path):
    path = write_y4m(tmp_path / "long.y4m", FRAMES * 500)
    tracemalloc.start()
    count = sum(1 for _ in open_video(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1500 and peak < path.stat().st_size / 10


def test_mutated_files_give_frames_or_a_clear_error(opened):
    chance, refused = random.Random(5), 0
    clean = y4m("W4 H4 F25:1 It A1:1 C420p10 XCOLORRANGE=FULL", frames=[])
    clean += 2 * (b"FRAME\n" + bytes(48))
    for _ in range(500):
        data = bytearray(clean)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(9, len(data))
            data[at : at + chance.randint(0, 2)] = chance.choices(b"0149 :\nWHCF-\xff", k=1)
        try:
            video = opened(bytes(data))
            assert all(tuple(p.shape for p in frame) == video.format.shapes for frame in video)
        except VidsimError:
            refused += 1
    assert 50 < refused < 490
