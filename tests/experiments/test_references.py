import re
from dataclasses import replace

import pytest

import vidsim
from tests.experiments.helpers import scene
from vidsim import VidsimError
from vidsim.experiments.references import REFERENCES, X26X_PRESETS
from vidsim.media import ffmpeg
from vidsim.media.container import decode_stream


def run(codec, video, folder=None):
    experiment = {"codecs": [codec], "matched_rate": False, "keep_streams": True}
    return vidsim.run(experiment, folder, sequences=video, jobs=1)


@pytest.mark.parametrize("name", REFERENCES)
def test_size_and_psnr_are_those_of_the_kept_stream(name, tmp_path):
    reference, video = REFERENCES[name], scene(4, "qcif")
    preset = "medium" if reference.has_presets else None
    results = run({"reference": name, "qp": 8, "preset": preset}, video, tmp_path)
    (row,), (stream,) = results.rows, (tmp_path / "streams" / "scene").iterdir()
    bare = (
        ffmpeg.run(["-i", stream, "-c", "copy", "-f", "rawvideo", "-"]) if "snow" in name else b""
    )
    size = len(bare or stream.read_bytes())
    assert row["bytes"] == size == sum(f["bytes"] for f in results.frame_rows)
    decoded = decode_stream(stream, reference.demuxer, video.format)
    assert row["psnr_y"] == pytest.approx(vidsim.measure(video, decoded).summary["psnr_y"], abs=0.1)
    assert row["psnr_y"] > 29  # a stretched range, or frames out of order, would fall far below
    assert (row["stream"], results.frame_rows[0]["type"]) == ("real", "I")


def test_frames_are_listed_in_display_order_with_their_types():
    rows = run({"reference": "mpeg2", "qp": 8}, scene()).frame_rows
    assert [(row["type"], row["coding_order"]) for row in rows] == [
        ("I", 0), ("B", 2), ("B", 3), ("P", 1),
    ]  # fmt: skip


@pytest.mark.parametrize("name", ["x264", "mpeg2", "mjpeg"])
def test_the_range_is_only_a_label(name):
    full = replace(scene(), format=replace(scene().format, full_range=True))
    rows = run({"reference": name, "qp": 8}, [scene(), full]).rows
    assert rows[0]["psnr_y"] == rows[1]["psnr_y"]


def test_a_higher_target_rate_gives_a_larger_stream():
    low, high = run({"reference": "x264", "bitrate": [20, 40_000]}, scene()).rows
    assert "Aimed at 40000 kbit/s" in high["notices"]
    assert (low["qp"], low["target_kbps"]) == (None, 20)
    assert 2 * low["bytes"] < high["bytes"]


def test_an_encoder_that_ffmpeg_lacks_is_named_before_any_work(monkeypatch, tmp_path):
    monkeypatch.setattr(ffmpeg, "_components", lambda kind: frozenset())
    with pytest.raises(VidsimError, match=r"no libx265 encoder\. Set IMAGEIO_FFMPEG_EXE"):
        run({"reference": "x265"}, scene(), tmp_path / "out")
    assert not (tmp_path / "out").exists()


SEARCH = ("-mbd rd", "-trellis 2", "-cmp satd+chroma", "-subcmp satd+chroma", "-dia_size 4")
STRENGTHS = {
    "x264": ("-tune psnr", "-preset veryslow", "remove_types=6", "mbtree=1", "bframes=8"),
    "x264-baseline": ("-tune psnr", "-preset veryslow", "-profile:v baseline", "mbtree=1"),
    "x265": ("-tune psnr", "-preset veryslow", "info=0", "cutree=1", "bframes=8"),
    "ffmpeg-h261": (*SEARCH, "-i_qfactor 0.5"),
    "ffmpeg-h263": (*SEARCH, "-i_qfactor 0.5"),
    "ffmpeg-h263p": (*SEARCH, "-i_qfactor 0.5", "-umv 1", "-aiv 1", "+mv4+aic+loop"),
    "ffmpeg-mpeg1": (*SEARCH, "-bf 4", "-bidir_refine 4", "-b_qfactor 2"),
    "ffmpeg-mpeg2": (*SEARCH, "-bf 4", "-bidir_refine 4", "-b_qfactor 2", "-intra_vlc 1", "+qp_rd"),
    "ffmpeg-mpeg4": (*SEARCH, "-bf 2", "-bidir_refine 4", "-b_qfactor 2", "+mv4+aic+qpel"),
    "ffmpeg-snow": ("+qpel+mv4", "-motion_est iter", "-mbcmp sse", "-refs 3", "-i_qfactor 0.5"),
    "ffmpeg-mjpeg": ("-trellis 2", "-huffman optimal"),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_a_reference_runs_with_the_options_that_the_manual_claims(name):
    (point,) = run({"reference": name, "qp": 20}, scene(1, "qcif")).points
    options = " ".join(point.job.options)
    assert [option for option in STRENGTHS[name] if option not in options] == []


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("x264", "-tune psnr"),
        ("x265", "-tune psnr"),
        ("ffmpeg-mpeg2", "-trellis 2"),
        ("ffmpeg-mpeg4", "-trellis 2"),
        ("ffmpeg-mjpeg", "-trellis 2"),
        ("ffmpeg-snow", "+qpel"),
    ],
)
def test_a_reference_is_weaker_without_its_option(name, option, monkeypatch):
    def curve():
        codec = {"reference": name, "preset": "medium" if name[0] == "x" else None}
        return run(codec, scene(4, "qcif")).curve(name)

    strong, weakened = curve(), REFERENCES[name].options.replace(option, "")
    monkeypatch.setitem(REFERENCES, name, replace(REFERENCES[name], options=weakened))
    assert vidsim.bd_rate(strong, curve()).value > 1


@pytest.mark.parametrize("preset", X26X_PRESETS)
def test_the_table_of_presets_is_x264s_own(preset):
    source = ["-f", "lavfi", "-i", "color=size=16x16", "-frames:v", 1, "-pix_fmt", "yuv420p"]
    stream = ffmpeg.run([*source, "-c:v", "libx264", "-preset", preset, "-f", "h264", "-"])
    own = {key.decode(): int(value) for key, value in re.findall(rb"(\w+)=(\d+)", stream)}
    found = own["bframes"], bool(own.get("b_adapt")), own.get("rc_lookahead", 0)
    assert X26X_PRESETS[preset][0] == found


@pytest.mark.parametrize("preset", X26X_PRESETS)
def test_the_table_of_presets_is_x265s_own(preset):
    source = ["-f", "lavfi", "-i", "color=size=64x64", "-frames:v", 1, "-pix_fmt", "yuv420p"]
    stream = ffmpeg.run([*source, "-c:v", "libx265", "-preset", preset, "-f", "hevc", "-"])
    own = {key.decode(): int(value) for key, value in re.findall(rb"([\w-]+)=(\d+)", stream)}
    assert X26X_PRESETS[preset][1] == (own["bframes"], bool(own["b-adapt"]), own["rc-lookahead"])


def test_a_rate_that_a_second_pass_refuses_is_coded_in_one():
    (row,) = run({"reference": "x264", "bitrate": 1}, scene()).rows
    assert "coded in one pass" in row["notices"]
