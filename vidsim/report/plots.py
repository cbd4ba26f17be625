"""The plots of an experiment. Each function draws one figure."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from vidsim.codec.results import Encoding
from vidsim.core.macroblock import BIT_CLASSES
from vidsim.experiments.clips import MEAN
from vidsim.experiments.job import Row
from vidsim.experiments.results import Point, Results
from vidsim.metrics.bd import log_rate_spline
from vidsim.report import captions
from vidsim.report.style import COLOURS, curve_style, log_x_axis, new_figure, print_style
from vidsim.report.tables import METRIC_TITLES, percent, terms_text

MAX_CURVES = 36  # in one plot; the tables have them all
_BYTES_PER_KBIT = 125
_TITLE_WIDTH = 56  # in letters
_TYPE_STYLES = {"I": (COLOURS[1], "s"), "P": (COLOURS[0], "o"), "B": (COLOURS[6], "^")}
CLASS_COLOURS = dict(zip(BIT_CLASSES, ("#555555", COLOURS[4], COLOURS[0], "#bfe0f5"), strict=True))


def rd_curves(results: Results, sequence: str) -> Figure:
    figure, axes = _with_legend(results, sequence)
    _draw_rd(results, sequence, axes)
    return figure


def rd_axes(results: Results, sequence: str, axes: Axes | None) -> Axes:
    """The curves for the user to restyle: on their axes, or in a new figure of pyplot's."""
    names = _entries(results, results.codecs[:MAX_CURVES], sequence)
    if axes is not None:
        lines = _draw_rd(results, sequence, axes)
        axes.set_title(f"{axes.get_title()}\n{terms_text(results.plan.configs)}", size="medium")
        axes.legend(lines, names, fontsize="small")
        return axes
    from matplotlib import pyplot

    # The first figure starts the backend, whose settings a style's block would undo.
    figure = pyplot.figure(layout="constrained")
    with print_style():
        width, height = label_extent(names)
        # The legend hangs from the axes, so they must be as tall as it is.
        _add_caption(figure, results, sequence, 6 + width, max(4.2, 1 + 1.1 * height))
        axes = figure.subplots()
        lines = _draw_rd(results, sequence, axes)
        axes.set_title(axes.get_title("left"), loc="center")  # where set_title will replace it
        axes.set_title("", loc="left")
        axes.legend(lines, names, loc="upper left", bbox_to_anchor=(1.01, 1))
    return axes


def _draw_rd(results: Results, sequence: str, axes: Axes) -> list[Line2D]:
    lines = []
    for codec, style in _styles(results, sequence).items():
        name = captions.name(results, codec, sequence)
        lines += axes.plot(*results.curve(codec, sequence).T, label=name, **style)
    log_x_axis(axes)
    clip = results.clips[sequence]
    about = f"{clip.format.width}x{clip.format.height}, {clip.frames} frames"
    axes.set_title(wrapped(f"{sequence} ({about})", _TITLE_WIDTH))
    axes.set(xlabel="Rate (kbit/s)", ylabel=quality_title(results))
    return lines


def rate_gaps(results: Results, sequence: str) -> Figure:
    """The rate difference from the anchor at each quality. A BD-rate is its mean."""
    figure, axes = _with_legend(results, sequence)
    for codec, style in _styles(results, sequence).items():
        labels = codec, results.plan.anchors[codec]
        own, anchor = (log_rate_spline(results.curve(label, sequence)) for label in labels)
        if own and anchor and results.bd_rate(codec, sequence=sequence).value is not None:
            low, high = max(own.x[0], anchor.x[0]), min(own.x[-1], anchor.x[-1])
            measured = own.x[(low <= own.x) & (own.x <= high)]
            qualities = np.union1d(np.linspace(low, high, 40), measured)
            gaps = 100 * np.expm1(own(qualities) - anchor(qualities))
            axes.plot(qualities, gaps, markevery=np.isin(qualities, measured).tolist(), **style)
    axes.set_title(wrapped(f"{sequence}: rate at equal quality; lower is better", _TITLE_WIDTH))
    axes.set_xlabel(quality_title(results))
    axes.set_ylabel(wrapped(f"Rate against {captions.anchors(results)} (%)", _TITLE_WIDTH))
    return figure


def bd_rate_bars(results: Results) -> Figure:
    styles, anchors = _styles(results), list(results.plan.anchors.values())
    codecs = sorted(styles, key=lambda codec: anchors.index(results.plan.anchors[codec]))
    figure, axes = _with_rows(results, codecs)
    for row, codec in enumerate(codecs):
        compared, anchor = results.compared(codec), results.plan.anchors[codec]
        mean = compared[MEAN].rate
        each = [one.rate.value for one in compared.values() if one.rate.value is not None]
        axes.barh(row, mean.value or 0, 0.62, color=styles[codec]["color"], alpha=0.75)
        if len(results.sequences) > 1 and codec != anchor:
            axes.plot(each[:-1], [row] * len(each[:-1]), "o", ms=3.5, color="black", mfc="white")
        # In a column of their own, the numbers cannot run into a bar or a dot.
        text = "anchor" if codec == anchor else percent(mean)
        axes.annotate(text, (1, row), (46, 0), axes.get_yaxis_transform(), "offset points",
                      ha="right", va="center")  # fmt: skip
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel(_bd_title(results))
    if len(results.sequences) > 1:
        axes.set_title("Bars: mean. Dots: sequences.")
    return figure


def efficiency(results: Results) -> Figure:
    figure, axes = _with_legend(results)
    for codec, style in _styles(results).items():
        mean = results.compared(codec)[MEAN]
        if mean.time_ratio and mean.rate.value is not None:
            axes.plot(mean.time_ratio, mean.rate.value, **style)
    log_x_axis(axes)
    axes.set_title("Efficiency against encoding time; lower left is better")
    axes.set(xlabel="CPU time of an encode, as a multiple of the anchor's")
    axes.set(ylabel=_bd_title(results))
    return figure


def frame_by_frame(results: Results, points: list[Point]) -> Figure:
    """For each codec, a row with the size and the PSNR of every frame."""
    points = points[:MAX_CURVES]
    height = 1.05 + 1.2 * len(points)
    figure = new_figure(8, height)
    # Equal rows need no layout engine, which is slow with this many axes.
    figure.set_layout_engine(None)
    margins = {"left": 0.08, "right": 0.98, "top": 1 - 0.85 / height, "bottom": 0.48 / height}
    grid = figure.subplots(
        len(points), 2, sharex=True, sharey="col", squeeze=False,
        gridspec_kw={"hspace": 0.7, "wspace": 0.22, **margins},
    )  # fmt: skip
    for point, (sizes, quality) in zip(points, grid, strict=True):
        frames = point.record["frames"]
        _draw_frames(frames, [row["bytes"] / _BYTES_PER_KBIT for row in frames], sizes)
        _draw_frames(frames, [row["psnr_y"] for row in frames], quality)
        codec, sequence = point.config.label, point.sequence
        name = wrapped(captions.name(results, codec, sequence), 80, lines=1)
        title = f"{name}: {point.target}, {point['kbps']:.0f} kbit/s"
        about = wrapped(
            f"{point.config.terms}; {captions.structure(results, codec, sequence)}", 120, 1
        )
        sizes.set_title(f"{title}\n{about}", size=8.5, pad=6, y=1)
        sizes.set_ylabel("kbit")
        quality.set_ylabel("PSNR Y (dB)", size=8)
    for axes in grid[-1]:
        axes.set_xlabel("Frame")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    grid[0, 1].margins(y=0.1)
    grid[0, 1].yaxis.set_major_locator(MaxNLocator(3))
    _log_y_axis(
        grid[0, 0],
        [row["bytes"] / _BYTES_PER_KBIT for point in points for row in point.record["frames"]],
    )
    handles = [Line2D([], [], color=c, marker=m, linestyle="") for c, m in _TYPE_STYLES.values()]
    figure.legend(handles, list(_TYPE_STYLES), loc="upper right", ncols=3, handlelength=1)
    figure.text(
        0.08, 1 - 0.24 / height, f"{wrapped(points[0].sequence, lines=1)}, frame by frame", size=10
    )
    return figure


def encoding_by_frame(encoding: Encoding) -> Figure:
    """One encode's PSNR and size of every frame."""
    frames = [vars(picture) for picture in encoding.pictures]
    figure = new_figure(7, 3.2)
    quality, sizes = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    kbits = [row["bytes"] / _BYTES_PER_KBIT for row in frames]
    _draw_frames(frames, [row["psnr_y"] for row in frames], quality)
    _draw_frames(frames, kbits, sizes)
    _log_y_axis(sizes, kbits)
    quality.set_ylabel("PSNR Y (dB)")
    sizes.set(xlabel="Frame", ylabel="kbit")
    sizes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    handles = [Line2D([], [], color=c, marker=m, linestyle="") for c, m in _TYPE_STYLES.values()]
    figure.legend(handles, list(_TYPE_STYLES), loc="outside right upper", handlelength=1)
    return figure


def bit_shares(results: Results, points: list[Point]) -> Figure:
    """Where the bits go, for encodes that counted them."""
    points = points[:MAX_CURVES]
    figure, axes = _with_rows(results, [p.config.label for p in points], points[0].sequence, 0.3)
    starts = [0.0] * len(points)
    for name, colour in CLASS_COLOURS.items():
        shares = [100 * point[f"bits_{name}"] / (8 * point["bytes"]) for point in points]
        bars = axes.barh(range(len(points)), shares, 0.7, starts, color=colour, edgecolor="white")
        texts = [f"{share:.0f}" if share >= 5 else "" for share in shares]
        ink = "white" if name in ("header", "motion") else "black"
        axes.bar_label(bars, texts, label_type="center", color=ink, size=8)
        starts = [start + share for start, share in zip(starts, shares, strict=True)]
    axes.set(
        xlim=(0, 100),
        xlabel=wrapped(f"Share of the bits of {points[0].sequence} (%)", _TITLE_WIDTH),
    )
    handles = [Patch(color=colour) for colour in CLASS_COLOURS.values()]
    figure.legend(handles, BIT_CLASSES, loc="outside upper right", ncols=4, handlelength=1.2)
    return figure


def _draw_frames(frames: list[Row], values: list[float], axes: Axes) -> None:
    axes.plot(values, color="#c8c8c8", linewidth=0.5)
    size = min(max(240 / len(frames), 1.6), 3.5)  # in points: smaller where frames are many
    sizes = {"I": size + 1}
    for kind, (colour, marker) in reversed(_TYPE_STYLES.items()):
        at = [row["frame"] for row in frames if row["type"] == kind]
        axes.plot(at, [values[i] for i in at], marker, color=colour, ms=sizes.get(kind, size))


def _log_y_axis(axes: Axes, values: list[float]) -> None:
    """A logarithmic y axis, on which a B picture still shows beside an I picture."""
    low, high = np.log10([min(values), max(values)])
    powers = range(math.ceil(low), math.floor(high) + 1)
    if len(powers) < 2:  # too narrow a range for it
        axes.set_ylim(0, 1.1 * max(values))
        axes.yaxis.set_major_locator(MaxNLocator(3))
        return
    axes.set_yscale("log")
    axes.set_yticks([10**power for power in powers], [f"{10**power:g}" for power in powers])
    axes.set_ylim(10 ** (low - 0.2), 10 ** (high + 0.2))
    axes.minorticks_off()


def _styles(results: Results, sequence: str = MEAN) -> dict[str, dict[str, Any]]:
    return {
        codec: curve_style(index, hollow=results.stream_kind(codec, sequence) != "real")
        for index, codec in enumerate(results.codecs[:MAX_CURVES])
    }


def _with_legend(results: Results, sequence: str = MEAN) -> tuple[Figure, Axes]:
    """Axes of a fixed size, and beside them a legend that can cover nothing."""
    styles = _styles(results, sequence)
    names = _entries(results, list(styles), sequence)
    width, height = label_extent(names)
    figure = _captioned(results, sequence, 6 + width, max(4.2, 0.4 + height))
    handles = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(handles, names, loc="outside right upper")
    return figure, figure.subplots()


def _with_rows(
    results: Results, codecs: list[str], sequence: str = MEAN, extra_height: float = 0
) -> tuple[Figure, Axes]:
    """Axes with a labelled row for each codec, from the top down."""
    names = _entries(results, codecs, sequence)
    row = 0.14 + 0.16 * max(name.count("\n") + 1 for name in names)
    height = 1.15 + extra_height + row * len(names)
    figure = _captioned(results, sequence, 5.5 + label_extent(names)[0], height)
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(False, axis="y")
    return figure, axes


def _entries(results: Results, codecs: list[str], sequence: str) -> list[str]:
    entries = (captions.entry(results, codec, sequence) for codec in codecs)
    return [
        "\n".join([wrapped(name), *(wrapped(line, 66) for line in rest)]) for name, *rest in entries
    ]


def _captioned(results: Results, sequence: str, width: float, height: float) -> Figure:
    """A figure that names its conditions at the foot, so that it can be shown alone."""
    figure = new_figure()
    _add_caption(figure, results, sequence, width, height)
    return figure


def _add_caption(
    figure: Figure, results: Results, sequence: str, width: float, height: float
) -> None:
    text = wrapped(captions.caption(results, sequence), round(15 * width))
    figure.set_size_inches(width, height + 0.1 + 0.15 * (text.count("\n") + 1))
    figure.supxlabel(text, x=0.01, ha="left", size=8, color="#555555")


def label_extent(names: list[str]) -> tuple[float, float]:
    """Roughly the inches that these labels take, one under another."""
    lines = [line for name in names for line in name.splitlines() or [""]]
    return math.ceil(0.66 * max(map(len, lines))) / 10, 0.15 * len(lines) + 0.07 * len(names)


def quality_title(results: Results) -> str:
    metric = results.plan.experiment.metric
    return f"{METRIC_TITLES[metric]} (dB)" if "psnr" in metric else METRIC_TITLES[metric]


def _bd_title(results: Results) -> str:
    metric = METRIC_TITLES[results.plan.experiment.metric]
    return wrapped(
        f"BD-rate against {captions.anchors(results)}, at equal {metric} (%)", _TITLE_WIDTH
    )


def wrapped(text: str, width: int = 48, lines: int = 4) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)  # or SVG would break
    return textwrap.fill(text, width, break_on_hyphens=False, max_lines=lines, placeholder="…")
