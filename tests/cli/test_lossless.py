"""`vidsim image compare --lossless` and `vidsim image watermark`."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import vidsim
from tests.still.pages import page
from tests.still.pictures import grey_scene, scene
from vidsim.cli.main import app


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, pixels in (("colour", scene()), ("grey", grey_scene()), ("page", page(160, 90))):
        Image.fromarray(pixels).save(f"{name}.png")


def run(line):
    return CliRunner().invoke(app, ["image", *line.split()])


def test_each_picture_gets_the_codecs_that_take_it():
    result = run("compare --lossless colour.png grey.png page.png -o out")
    assert "grey: 8 bpp uncoded; entropy" in result.stdout and "redundancy" in result.stdout
    rows = list(csv.DictReader(Path("out/lossless.csv").read_text().splitlines()))
    colour, grey, bilevel = (
        {r["codec"] for r in rows if r["image"] == n} for n in ("colour", "grey", "page")
    )
    assert {"huffman", "lzw", "jpeg2000", "jpeg-lossless", "dpcm"} < colour
    assert grey - colour == {"rle"}
    assert bilevel - grey == {"ccitt-g3", "ccitt-g3:k=1", "ccitt-g4", "symbol", "jbig2"}


def test_both_commands_count_one_bit_for_an_uncoded_black_or_white_pixel():
    (row,) = json.loads(run("compare --lossless page.png -c ccitt-g4 --json").stdout)
    figures = json.loads(run("encode page.png -c ccitt-g4 -o a.tif --json").stdout)
    assert figures["compression_ratio"] == row["compression_ratio"] == 1 / row["bpp"]


def test_the_measures_are_those_of_the_file():
    (row,) = json.loads(run("compare --lossless grey.png -c lzw --json").stdout)
    assert run("encode grey.png -o a.tif").exit_code == 0
    bpp, entropy = (
        8 * Path("a.tif").stat().st_size / grey_scene().size,
        vidsim.entropy(grey_scene()),
    )
    expected = {"bpp": bpp, "compression_ratio": 8 / bpp, "relative_redundancy": 1 - bpp / 8}
    expected |= {"entropy": entropy, "efficiency": entropy / bpp}
    assert {key: row[key] for key in expected} == pytest.approx(expected)
    p = grey_scene().astype(int)
    a, b, c = p[1:, :-1], p[:-1, 1:], p[:-1, :-1]
    errors = p[1:, 1:] - np.sort([a, b, a + b - c], axis=0)[1]
    assert row["residual_entropy"] == pytest.approx(vidsim.entropy(errors), abs=0.03)


@pytest.mark.parametrize(
    "flags", ["--key k", "-m visible --mark page.png", "-m fragile --mark page.png"]
)
def test_a_mark_is_embedded_found_and_attacked(flags):
    assert run(f"watermark embed colour.png -o marked.png {flags}").exit_code == 0
    assert "mark found" in run(f"watermark detect marked.png --original colour.png {flags}").stdout
    unmarked = run(f"watermark detect colour.png --original colour.png {flags} --json")
    assert json.loads(unmarked.stdout)["found"] is False
    table = run(f"watermark attack colour.png -p mpeg2 -p h261 --qp 4 {flags}").stdout.splitlines()
    assert table[-2].startswith("mpeg2, qp 4") and table[-1].startswith("h261, qp 4")
    assert table[-1].endswith("no" if "fragile" in flags else "yes")


def test_a_fragile_mark_can_be_looked_at():
    run("watermark embed page.png -o marked.png -m fragile --mark page.png")
    run("watermark detect marked.png -m fragile --mark page.png -o seen.png")
    assert Image.open("seen.png").tobytes() == Image.open("page.png").tobytes()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare --lossless grey.png -c jpeg", "not lossless"),
        ("compare --lossless page.png -c symbol:lossless=false", "not lossless"),
        ("compare --lossless grey.png --bpp 1", "Leave out --bpp"),
        ("watermark embed grey.png -o a.png", "needs --key"),
        ("watermark embed grey.png -o a.png --mark page.png", "takes no --mark"),
        ("watermark embed grey.png -o a.jpg --key k", "without loss"),
        ("watermark embed grey.png -o page.png -m visible --mark page.png", "also an input"),
        ("watermark detect grey.png --key k", "--original"),
        ("watermark attack grey.png --key k --qp 99", "not on the scale"),
    ],
)
def test_a_mistake_leaves_a_message_and_no_file(line, message):
    result = run(line)
    assert result.exit_code == 1 and message in result.stderr
    assert len(list(Path().iterdir())) == 3
