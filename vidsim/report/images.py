"""The files of a still-image comparison: its table, curves and sheets of reconstructions."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from vidsim.experiments.job import Row
from vidsim.experiments.publish import STILL_TABLE
from vidsim.experiments.stills import StillResults
from vidsim.media.frame import Plane
from vidsim.report.still_tables import write_rows
from vidsim.report.style import curve_style, log_x_axis, new_figure, print_style, save_figure
from vidsim.support.progress import progress

ERROR_GAIN = 4
_COLUMNS = 5
_SMALLEST_TILE, _LARGEST_TILE = 256, 1024  # pixels a side on the sheet
_LINE_HEIGHT, _LETTER_WIDTH, _GAP = 24, 12, 8  # in pixels
_DPI = 150


def write_comparison(results: StillResults, folder: Path) -> None:
    write_rows(folder / STILL_TABLE, results.rows())
    pictures = results.plan.pictures
    with print_style():
        for name, pixels in progress(pictures.items(), len(pictures), "plotting", "picture"):
            rows = results.rows(name)
            if any(row["target_bpp"] for row in rows):
                labels = [c.label for c in results.plan.configs[name] if not c.lossless]
                save_figure(curves(rows, labels, pixels.ndim == 3), folder / f"{name}-rd")
            if shown := list(results.reconstructions(name)):
                sheet(pixels, shown).savefig(folder / f"{name}-sheet.png", dpi=_DPI)


def curves(rows: Sequence[Row], labels: Sequence[str], colour: bool) -> Figure:
    """Exact reconstructions are left out: their PSNR is infinite."""
    figure = new_figure(7.5, 4.8)
    axes = figure.subplots()
    for index, label in enumerate(labels):
        own = (row for row in rows if row["codec"] == label and not row["exact"])
        if points := sorted((row["bpp"], row["psnr"]) for row in own):
            axes.plot(*zip(*points, strict=True), label=label, **curve_style(index))
    axes.set(title=rows[0]["image"], xlabel="Bits per pixel, of the whole file")
    axes.set_ylabel("PSNR of R, G and B (dB)" if colour else "PSNR (dB)")
    if axes.lines:
        log_x_axis(axes)
        figure.legend(loc="outside right upper")
    return figure


def sheet(original: Plane, shown: Sequence[tuple[Row, Plane]]) -> Figure:
    """Each reconstruction above its error, pixel for pixel: resampling would hide the artefacts."""
    source = _tile(original)
    height, width = source.shape[:2]
    cropped = ", centre" if max(original.shape[:2]) > _LARGEST_TILE else ""
    letters = max(width, _SMALLEST_TILE) // _LETTER_WIDTH
    cells = [(f"{textwrap.fill(shown[0][0]['image'] + cropped, letters)}\noriginal", source)]
    for row, decoded in shown:
        label = textwrap.fill(row["codec"].replace(",", ", ").replace(":", ": "), letters)
        numbers = f"{row['bpp']:.3f} bpp, {row['psnr']:.2f} dB"
        cells.append((f"{label}\n{numbers}", _tile(decoded)))
    heading = 2 * _GAP + _LINE_HEIGHT * max(len(caption.splitlines()) for caption, _ in cells)
    rows = math.ceil(len(cells) / _COLUMNS)
    columns = math.ceil(len(cells) / rows)
    across, down = max(width, _SMALLEST_TILE) + _GAP, heading + 2 * height + 2 * _GAP
    size = columns * across + _GAP, rows * down
    figure = Figure((size[0] / _DPI, size[1] / _DPI), dpi=_DPI)
    for index, (caption, pixels) in enumerate(cells):
        x, y = _GAP + index % columns * across, size[1] - index // columns * down - heading
        figure.text(x / size[0], (y + 6) / size[1], caption, va="bottom")
        figure.figimage(pixels, x, y - height, origin="upper")
        if index:
            error = (128 + ERROR_GAIN * (pixels.astype(np.int16) - source)).clip(0, 255)
            figure.figimage(error.astype(np.uint8), x, y - 2 * height - _GAP, origin="upper")
        else:
            note = f"Lower row: error × {ERROR_GAIN},\nwith zero as mid-grey"
            figure.text(x / size[0], (y - height - 2 * _GAP) / size[1], note, va="top")
    return figure


def _tile(pixels: Plane) -> Plane:
    """RGB; a small picture enlarged by a whole factor, and a large one cut to its centre."""
    top, left = (max(side - _LARGEST_TILE, 0) // 2 for side in pixels.shape[:2])
    pixels = np.atleast_3d(pixels[top : top + _LARGEST_TILE, left : left + _LARGEST_TILE])
    zoom = math.ceil(_SMALLEST_TILE / max(pixels.shape[:2]))
    return pixels.repeat(zoom, axis=0).repeat(zoom, axis=1).repeat(3 // pixels.shape[2], axis=2)
