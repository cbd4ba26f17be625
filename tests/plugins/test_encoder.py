import numpy as np
import pytest

import vidsim
from tests.experiments.helpers import ROOT, scene, vidsim as command, write_clip
from vidsim import VidsimError

EXAMPLE = ROOT / "examples" / "webp_encoder.py"


def run(encoder, output=None, **keys):
    vidsim.register_encoder("mine", encoder, qp=[8])
    experiment = {"codecs": [{"reference": "mine", **keys}], "keep_streams": bool(output)}
    return vidsim.run(experiment, output, sequences=scene(), jobs=1)


def test_the_example_runs_with_two_jobs_and_goes_stale_with_its_code(tmp_path):
    clip, plugin = write_clip(tmp_path / "a.y4m", 2), tmp_path / "mine.py"
    flags = [clip, "--plugin", plugin, "-p", "mjpeg", "-r", "webp", "-o", tmp_path / "out"]
    plugin.write_text(EXAMPLE.read_text())
    assert "size not verified" in command("compare", *flags, "--jobs", 2).stdout
    assert "0 encoded" in command("compare", *flags, "--jobs", 1).stderr
    plugin.write_text(EXAMPLE.read_text().replace("quality=quality", "quality=quality, method=5"))
    assert "4 encoded" in command("compare", *flags, "--jobs", 1).stderr


@pytest.mark.parametrize("form", ["size", "bytes", "files", "raw"])
def test_our_own_encoder_as_a_plugin_gets_the_same_figures(form, tmp_path):
    def ours(clip, qp):
        stream, raw = clip.path.with_name("a.m1v"), clip.path.with_name("a.yuv")
        vidsim.encode(clip, "mpeg1", qp=qp, output=stream)
        frames = list(vidsim.decode(stream))
        raw.write_bytes(b"".join(plane.tobytes() for frame in frames for plane in frame))
        clip.path.write_bytes(b"spoilt")
        return {
            "size": (np.int64(stream.stat().st_size), frames),
            "bytes": (stream.read_bytes(), iter(frames)),
            "files": (stream, vidsim.decode(stream)),
            "raw": (str(stream), raw),
        }[form]

    (row,) = run(ours, tmp_path).rows
    (own,) = vidsim.compare(scene(), "mpeg1", qp=8, jobs=1).rows
    for name in ("bytes", "kbps", "psnr_y", "psnr_yuv", "ssim_y"):
        assert row[name] == own[name]
    assert (row["verified"], row["conditions"]) == (False, "unstated")
    kept = [path.stat().st_size for path in tmp_path.glob("streams/*/*")]
    assert kept == ([] if form == "size" else [own["bytes"]])
    assert ("no stream to keep" in row["notices"]) == (form == "size")


def test_rgb_frames_get_a_notice():
    results = run(lambda clip, qp: (100, np.zeros((4, 48, 64, 3), np.uint8)))
    assert "RGB" in results.rows[0]["notices"]


def test_luma_alone_gets_a_notice_unless_the_clip_is_grey():
    assert "are grey" in run(lambda clip, qp: (100, clip.arrays().y)).rows[0]["notices"]
    grey = vidsim.compare(scene().arrays().y, references="mine", jobs=1)
    assert "are grey" not in grey.rows[0]["notices"]


@pytest.mark.parametrize(
    ("encoder", "message"),
    [
        (lambda clip, qp: 100, "returned 100. Return (stream, decoded)"),
        (lambda clip, qp: (12.5, clip), "returned 12.5. That is no stream"),
        (lambda clip, qp: (b"", clip), "That is no stream"),
        (lambda clip, qp: ("missing.bin", clip), "That is no stream"),
        (lambda clip, qp: (100, None), "returned None"),
        (lambda clip, qp: (100, list(clip)[1:]), "returned 3 frames, and the clip has 4"),
        (lambda clip, qp: (100, scene(4, "32x32")), "frames of 32x32, and the clip has 64x48"),
        (lambda clip, qp: (100, np.ones((4, 48, 64))), "float64 values"),
        (lambda clip, qp: 1 / 0, "test_encoder.py, line"),
    ],
)
def test_a_wrong_answer_is_named(encoder, message):
    with pytest.raises(VidsimError, match="plug-in encoder 'mine'") as caught:
        run(encoder)
    assert message in str(caught.value)


def test_what_it_cannot_be_told_is_refused():
    with pytest.raises(VidsimError, match="Leave `bitrate` out"):
        run(min, bitrate=[100])
    with pytest.raises(VidsimError, match="can only state"):
        run(min, conditions=["textbook", "default"])
    with pytest.raises(VidsimError, match="load it with --plugin"):
        vidsim.run({"codecs": [{"reference": "examples/webp_encoder.py"}]})
    with pytest.raises(VidsimError, match="built-in"):
        vidsim.register_encoder("x264", min)
    with pytest.raises(VidsimError, match="whole numbers"):
        vidsim.register_encoder("mine", min, qp=[0.5])
