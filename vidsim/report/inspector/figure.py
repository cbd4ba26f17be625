"""Panels laid out as a figure of one frame, or as an animation of many."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from vidsim.media import ffmpeg
from vidsim.media.frame import Frame
from vidsim.report.inspector.look import VIEWS, Look
from vidsim.report.inspector.panel import Subject, draw_panel
from vidsim.report.inspector.recording import Side
from vidsim.report.style import print_style

# Lengths in inches.
_GAP, _HEADING, _TITLE, _KEYS = 0.14, 0.36, 0.24, 0.72
_SHEET_PANEL, _LARGE_PANEL = 3.52, 5.5  # at 200 and 128 dots an inch, twice the width of CIF
_SHEET = (
    [(view.capitalize(), Look(view, ())) for view in VIEWS],
    [
        ("Macroblock type", Look(overlays=("type",))),
        ("Partitions", Look(overlays=("partitions",))),
        ("Vectors", Look(overlays=("vectors",))),
        ("Bits", Look(overlays=("bits",))),
        ("Quantiser", Look(overlays=("quantiser",))),
    ],
)
# A palette for each frame keeps FFmpeg from holding the whole animation.
_GIF = "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none"
_MP4 = (
    "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white,scale=out_color_matrix=bt709,format=yuv420p "
    "-colorspace bt709 -c:v libx264 -preset veryfast -crf 16 -movflags +faststart"
)
ANIMATIONS = {"gif": ["-filter_complex", _GIF], "mp4": _MP4.split()}
FIGURES = ("png", "svg", "pdf")


def write_figure(file: BinaryIO, kind: str, sides: Sequence[Side], look: Look) -> None:
    """The sides' first picture with a chosen `look`, or else with every view and overlay."""
    subjects = [Subject(side, side.pictures[0]) for side in sides]
    with print_style():
        figure = _side_by_side(subjects, look, 256) if look.chosen else _sheet(subjects, look)
        figure.savefig(file, format=kind, dpi="figure")


def write_animation(
    file: BinaryIO,
    kind: str,
    sides: Sequence[Side],
    look: Look,
    speed: float,
    advance: Callable[[], object],
) -> None:
    """`speed` is in frames a second. `advance` is called for each frame that is drawn."""
    frames = _drawn_frames(sides, look, advance)
    first = next(frames)
    height, width = first.y.shape
    source = f"-f rawvideo -pix_fmt gbrp -s {width}x{height} -framerate {speed} -i pipe:0".split()
    with tempfile.TemporaryDirectory(prefix="vidsim-") as folder:
        path = Path(folder, f"animation.{kind}")
        arguments = [*source, *ANIMATIONS[kind], ffmpeg.url(path)]
        ffmpeg.run(arguments, chain([first], frames), "write the animation")
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def _drawn_frames(
    sides: Sequence[Side], look: Look, advance: Callable[[], object]
) -> Iterator[Frame]:
    """Frames whose planes are green, blue and red, which FFmpeg calls gbrp."""
    for index in range(len(sides[0].pictures)):
        subjects = [Subject(side, side.pictures[index]) for side in sides]
        with print_style():
            canvas = FigureCanvasAgg(_side_by_side(subjects, look, 128))
            canvas.draw()
        rgba = np.asarray(canvas.buffer_rgba())
        yield Frame(*(np.ascontiguousarray(rgba[..., channel]) for channel in (1, 2, 0)))
        advance()


class _Layout:
    """Panels of one size at fixed places, so that nothing shifts from frame to frame."""

    def __init__(self, subject: Subject, longest: float, columns: int) -> None:
        height, width = subject.picture.source.y.shape
        self.column = longest
        self.width, self.height = (longest * n / max(width, height) for n in (width, height))
        self.row = _TITLE + self.height + _KEYS
        self.across = columns * (self.column + _GAP) + _GAP

    def left(self, column: int) -> float:
        return _GAP + column * (self.column + _GAP)

    def text(self, figure: Figure, column: int, top: float, text: str, heading: bool) -> None:
        place = self.left(column) / self.across, 1 - top / figure.get_figheight()
        size, weight = (11, "bold") if heading else (9.5, "normal")
        figure.text(*place, text, fontsize=size, fontweight=weight, va="baseline")

    def panel(self, figure: Figure, column: int, top: float, subject: Subject, look: Look) -> None:
        down, left = figure.get_figheight(), self.left(column)
        bottom = down - top - _TITLE - self.height
        axes, keys = (
            figure.add_axes((left / self.across, y / down, width / self.across, height / down))
            for y, width, height in (
                (bottom, self.width, self.height),
                (bottom - _KEYS, self.column, _KEYS - 0.03),
            )
        )
        draw_panel(axes, subject, look, keys)


def _facts(subject: Subject) -> str:
    p = subject.picture
    return f"frame {p.frame}, {p.type} picture, {p.bytes:,} bytes, {p.psnr_y:.2f} dB"


def _side_by_side(subjects: Sequence[Subject], look: Look, dpi: int) -> Figure:
    layout = _Layout(subjects[0], _LARGE_PANEL, len(subjects))
    figure = Figure((layout.across, _HEADING + layout.row), dpi)
    for column, subject in enumerate(subjects):
        title = f"{look.view.capitalize()} of {_facts(subject)}"
        layout.text(figure, column, _HEADING - 0.06, subject.side.label, True)
        layout.text(figure, column, _HEADING + _TITLE - 0.08, title, False)
        layout.panel(figure, column, _HEADING, subject, look)
    return figure


def _sheet(subjects: Sequence[Subject], look: Look) -> Figure:
    layout = _Layout(subjects[0], _SHEET_PANEL, len(VIEWS))
    each = _HEADING + len(_SHEET) * layout.row
    figure = Figure((layout.across, each * len(subjects)), 200)
    for index, subject in enumerate(subjects):
        side = subject.side
        heading = f"{side.run.video.name} in {side.label} ({side.summary}): {_facts(subject)}"
        layout.text(figure, 0, index * each + _HEADING - 0.08, heading, True)
        for row, panels in enumerate(_SHEET):
            top = index * each + _HEADING + row * layout.row
            for column, (title, shown) in enumerate(panels):
                layout.text(figure, column, top + _TITLE - 0.07, title, False)
                layout.panel(
                    figure, column, top, subject, replace(shown, vector_scale=look.vector_scale)
                )
    return figure
