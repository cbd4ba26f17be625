"""The page, driven in a real Chromium."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import vidsim
from scripts.browser import click_macroblock, load, press, settle, watched_page
from tests.report.helpers import overflow
from vidsim.cli.main import app
from vidsim.media.colour import ycbcr_to_rgb
from vidsim.report.inspector.views import TYPES

SIZE = (107, 75)  # odd, and no whole number of macroblocks
INPUT = ["--frames", "6", "--scale", "107x75"]


def run(*arguments):
    assert CliRunner().invoke(app, list(map(str, arguments))).exit_code == 0


@pytest.fixture(scope="module")
def folder(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inspector")
    run("inspect", *INPUT, "-p", "h264", "-p", "mpeg2", "-o", folder / "page.html")
    for profile in ("h264", "mpeg2"):
        run("encode", *INPUT, "-p", profile, "--trace", folder / f"{profile}.jsonl")
    return folder


@pytest.fixture(scope="module")
def tab(browser):
    return watched_page(browser, 1200, 640)


@pytest.fixture
def page(tab, folder):
    tab.faults.clear()
    load(tab, folder / "page.html")
    yield tab
    assert not tab.faults


def traced(folder, profile, record):
    lines = map(json.loads, (folder / f"{profile}.jsonl").read_text().splitlines())
    return [line for line in lines if line["record"] == record]


def shown_frame(page):
    return int(page.locator(".picture h2").first.inner_html().split("<")[0].split()[1])


def pixels(page, name):
    """One of the first stage's canvases, as rows of RGB."""
    script = f"""() => {{
      const canvas = stages[0].{name}, {{ width, height }} = canvas;
      const copy = new OffscreenCanvas(width, height).getContext("2d");
      copy.drawImage(canvas, 0, 0);
      return [width, copy.getImageData(0, 0, width, height).data.join()];
    }}"""
    width, text = page.evaluate(script)
    return np.array(text.split(","), int).reshape(-1, width, 4)[..., :3]


def screen(page):
    return page.evaluate("stages[0].canvas.toDataURL()")


def test_stepping_in_both_orders_and_by_the_timeline(page, folder):
    pictures = traced(folder, "h264", "picture")
    press(page, "ArrowLeft", "ArrowRight", "ArrowRight")
    assert shown_frame(page) == 2
    press(page, "End", "ArrowRight")
    assert shown_frame(page) == 5
    press(page, "o", "Home")
    for picture in pictures:
        assert shown_frame(page) == picture["frame"]
        assert page.text_content(".picture [data-fact=Bits]") == f"{8 * picture['bytes']:,}"
        arcs = page.locator(".timeline").first.locator(".reference").count()
        assert bool(arcs) == (picture["type"] != "I")
        press(page, "ArrowRight")
    bars = page.locator(".timeline").first.locator(".bar")
    order = bars.evaluate_all("bars => bars.map(bar => Number(bar.dataset.frame))")
    assert order == [picture["frame"] for picture in pictures] != sorted(order)
    bars.nth(1).locator("rect").click()
    settle(page)
    assert shown_frame(page) == order[1]


def test_play_runs_round_until_paused(page):
    press(page, "End", "Space")
    page.wait_for_selector(".picture h2:has-text('Frame 1')")
    page.click("#play")
    settle(page)
    paused = shown_frame(page)
    page.wait_for_timeout(450)
    assert shown_frame(page) == paused and page.text_content("#play") == "Play"


def test_views_hold_the_encoders_own_samples(page):
    picture = vidsim.trace(vidsim.open_video(frames=6, scale=SIZE), "h264")[3]
    press(page, "ArrowRight", "ArrowRight", "ArrowRight")
    y, u, v = picture.reconstruction
    chroma = (plane.repeat(2, 0).repeat(2, 1)[: SIZE[1], : SIZE[0]] for plane in (u, v))
    assert abs(pixels(page, "view") - ycbcr_to_rgb(np.dstack([y, *chroma]), False)).max() <= 1
    page.select_option("[name=plane]", "Y")
    for key, view in (("1", "source"), ("2", "prediction"), ("4", "reconstruction")):
        press(page, key)
        assert np.array_equal(pixels(page, "view")[..., 0], getattr(picture, view).y)
    page.select_option("[name=plane]", "V")
    page.select_option("[name=span]", "8")
    for key, view in (("3", "residual"), ("5", "error")):
        press(page, key)
        expected = (127.5 + getattr(picture, view)[2] * 127.5 / 8).clip(0, 255)
        assert abs(pixels(page, "view")[::2, ::2, 0] - expected).max() <= 0.5


def test_each_overlay_changes_the_picture_and_has_its_legend(page, folder):
    press(page, "End", "p", "v")
    plain, seen = screen(page), set()
    legends = {"t": "Forward", "b": "Bits", "q": "Quantiser", "p": "", "v": "Forward vector"}
    for key, legend in legends.items():
        press(page, key)
        seen.add(screen(page))
        assert legend in page.text_content(".legend")
        press(page, key)
        assert screen(page) == plain and not page.text_content(".legend")
    assert len(seen - {plain}) == 5
    press(page, "Home")
    page.click("header >> text=Type")
    settle(page)
    fill = pixels(page, "fill")
    for mb in traced(folder, "h264", "macroblock")[:35]:
        colour = fill[4 * mb["row"], 4 * mb["column"]]
        assert "#{:02x}{:02x}{:02x}".format(*colour) == TYPES[mb["type"]][1]


DETAILS = """details => details.map(node => {
  const all = (selector, read, root = node) => [...root.querySelectorAll(selector)].map(read);
  const number = (cell) => Number(cell.textContent.replace(",", ""));
  return {
    title: node.querySelector("h2").textContent,
    type: node.querySelector("[data-fact=Type]").textContent,
    qp: number(node.querySelector("[data-fact=Quantiser]")),
    bits: Object.fromEntries(all("[data-bits]", (b) => [b.dataset.bits, number(b)])),
    motion: all(".motion", (line) => line.textContent),
    levels: Object.fromEntries(
      all("[data-block]", (f) => [f.dataset.block, all("tr", (tr) => all("td", number, tr), f)])),
  };
})"""


@pytest.mark.parametrize("frame", [0, 5])
def test_a_clicked_macroblock_shows_the_numbers_of_the_trace(page, folder, frame):
    sides = [
        [mb for mb in traced(folder, profile, "macroblock") if mb["frame"] == frame]
        for profile in ("h264", "mpeg2")
    ]
    dearest = max(range(35), key=lambda index: sides[0][index]["bits"]["residual"])
    assert sides[0][dearest]["levels"]
    press(page, "End" if frame else "Home")
    for index in (dearest, 0, 34):
        click_macroblock(page, index % 7, index // 7, SIZE)
        shown = page.locator(".unit").evaluate_all(DETAILS)
        for details, mb in zip(shown, (side[index] for side in sides), strict=True):
            assert details["title"] == f"Macroblock {mb['column']}, {mb['row']}"
            assert details["type"].lower().replace(" ", "").replace("×", "x") == mb["type"]
            assert (details["qp"], {"header": 0} | details["bits"]) == (mb["qp"], mb["bits"])
            assert details["levels"] == {each["block"]: each["rows"] for each in mb["levels"]}
            assert details["motion"] == [
                "({:g}, {:g}) from {}".format(*motion["vector"], motion["reference"])
                for block in mb["blocks"]
                for motion in block["motion"]
            ]


def test_zoom_keeps_the_place_under_the_pointer_and_a_drag_selects_nothing(page):
    x, y = click_macroblock(page, 2, 1, SIZE)
    fitted = page.text_content("#fit")
    page.mouse.wheel(0, -300)
    page.wait_for_selector(f"#fit:not(:text-is('{fitted}'))")
    press(page, "Escape")
    page.mouse.click(x, y)
    page.mouse.down()
    page.mouse.move(x - 16 * int(page.text_content("#fit")[:-1]) / 100, y)  # one macroblock
    page.mouse.up()
    settle(page)
    assert page.text_content(".unit h2") == "Macroblock 2, 1"
    page.mouse.click(x, y)
    press(page, "Shift+ArrowDown", "0")
    assert page.text_content(".unit h2") == "Macroblock 3, 2"
    assert page.text_content("#fit") == fitted


def test_part_of_an_encode_opens_as_asked_under_any_name(page, tmp_path):
    name = "</script><b>街"
    flags = [
        "-p",
        "mpeg2",
        "--set",
        "intra.coder=spiht",
        "--set",
        "gop.length=3",
        "--show",
        "2-4",
        "--frame",
        "3",
    ]
    flags += ["--set", f"name={name}", "--view", "error", "--overlay", "bits"]
    run("inspect", *INPUT, *flags, "-o", tmp_path / "part.html")
    load(page, tmp_path / "part.html")
    assert shown_frame(page) == 3 and page.locator(".bar").count() == 3
    assert name in page.text_content(".pane h2") and "spiht" in page.text_content(".picture")
    assert page.is_checked("[value=error]") and page.is_checked("[value=bits]")
    press(page, "Home")
    assert shown_frame(page) == 2


def test_a_vsim_file_shows_its_own_samples_and_bits_and_no_source(page, tmp_path):
    video, options = vidsim.open_video(frames=6, scale=SIZE), {"conditions": "low-delay-b"}
    vidsim.encode(video, output=tmp_path / "a.vsim", **options)
    picture = vidsim.trace(video, syntax="vsim", **options)[4]
    run("inspect", tmp_path / "a.vsim", "--frame", 4, "-o", tmp_path / "own.html")
    load(page, tmp_path / "own.html")
    assert page.is_visible("#origin") and page.locator("[name=view]").count() == 2
    page.select_option("[name=plane]", "Y")
    for key, view in (("2", "prediction"), ("1", "prediction"), ("4", "reconstruction")):
        press(page, key)
        assert np.array_equal(pixels(page, "view")[..., 0], getattr(picture, view).y)
    click_macroblock(page, 3, 2, SIZE)
    (details,) = page.locator(".unit").evaluate_all(DETAILS)
    assert list(details["bits"].values()) == pytest.approx(
        picture.macroblocks["bits"][2, 3, 1:], abs=0.05
    )
    shown = page.inner_text("aside") + page.inner_text("main")
    assert "List 1 from" in shown and not {"PSNR", "dB", "source", "Backward"} & set(shown.split())


@pytest.mark.parametrize("width", [1366, 1024, 390])
def test_the_page_fits_and_works_at_each_width(browser, folder, width):
    load(page := watched_page(browser, width, 768), folder / "page.html")
    click_macroblock(page, 2, 1, SIZE)
    assert page.locator(".unit h2").first.inner_text() == "Macroblock 2, 1"
    page.click("#next")
    press(page, "3", "b")
    assert shown_frame(page) == 1 and overflow(page) == 0
    outside = """panes => panes.flatMap((pane) => {
      const room = pane.getBoundingClientRect();
      return [...pane.querySelectorAll(".legend *")].filter((key) => {
        const box = key.getBoundingClientRect();
        return box.left < room.left || box.right > room.right || box.bottom > room.bottom + 1;
      }).map((key) => key.textContent);
    })"""
    assert page.locator(".ramp").count() == 4
    assert page.locator(".pane").evaluate_all(outside) == []
    assert (
        page.evaluate(
            "(({scrollWidth, clientWidth}) => scrollWidth - clientWidth)(all('aside')[0])"
        )
        == 0
    )
    assert page.locator(".stage").first.bounding_box()["width"] > 340
    assert not page.faults
    page.close()
