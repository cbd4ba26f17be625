"""Layers, derived references, the mesh and objects, on the page and in figures."""

import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import vidsim
from scripts.browser import click_macroblock, load, press, watched_page
from tests.cli.test_inspect import words_of
from tests.report.helpers import overflow
from tests.report.test_inspector_page import pixels, screen
from vidsim.cli.main import app
from vidsim.codec import derived as derivations
from vidsim.report.inspector.derived import possible_names, shown_names
from vidsim.report.inspector.marks import marks_of
from vidsim.report.inspector.views import KEYS, SOURCES

pytestmark = pytest.mark.filterwarnings("ignore:.*(cannot carry|departs from|sprite misses)")
SIZE = (91, 59)  # odd, and no whole number of macroblocks
INPUT = "--frames 3 --scale 91x59"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def tab(browser):
    return watched_page(browser, 1024, 640)


@pytest.fixture
def show(tab):
    def show(flags):
        assert run(f"inspect {flags}").exit_code == 0
        load(tab, Path("inspect.html"))
        tab.select_option("[name=plane]", "Y")
        press(tab)
        return tab

    tab.faults.clear()
    yield show
    assert not tab.faults


def run(command):
    return CliRunner().invoke(app, command.split())


def scene(name="synthetic"):
    return vidsim.open_video(name, frames=3, scale=SIZE)


def fact(page, name):
    return page.text_content(f".picture [data-fact='{name}']")


def test_a_stream_shows_each_derived_reference_and_the_blocks_that_use_it(show):
    options = {"settings": {"motion.global": True}, "qp": 20}
    video = scene("zoom")
    vidsim.encode(video, "svc", output="a.vsim", **options)
    picture = vidsim.trace(video, "svc", **options)[2]
    page = show("a.vsim --frame 2")
    assert (fact(page, "Figures of"), fact(page, "Temporal layer")) == ("layer 1 alone", "1")
    assert fact(page, "Bits") == f"{8 * picture.bytes:,}"
    for key, kind in (("i", "upsampled"), ("j", "inherited motion"), ("w", "warped")):
        press(page, key)
        reference = next(one for one in picture.derived if one.kind == kind)
        assert np.array_equal(pixels(page, "view")[..., 0], reference.pixels.y)
    assert fact(page, "Warp to 0").startswith(f"({reference.warp[0][0]:.2f},")
    press(page, "Home", "r")
    assert (pixels(page, "view") == 128).all() and "no such" in page.text_content(".legend")
    assert page.text_content(".badge") == "I" and "Upsampled" in page.text_content(".legend")


def test_two_views_each_have_their_own_source_and_tell_disparity_from_motion(show):
    page, picture = show(f"{INPUT} -p mvc --layer 1,0 --frame 2"), vidsim.trace(scene(), "mvc")[2]
    for side, clip in enumerate((scene().second_view, scene())):
        samples = page.evaluate(f"[...stages[{side}].subject.source]")
        assert samples[: 91 * 59] == clip[2].y.ravel().tolist()
    press(page, "r")
    fill, mbs = pixels(page, "fill"), picture.macroblocks
    derived = (mbs["derived"] >= 0).any(axis=2)
    temporal = ((mbs["reference"] >= 0) & (mbs["derived"] < 0)).any(axis=2)
    for key, cells in (
        ("other view", derived & ~temporal),
        ("temporal", temporal & ~derived),
        ("mixed", temporal & derived),
    ):
        painted = (fill == list(bytes.fromhex(SOURCES[key][1][1:]))).all(axis=-1)
        assert cells.any() and np.array_equal(painted, cells.swapaxes(1, 2).reshape(painted.shape))
    assert fact(page, "Other view") == f"{derived.mean():.0%}"
    assert f"{temporal.mean():.0%}" in fact(page, "Forward from")
    row, column = np.argwhere(derived[:-1].any(axis=(2, 3)))[0]
    click_macroblock(page, column, row, SIZE)
    assert "from 2, other view" in page.text_content(".unit") and overflow(page) == 0


@pytest.mark.parametrize(
    "profile, view, overlay, legend",
    [("model", "d", "m", "Mesh moved ×4"), ("sprite", "g", "h", "Shape")],
)
def test_the_mesh_and_the_object_are_drawn_at_once(show, profile, view, overlay, legend):
    page = show(f"flight {INPUT} -p {profile} --frame 2")
    picture, opening = vidsim.trace(scene("flight"), profile)[2], screen(page)
    assert legend in page.text_content(".legend")
    press(page, overlay)
    assert screen(page) != opening and legend not in page.text_content(".legend")
    press(page, view)
    expected = picture.sprite.background if picture.sprite else picture.derived[0].pixels
    assert np.array_equal(pixels(page, "view")[..., 0], expected.y)
    name, kind = ("Shape bits", "mode") if picture.sprite else ("Mesh bits", "motion")
    assert fact(page, name) == f"{picture.side_bits[kind]:,}"
    buttons = set(page.locator("input").evaluate_all("all => all.map(input => input.value)"))
    assert not buttons & {"interlayer", "warp", "tree"}


def test_marks_lie_on_the_nodes_and_on_the_shapes_edge():
    picture = vidsim.trace(scene("flight"), "model", settings={"motion.mesh": 16})[1]
    *edges, arrows = marks_of(picture)
    assert sum(len(one.rows) for one in edges) == 5 * 6 + 4 * 7 + 4 * 6  # of 7 x 5 nodes
    for x, y, *vector in np.vstack([arrows.rows, *(one.rows.reshape(-1, 4) for one in edges)]):
        assert vector == picture.mesh.vectors[int(y) // 16, int(x) // 16].tolist()
    picture = vidsim.trace(scene("flight"), "sprite")[1]
    (areas, outline), shape = marks_of(picture), picture.sprite.shape
    assert not any(shape[y : y + 16, x : x + 16].any() for x, y, _, _ in areas.rows)
    for x, y, _, _, end, _, _, _ in outline.rows:
        assert shape[y, x] != (shape[y, x - 1] if end == x else shape[y - 1, x])
    assert shown_names(picture) == possible_names(vidsim.load_profile("sprite"), 0)


def test_every_kind_of_derived_reference_has_a_legend():
    kinds = {kind for name, kind in vars(derivations).items() if name.isupper()}
    assert {kind for kind in kinds if isinstance(kind, str)} <= SOURCES.keys()


def test_no_two_keys_of_the_page_are_the_same():
    assert len({*KEYS.values(), "o", "0"}) == len(KEYS) + 2


def test_a_sheet_has_a_panel_for_the_sprite_and_the_shape():
    assert run(f"inspect flight {INPUT} -p sprite --frame 1 -o f.svg").exit_code == 0
    words = words_of("f.svg")
    assert all(word in words for word in ("Warped sprite", "Transparent", "Shape", "Temporal"))


@pytest.mark.parametrize("layer", [0, 1, 2])
def test_rates_are_those_of_the_encodes_table_from_a_clip_and_from_its_stream(layer):
    encoding = vidsim.encode(scene(), "svc", settings={"layers.quality": 2}, output="a.vsim")
    point = [point for point in encoding.layers if point.layer == layer][-1]
    rates = f"{encoding.kbps:.1f} kbit/s in 3 layers; this layer alone: {point.own_kbps:.1f} kbit/s"
    rates += f" ({point.kbps:.1f} with those below)" * (layer == 1)
    chosen = f"--layer {layer}" * (layer < 2)
    coded = run(f"inspect {INPUT} -p svc --set layers.quality=2 {chosen}").stdout
    assert f"svc layer {layer}: " in coded and f"{rates}, PSNR Y {point.psnr['y']:.2f}" in coded
    assert ("in the top layer" in coded) == (layer < 2)
    size, types = f"{point.format.width}×{point.format.height}", "1 I, 1 P, 1 B"
    assert size in Path("inspect.html").read_text("utf-8")
    assert f"layer {layer}: {rates}; 3 pictures: {types}" in run(f"inspect a.vsim {chosen}").stdout
    assert size in Path("inspect.html").read_text("utf-8")


def test_a_second_view_and_masks_can_be_given():
    result = run(f"inspect zoom {INPUT} --second-view flight -p mpeg2")
    assert "mpeg2 view 1: " in result.stdout and "first view" not in result.stderr
    assert "<title>flight" in Path("inspect.html").read_text("utf-8")
    masks = np.zeros((3, 59, 91), np.uint8)
    masks[:, :, :45] = 255
    vidsim.inspect(scene("zoom"), ["mpeg4", "sprite"], mask=masks, output="a.html")
    shares = re.findall(r'"sprite": {"share": ([\d.]+)', Path("a.html").read_text("utf-8"))
    assert list(map(float, shares)) == pytest.approx([45 / 91] * 3)


@pytest.mark.parametrize(
    "flags, cure",
    [
        ("-p svc --layer 2", "Give 0 to 1"),
        ("-p svc --layer top", "0 is the base"),
        ("-p svc --layer 0,1", "one size"),
        ("-p svc --layer 0 --view interlayer", "top layer"),
        ("--view right.y4m", "--second-view"),
        ("--view warped", "motion.global=true"),
        ("--overlay mesh", "-p model"),
        ("--mask flight", "-p sprite"),
    ],
)
def test_mistakes_name_their_cure_and_write_nothing(tmp_path, flags, cure):
    result = run(f"inspect {INPUT} {flags}")
    assert result.exit_code == 1 and cure in result.stderr and not list(tmp_path.iterdir())
