import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import vidsim
from tests.footage import clip
from tests.media.helpers import write_y4m
from vidsim.api import inspect_common
from vidsim.cli.main import app
from vidsim.codec.run import EncodeRun
from vidsim.report.inspector import page

SMALL = ["--frames", 5, "--scale", "70x50"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def inspect(*arguments, **options):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)], **options)


def test_thirty_cif_frames_make_a_page_under_25_mb(tmp_path):
    assert inspect("--preset", "fast", "--frames", 30).exit_code == 0
    text = (tmp_path / "inspect.html").read_text("utf-8")
    assert len(text) < 25e6 and text.count('id="base-') == 30


def test_figure_has_ten_different_panels():
    assert inspect(*SMALL, "--frame", 2, "-o", "f.png").exit_code == 0
    rows = np.array_split(np.asarray(Image.open("f.png").convert("RGB")), 2)
    panels = [
        panel[200:450, 150:550] for row in rows for panel in np.array_split(row[:, :3685], 5, 1)
    ]
    assert all(panel.std() > 1 for panel in panels)
    assert len({round(panel.mean(), 3) for panel in panels}) == 10


def test_figure_of_one_look_has_its_legend_and_both_sides(tmp_path):
    flags = "--frame 0 --overlay type,vectors -p mpeg2 -p h264 -o f.svg"
    assert inspect(*SMALL, *flags.split()).exit_code == 0
    text = (tmp_path / "f.svg").read_text("utf-8")
    assert all(f">{word}<" in text for word in ("mpeg2", "h264", "Intra", "Intra 4×4"))
    assert "Residual" not in text


@pytest.mark.parametrize("name", ["a.gif", "a.mp4"])
def test_animation_has_the_frames_shown_in_their_colours(name):
    assert inspect(*SMALL, "--show", "1-3", "--view", "source", "-o", name).exit_code == 0
    frames = list(vidsim.open_video(name))
    assert len(frames) == 3 and not np.array_equal(frames[0].y, frames[2].y)
    assert frames[0].u[65:75].mean() > 135 and frames[0].v[65:75].mean() < 122  # the sky is blue


@pytest.mark.parametrize(
    "flags, cure",
    [
        ("-o a.txt", ".html for a page"),
        ("-o a.png", "--frame N"),
        ("-o a.gif --frame 1", "--show"),
        ("-o a.gif --speed 0", "from 0.1 to 50"),
        ("-o nowhere/a.html", "no folder"),
        ("--frame 5", "from 0 to 4"),
        ("--frame -1", "counted from 0"),
        ("--show 2-9", "from 0 to 4"),
        ("--show 3-1", "FIRST-LAST"),
        ("--show 2-3 --frame 0", "Widen"),
        ("--view residuals", "'residual'"),
        ("--overlay quantizer", "'quantiser'"),
        ("--overlay bits --overlay type", "Choose one"),
        ("--vector-scale 3", "1, 2, 4 or 8"),
        ("-p h261 -p h263 -p h264", "Two encodes"),
        ("-p h261,h263,h264", "Two encodes"),
        ("--tune psnr --tune psnr-y --tune psnr", "Two encodes"),
        ("--conditions textbok", "'textbook'"),
        ("--qp 5 --bitrate 100", "not both"),
    ],
)
def test_mistakes_name_their_cure_and_write_nothing(tmp_path, flags, cure):
    result = inspect(*SMALL, *flags.split())
    assert result.exit_code == 1 and cure in result.stderr and not list(tmp_path.iterdir())


def test_too_many_frames_are_refused_before_encoding(monkeypatch):
    monkeypatch.delattr(EncodeRun, "run")
    result = inspect("--frames", 40, "--scale", "1920x1080")
    assert result.exit_code == 1 and "--frames 32" in result.stderr


@pytest.mark.parametrize(
    "module, limit, value",
    [(inspect_common, "MAX_SAMPLES", 45_000), (page, "MAX_PAGE_BYTES", 35_000)],
)
def test_limits_hold_for_a_pipe_and_the_cure_works(tmp_path, monkeypatch, module, limit, value):
    piped = write_y4m(tmp_path / "a.y4m", list(clip(size=(48, 32), frames=12))).read_bytes()
    monkeypatch.setattr(module, limit, value)
    refused = inspect("-", input=piped)
    assert refused.exit_code == 1 and len(list(tmp_path.iterdir())) == 1
    shown = refused.stderr.split("(--show ")[1].split(")")[0]
    assert inspect("-", "--show", shown, input=piped).exit_code == 0
    assert "pipe twice" in inspect("-", "--qp", 20, "--qp", 30, input=piped).stderr


def test_two_sides_come_from_two_quantisers_or_from_versus():
    assert "h264: qp 40" in inspect(*SMALL, "--qp", 20, "--qp", 40).stdout.splitlines()[1]
    first, second, _ = inspect(*SMALL, "--versus", "motion.precision=integer").stdout.splitlines()
    assert second.startswith("h264 motion.precision=integer: ") and first[5:] not in second
    assert "different scales" in inspect(*SMALL, "-p", "h263", "-p", "h264", "--qp", 9).stderr


def words_of(figure):
    return " ".join(re.findall(r">([^<>]+)</text>", Path(figure).read_text("utf-8")))


@pytest.mark.parametrize(
    "flag, first, second",
    [
        ("-p", "mpeg2", "h264"),
        ("--qp", 20, 40),
        ("--bitrate", 50, 200),
        ("--conditions", "textbook", "all-intra"),
        ("--tune", "psnr", "psnr-y"),
    ],
)
def test_two_values_make_two_sides_repeated_or_with_a_comma(flag, first, second):
    repeated = inspect(*SMALL, flag, first, flag, second)
    assert inspect(*SMALL, flag, f"{first}, {second}").stdout == repeated.stdout
    lines = repeated.stdout.splitlines()
    assert str(first) in lines[0] and str(second) in lines[1] and "once" not in repeated.stderr
    assert len({re.search(r"[\d.]+ kbit/s, PSNR", line)[0] for line in lines[:2]}) == 2


@pytest.mark.parametrize("flags", ["-o a.html", "-o a.svg", "-o a.svg --view source"])
def test_the_conditions_and_the_kind_of_psnr_are_named(flags):
    setup = "--conditions textbook --tune psnr-y --frame 1"
    printed = inspect(*SMALL, *setup.split(), *flags.split()).stdout
    written = words_of("a.svg") if "svg" in flags else Path("a.html").read_text("utf-8")
    for text in (printed, written):
        assert "conditions textbook, tune psnr-y; IBBP, open GOP 12; delay in frames: 2" in text
        assert 0 < text.count(" dB") == len(re.findall(r"PSNR Y [\d.]+ dB", text))
        assert "new encode" not in text


@pytest.mark.parametrize(
    "name, flags",
    [("a.h264", ""), ("a.jpg", ""), ("a.vsim", "--preset medium"), ("a.vsim", "--scale 32x32")],
)
def test_a_new_encode_of_a_coded_input_says_so(name, flags):
    if name == "a.jpg":
        Image.fromarray(next(iter(clip())).y).save(name)
    else:
        vidsim.encode(clip(frames=2), output=name)
    printed = inspect(name, *flags.split()).stdout
    inspect(name, *flags.split(), "--frame", 0, "--view", "error", "-o", "f.svg")
    for text in (printed, Path("inspect.html").read_text("utf-8"), words_of("f.svg")):
        assert f"new encode of the decoded frames of {name}" in text


def test_a_vsim_file_shows_its_own_pictures_and_nothing_that_needs_a_source(monkeypatch):
    result = vidsim.encode(clip(), "mpeg2", conditions="textbook", output="a.vsim")
    monkeypatch.delattr(EncodeRun, "run")
    printed, words = inspect("a.vsim", "--frame", 3, "-o", "f.svg").stdout, words_of("f.svg")
    assert f"{result.kbps:.1f} kbit/s; 9 pictures: 1 I, 3 P, 5 B" in printed
    assert f"frame 3, P picture, {result.pictures[3].bytes:,} bytes" in words
    assert "of a.vsim itself" in printed and "of a.vsim itself" in words and "Prediction" in words
    assert not re.search("Source|Residual|Error|dB", printed + words)
    assert inspect("a.vsim", "--start", 6, "--frames", 20).exit_code == 0
    assert re.findall(r'id="base-(\d)', Path("inspect.html").read_text("utf-8")) == ["6", "7", "8"]


@pytest.mark.parametrize(
    "flags, cure",
    [
        ("--view residual", "needs the source"),
        ("--frame 9", "from 0 to 8"),
        ("--start 9", "from 0 to 8"),
        ("--frames 0", "--frames from 1"),
        ("--start 4 --show 2-5", "--show alone"),
    ],
)
def test_mistakes_with_a_vsim_file(tmp_path, flags, cure):
    vidsim.encode(clip(), "h261", output="a.vsim")
    result = inspect("a.vsim", *flags.split())
    assert result.exit_code == 1 and cure in result.stderr and len(list(tmp_path.iterdir())) == 1


def test_a_damaged_vsim_file_names_the_frame():
    Path("a.vsim").write_bytes(vidsim.encode(clip(), "h261", syntax="vsim").data[:-9])
    assert "damaged at frame 8" in inspect("a.vsim").stderr
