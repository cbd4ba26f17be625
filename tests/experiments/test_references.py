from dataclasses import replace

import pytest

import vidsim
from tests.experiments.helpers import scene
from vidsim import VidsimError
from vidsim.experiments.references import REFERENCES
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
    assert row["bytes"] == stream.stat().st_size == sum(f["bytes"] for f in results.frame_rows)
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
