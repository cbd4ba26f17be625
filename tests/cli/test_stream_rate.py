"""`metrics --stream` gives the measured frames' bits over their duration."""

import json
from fractions import Fraction

import pytest
from typer.testing import CliRunner

import vidsim
from tests import footage
from tests.media.helpers import ffmpeg, samples, write_y4m
from tests.media.test_frame_rates import FILM, pattern, pulldown  # noqa: F401
from vidsim.cli.main import app


def run(reference, distorted, stream, *flags):
    arguments = ["metrics", reference, distorted, "--stream", stream, "--json", *flags]
    return CliRunner().invoke(app, list(map(str, arguments)))


def measured(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def packet_sizes(path):
    """By FFmpeg's command, in order of display."""
    listing = ffmpeg("-i", path, "-map", "0:v", "-c", "copy", "-f", "framecrc", "-").decode()
    rows = [line.split(",") for line in listing.splitlines() if line[0] != "#"]
    return [size for _, size in sorted((int(row[2]), int(row[4])) for row in rows)]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    ffmpeg(*pattern(30, 30, "64x48"), path := tmp_path_factory.mktemp("clips") / "clip.y4m")
    return path


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts", ".webm"])
def test_sound_and_container_and_unmeasured_frames_are_left_out(source, tmp_path, suffix):
    sound, path = ("-f", "lavfi", "-i", "anoisesrc=d=3"), tmp_path / f"a{suffix}"
    ffmpeg(
        *sound, "-i", source, "-map", 0, "-map", 1, *["-c:v", "libx264"] * (suffix != ".webm"), path
    )
    sizes = packet_sizes(path)
    for start, frames in [(0, 30), (0, 10), (7, 5), (29, 1)]:
        figures = measured(source, path, path, "--start", start, "--frames", frames)
        size = sum(sizes[start : start + frames])
        assert (figures["bytes"], figures["counted"]) == (size, "frames")
        assert figures["kbps"] == pytest.approx(8 * size * 30 / frames / 1000)
        assert any("which were measured" in text for text in figures["notices"]) == (frames < 30)


def test_what_an_edit_list_removes_is_left_out(source, tmp_path):
    ffmpeg("-i", source, whole := tmp_path / "whole.mp4")
    ffmpeg("-ss", 0.4, "-i", whole, "-c", "copy", cut := tmp_path / "cut.mp4")
    assert len(packet_sizes(cut)) == 30
    figures, size = measured(cut, cut, cut), sum(packet_sizes(whole)[12:])
    assert (figures["frames"], figures["bytes"], figures["notices"]) == (18, size, [])
    assert figures["kbps"] == pytest.approx(8 * size / 0.6 / 1000)


@pytest.mark.parametrize(
    ("profile", "suffix"),
    [
        *(("h264", suffix) for suffix in (".vsim", ".h264", ".mp4", ".mkv", ".avi")),
        *(("mpeg2", suffix) for suffix in (".m2v", ".mp4")),
        *(("mpeg4", suffix) for suffix in (".m4v", ".avi")),
        ("mpeg1", ".m1v"),
        ("h261", ".h261"),
        ("h263", ".h263"),
        ("mjpeg", ".mjpeg"),
        ("mj2", ".j2c"),
    ],
)
def test_our_own_files_have_the_rate_that_encode_reported(tmp_path, profile, suffix):
    """Some of these syntaxes have no label for 20 frames/s."""
    size = (176, 144) if profile in ("h261", "h263") else (48, 32)
    video = footage.clip(size=size, frames=9, fps=Fraction(20))
    clip = write_y4m(tmp_path / "a.y4m", video, video.format)
    result = vidsim.encode(video, profile, preset="fast", output=(path := tmp_path / f"a{suffix}"))
    figures = measured(clip, clip, path)
    assert (figures["bytes"], figures["kbps"], figures["notices"]) == (result.size, result.kbps, [])
    for start, frames in [(0, 2), (2, 5)]:
        part = measured(clip, clip, path, "--start", start, "--frames", frames)
        assert part["bytes"] == sum(p.bytes for p in result.pictures[start : start + frames])


def test_stuffing_counts_with_its_picture_in_a_vsim_file(tmp_path):
    video, path = footage.clip("flat", frames=9), tmp_path / "a.vsim"
    result = vidsim.encode(video, bitrate=300, settings={"rate.buffer": 30}, output=path)
    clip = write_y4m(tmp_path / "a.y4m", video, video.format)
    for frames in range(1, 10):
        expected = sum(picture.bytes for picture in result.pictures[:frames])
        assert measured(clip, clip, path, "--frames", frames)["bytes"] == expected


def test_a_variable_rate_is_timed_by_the_frames_measured(source, tmp_path):
    slowing = ("-vf", "setpts='N+4*max(N-12,0)'", "-fps_mode", "passthrough")
    ffmpeg("-i", source, *slowing, path := tmp_path / "a.mp4")
    for start, frames, ticks in [(0, 10, 10), (10, 4, 12), (15, 6, 30)]:
        figures = measured(source, path, path, "--start", start, "--frames", frames)
        assert figures["kbps"] == pytest.approx(8 * figures["bytes"] * 30 / ticks / 1000)


def test_pulldown_lasts_as_long_as_the_film(pulldown, tmp_path):  # noqa: F811
    (raw := tmp_path / "a_64x64.yuv").write_bytes(samples(vidsim.open_video(pulldown)))
    figures, size = measured(raw, raw, pulldown), (tmp_path / "film.m2v").stat().st_size
    assert (figures["bytes"], figures["kbps"]) == (size, pytest.approx(8 * size * FILM / 48000))


@pytest.mark.parametrize("name", ["a.mp4", "a.h264", "a.m2v", "a.hevc"])
def test_the_streams_duration_outranks_the_references_rate_but_not_fps(source, tmp_path, name):
    ffmpeg("-r", 25, "-i", source, path := tmp_path / name)
    figures = measured(source, source, path)
    assert figures["kbps"] == pytest.approx(8 * figures["bytes"] / 1.2 / 1000)
    assert "come at 25 a second" in figures["notices"][0]
    figures = measured(source, source, path, "--fps", 15)
    assert figures["kbps"] == pytest.approx(8 * figures["bytes"] / 2 / 1000)


def test_a_stream_of_fewer_frames_must_last_as_long(source, tmp_path):
    ffmpeg("-i", source, "-frames:v", 10, short := tmp_path / "short.mp4")
    assert "ends after 10 frames" in run(source, source, short).stderr
    assert "none of it is measured" in run(source, source, short, "--start", 10).stderr
    ffmpeg("-i", source, "-vf", "fps=10", sparse := tmp_path / "sparse.mp4")
    figures = measured(source, source, sparse)
    assert figures["kbps"] == pytest.approx(8 * sum(packet_sizes(sparse)) / 1000)


def test_a_file_that_nothing_decodes_counts_whole_or_not_at_all(source, tmp_path):
    (path := tmp_path / "stream").write_bytes(bytes(1000))
    figures = measured(source, source, path, "--frames", 30)
    assert (figures["kbps"], figures["counted"]) == (8, "file")
    for flag in ("--start", "--frames"):
        refused = run(source, source, path, flag, 10)
        assert refused.exit_code == 1 and "Leave out --start and --frames" in refused.stderr


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("profile", ["svc", "mpeg2-scalable", "mvc"])
def test_a_layered_stream_has_the_rate_of_the_layers_that_it_names(tmp_path, profile):
    stream = tmp_path / "a.vsim"
    encoding = vidsim.encode(vidsim.open_video(frames=5, scale="64x48"), profile, output=stream)
    points = {point.layer: point for point in encoding.layers}
    assert points[1].size == stream.stat().st_size
    for layer, point in points.items():
        clip = tmp_path / f"{layer}.y4m"
        CliRunner().invoke(app, ["decode", str(stream), "--layer", str(layer), "-o", str(clip)])
        chosen = measured(clip, clip, stream, "--layer", layer)
        assert chosen["bytes"] == point.size and chosen["kbps"] == pytest.approx(point.kbps)
        guessed = measured(clip, clip, stream)  # only a spatial layer is told by its size
        assert guessed["bytes"] == points[layer if profile == "svc" else 1].size
        assert "--layer" in str(guessed["notices"]) and "--layer" not in str(chosen["notices"])
    first = measured(clip, clip, stream, "--frames", 1)
    assert first["bytes"] == encoding.pictures[0].bytes
    assert "Give 0 to 1" in run(clip, clip, stream, "--layer", 2).stderr
