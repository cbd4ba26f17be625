import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import vidsim
from tests.footage import clip
from tests.media.helpers import write_y4m
from vidsim.api import inspect as inspection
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
    assert len(text) < 25e6 and text.count('id="source-') == 30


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
    assert frames[0].u[45:55].mean() > 135 and frames[0].v[45:55].mean() < 122  # the sky is blue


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
    "module, limit, value", [(inspection, "MAX_SAMPLES", 45_000), (page, "MAX_PAGE_BYTES", 35_000)]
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
