"""report.html, driven in a real Chromium."""

import base64
import io
from dataclasses import replace

import bjontegaard
import numpy as np
import pytest
from PIL import Image

import vidsim
from scripts.browser import load, settle, watched_page
from tests.experiments.helpers import scene
from tests.report.helpers import canvas_pixels, overflow
from vidsim.experiments import crop, excerpt, matching, pools
from vidsim.experiments.job import attempt
from vidsim.experiments.schema import load_experiment
from vidsim.report import captions, folder, page_data, page_pictures, page_tables
from vidsim.report.page import render_report, title

MARKED = '<img src=x onerror="alert(1)"> $a$ %{x}'
POINTS = "sequence,kbps,psnr_y,psnr_u,psnr_v\n" + "".join(
    f"first,{kbps},{db},{db + 3},{db + 4}\n" for kbps, db in ((40, 28), (120, 33), (400, 40))
)


def tagged(video, **tags):
    return vidsim.Video.from_frames(video, replace(video.format, **tags))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("page")
    (path / "points.csv").write_text(POINTS)
    codecs = [
        {"profile": "mpeg2", "qp": [3, 8, 20]},
        {"profile": "vc1", "label": MARKED, "qp": [3, 8, 20]},
        {"reference": "mpeg4", "label": "theirs", "qp": [3, 8, 20]},
        {"points": str(path / "points.csv"), "label": "paper"},
    ]
    clips = {"first": tagged(scene(), matrix="bt709"), "second": scene(3, "48x32")}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "_plots", lambda results: ())  # those for print take long
        results = vidsim.run(
            {"codecs": codecs, "keep_streams": True}, path, sequences=clips, jobs=1
        )
    return results, path / "report.html"


@pytest.fixture(scope="module")
def tab(browser, written):
    load(tab := watched_page(browser, 1366, 768), written[1])
    return tab


@pytest.fixture
def page(tab):
    yield tab
    tab.evaluate("byId('controls').reset(), byId('all').click()")
    settle(tab)
    assert not tab.faults


def choose(page, **labels):
    for name, label in labels.items():
        page.select_option(f"[name={name}]", label=label)
    settle(page)


def traces(page, chart):
    return page.evaluate(f"byId('{chart}').data.map(({{x, y, name}}) => ({{x, y, name}}))")


def cells(page, row):
    return page.locator(".summary tbody").nth(row).locator("td").all_inner_texts()


def sides(page):
    page.wait_for_selector("#player[aria-busy=false]")
    return [canvas_pixels(canvas) for canvas in page.locator("#player canvas").all()]


def decoded(results, label, sequence="first"):
    """From the stream in the store: by FFmpeg for the standards, and by our decoder for vsim."""
    (point,) = (p for p in results.matched if (p.config.label, p.sequence) == (label, sequence))
    frames = vidsim.open_video(point.stream) if label == "theirs" else vidsim.decode(point.stream)
    return vidsim.Video.from_frames(frames, results.clips[sequence].format)


@pytest.mark.parametrize("width", [1366, 1024, 390])
def test_it_opens_on_the_answer_and_works_at_each_width(browser, written, width):
    load(page := watched_page(browser, width, 768), written[1])
    assert page.title() == "4 codecs on first and second · vidsim"
    chart, table = (page.locator(name).first.bounding_box() for name in ("#rd", ".summary"))
    assert chart["y"] + chart["height"] <= 768 and chart["width"] > 350 and table["y"] < 768
    assert "Conditions default" in page.inner_text("header")
    choose(page, metric="SSIM Y", anchor="theirs")
    page.locator(".summary input").first.uncheck()
    page.click("#next")
    page.select_option("#layout", "apart")
    for summary in page.locator("summary").all():
        summary.click()
    settle(page)
    assert len(traces(page, "rd")) == 3 and page.inner_text("output") == "Frame 1"
    assert overflow(page) == 0 and not page.faults
    page.close()


def test_a_point_shows_its_values_and_its_name_as_text(page, written):
    point = page.locator("#rd .trace").nth(1).locator(".point").last.bounding_box()
    page.mouse.move(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
    kbps, psnr = written[0].curve(MARKED)[-1]
    text = page.locator("#rd .hovertext").text_content()
    assert all(part in text for part in (MARKED, f"qp 3: {kbps:.1f} kbit/s", f"{psnr:.2f} dB"))


def test_a_curve_is_toggled_in_every_plot(page):
    page.locator("#by-frame input").first.uncheck()
    settle(page)
    for chart in ("rd", "gap", "time", "frame-quality", "frame-size"):
        names = [trace["name"] for trace in traces(page, chart)]
        assert "theirs" in names and "mpeg2" not in names
    assert not page.locator(".summary input").first.is_checked()
    page.click("#none")
    settle(page)
    assert traces(page, "rd") == []


def test_another_metric_and_anchor_give_the_bjontegaard_packages_rate(page, written):
    choose(page, metric="PSNR U", anchor="theirs")
    own, anchor = (written[0].curve(label, metric="psnr_u") for label in ("mpeg2", "theirs"))
    expected = bjontegaard.bd_rate(*anchor.T, *own.T, method="pchip", min_overlap=0)
    assert cells(page, 0)[1] == f"{expected:+.1f}%" and cells(page, 2)[1] == "+0.0%"
    assert page.locator(".summary thead th").all_inner_texts()[1:3] == ["mean", "first"]
    assert "against theirs at equal PSNR U" in page.inner_text("#tables h3")
    assert f"{expected:+.1f}%" in page.input_value("#markdown")
    assert "against theirs at equal PSNR U" in page.input_value("#latex")
    curve, gap = traces(page, "rd")[0], traces(page, "gap")[0]
    assert np.allclose([curve["x"], curve["y"]], own.T)
    mean = np.trapezoid(np.log1p(np.array(gap["y"]) / 100), gap["x"]) / np.ptp(gap["x"])
    assert 100 * np.expm1(mean) == pytest.approx(expected, abs=0.05)


def test_frames_are_overlaid_for_the_chosen_sequence(page, written):
    choose(page, sequence="second", metric="pooled PSNR Y")
    points = [point for point in written[0].matched if point.sequence == "second"]
    for chart, column in (("frame-quality", "psnr_y"), ("frame-size", "bytes")):
        expected = [[row[column] for row in point.record["frames"]] for point in points]
        assert np.allclose([trace["y"] for trace in traces(page, chart)], expected)
    assert sides(page)[0].shape == (32, 48, 3)


def test_imported_points_are_drawn_and_marked_but_have_no_video(page):
    assert traces(page, "rd")[3] == {
        "name": "paper (not verified)",
        "x": [40, 120, 400],
        "y": [28.875, 33.875, 40.875],
    }
    assert "not verified; conditions unstated; tune unstated" in cells(page, 3)[-1]
    assert "There is no video of paper." in page.inner_text("#video-note")


def test_the_video_is_the_decoders_pixels(page, written):
    left, right = page.locator(".sides select").all()
    left.select_option(label="Source")
    source = tagged(scene(), matrix="bt709")
    for index, label in enumerate(["mpeg2", MARKED, "theirs"], 1):
        right.select_option(str(index))
        for frame, expected in enumerate(decoded(written[0], label)):
            page.fill("#frame", str(frame))
            assert np.array_equal(sides(page), [source[frame].rgb(), expected.rgb()])
    assert "matrix bt709, limited range" in page.inner_text("#video-note")


def test_the_screen_has_each_side_of_the_wipe_pixel_for_pixel(page):
    page.locator(".sides select").first.select_option(label="Source")
    left, right = sides(page)
    screen = page.locator(".screen")
    box = screen.bounding_box()
    screen.click(position={"x": box["width"] / 4, "y": 20})
    zoom = int(box["width"]) // 64
    shown = np.asarray(Image.open(io.BytesIO(screen.screenshot())).convert("RGB"))
    shown = shown[zoom // 2 :: zoom, zoom // 2 :: zoom][:36, :64]  # above the handle
    assert np.array_equal(shown[:, :15], left[:36, :15])
    assert np.array_equal(shown[:, 17:], right[:36, 17:])
    assert not np.array_equal(left[:36, 17:], right[:36, 17:])


def test_keys_step_and_play(page):
    page.fill("#frame", "0")
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        page.press("#player", key)
    sides(page)
    assert page.inner_text("output") == "Frame 1"
    page.press("#player", " ")
    page.locator("output", has_text="Frame 3").wait_for()
    page.click("#play")
    assert page.inner_text("#play") == "Play"


def test_a_bounded_page_says_what_it_leaves_out(browser, written, tmp_path, monkeypatch):
    results = replace(written[0], source_excerpts={"first": written[0].source_excerpts["first"]})
    for module, name, value in (
        (page_pictures, "MAX_VIDEO_BYTES", 1),
        (page_pictures, "MAX_CROP_BYTES", 1),
        (page_tables, "MAX_COMPARISONS", 16),
        (page_data, "MAX_FRAME_ROWS", 16),
        (page_data, "MAX_POINTS", 2),
    ):
        monkeypatch.setattr(module, name, value)
    (tmp_path / "small.html").write_text(render_report(results), "utf-8")
    load(page := watched_page(browser, 1024, 768), tmp_path / "small.html")
    text = page.inner_text("body")
    for words in ("only frames 0 to 0 of 4", "no video of", "have crops", "only some metrics"):
        assert words in text
    assert "first 2 frames" in text and "only some of their points" in text
    choose(page, sequence="second")
    assert "only the first 1 sequences have video" in page.inner_text("#video")
    assert not page.faults
    page.close()


def test_a_large_clip_keeps_a_window_of_its_middle_frames(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_plots", lambda results: ())
    monkeypatch.setattr(matching, "MAX_VIDEO_CURVES", 1)
    for name, value in (("MAX_WIDTH", 32), ("MAX_HEIGHT", 16), ("MAX_FRAMES", 2)):
        monkeypatch.setattr(excerpt, name, value)
    keys = {"codecs": [{"profile": name, "qp": 8} for name in ("avs", "vc1")], "keep_streams": True}
    results = vidsim.run(keys, tmp_path, sequences={"first": scene()}, jobs=1)
    load(page := watched_page(browser, 1024, 768), tmp_path / "report.html")
    place = results.source_excerpts["first"]
    expected = decoded(results, "avs")[1].rgb()[place["y"] :, place["x"] :][:16, :32]
    inner = np.s_[1:-1, 1:-1]  # chroma is not interpolated across the window's edge
    assert np.array_equal(sides(page)[1][inner], expected[inner])
    note = page.inner_text("#video-note")
    assert all(words in note for words in ("frames 1 to 2 of 4", "32x16 window", "video of vc1"))
    assert not page.faults
    page.close()


def test_the_title_says_what_was_compared():
    results = vidsim.compare(scene(), ["mpeg2", "h263"], qp=8, jobs=1)
    assert title(results) == "mpeg2 and h263 on scene"
    results = vidsim.run(
        {"name": "subpel", "codecs": {"profile": "h263", "qp": 8}}, frames=1, jobs=1
    )
    assert title(results) == "subpel on synthetic"


def test_a_codec_that_misses_the_matched_rate_is_named():
    codecs = [{"profile": "h263", "qp": [20, 31]}, {"profile": "mjpeg", "qp": 1}]
    results = vidsim.run({"codecs": codecs}, sequences=scene(), jobs=1)
    assert " kbit/s, except mjpeg at " in captions.matched_rate(results, "scene")


def test_a_report_like_the_demos_is_under_10_mb_whatever_its_pixels(tmp_path, monkeypatch):
    """The demo's curves and length, with crops of noise and video that overfills its room."""
    monkeypatch.setattr(folder, "_plots", lambda results: ())
    codecs = [codec.profile for codec in load_experiment("standards")[0].codecs]
    keys = {"codecs": codecs, "verify": False, "preset": "fast"}
    results = vidsim.run(keys, tmp_path, sequences={"first": scene(60, "16x16")}, jobs=1)
    random = np.random.default_rng(0)

    def noise_png():
        pixels = random.integers(0, 256, (crop.HEIGHT, crop.WIDTH, 3), np.uint8)
        Image.fromarray(pixels).save(file := io.BytesIO(), "png")
        return base64.b64encode(file.getvalue()).decode()

    for one in (results.source_crops["first"], *(p.record["crop"] for p in results.matched)):
        one["png"] = noise_png()
    clips = results.source_excerpts["first"], *(p.record["excerpt"] for p in results.excerpts)
    for one in clips:
        one["packets"] = ["A" * 12_000] * 60
    html, one_frame = render_report(results), 12_000 * len(clips)
    assert len(clips) == 12
    assert page_pictures.MAX_SEQUENCE_BYTES < len(html.encode()) < 10e6 - one_frame


def test_an_encode_at_the_matched_rate_keeps_its_frames_the_first_time(tmp_path, monkeypatch):
    def counted(job, source):
        done.append((job.syntax, job.qp))
        return attempt(job, source)

    done = []
    monkeypatch.setattr(pools, "attempt", counted)
    monkeypatch.setattr(folder, "_plots", lambda results: ())
    codecs = [{"profile": "mpeg1", "qp": [2, 31]}, {"profile": "mpeg4", "qp": 6}]
    results = vidsim.run({"codecs": codecs}, tmp_path, sequences=scene(), jobs=1)
    between, on_curve = results.excerpts
    assert between.job.qp not in (2, 31) and done.count(("mpeg1", between.job.qp)) == 1
    assert on_curve.job.qp == 6 and len(done) == results.encoded + 1 == 5
