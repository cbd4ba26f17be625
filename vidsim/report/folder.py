"""The files of a video experiment's results folder."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from vidsim.experiments.clips import MEAN
from vidsim.experiments.names import file_stems
from vidsim.experiments.publish import MANIFEST, list_files
from vidsim.experiments.results import Results
from vidsim.report import exports, layers, loss, markup, tables
from vidsim.support.csvfile import write_csv
from vidsim.support.progress import progress


def write_folder(results: Results, folder: Path) -> None:
    """Write every file into an empty folder."""
    _write_data(results, folder)
    if results.plan.experiment.keep_streams:
        _copy_streams(results, folder / "streams")
    _write_report(results, folder)
    manifest = exports.run_description(results) | {"files": list_files(folder)}
    exports.write_json(folder / MANIFEST, manifest)


def _write_data(results: Results, folder: Path) -> None:
    for name, rows in (
        ("results", results.rows),
        ("frames", results.frame_rows),
        ("bd_rate", tables.bd_rate_rows(results)),
        ("ablation", tables.ablation_rows(results)),
        ("layers", results.layer_rows),
        ("layers_bd_rate", layers.layer_bd_rows(results)),
        ("loss", results.loss_rows),
        ("loss_trials", [row for one in results.deliveries for row in one.trial_rows]),
        ("loss_frames", results.loss_frame_rows),
    ):
        if rows:
            write_csv(folder / f"{name}.csv", rows)
    summary = tables.summary_tables(results)
    (folder / "bd_rate.tex").write_text(markup.latex(summary), "utf-8", "replace")
    (folder / "bd_rate.md").write_text(markup.markdown(summary), "utf-8", "replace")
    (folder / "compressai").mkdir()
    for codec, stem in file_stems(results.codecs).items():
        curve = exports.compressai_curve(results, codec)
        exports.write_json(folder / "compressai" / f"{stem}.json", curve)


def _copy_streams(results: Results, folder: Path) -> None:
    sequences, codecs = file_stems(results.sequences), file_stems(results.codecs)
    for point in filter(lambda point: point.record and not point.is_imported, results.points):
        if not point.stream.stat().st_size:  # a plug-in encoder gave its size alone
            continue
        qp, bitrate = point.target
        target = f"qp{qp}" if bitrate is None else f"{bitrate:.10g}kbps"
        name = f"{codecs[point.config.label]}_{target}{point.job.suffix}"
        (folder / sequences[point.sequence]).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(point.stream, folder / sequences[point.sequence] / name)


def _write_report(results: Results, folder: Path) -> None:
    from vidsim.report.page import render_report
    from vidsim.report.style import print_style, save_figure

    stems, wanted = file_stems(results.sequences), list(_plots(results))
    with print_style():
        for kind, sequence, draw in progress(wanted, len(wanted), "plotting", "plot"):
            stem = f"{kind}_{stems[sequence]}" if sequence else kind
            save_figure(draw(), folder / stem)
    (folder / "report.html").write_text(render_report(results), "utf-8", "replace")


def _plots(results: Results) -> Iterator[tuple[str, str, Callable[[], Any]]]:
    """The kind, the sequence and the drawing function of each plot that has something to show."""
    from vidsim.report import layer_plots, plots

    others = [codec for codec in results.codecs if codec != results.plan.anchors[codec]]
    if any(results.bd_rate(codec).value is not None for codec in others):
        yield "bd_rate", "", partial(plots.bd_rate_bars, results)
        if any(results.compared(codec)[MEAN].time_ratio for codec in others):
            yield "time", "", partial(plots.efficiency, results)
    for name in results.sequences:
        if not results.curves_of(name):
            continue
        yield from _loss_plots(results, name)
        yield "rd", name, partial(plots.rd_curves, results, name)
        if any(results.bd_rate(codec, sequence=name).value is not None for codec in others):
            yield "gap", name, partial(plots.rate_gaps, results, name)
        if layers.plotted_curves(results, name):
            yield "layers", name, partial(layer_plots.layers_figure, results, name)
        shown = results.matched_or_middle(name)
        if sized := [p for p in shown if any("bytes" in row for row in p.record["frames"])]:
            yield "frames", name, partial(plots.frame_by_frame, results, sized)
        if counted := [point for point in shown if "bits_header" in point.record["summary"]]:
            yield "bits", name, partial(plots.bit_shares, results, counted)


def _loss_plots(results: Results, name: str) -> Iterator[tuple[str, str, Callable[[], Any]]]:
    """With several quantisers or bit rates, a pair for each, numbered in the file's order."""
    from vidsim.report.loss_plots import loss_figure
    from vidsim.report.style import new_figure

    def draw(panel: loss.Panel, by_frame: bool) -> Any:
        return loss_figure(results, panel, by_frame, new_figure()).figure

    for panel in (panels := loss.panels(results, name)):
        number = str(panel.rank + 1) if len(panels) > 1 else ""
        yield f"loss{number}", name, partial(draw, panel, False)
        yield f"decay{number}", name, partial(draw, panel, True)
