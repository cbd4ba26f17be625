"""The plot of operating points, and the report's section on layers in a real Chromium."""

import pytest

import vidsim
from scripts.browser import load, settle, watched_page
from tests.report.helpers import overflow
from vidsim.report import folder
from vidsim.report.layer_plots import layers_figure

QPS = [24, 31, 38]
EXPERIMENT = {
    "frames": 3,
    "scale": "64x48",
    "preset": "fast",
    "codecs": [
        {"profile": "h264", "qp": QPS},
        {"profile": "svc", "qp": QPS, "set": {"layers.temporal": 2}},
        {"profile": "mvc", "qp": QPS, "ablate": ["layers.prediction"]},
    ],
}


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    return tmp_path_factory.mktemp("layers")


@pytest.fixture(scope="module")
def results(output):
    every = folder._plots
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "_plots", lambda some: (p for p in every(some) if p[0] == "layers"))
        return vidsim.run(EXPERIMENT, output, jobs=1)


def column(results, name, **where):
    rows = (row for row in results.layer_rows if where.items() <= row.items())
    return sorted(row[name] for row in rows)


def test_every_line_names_its_size_and_frame_rate(results, output):
    assert (output / "layers_synthetic.png").exists()
    svc, mvc = (
        {line.get_label(): list(line.get_xdata()) for line in axes.lines}
        for axes in layers_figure(results, "synthetic").axes
    )
    assert len(svc) == 5 and all("frames/s" in name for name in svc | mvc)
    base = column(results, "kbps", codec="svc", layer=0, temporal=0)
    assert svc["layer 0, 32x24, 15 frames/s"] == base
    assert svc["one layer, 64x48, 30 frames/s (h264)"] == list(results.curve("h264")[:, 0])
    alone = column(results, "own_kbps", codec="mvc layers.prediction=false", layer=1)
    assert mvc["second view's own bits, 64x48, 30 frames/s, in simulcast"] == alone


def test_the_report_shows_each_view_and_no_saving_against_one_view(browser, results, output):
    page = watched_page(browser, 1366, 700)
    load(page, output / "report.html")

    def traces(chart):
        return {one["name"]: one["y"] for one in page.evaluate(f"byId('{chart}').data")}

    assert "second view's own bits against that view alone" in page.inner_text("#layer-rates")
    assert "svc: for a BD-rate against simulcast" in page.inner_text("#layer-rates")
    assert set(traces("gap")) == {"h264", "svc (look-alike)"}
    assert page.inner_text("#crops").count("for two views") == 2
    page.select_option("#layer-curve", label="mvc (look-alike)")
    for metric, shown in (("psnr_u", "psnr_u"), ("ssim_y", "psnr_yuv")):
        page.select_option("[name=metric]", metric)
        settle(page)
        drawn = traces("layer-points")["second view's own bits, 64x48, 30 frames/s"]
        assert drawn == pytest.approx(column(results, shown, codec="mvc", layer=1), abs=1e-3)
    assert "1 (second view)" in page.inner_text("#layer-table")
    page.set_viewport_size({"width": 390, "height": 700})
    settle(page)
    assert not overflow(page) and not page.faults
