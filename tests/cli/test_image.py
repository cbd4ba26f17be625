import csv
import json

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from tests.still.pictures import psnr, scene
from vidsim.cli.main import app
from vidsim.still.registry import CODECS


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(scene()).save("in.png")
    return tmp_path / "in.png"


def run(line):
    return CliRunner().invoke(app, ["image", *line.split()])


@pytest.mark.parametrize(
    "flags",
    ["-o a.jpg --set subsampling=4:4:4", "-o a.vsim -c BLOCK --set transform=Haar --set size=4"],
)
def test_the_figures_are_those_of_the_file(source, flags):
    figures = json.loads(run(f"encode in.png --bpp 2 --json {flags}").stdout)
    file = source.with_name(flags.split()[1]).rename("coded")
    assert run("decode coded -o out.png").exit_code == 0
    assert figures["bytes"] == file.stat().st_size and 1.9 < figures["bpp"] <= 2
    assert figures["psnr"] == pytest.approx(psnr(scene(), np.asarray(Image.open("out.png"))))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode in.png -o a.vsim", "with -c"),
        ("encode in.png -o in.png -c jpeg", "also an input"),
        ("encode in.png -o a.jpg -c dpcm", ".vsim"),
        ("encode in.png -o a.jpg --bpp 0.001", "it needs"),
        ("encode none.png -o a.jpg", "no file"),
        ("decode in.png -o a.png", "no format"),
        ("compare in.png -c block:haar", "write options as"),
        ("compare in.png --bpp 0", "impossible"),
    ],
)
def test_a_mistake_leaves_a_message_and_no_file(source, line, message):
    result = run(line)
    assert result.exit_code == 1 and message in result.stderr
    assert list(source.parent.iterdir()) == [source]


def test_compare_writes_a_table_curves_and_a_sheet(source):
    codecs = "-c jpeg -c block:size=4,transform=haar -c jpeg-lossless"
    result = run(f"compare in.png {codecs} --bpp 0.05 --bpp 1 --bpp 2 -o out")
    folder = source.with_name("out")
    assert "n/a" in result.stdout and "jpeg-lossless is lossless" in result.stdout
    names = {"in-rd.png", "in-rd.svg", "in-sheet.png", "results.csv"}
    assert {path.name for path in folder.iterdir()} == names
    rows = list(csv.DictReader((folder / "results.csv").read_text().splitlines()))
    assert [row["target_bpp"] for row in rows if row["codec"] == "jpeg"] == ["1.0", "2.0"]
    assert all(float(row["bpp"]) <= float(row["target_bpp"] or 24) for row in rows)


def test_codecs_lists_them_and_their_options():
    assert all(name in run("codecs").stdout for name in CODECS)
    assert all(run(f"codecs {name}").exit_code == 0 for name in CODECS)
    assert "huffman: optimised | standard (default: optimised)" in run("codecs jpeg").stdout


def test_the_video_decoder_points_a_still_picture_here(source):
    assert run("encode in.png -c spiht -o out.vsim").exit_code == 0
    result = CliRunner().invoke(app, ["decode", "out.vsim", "-o", "out.y4m"])
    assert result.exit_code == 1
    assert "`vidsim image decode`" in result.stderr
