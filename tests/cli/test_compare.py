import pytest

from tests.experiments.helpers import read_csv, vidsim, write_clip
from vidsim.codec import verification
from vidsim.report import folder


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(folder, "_plots", lambda results: ())
    clip = write_clip(tmp_path / "a clip.y4m")
    return lambda *flags: vidsim("compare", clip, *flags, *["--jobs", 1] * ("--jobs" not in flags))


def test_it_prints_the_bd_rates_that_it_writes_and_each_codecs_syntax(compare, tmp_path):
    result = compare("-p", "vc1", "-r", "mpeg2", "--qp", "4,8", "--qp", 16, "--frames", 3)
    out = tmp_path / "results" / "compare"
    rate = float(read_csv(out / "bd_rate.csv")[-1]["bd_rate"])
    lines = [line.split()[:4] for line in result.stdout.splitlines()]
    assert ["vc1", "vsim", "look-alike", "+0.0%"] in lines
    assert ["ffmpeg-mpeg2", "mpeg2", "real", f"{rate:+.1f}%"] in lines
    rows = read_csv(out / "results.csv")
    assert [(row["qp"], row["frames"]) for row in rows] == [("4", "3"), ("8", "3"), ("16", "3")] * 2


def test_it_verifies_unless_told_not_to_and_a_mismatch_fails_the_run(compare, monkeypatch):
    monkeypatch.setattr(verification, "squared_error", lambda a, b: 1)
    result = compare("-p", "vc1", "-r", "mpeg2", "--qp", 9)
    assert (result.exit_code, "ffmpeg-mpeg2" in result.stdout) == (1, True)
    assert "a clip, vc1, qp 9: The stream does not decode" in result.stderr
    assert compare("-p", "vc1", "--qp", 9, "--no-verify").exit_code == 0


def test_a_dry_run_lists_what_is_left_and_writes_nothing(compare, tmp_path):
    assert "4 jobs, 4 to do" in compare("-p", "vc1", "--dry-run").stdout
    assert not (tmp_path / "results").exists()
    compare("-p", "vc1", "--qp", 9)
    assert "2 jobs, 1 to do" in compare("-p", "vc1", "--qp", "9,12", "--dry-run").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--qp", "3;6"], "whole numbers with commas"),
        (["--qp", 27.5], "quantisers are whole numbers"),
        (["--conditions", "lowdelay-p"], "Did you mean 'low-delay-p'"),
        (["--tune", "psnry"], "Did you mean 'psnr-y'"),
        (["--set", "tune=psnr-y"], "Give --tune"),
        (["--qp", 40], "Error: Quantiser 40 is not on the scale of vc1"),
        (["--qp", -1], "-1"),
        (["--qp", 4, "--bitrate", 100], "not both"),
        (["--jobs", 0], "--jobs is 0"),
        (["--metric", "ssim"], "Did you mean 'ssim_y'"),
        (["--set", "motion.precison=half"], "Did you mean 'motion.precision'"),
        (["-o", "a clip.y4m"], "Cannot write results to a clip.y4m"),
    ],
)
def test_a_mistake_gets_one_message(compare, flags, message):
    result = compare("-p", "vc1", *flags)
    assert (result.exit_code, len(result.stderr.splitlines())) == (1, 1)
    assert message in result.stderr


def test_commas_join_codecs_and_conditions(compare, tmp_path):
    flags = ("-p", "mpeg2,vc1", "-r", "mpeg2,mpeg4", "--conditions", "textbook,all-intra")
    listed = compare(*flags, "--tune", "psnr-y", "--qp", 9, "--dry-run").stdout
    assert "8 jobs" in listed
    assert " ".join(listed.split()).count("textbook psnr-y IBBP, open GOP 12 2") == 4
    (tmp_path / "a,b.yaml").write_text("extends: vc1")
    assert "4 jobs" in compare("-p", "a,b.yaml", "--dry-run").stdout


def test_a_notice_about_a_key_is_given_once_in_every_run(compare):
    flags = ("-p", "mpeg4", "--qp", "4,9", "--set", "quantiser.matrix=flat")
    flags += ("--set", "lookahead.scene_cuts=false")
    known, late = "needs quantiser.kind mpeg1 or mpeg2", "needs a cut in the clip"
    assert [compare(*flags, "--dry-run").stderr.count(text) for text in (known, late)] == [1, 0]
    for more in ((), (), ("--dry-run",)):
        stderr = compare(*flags, *more).stderr
        assert [stderr.count(text) for text in (known, late)] == [1, 1]
