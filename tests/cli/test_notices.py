"""Notices are said once, and only where they bear on what the user gets."""

import pytest

from tests.experiments.helpers import read_csv, vidsim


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
