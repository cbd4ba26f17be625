"""The comparison of still-image codecs: its curves, and its sheet of reconstructions."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from vidsim.media.frame import Plane
from vidsim.report.style import curve_style, log_x_axis, new_figure, print_style, save_figure
from vidsim.still.api import RateError
from vidsim.still.compare import ImageConfig, Trial, run_trial
from vidsim.support.output import atomic_output

ERROR_GAIN = 4
_COLUMNS = 5
_SMALLEST_TILE, _LARGEST_TILE = 256, 1024  # pixels a side on the sheet
_LINE, _LETTER, _GAP, _DPI = 24, 12, 8, 150  # the first three in pixels


class Comparison(NamedTuple):
    configs: Sequence[ImageConfig]
    rates: Sequence[float]
    sheet_rate: float  # one of the rates
    folder: Path

    @property
    def jobs(self) -> list[tuple[ImageConfig, float | None]]:
        return [(c, r) for c in self.configs for r in ([None] if c.lossless else self.rates)]

    def run(self, name: str, pixels: Plane, advance: Callable[[], object]) -> list[Trial]:
        """Code one picture and draw its figures. A rate that a codec cannot reach is left out."""
        trials, shown = [], []
        for config, rate in self.jobs:
            try:
                trial, decoded = run_trial(name, pixels, config, rate)
            except RateError:
                continue
            finally:
                advance()
            trials.append(trial)
            if rate == self.sheet_rate:
                shown.append((trial, decoded))
        with print_style():
            if any(trial.target_bpp for trial in trials):
                labels = [c.label for c in self.configs if not c.lossless]
                save_figure(curves(trials, labels, pixels.ndim == 3), self.folder / f"{name}-rd")
            if shown:
                _save_png(sheet(pixels, shown), self.folder / f"{name}-sheet.png")
        return trials


def curves(trials: Sequence[Trial], labels: Sequence[str], colour: bool) -> Figure:
    """Exact reconstructions are left out: their PSNR is infinite."""
    figure = new_figure(7.5, 4.8)
    axes = figure.subplots()
    for index, label in enumerate(labels):
        own = (t.figures for t in trials if t.codec == label and not t.figures.exact)
        if points := sorted((figures.bpp, figures.psnr) for figures in own):
            axes.plot(*zip(*points, strict=True), label=label, **curve_style(index))
    axes.set(title=trials[0].image, xlabel="Bits per pixel, of the whole file")
    axes.set_ylabel("PSNR of R, G and B (dB)" if colour else "PSNR (dB)")
    if axes.lines:
        log_x_axis(axes)
        figure.legend(loc="outside right upper")
    return figure


def sheet(original: Plane, shown: Sequence[tuple[Trial, Plane]]) -> Figure:
    """Each reconstruction above its error, pixel for pixel: resampling would hide the artefacts."""
    source = _tile(original)
    height, width = source.shape[:2]
    cropped = ", centre" if max(original.shape[:2]) > _LARGEST_TILE else ""
    letters = max(width, _SMALLEST_TILE) // _LETTER
    cells = [(f"{textwrap.fill(shown[0][0].image + cropped, letters)}\noriginal", source)]
    for trial, decoded in shown:
        label = textwrap.fill(trial.codec.replace(",", ", ").replace(":", ": "), letters)
        numbers = f"{trial.figures.bpp:.3f} bpp, {trial.figures.psnr:.2f} dB"
        cells.append((f"{label}\n{numbers}", _tile(decoded)))
    heading = 2 * _GAP + _LINE * max(len(caption.splitlines()) for caption, _ in cells)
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


def _save_png(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_DPI)
    with atomic_output(path) as file:
        file.write(picture.getvalue())
