"""The folder that `vidsim motion` writes: its table, vector fields, residuals and trade-offs."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from vidsim.core.keys import spelt
from vidsim.experiments.job import Row
from vidsim.experiments.motion import STEPS, block_shape
from vidsim.experiments.motion_jobs import MotionResults
from vidsim.experiments.publish import MOTION_PLOTS, MOTION_TABLE
from vidsim.metrics.rate import entropy
from vidsim.report import style
from vidsim.report.table import Table
from vidsim.support.csvfile import write_csv

_MOST_ARROWS = 44  # along a panel's longer side
_PANEL_INCHES = 3.3
_CANDIDATES_LABEL = "Candidates tried per block"
_PSNR_LABEL = "PSNR Y of the prediction (dB)"
# Each column's title and format.
_COLUMNS = {
    "search": ("search", ""),
    "block": ("block", ""),
    "precision": ("precision", ""),
    "range": ("range", ""),
    "psnr_y": ("PSNR Y", ".2f"),
    "entropy": ("residual bpp", ".3f"),
    "vector_bpp": ("vector bpp", ".3f"),
    "candidates": ("candidates", ".1f"),
    "ms_per_frame": ("ms/frame", ".2f"),
    "vector_error": ("error px", ".2f"),
    "outliers": ("over 1 px", ".1%"),
}


def write_study(results: MotionResults, folder: Path) -> None:
    write_csv(folder / MOTION_TABLE, results.rows)
    with style.print_style():
        plots = (vector_fields, residuals, tradeoff, range_sweep)
        for name, draw in zip(MOTION_PLOTS, plots, strict=True):
            if draw is not range_sweep or len(results.study.ranges) > 1:
                style.save_figure(draw(results), folder / name)


def motion_table(results: MotionResults) -> Table:
    """Searches next to each other, since they are what is compared."""
    study, rows = results.study, results.rows
    columns = {key: column for key, column in _COLUMNS.items() if key in rows[0]}
    if len(study.ranges) == 1:
        del columns["range"]
    cells: list[list[str]] = []
    for block, precision in [("none", "none"), *product(study.blocks, study.precisions)]:
        members = _matching(rows, block=block, precision=precision)
        if len(members) > 1:
            cells.append([""] * len(columns))
        cells += [[format(row[key], columns[key][1]) for key in columns] for row in members]
    about = f"means of {rows[0]['frames']} predicted frames, range {spelt(study.ranges)}"
    return Table(f"{results.video.name}: {about}", [title for title, _ in columns.values()], cells)


def vector_fields(results: MotionResults) -> Figure:
    """A panel for each search, at the first block size and the finest precision."""
    video, last = results.video, results.last
    block, precision = results.study.blocks[0], results.study.precisions[-1]
    fields = {search: vectors / 4 for search, vectors in last.vectors.items()}
    ys, xs = (
        np.minimum(np.arange(0, extent, side) + side // 2, extent - 1)
        for extent, side in zip(last.luma.shape, block_shape(block)[::-1], strict=True)
    )
    if video.true_motion:
        truth = video.true_motion(last.number, last.number - 1)
        fields = {"true motion": truth[np.ix_(ys, xs)], **fields}
    every = -(-max(len(xs), len(ys)) // _MOST_ARROWS)
    lengths = np.linalg.norm(list(fields.values()), axis=-1)
    # Lengthen the arrows until the upper quartile of moving blocks reaches the next arrow.
    room = every * min(block_shape(block))
    typical = np.percentile(lengths[lengths > 0.5], 75) if lengths.max() > 0.5 else 0.5
    gain = int(np.clip(room / typical, 1, 8))
    figure, panels = _panels(len(fields), last.luma.shape)
    for axes, (title, field) in zip(panels, fields.items(), strict=True):
        axes.imshow(last.luma, cmap="gray", vmin=-330, vmax=270)  # pale, so that arrows stand out
        arrows = gain * field[::every, ::every]
        axes.quiver(
            *np.meshgrid(xs[::every], ys[::every]),
            *np.moveaxis(arrows, 2, 0),
            color=style.COLOURS[0] if title == "true motion" else "#a11d00",
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.0035,
        )
        axes.set_title(title)
    scale = f", drawn {gain} times as long" if gain > 1 else ""
    thinned = f", one in {every} each way" if every > 1 else ""
    figure.suptitle(
        f"{video.name}: vectors from frame {last.number} to frame {last.number - 1}\n"
        f"{block} blocks, ±{results.study.ranges[-1]} pixels, {precision} pel{scale}{thinned}"
    )
    return figure


def residuals(results: MotionResults) -> Figure:
    """The frame difference and the residual at each precision, on one scale of greys."""
    study, last, name = results.study, results.last, results.video.name
    limit = max(8, round(float(np.percentile(np.abs(last.residuals["none"]), 97))))  # 3% clip
    figure, panels = _panels(4, last.luma.shape)
    for axes, precision in zip(panels, ("none", *STEPS), strict=True):
        residual = last.residuals[precision]
        image = axes.imshow(residual, cmap="gray", vmin=-limit, vmax=limit)
        title = "No compensation" if precision == "none" else f"{precision.capitalize()} pel"
        axes.set_title(f"{title}\nσ = {residual.std():.2f}, {entropy(residual):.2f} bits a pixel")
    figure.colorbar(image, ax=panels, label="residual", extend="both", shrink=0.85, pad=0.01)
    figure.suptitle(
        f"{name}, frame {last.number}: {study.searches[0]} search, {study.blocks[0]} blocks, "
        f"±{study.ranges[-1]} pixels"
    )
    return figure


def tradeoff(results: MotionResults) -> Figure:
    """Prediction against effort: a panel for each block size, and a line through the precisions."""
    study, rows, name = results.study, results.rows, results.video.name
    columns = min(len(study.blocks), 3)
    lines = -(-len(study.blocks) // columns)
    figure = style.new_figure(2 + 4.2 * columns, 0.4 + 3.8 * lines)
    for place, block in enumerate(study.blocks, 1):
        axes = figure.add_subplot(lines, columns, place)
        for index, search in enumerate(study.searches):
            points = _matching(rows, search=search, block=block, range=study.ranges[-1])
            values = ([row[key] for row in points] for key in ("candidates", "psnr_y"))
            axes.plot(*values, **style.curve_style(index))
        style.log_x_axis(axes)
        axes.set(title=f"{block} blocks", xlabel=_CANDIDATES_LABEL)
        axes.set_ylabel(_PSNR_LABEL)
    _search_legend(figure, study.searches)
    figure.suptitle(f"{name}, ±{study.ranges[-1]} pixels: {', '.join(study.precisions)} pel")
    return figure


def range_sweep(results: MotionResults) -> Figure:
    """Prediction and effort against the range, at the finest precision: a row for each block."""
    study, precision = results.study, results.study.precisions[-1]
    figure = style.new_figure(10.4, 0.4 + 3.8 * len(study.blocks))
    panels = figure.subplots(len(study.blocks), 2, squeeze=False)
    labels = {"psnr_y": _PSNR_LABEL, "candidates": _CANDIDATES_LABEL}
    for block, pair in zip(study.blocks, panels, strict=True):
        for axes, (key, label) in zip(pair, labels.items(), strict=True):
            for index, search in enumerate(study.searches):
                points = _matching(results.rows, search=search, block=block, precision=precision)
                axes.plot(study.ranges, [row[key] for row in points], **style.curve_style(index))
            axes.set(title=f"{block} blocks", xlabel="Range (± pixels)", ylabel=label, xscale="log")
            axes.set_xticks(study.ranges, map(str, study.ranges))
            axes.set_xticks([], minor=True)
        fewest, most = pair[1].dataLim.intervaly
        if most > 10 * fewest:
            pair[1].set_yscale("log")
            pair[1].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            pair[1].yaxis.set_major_formatter("{x:g}")
            pair[1].set_yticks([], minor=True)
    _search_legend(figure, study.searches)
    figure.suptitle(f"{results.video.name}: {precision} pel")
    return figure


def _matching(rows: list[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if wanted.items() <= row.items()]


def _search_legend(figure: Figure, searches: list[str]) -> None:
    keys = [Line2D([], [], **style.curve_style(index)) for index in range(len(searches))]
    figure.legend(keys, searches, loc="outside right center")


def _panels(count: int, shape: tuple[int, ...]) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3 if count in (5, 6, 9) else 4)
    rows = -(-count // columns)
    width = _PANEL_INCHES if count > 2 else 6
    height = width * min(shape[0] / shape[1], 2)
    figure = style.new_figure(width * columns, (height + 0.3) * rows + 0.5)
    limits: dict[str, Any] = {"xlim": (-0.5, shape[1] - 0.5), "ylim": (shape[0] - 0.5, -0.5)}
    panels = [figure.add_subplot(rows, columns, place + 1, **limits) for place in range(count)]
    for axes in panels:
        axes.set_axis_off()
    return figure, panels
