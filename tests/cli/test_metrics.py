import json

from typer.testing import CliRunner

from tests.media.helpers import PATTERN, ffmpeg, noise, samples, write_y4m
from vidsim import measure
from vidsim.cli.main import app

A, B = noise(seed=1), noise(seed=2)


def run(*arguments, **options):
    return CliRunner().invoke(app, ["metrics", *map(str, arguments)], **options)


def test_json_has_the_figures_the_rates_and_the_notices(tmp_path):
    (raw := tmp_path / "b_48x32.yuv").write_bytes(samples(B))
    (stream := tmp_path / "stream").write_bytes(bytes(576))
    result = run(write_y4m(tmp_path / "a.y4m", A), raw, "--json", "--per-frame", "--stream", stream)
    figures, expected = json.loads(result.stdout), measure(A, B)
    assert figures.items() >= expected.summary.items() and figures["per_frame"] == expected.frames
    assert (figures["bpp"], figures["compression_ratio"], figures["kbps"]) == (1, 12, 46.08)
    assert figures["notices"] == result.stderr.splitlines() and len(figures["notices"]) == 2


def test_table_from_a_pipe_that_is_cut_off(tmp_path):
    piped = write_y4m(tmp_path / "b.y4m", B).read_bytes()[:-9]
    result = run(write_y4m(tmp_path / "a.y4m", A[:2]), "-", "--per-frame", input=piped)
    assert result.exit_code == 0 and "2 frames of 48x32" in result.stdout
    assert f"{measure(A[:2], B[:2]).summary['psnr_yuv']:.2f}" in result.stdout
    assert result.stderr.count("stdin: Frame 2 is cut off") == 1


def test_other_lengths_are_refused_and_the_cure_works(tmp_path):
    clips = write_y4m(tmp_path / "a.y4m", A), write_y4m(tmp_path / "b.y4m", B[:2])
    refused = run(*clips)
    assert refused.exit_code == 1 and "--frames 2" in refused.stderr
    assert run(*clips, "--frames", 2).exit_code == 0


def test_rgb_pictures_against_bt709_video_get_a_notice(tmp_path):
    ffmpeg(*PATTERN, "-pix_fmt", "rgb24", pictures := tmp_path / "f%d.png")
    convert = ("-vf", "scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p", "-colorspace", "bt709")
    ffmpeg("-i", pictures, *convert, video := tmp_path / "a.mp4")
    assert "colour matrix (smpte170m and bt709)" in run(pictures, video).stderr
