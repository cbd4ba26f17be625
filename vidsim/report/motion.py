"""The folder that `vidsim motion` writes: its table, vector fields, residuals and trade-off."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vidsim.experiments.motion import STEPS, Method, MotionStudy, Row, block_shape
from vidsim.metrics.rate import entropy
from vidsim.report.style import (
    COLOURS,
    curve_style,
    log_x_axis,
    new_figure,
    print_style,
    save_figure,
)
from vidsim.support.csvfile import write_csv

FIGURES = ("vectors", "residuals", "tradeoff")
FILES = ("motion.csv", *(f"{name}.{kind}" for name in FIGURES for kind in ("png", "svg")))
_MOST_ARROWS = 44  # along a panel's longer side
_PANEL_INCHES = 3.3


def write_study(study: MotionStudy, rows: list[Row], name: str, folder: Path) -> None:
    write_csv(folder / FILES[0], rows)
    with print_style():
        save_figure(vector_fields(study, name), folder / "vectors")
        save_figure(residuals(study, name), folder / "residuals")
        save_figure(tradeoff(study, rows, name), folder / "tradeoff")


def vector_fields(study: MotionStudy, name: str) -> Figure:
    """A panel for each search, at the first block size and the finest precision."""
    last, block, precision = study.last, study.blocks[0], study.precisions[-1]
    fields = {one: last.vectors[Method(one, block, precision)] / 4 for one in study.searches}
    ys, xs = (
        np.minimum(np.arange(0, extent, side) + side // 2, extent - 1)
        for extent, side in zip(last.luma.shape, block_shape(block)[::-1], strict=True)
    )
    if last.truth is not None:
        fields = {"true motion": last.truth[np.ix_(ys, xs)], **fields}
    every = -(-max(len(xs), len(ys)) // _MOST_ARROWS)
    lengths = np.linalg.norm(list(fields.values()), axis=-1)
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
            color=COLOURS[0] if title == "true motion" else "#a11d00",
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.0035,
        )
        axes.set_title(title)
    scale = f", drawn {gain} times as long" * (gain > 1)
    thinned = f", one in {every} each way" * (every > 1)
    figure.suptitle(
        f"{name}: vectors from frame {last.index} to frame {last.index - 1}\n"
        f"{block} blocks, {precision} pel{scale}{thinned}"
    )
    return figure


def residuals(study: MotionStudy, name: str) -> Figure:
    """The textbook's four, on one scale of greys."""
    last = study.last
    limit = max(8, round(float(np.percentile(np.abs(last.residuals["none"]), 97))))
    figure, panels = _panels(4, last.luma.shape)
    for axes, precision in zip(panels, ("none", *STEPS), strict=True):
        residual = last.residuals[precision]
        image = axes.imshow(residual, cmap="gray", vmin=-limit, vmax=limit)
        title = "No compensation" if precision == "none" else f"{precision.capitalize()} pel"
        axes.set_title(f"{title}\nσ = {residual.std():.2f}, {entropy(residual):.2f} bits a pixel")
    figure.colorbar(image, ax=panels, label="residual", extend="both", shrink=0.85, pad=0.01)
    figure.suptitle(
        f"{name}, frame {last.index}: {study.searches[0]} search, {study.blocks[0]} blocks"
    )
    return figure


def tradeoff(study: MotionStudy, rows: list[Row], name: str) -> Figure:
    """Prediction against effort: a panel for each block size, and a line through the precisions."""
    columns = min(len(study.blocks), 3)
    lines = -(-len(study.blocks) // columns)
    figure = new_figure(2 + 4.2 * columns, 0.4 + 3.8 * lines)
    for place, block in enumerate(study.blocks, 1):
        axes = figure.add_subplot(lines, columns, place)
        for index, search in enumerate(study.searches):
            points = [row for row in rows if (row["search"], row["block"]) == (search, block)]
            values = ([row[key] for row in points] for key in ("candidates", "psnr_y"))
            axes.plot(*values, **curve_style(index))
        log_x_axis(axes)
        axes.set(title=f"{block} blocks", xlabel="Candidates tried per block")
        axes.set_ylabel("PSNR of the prediction (dB)")
    keys = [Line2D([], [], **curve_style(index)) for index in range(len(study.searches))]
    figure.legend(keys, study.searches, loc="outside right center")
    figure.suptitle(f"{name}, ±{study.range} pixels: {', '.join(study.precisions)} pel")
    return figure


def _panels(count: int, shape: tuple[int, ...]) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3 if count in (5, 6, 9) else 4)
    rows = -(-count // columns)
    width = _PANEL_INCHES if count > 2 else 6
    height = width * min(shape[0] / shape[1], 2)
    figure = new_figure(width * columns, (height + 0.3) * rows + 0.5)
    limits: dict[str, Any] = {"xlim": (-0.5, shape[1] - 0.5), "ylim": (shape[0] - 0.5, -0.5)}
    panels = [figure.add_subplot(rows, columns, place + 1, **limits) for place in range(count)]
    for axes in panels:
        axes.set_axis_off()
    return figure, panels
