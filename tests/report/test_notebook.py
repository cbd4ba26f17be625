"""The displays, through a real kernel and then in a real browser."""

import base64
import io
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from nbclient import NotebookClient
from PIL import Image

import vidsim
from scripts.browser import watched_page
from tests.experiments.helpers import ENVIRONMENT, scene
from tests.report.helpers import canvas_pixels
from vidsim.report import notebook
from vidsim.report.inspector import inline

GUIDE = Path(__file__).parents[2] / "docs" / "guides" / "notebooks.md"
CELLS = {
    "clip": "import vidsim\nclip = vidsim.open_video(frames=4, scale='64x48')\nclip",
    "frame": "clip[1]",
    "encoding": "vidsim.encode(clip, 'mpeg2', qp=8)",
    "results": "results = vidsim.compare(clip, ['mpeg1', 'mpeg2'], jobs=1)\nresults",
    "plot": "results.plot().set_title('Mine');",
    "inspector": "vidsim.inspect(clip, ['mpeg1', 'mpeg2'], qp=8)",
    "progress": """import time
from vidsim.support.progress import progress
for _ in progress(range(2), 2, "waiting"):
    time.sleep(0.6)""",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """By cell, the data of its outputs; and under `updates`, every text that replaced another."""
    cells = [nbformat.v4.new_code_cell(text) for text in CELLS.values()]
    cells.append(nbformat.v4.new_code_cell("\n".join(_examples())))
    found = {"updates": []}

    class Client(NotebookClient):
        def process_message(self, message, cell, index):
            if message["msg_type"] in ("display_data", "update_display_data"):
                found["updates"].append(message["content"]["data"]["text/plain"])
            return super().process_message(message, cell, index)

    Client(nbformat.v4.new_notebook(cells=cells)).execute(cwd=tmp_path_factory.mktemp("notebook"))
    for name, cell in zip(CELLS, cells, strict=False):
        assert not [one for one in cell.outputs if one.output_type == "stream"], name
        found[name] = [one.data for one in cell.outputs if one.data["text/plain"]]
    return found


def _examples():
    return re.findall(r"```python\n(.*?)```", GUIDE.read_text("utf-8"), re.S)


@pytest.fixture
def show(browser, tmp_path):
    page = watched_page(browser, 900, 800)

    def show(html):
        (tmp_path / "cell.html").write_text(f"<!DOCTYPE html><meta charset=utf-8>{html}", "utf-8")
        page.goto((tmp_path / "cell.html").as_uri())
        return page

    yield show
    page.close()
    assert not page.faults


def shown_at(page, index):
    page.locator("input").last.fill(str(index))
    page.locator("output").last.filter(has_text=str(index)).wait_for()
    return canvas_pixels(page.locator("canvas").last)


def test_a_clip_plays_its_own_pixels(outputs, show):
    page = show(2 * outputs["clip"][0]["text/html"])  # a notebook may hold many
    assert np.array_equal(shown_at(page, 3), scene()[3].rgb())
    page.get_by_text("Play").first.click()
    page.locator("output").first.filter(has_text="2").wait_for()


@pytest.mark.parametrize(
    "tags",
    [
        {"width": 33, "height": 21, "matrix": "bt709", "chroma_siting": "left"},
        {"width": 18, "height": 12, "field_order": "top-first", "chroma_siting": "bottom"},
        {"width": 1, "height": 1, "full_range": True, "matrix": "ycgco"},
    ],
)
def test_the_browser_converts_noise_as_we_do(show, tags):
    format, random = vidsim.VideoFormat(**tags), np.random.default_rng(0)
    frames = [[random.integers(0, 256, s, np.uint8) for s in format.shapes] for _ in range(3)]
    clip = vidsim.Video.from_frames(frames, format, "'<b>")
    page = show(clip._repr_html_())
    assert np.array_equal(shown_at(page, 2), clip[2].rgb())
    assert "'<b>: " in page.inner_text("body")


def test_a_frame_is_a_picture(outputs):
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(outputs["frame"][0]["image/png"]))))
    assert np.array_equal(pixels, scene()[1].rgb().repeat(5, 0).repeat(5, 1))


def test_an_encoding_is_a_summary_with_a_plot(outputs):
    (data,), expected = outputs["encoding"], vidsim.encode(scene(), "mpeg2", qp=8)
    assert len(data["text/plain"]) < 80
    assert f"<td>{expected.psnr['y']:.2f}</td>" in data["text/html"]
    assert "conditions default" in data["text/html"] and "<img" in data["text/html"]


def test_results_are_curves_and_a_table_and_their_plot_shows(outputs):
    html = outputs["results"][0]["text/html"]
    assert "<img" in html and "BD-rate against mpeg1" in html and "<td>+0.0%</td>" in html
    assert ["image/png" in data for data in outputs["plot"]] == [True]


def test_the_inspector_works_in_its_frame(outputs, show):
    frame = show(outputs["inspector"][0]["text/html"]).frame_locator("iframe")
    frame.locator("#next").click()
    frame.locator(".picture h2", has_text="Frame 1").nth(1).wait_for()


def test_progress_shows_and_goes(outputs):
    assert any(re.match(r"waiting: +50%", text) for text in outputs["updates"])
    assert outputs["progress"] == []


def test_a_long_or_large_clip_says_what_is_left_out(monkeypatch):
    monkeypatch.setattr(notebook, "MAX_CLIP_SIDE", 32)
    monkeypatch.setattr(notebook, "MAX_CLIP_BYTES", 2000)
    html = scene()._repr_html_()
    assert "1/2 of its size" in html and re.search("Only the first [123] frames", html)


def test_what_cannot_be_drawn_is_left_to_text():
    assert replace(scene(), repeatable=False)._repr_html_() is None
    assert scene().arrays()._repr_png_() is None


def test_plot_draws_on_given_axes_by_any_metric():
    results, axes = vidsim.compare(scene(), ["mpeg1", "vc1"], jobs=1), Figure().subplots()
    assert isinstance(results, vidsim.Results)
    assert results.plot(metric="ssim_y", ax=axes) is axes
    assert [line.get_label() for line in axes.lines] == ["mpeg1", "vc1 (look-alike)"]
    assert np.array_equal(axes.lines[1].get_xydata(), results.curve("vc1", metric="ssim_y"))
    assert axes.get_ylabel() == "SSIM Y" and "Conditions: default" in axes.get_title()
    for wrong in ({"metric": "vmaf"}, {"sequence": "other"}, {"ax": [axes]}):
        with pytest.raises(vidsim.VidsimError):
            results.plot(**wrong)


def test_inspect_writes_a_file_and_refuses_what_it_cannot_show(tmp_path, monkeypatch):
    assert vidsim.inspect(scene(), "mpeg1", qp=[4, 20], output=tmp_path / "a.html") is None
    assert (tmp_path / "a.html").read_text("utf-8").count('class="pane"') == 2
    with pytest.warns(UserWarning, match="different scales"):
        vidsim.inspect(scene(), ["mpeg1", "h264"], qp=20)
    monkeypatch.setattr(inline, "MAX_INLINE_BYTES", 1000)
    for wrong, text in [({"qp": [1, 2, 3]}, "3 values"), ({"output": "a.png"}, "html"), ({}, "MB")]:
        with pytest.raises(vidsim.VidsimError, match=text):
            vidsim.inspect(scene(), "mpeg1", **wrong)


def test_an_encode_imports_nothing_of_the_displays():
    command = [sys.executable, "-X", "importtime", "-m", "vidsim", "encode", "--frames", "1"]
    log = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert "vidsim.media.video" in log.stderr
    assert not re.findall(r"report\.notebook|support\.display|IPython|matplotlib", log.stderr)


def test_a_long_legend_does_not_squeeze_the_plot():
    codecs = [{"profile": "h263", "label": f"curve {n}", "qp": n} for n in range(2, 14)]
    codecs[0]["set"] = {"gop.length": 1}  # so that each entry names its structure
    keys = {"codecs": codecs, "matched_rate": False, "verify": False}
    axes = vidsim.run(keys, sequences=scene(), jobs=1).plot()
    axes.figure.draw_without_rendering()
    pyplot.close(axes.figure)
    assert axes.get_legend().get_window_extent().y0 >= axes.get_window_extent().y0
