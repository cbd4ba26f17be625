import csv
import json
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from markdown_it import MarkdownIt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import vidsim
from tests.experiments.helpers import read_csv, scene
from vidsim.experiments.names import file_stems
from vidsim.experiments.publish import publish
from vidsim.report import folder, markup, plots, style
from vidsim.report.table import Table

HOSTILE = '=1+1 <script>"$x^$" 视频/..'


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    codecs = [
        {"profile": "vc1", "label": HOSTILE, "ablate": ["loop_filter"]},
        {"reference": "mpeg2", "label": "_ffmpeg"},
    ]
    experiment = {"name": "<i>", "codecs": codecs}
    return vidsim.run(experiment, path, sequences={"@../<b>": scene()}, jobs=1), path


def test_the_folder_holds_what_its_manifest_lists(written):
    results, path = written
    run = json.loads((path / "run.json").read_text("utf-8"))
    plotted = ("rd_b", "gap_b", "bd_rate", "time", "frames_b", "bits_b")
    assert {name for name in run["files"] if "/" not in name} == {
        *(f"{name}.{kind}" for name in plotted for kind in ("png", "svg")),
        *("results.csv", "frames.csv", "bd_rate.csv", "ablation.csv", "report.html"),
        *("bd_rate.tex", "bd_rate.md"),
    }
    assert all((path / name).stat().st_size for name in run["files"])
    assert (run["format_version"], run["versions"]["vidsim"]) == (1, vidsim.__version__)
    assert run["codecs"][1]["profile"]["loop_filter"]["kind"] == "none"
    assert len(read_csv(path / "frames.csv")) == 4 * len(results.rows) == 48


def test_the_tables_have_the_results(written):
    results, path = written
    assert [float(row["kbps"]) for row in read_csv(path / "results.csv")] == [
        row["kbps"] for row in results.rows
    ]
    mean = read_csv(path / "bd_rate.csv")[-1]
    assert (mean["sequence"], mean["stream"]) == ("mean", "real")
    assert float(mean["bd_rate"]) == results.bd_rate("_ffmpeg").value
    assert (
        float(read_csv(path / "ablation.csv")[0]["bd_rate"])
        == results.bd_rate(results.codecs[1]).value
    )
    curve = json.loads((path / "compressai" / "ffmpeg.json").read_text("utf-8"))["results"]
    assert [curve["bitrate"], curve["psnr-yuv"]] == results.curve("_ffmpeg").T.tolist()


def test_names_stay_text(written):
    _, path = written
    page, plot = (path / "report.html").read_text("utf-8"), (path / "rd_b.svg").read_text("utf-8")
    assert "&lt;script&gt;" in page
    assert '<script>"' not in page and "<script" not in plot
    assert all(text in plot for text in ("$x^$", ">_ffmpeg<", "(look-alike)"))
    for table in path.glob("*.csv"):
        cells = {cell for row in csv.reader(table.read_text("utf-8").splitlines()) for cell in row}
        assert f"'{HOSTILE} loop_filter.kind=none" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_the_markdown_table_parses_to_the_csv_files_figures(written):
    results, path = written
    html = MarkdownIt("commonmark").enable("table").render((path / "bd_rate.md").read_text("utf-8"))
    rows = ElementTree.fromstring(f"<div>{html}</div>").findall(".//tbody/tr")
    cells = {row[0].text: row[1].text for row in rows}
    assert cells[f"{HOSTILE} (look-alike)"] == "+0.0%"
    assert cells["_ffmpeg"] == f"{results.bd_rate('_ffmpeg'):+.1f}%"


def test_the_latex_table_escapes_its_text():
    row = ["[a_b] 5% & $x^2$", "h264", "real", "-1.5%*", "IPPP", "0"]
    table = Table("A <b>", ["codec", "syntax", "stream", "#1", "structure", "delay"], [row])
    text = " ".join(markup.latex([table._replace(labels=["a"])]).split())
    assert r"\caption{A \textless{}b\textgreater{}}" in text and r"codec & \#1 \\" in text
    assert r"{[}a\_b{]} 5\% \& \$x\textasciicircum{}2\$ & $-$1.5\%{*} \\" in text
    assert "Every curve: IPPP; delay 0." in text


def test_the_plot_of_gaps_averages_to_the_bd_rate(written):
    results = written[0]
    line = plots.rate_gaps(results, results.sequences[0]).axes[0].lines[-1]
    quality, gaps = line.get_data()
    mean = np.trapezoid(np.log1p(gaps / 100), quality) / np.ptp(quality)
    assert 100 * np.expm1(mean) == pytest.approx(results.bd_rate("_ffmpeg").value, abs=0.05)


def test_no_frame_falls_outside_its_plot(written):
    for axes in plots.frame_by_frame(written[0], written[0].points[::-1][:6]).axes:
        low, high = axes.get_ylim()
        assert all(low < value < high for value in axes.lines[0].get_ydata())


def test_the_same_results_give_the_same_files(written):
    results, path = written
    assert publish(path, lambda new: folder.write_folder(results, new)) is None


def test_file_names_differ_even_where_letter_case_does_not_count():
    stems = file_stems(["a b", "A/b", "..", "视频"])
    assert list(stems.values()) == ["a_b", "A_b-2", "unnamed", "视频"]


def test_no_labels_overlap_or_leave_a_plot_of_twelve_long_named_curves():
    sweep = {"motion.precision": ["integer", "half", "quarter"], "motion.range": [2, 4, 8, 16]}
    experiment = {"codecs": {"profile": "vc1", "sweep": sweep, "qp": [4, 9, 20]}}
    results = vidsim.run(experiment, sequences=scene(), jobs=1)
    with style.print_style():
        figures = [
            plots.rd_curves(results, "scene"),
            plots.rate_gaps(results, "scene"),
            plots.bd_rate_bars(results),
            plots.efficiency(results),
            plots.bit_shares(results, results.matched),
            plots.frame_by_frame(results, results.matched[:3]),
        ]
        for figure in figures:
            boxes = drawn_texts(figure)
            assert len(boxes) > 12
            assert not [(a, b) for (a, p), (b, q) in combinations(boxes, 2) if p.overlaps(q)]
            assert not [
                text for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4
            ]


def drawn_texts(figure):
    canvas, boxes = FigureCanvasAgg(figure), []
    canvas.draw()
    figure.set_layout_engine(None)
    for text in figure.findobj(Text):
        if text.get_visible() and text.get_text():
            text.draw = lambda _, t=text: boxes.append((t.get_text(), t.get_window_extent()))
    canvas.draw()
    return boxes


def test_every_file_names_its_conditions_and_each_structure(written):
    results, path = written
    for name in ("rd_b.svg", "gap_b.svg", "bd_rate.svg", "time.svg", "frames_b.svg", "report.html"):
        text = (path / name).read_text("utf-8").lower()
        assert re.search("conditions:? default", text) and re.search("tune:? psnr", text), name
        assert "4 b, open gop 300" in text and "3 + 40 lookahead" in text, name
    for table in path.glob("*.csv"):
        row = read_csv(table)[0]
        assert (row["conditions"], row["tune"], row["delay"]) == (
            "default",
            "psnr",
            "3 + 40 lookahead",
        )
        assert row["structure"] == results.rows[0]["structure"]
