"""Notices are said once, and only where they bear on what the user gets."""

import pytest

from tests.experiments.helpers import read_csv, vidsim, write_clip, write_experiment
from vidsim import open_video


@pytest.fixture
def clip(tmp_path):
    """Interlaced, with wide pixels and chroma on the left."""
    frame = b"FRAME\n" + bytes(range(256)) * 6
    path = tmp_path / "clip.y4m"
    path.write_bytes(b"YUV4MPEG2 W32 H32 F25:1 It A2:1 C420mpeg2\n" + 2 * frame)
    return path


def test_an_experiment_sums_up_the_lost_labels(clip, tmp_path):
    out = tmp_path / "out"
    for _ in ("encoded", "from the store"):
        done = vidsim("compare", clip, "-p", "mpeg1,mpeg4", "--qp", "4,8", "-j", 1, "-o", out)
        (notice,) = (line for line in done.stderr.splitlines() if "label" in line)
        assert "pixel aspect (mpeg1); field order (mpeg1, mpeg4)" in notice
        assert "interlaced" not in done.stderr
    assert "the pixel aspect 2:1" in read_csv(out / "results.csv")[0]["notices"]


def test_the_siting_matters_only_to_a_file_that_is_kept(clip, tmp_path):
    def notices(*words):
        done = vidsim(*words, clip, "-p", "mpeg1")
        assert done.exit_code == 0 and "interlaced" in done.stderr
        return done.stderr

    assert "siting" in notices("encode", "-o", tmp_path / "a.m1v")
    assert "siting" not in notices("encode")
    assert "siting" not in notices("inspect", "-o", tmp_path / "a.html")


def test_compare_reads_quantisers_as_encode_does(clip):
    done = vidsim("compare", clip, "-p", "h264,", "--qp", "27.0, 30,", "--dry-run")
    assert "2 jobs" in done.stdout
    assert "quantisers are whole" in vidsim("compare", clip, "--qp", "27.5").stderr


def test_an_experiment_file_speaks_of_quantisers(tmp_path):
    path = write_experiment(tmp_path, codecs=[{"profile": "h264", "qp": [22, 27.5]}])
    assert "cannot be 27.5. A quantiser is a whole number" in vidsim("run", path).stderr


def test_a_note_that_all_curves_share_is_given_once(clip, tmp_path):
    done = vidsim("compare", clip, "-p", "mpeg1,mpeg2", "--qp", 4, "-j", 1, "-o", tmp_path / "out")
    assert done.stdout.count("too few points") == 1 and "Every curve, clip: " in done.stdout


def test_a_missing_bd_psnr_is_explained(tmp_path):
    path, out = write_clip(tmp_path / "a.y4m", frames=12), tmp_path / "out"
    done = vidsim("compare", path, "-p", "mjpeg,mpeg4", "--qp", "6,9,14", "-j", 1, "-o", out)
    assert "mpeg4, BD-PSNR: the curves do not overlap in rate." in done.stdout


@pytest.mark.parametrize(("profile", "name"), [("mjpeg", "a.mjpeg"), ("mj2", "a.j2c")])
def test_bare_motion_jpeg_is_not_taken_for_one_picture(clip, tmp_path, profile, name):
    stream, recon = tmp_path / name, tmp_path / "recon.y4m"
    vidsim("encode", clip, "--fps", 12, "-p", profile, "-o", stream, "--recon", recon)
    video, expected = open_video(stream), open_video(recon)
    assert video.format == expected.format and video.format.fps == 12
    for frame, twin in zip(video, expected, strict=True):
        assert all(abs(a.astype(int) - b).max() <= 2 for a, b in zip(frame, twin, strict=True))
    assert len(list(open_video(stream, start=1, fps=5))) == 1
    done = vidsim("image", "decode", stream, "-o", tmp_path / "a.png")
    assert "first picture of a video" in done.stderr
