"""The style of every plot: fit for print, and legible without telling colours apart."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

# Okabe and Ito's seven for colour-blind readers, without the yellow that fades on paper. Each later
# colour is the farthest by CIEDE2000 from those before it, among those of middling lightness.
COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#000000", "#E69F00", "#CC79A7", "#56B4E9", "#661199",
    "#555500", "#881122", "#99BB00", "#005555", "#776666", "#AAAA99", "#8866EE", "#FF4455",
    "#BB1177", "#AAAACC", "#774411", "#CC9988", "#007711", "#334466", "#667766", "#997733",
    "#44BBBB", "#664466", "#008899", "#AA5544", "#778833", "#DD88FF", "#777799", "#444433",
    "#22AA22", "#CC44CC", "#5588FF", "#88BB88",
)  # fmt: skip
_SAFE_COLOURS = 7  # each further seven have another dash, for readers who confuse them
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", "*", ">", "p", "d")
DASHES = ("-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
# Used, where installed, for names that matplotlib's own font cannot spell.
_WIDER_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "Microsoft YaHei",
                "PingFang SC", "Arial Unicode MS")  # fmt: skip
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.3,
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # text stays text, to search and to edit
    "svg.hashsalt": "vidsim",  # the same data gives the same file
    "text.parse_math": False,  # a name may hold a dollar sign
}


@contextmanager
def print_style() -> Iterator[None]:
    """Draw and save figures inside this block."""
    fonts: dict[Any, Any] = {"font.family": _fonts()}
    with matplotlib.rc_context(_SETTINGS | fonts), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(width: float = 7.0, height: float = 4.2) -> Figure:
    """A figure of this size in inches, which needs no display."""
    return Figure((width, height), layout="constrained")


def curve_style(index: int, hollow: bool = False) -> dict[str, Any]:
    """Arguments of `plot` for the curve with this index. Hollow markers mean a look-alike."""
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    return {
        "color": colour,
        "marker": marker,
        "markersize": 8 if marker == "*" else 5 if marker in "sD" else 6,
        "markerfacecolor": "white" if hollow else colour,
        "linestyle": DASHES[index // _SAFE_COLOURS % len(DASHES)],
    }


def log_x_axis(axes: Axes) -> None:
    """Make the x axis logarithmic, with plain numbers on it. Call it after plotting."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    # The wider the axis, the fewer ticks in each decade.
    steps = (1,) if high > 3000 * low else (1, 2, 5) if high > 20 * low else (1, 1.5, 2, 3, 5, 7)
    axes.xaxis.set_major_locator(LogLocator(subs=steps) if high > 4 * low else MaxNLocator(6))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def save_figure(figure: Figure, stem: Path) -> Path:
    """Write `stem`.png and `stem`.svg, and return the latter."""
    figure.savefig(f"{stem}.png")
    figure.set_layout_engine(None)  # laying out is half the work, and once is enough
    figure.savefig(f"{stem}.svg", metadata={"Date": None})
    return Path(f"{stem}.svg")


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDER_FONTS if name in installed), "sans-serif"]
