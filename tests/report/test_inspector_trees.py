"""The inspector on coding trees: the page in a real Chromium, and the figures."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import vidsim
from scripts.browser import click_macroblock, load, press, settle, watched_page
from tests.footage import clip, interlaced
from tests.report.helpers import overflow
from tests.report.test_inspector_page import pixels, screen
from vidsim.cli.main import app
from vidsim.codec.trace.tree_lines import unit_lines
from vidsim.report.inspector.panel import ShownPicture, draw_panel
from vidsim.report.inspector.recording import Recording
from vidsim.report.inspector.units import luma_transforms, unit_grid
from vidsim.report.inspector.views import SAO_TYPES, TYPES, Display

SIZE = (150, 84)  # coded as 152x88
LEVELS = """figures => figures.map((figure) => [...figure.querySelectorAll("tr")].map(
  (row) => [...row.children].map((cell) => Number(cell.textContent))))"""


@pytest.fixture(scope="module")
def video():
    return vidsim.open_video(frames=3, scale=SIZE)


@pytest.fixture(scope="module")
def pictures(video):
    return vidsim.trace(video, "hevc", qp=26)


@pytest.fixture(scope="module")
def page(browser, video, tmp_path_factory):
    path = tmp_path_factory.mktemp("trees") / "page.html"
    vidsim.inspect(video, ["hevc", "h264"], qp=26, output=path)
    load(tab := watched_page(browser, 1366, 768), path)
    yield tab
    assert not tab.faults
    tab.close()


def facts(page):
    cells = page.locator(".unit").first.locator("[data-fact]")
    return dict(cells.evaluate_all("all => all.map((one) => [one.dataset.fact, one.textContent])"))


def colour(rgb):
    return "#{:02x}{:02x}{:02x}".format(*rgb)


def test_each_side_shows_its_own_unit_at_a_click(page, pictures):
    press(page, "Home")
    trees = pictures[0].trees
    for column, row in ((0, 0), (5, 2), (9, 5)):
        click_macroblock(page, column, row, SIZE)
        unit = unit_lines(0, trees)[trees.unit_map[2 * row, 2 * column]]
        titles = [f"Coding unit at {unit['x']}, {unit['y']}", f"Macroblock {column}, {row}"]
        assert page.locator(".unit h2").all_inner_texts() == titles
        shown, ctu = facts(page), trees.ctus[row // 4, column // 4]
        assert shown["Size"] == f"{unit['size']}×{unit['size']}, {unit['part_mode']}"
        assert float(shown["Bits"]) == pytest.approx(sum(unit["bits"].values()), abs=0.01)
        assert float(shown["SAO bits"]) == pytest.approx(ctu["sao_bits"], abs=0.01)
        tables = page.locator(".unit").first.locator("[data-block]").evaluate_all(LEVELS)
        for table, block in zip(tables, unit["levels"], strict=True):
            missing = [(0, len(block["rows"]) - length) for length in np.shape(table)]
            assert np.pad(table, missing).tolist() == block["rows"]
    click_macroblock(page, 0, 0, SIZE)
    press(page, "Shift+ArrowRight", "0")
    assert page.inner_text(".unit h2") == f"Coding unit at {trees.units[0]['size']}, 0"


def test_fills_have_the_colours_of_the_trace(page, pictures):
    press(page, "End", "t")
    trees, fill = pictures[-1].trees, pixels(page, "fill")
    assert fill.shape[:2] == (22, 38)
    for block in trees.prediction_blocks:
        kind = trees.units["type"][block["unit"]]
        if kind == "intra":
            kind = f"intra{block['width']}x{block['width']}"
        elif kind == "inter":
            kind = "merge" if block["merge_index"] >= 0 else "forward"
        assert colour(fill[block["y"] // 4, block["x"] // 4]) == TYPES[kind][1]
    press(page, "Home", "a")
    fill = pixels(page, "fill")
    for (row, column), ctu in np.ndenumerate(pictures[0].trees.ctus):
        key = ctu["sao_type"][0].replace("edge", f"edge{ctu['sao_edge_class'][0]}")
        assert colour(fill[16 * row, 16 * column]) == SAO_TYPES[key][1]
    assert "Macroblocks have no SAO" in page.locator(".legend").last.inner_text()
    press(page, "n")


def test_each_overlay_draws_something_else_and_the_page_fits_a_phone(page):
    press(page, "End", "Escape")
    assert "CTU" in page.inner_text(".legend")
    seen = {screen(page)}
    for key in "cpvxbq":
        press(page, key)
        seen.add(screen(page))
    assert len(seen) == 7
    page.set_viewport_size({"width": 390, "height": 768})
    settle(page)
    click_macroblock(page, 1, 1, SIZE)
    assert not overflow(page)


def test_a_figure_outlines_every_coding_unit_and_tree(video, pictures):
    axes, legend = Figure().subplots(2)
    shown = ShownPicture(Recording("", video, pictures, "hevc", "", ""), pictures[2])
    draw_panel(axes, shown, Display(overlays=("tree",)), legend)
    units, ctus = ([tuple(edge[1]) for edge in one.get_segments()] for one in axes.collections)
    assert units == pictures[2].trees.units[["x", "y"]].tolist()
    assert ctus == [(x, y) for y in (0, 64) for x in (0, 64, 128)]


def test_the_heat_map_spreads_a_units_bits_over_its_area(pictures):
    spent = unit_grid(pictures[2]).bit_density.sum() / 4
    assert spent == pytest.approx(pictures[2].trees.units["bits"].sum(), rel=1e-4)


@pytest.mark.parametrize("profile", ["hevc", "h264", "vc1", "mpeg2"])
def test_transform_blocks_tile_an_i_picture_and_mark_where_the_residual_is(profile):
    video = interlaced(frames=2) if profile == "mpeg2" else clip(frames=2)
    settings = {"loop_filter.kind": "none"} | ({"tree.sao": False} if profile == "hevc" else {})
    for picture in vidsim.trace(video, profile, settings=settings):
        cells, (covered, coded) = luma_transforms(picture), np.zeros((2, *picture.source.y.shape))
        for y, x in 4 * np.argwhere(cells[..., 0]):
            width, height, has_levels = cells[y // 4, x // 4]
            covered[y : y + height, x : x + width] += 1
            coded[y : y + height, x : x + width] = has_levels
        assert covered.max() == 1 and (picture.type != "I" or covered.all())
        assert (picture.prediction.y == picture.reconstruction.y)[coded == 0].all()


def test_figures_are_written_and_overlays_of_trees_are_refused_without_any(tmp_path):
    flags = ["inspect", "--frames", "2", "--scale", "80x48", "--frame", "1"]
    flags += ["-o", str(tmp_path / "a.png")]
    assert not CliRunner().invoke(app, [*flags, "-p", "hevc"]).exit_code
    assert "-p hevc" in CliRunner().invoke(app, [*flags, "--overlay", "sao"]).stderr


def test_lost_slices_are_trees_and_all_go_with_the_first(browser, tmp_path):
    settings = {"tree.size": 32, "slices.macroblocks": 8}  # two units each, of 3x2
    channel = {"trace": [0, 0, 0, 0, 1, 0, 1, 0, 0]}
    options = {"conditions": "low-delay-p", "settings": settings, "channel": channel}
    with pytest.warns(UserWarning, match="conceals nothing in HEVC"):
        vidsim.inspect(clip(size=(96, 64), frames=3), "hevc", output=tmp_path / "a.html", **options)
    load(page := watched_page(browser, 1366, 768), tmp_path / "a.html")
    assert "2 of 9 slices lost or damaged, not concealed" in page.inner_text(".setup")
    press(page, "ArrowRight")
    click_macroblock(page, 0, 2, (96, 64))
    assert facts(page)["Slice"] == "1, lost or damaged"
    assert page.inner_text("[data-fact='CTUs lost']") == "2"
    press(page, "End")
    assert page.inner_text("[data-fact='CTUs lost']") == "6" and not page.faults
    page.close()
