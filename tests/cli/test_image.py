import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from tests.still.pictures import psnr, scene
from vidsim.cli.main import app
from vidsim.plugins.registry import PLUGINS
from vidsim.still.registry import CODECS

DEFLATE = Path(__file__).parents[2] / "examples" / "deflate_codec.py"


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
    names = {"in-rd.png", "in-rd.svg", "in-sheet.png", "results.csv", "store"}
    assert {path.name for path in folder.iterdir()} == names
    rows = list(csv.DictReader((folder / "results.csv").read_text().splitlines()))
    assert [row["target_bpp"] for row in rows if row["codec"] == "jpeg"] == ["1.0", "2.0"]
    assert all(float(row["bpp"]) <= float(row["target_bpp"] or 24) for row in rows)


def compared(line):
    return json.loads(run(f"compare {line} --json").stdout)


@pytest.mark.parametrize("flags", ["-c jpeg --bpp 2", "--lossless -c lzw"])
def test_no_picture_is_dropped_through_a_clash_of_names(source, flags):
    paths = ["a/x.png", "b/x.png", "x-1.png"]
    for index, path in enumerate(map(Path, paths)):
        path.parent.mkdir(exist_ok=True)
        Image.fromarray(scene()[8 * index :]).save(path)
    rows = compared(f"{' '.join(paths)} {flags} -j 1")
    assert [row["image"] for row in rows] == ["x-1-2", "x-2", "x-1"]
    assert len({row["bytes"] for row in rows}) == 3


def test_two_jobs_give_the_rows_of_one_and_a_second_run_is_stored(source, request):
    request.addfinalizer(PLUGINS.clear)
    line = "in.png -c jpeg -c deflate --bpp 0.01 --bpp 2 --plugin " + str(DEFLATE)
    one, two = compared(f"{line} -j 1 -o one"), compared(f"{line} -j 2 -o two")
    assert compared(f"{line} -o two") == two and not Path("two/earlier").exists()
    assert {row["codec"] for row in one} == {"jpeg", "deflate"}
    assert [row | {"encode_seconds": 0} for row in one] == [
        row | {"encode_seconds": 0} for row in two
    ]


def test_a_codec_that_fails_is_named_and_the_others_are_published(source):
    result = run("compare --lossless in.png -c rle -c lzw -j 1 -o out")
    assert result.exit_code == 1 and "in, rle: rle cannot code colour" in result.stderr
    assert "in,lzw," in Path("out/lossless.csv").read_text()


def test_an_input_is_not_replaced_by_a_plot(source):
    Image.fromarray(scene()).save("in-sheet.png")
    assert "also an input" in run("compare in.png in-sheet.png -c jpeg -o .").stderr


def test_codecs_lists_them_and_their_options():
    assert all(name in run("codecs").stdout for name in CODECS)
    assert all(run(f"codecs {name}").exit_code == 0 for name in CODECS)
    assert "huffman: optimised | standard (default: optimised)" in run("codecs jpeg").stdout


def test_the_video_decoder_points_a_still_picture_here(source):
    assert run("encode in.png -c spiht -o out.vsim").exit_code == 0
    result = CliRunner().invoke(app, ["decode", "out.vsim", "-o", "out.y4m"])
    assert result.exit_code == 1
    assert "`vidsim image decode`" in result.stderr
