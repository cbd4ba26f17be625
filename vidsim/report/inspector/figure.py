"""Panels laid out as a figure of one frame, or as an animation of many."""

import shutil
import tempfile
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from vidsim.codec.trace.pictures import PictureTrace, Traced
from vidsim.media import ffmpeg
from vidsim.media.frame import Frame
from vidsim.report.inspector.derived import derived_views, shown_names
from vidsim.report.inspector.panel import ShownPicture, draw_panel
from vidsim.report.inspector.recording import Recording
from vidsim.report.inspector.views import LABELS, Display
from vidsim.report.style import print_style

# Lengths in inches.
_GAP, _HEADING, _NOTE, _TITLE, _LEGEND = 0.14, 0.36, 0.16, 0.24, 0.72
_NOTE_LETTERS = 15  # in an inch
_FONTS = {"heading": (11, "bold"), "title": (9.5, "normal"), "note": (8, "normal")}
_SHEET_PANEL, _LARGE_PANEL = 3.52, 5.5  # at 200 and 128 dots an inch, twice the width of CIF
_SHEET_DPI, _ANIMATION_DPI, _FIGURE_DPI = 200, 128, 256
_OVERLAY_PANELS = [
    ("Block type", Display(overlays=("type",))),
    ("Partitions", Display(overlays=("partitions",))),
    ("Vectors", Display(overlays=("vectors",))),
    ("Bits", Display(overlays=("bits",))),
    ("Quantiser", Display(overlays=("quantiser",))),
]
_TREE_PANELS = [
    ("Coding tree", Display(overlays=("tree", "partitions"))),
    ("Transform blocks", Display(overlays=("transforms",))),
    ("SAO of luma", Display(overlays=("sao",))),
    ("Slices", Display(overlays=("slices",))),
]
_OPTIONAL_PANELS = {
    "reference": "Predicted from",
    "warp": "Global motion",
    "mesh": "Mesh",
    "shape": "Object",
}
# A palette for each frame keeps FFmpeg from holding the whole animation.
_GIF = "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none"
_MP4 = (
    "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white,scale=out_color_matrix=bt709,format=yuv420p "
    "-colorspace bt709 -c:v libx264 -preset veryfast -crf 16 -movflags +faststart"
)
ANIMATIONS = {"gif": ["-filter_complex", _GIF], "mp4": _MP4.split()}
FIGURES = ("png", "svg", "pdf")


def write_figure(file: BinaryIO, kind: str, encodes: Sequence[Recording], display: Display) -> None:
    """Each encode's first picture, as `display` chooses or else in every view and overlay."""
    pictures = [ShownPicture(encode, encode.pictures[0]) for encode in encodes]
    with print_style():
        figure = (
            _side_by_side(pictures, display, _FIGURE_DPI)
            if display.chosen
            else _sheet(pictures, display)
        )
        figure.savefig(file, format=kind, dpi="figure")


def write_animation(
    file: BinaryIO,
    kind: str,
    encodes: Sequence[Recording],
    display: Display,
    speed: float,
    advance: Callable[[], object],
) -> None:
    """`speed` is in frames a second. `advance` is called for each frame that is drawn."""
    frames = _drawn_frames(encodes, display, advance)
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
    encodes: Sequence[Recording], display: Display, advance: Callable[[], object]
) -> Iterator[Frame]:
    """Frames whose planes are green, blue and red, which FFmpeg calls gbrp."""
    for index in range(len(encodes[0].pictures)):
        pictures = [ShownPicture(encode, encode.pictures[index]) for encode in encodes]
        with print_style():
            canvas = FigureCanvasAgg(_side_by_side(pictures, display, _ANIMATION_DPI))
            canvas.draw()
        rgba = np.asarray(canvas.buffer_rgba())
        yield Frame(*(np.ascontiguousarray(rgba[..., channel]) for channel in (1, 2, 0)))
        advance()


class _Layout:
    """Panels of one size at fixed places, so that nothing shifts from frame to frame."""

    def __init__(self, shown: ShownPicture, longest: float, columns: int) -> None:
        height, width = shown.picture.reconstruction.y.shape
        self.column = longest
        self.width, self.height = (longest * n / max(width, height) for n in (width, height))
        self.row = _TITLE + self.height + _LEGEND
        self.across = columns * (self.column + _GAP) + _GAP

    def left(self, column: int) -> float:
        return _GAP + column * (self.column + _GAP)

    def text(self, figure: Figure, column: int, top: float, text: str, font: str) -> None:
        place = self.left(column) / self.across, 1 - top / figure.get_figheight()
        size, weight = _FONTS[font]
        figure.text(*place, text, fontsize=size, fontweight=weight, va="baseline", parse_math=False)

    def heading(self, figure: Figure, column: int, top: float, text: str, notes: list[str]) -> None:
        self.text(figure, column, top + _HEADING - 0.08, text, "heading")
        for number, line in enumerate(notes, 1):
            self.text(figure, column, top + _HEADING + number * _NOTE - 0.06, line, "note")

    def panel(
        self, figure: Figure, column: int, top: float, shown: ShownPicture, display: Display
    ) -> None:
        down, left = figure.get_figheight(), self.left(column)
        bottom = down - top - _TITLE - self.height
        axes, legend = (
            figure.add_axes((left / self.across, y / down, width / self.across, height / down))
            for y, width, height in (
                (bottom, self.width, self.height),
                (bottom - _LEGEND, self.column, _LEGEND - 0.03),
            )
        )
        draw_panel(axes, shown, display, legend)


def _caption(shown: ShownPicture) -> str:
    p = shown.picture
    quality = f", PSNR Y {p.psnr_y:.2f} dB" if isinstance(p, PictureTrace) else ""
    if quality and (reception := shown.encode.received.get(p.frame)):
        quality += f", received {reception.psnr_y:.2f}"
    return f"frame {p.frame}, {p.type} picture, {p.bytes:,} bytes{quality}"


def _temporal_note(shown: ShownPicture) -> list[str]:
    picture = shown.picture
    is_layered = picture.temporal_id is not None
    return [f"Frame {picture.frame} is in temporal layer {picture.temporal_id}."] * is_layered


def _notes(pictures: Sequence[ShownPicture], width: float) -> tuple[list[list[str]], float]:
    """The lines under each side's heading, and the height of a heading with the most of them."""
    letters = int(width * _NOTE_LETTERS)
    notes = [
        textwrap.wrap(shown.encode.origin, letters)
        + textwrap.wrap(shown.encode.setup, letters)
        + _temporal_note(shown)
        for shown in pictures
    ]
    return notes, _HEADING + _NOTE * max(map(len, notes))


def _side_by_side(pictures: Sequence[ShownPicture], display: Display, dpi: int) -> Figure:
    layout = _Layout(pictures[0], _LARGE_PANEL, len(pictures))
    notes, top = _notes(pictures, layout.column)
    figure = Figure((layout.across, top + layout.row), dpi)
    for column, shown in enumerate(pictures):
        derived = derived_views(shown.picture).get(display.view)
        title = f"{derived.title if derived else LABELS[display.view]} of {_caption(shown)}"
        layout.heading(figure, column, 0, shown.encode.label, notes[column])
        layout.text(figure, column, top + _TITLE - 0.08, title, "title")
        layout.panel(figure, column, top, shown, display)
    return figure


def _view_panel(view: str, display: Display) -> tuple[str, Display]:
    """Lost slices are outlined in the view that a page would open with."""
    has_slices = view == display.view and "slices" in display.overlays
    return view.capitalize(), Display(view, ("slices",) if has_slices else ())


def _own_panels(picture: Traced) -> list[tuple[str, Display]]:
    """Those that not every picture has."""
    panels = [(one.title, Display(view, ())) for view, one in derived_views(picture).items()]
    names = shown_names(picture)
    panels += [
        (title, Display(overlays=(n,))) for n, title in _OPTIONAL_PANELS.items() if n in names
    ]
    return panels + (_TREE_PANELS if picture.trees else [])


def _sheet(pictures: Sequence[ShownPicture], display: Display) -> Figure:
    """Two rows of panels for each side, and more for coding trees or derived references."""
    common = [*(_view_panel(view, display) for view in pictures[0].encode.views), *_OVERLAY_PANELS]
    columns = -(-len(common) // 2)
    layout = _Layout(pictures[0], _SHEET_PANEL, columns)
    notes, above = _notes(pictures, columns * layout.column)
    sides = [common + _own_panels(shown.picture) for shown in pictures]
    tops = [0, *accumulate(above + -(-len(panels) // columns) * layout.row for panels in sides)]
    figure = Figure((layout.across, tops[-1]), _SHEET_DPI)
    for index, shown in enumerate(pictures):
        encode = shown.encode
        clip = f"{encode.video.name} in " if encode.has_source else ""
        heading = f"{clip}{encode.label} ({encode.summary}): {_caption(shown)}"
        layout.heading(figure, 0, tops[index], heading, notes[index])
        for place, (title, preset) in enumerate(sides[index]):
            row, column = divmod(place, columns)
            top = tops[index] + above + row * layout.row
            layout.text(figure, column, top + _TITLE - 0.07, title, "title")
            scaled = replace(preset, vector_scale=display.vector_scale)
            layout.panel(figure, column, top, shown, scaled)
    return figure
