"""The inspector and the report after a channel, in a real Chromium."""

import numpy as np
import pytest
from typer.testing import CliRunner

import vidsim
from scripts.browser import click_macroblock, load, press, settle, watched_page
from tests.channel.helpers import clip, encoded, losing
from tests.report.helpers import overflow
from vidsim.cli.main import app

SETTINGS = {"slices.macroblocks": 6, "syntax": "vsim"}


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def fact(page, name):
    return page.locator(f'[data-fact="{name}"]').all_inner_texts()


@pytest.fixture
def page(browser):
    tab = watched_page(browser, 1366, 700)
    yield tab
    assert not tab.faults
    tab.close()


def test_the_inspector_shows_the_lost_slice_and_its_drift(page, tmp_path):
    (tmp_path / "link").write_text("0" * 12 + "1" + "0" * 32)  # row 2 of frame 2
    channel = {"trace": tmp_path / "link"}
    options = {"settings": SETTINGS, "channel": channel, "conceal": ["copy", "motion"]}
    vidsim.inspect(clip(), "h264-baseline", output=tmp_path / "a.html", **options)
    load(page, tmp_path / "a.html")
    assert fact(page, "Drift") == ["none", "none"] and not fact(page, "Macroblocks lost")
    assert page.locator(".timeline .lost").count() == page.locator(".timeline .drift").count() == 2

    press(page, "ArrowRight", "ArrowRight")
    click_macroblock(page, 1, 2, (96, 80))
    assert fact(page, "Macroblocks lost") == ["6", "6"]
    assert fact(page, "Slice") == ["2, lost or damaged"] * 2
    sent = vidsim.transmit(encoded(clip(), syntax="vsim"), **channel)
    for side, conceal in enumerate(options["conceal"]):
        shown = page.evaluate(f"[...stages[{side}].subject.received.slice(0, 96 * 80)]")
        assert np.array_equal(shown, sent.decode(conceal)[2].y.ravel())

    press(page, "End", "7")
    assert "Reconstruction − received" in page.locator(".legend").first.inner_text()
    assert fact(page, "Drift")[0].startswith("RMS") and not fact(page, "Macroblocks lost")
    for width in (1024, 390):
        page.set_viewport_size({"width": width, "height": 700})
        settle(page)
        assert not overflow(page)


def test_the_inspector_reads_a_damaged_file(page, tmp_path):
    damaged, output = tmp_path / "a.vsim", tmp_path / "a.html"
    data = encoded(clip(), syntax="vsim")
    damaged.write_bytes(losing(data, lambda frame, number: frame == 1 or number == 3).data)
    assert "--conceal" in run("inspect", damaged, "-o", output).stderr
    assert not run(
        "inspect", damaged, "--conceal", "copy", "--overlay", "type", "-o", output
    ).exit_code
    load(page, output)
    assert "Lost 20%" in page.locator(".legend").inner_text()
    press(page, "ArrowRight")
    assert fact(page, "Macroblocks lost") == ["30"]


def test_figures_and_refusals(tmp_path):
    encoded(clip(), output=(stream := tmp_path / "a.vsim"))
    figure = ["--frame", 3, "--view", "drift", "--overlay", "slices", "-o", tmp_path / "a.png"]
    assert "slices lost or damaged" in run("inspect", stream, "--loss", 0.3, *figure).stdout
    assert "needs a channel" in run("inspect", stream, *figure).stderr
    assert "does nothing" in run("inspect", stream, "--seed", 1).stderr
    assert "nothing to conceal" in run("inspect", "--conceal", "copy").stderr


def test_the_report_draws_the_rows_of_loss_csv(page, tmp_path):
    experiment = {
        "codecs": [{"profile": "h264-baseline", "qp": [24, 30], "set": SETTINGS}],
        "channel": {"loss": [0, 0.1], "conceal": ["copy", "motion"], "trials": 3},
        "matched_rate": False,
    }
    rows = vidsim.run(experiment, tmp_path, sequences=clip(), jobs=1).loss_rows
    load(page, tmp_path / "report.html")
    page.select_option("#loss-point", "1")
    page.select_option("[name=metric]", "psnr_y")
    settle(page)
    drawn = page.evaluate("byId('loss').data.flatMap((one) => one.y)")
    assert drawn == pytest.approx([row["psnr_y"] for row in rows if row["qp"] == 30], abs=1e-4)
    assert f"{rows[-1]['psnr_y']:.2f} ±{rows[-1]['psnr_y_ci']:.2f}" in page.inner_text(
        "#loss-table"
    )
    page.set_viewport_size({"width": 390, "height": 700})
    # The resize event, which starts the drawing, comes just before the next animation frame.
    page.evaluate("() => new Promise(requestAnimationFrame)")
    settle(page)
    assert not overflow(page)
