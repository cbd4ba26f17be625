"""One view of one picture with its overlays, drawn by matplotlib as the page draws it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import FuncNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from vidsim.codec.trace import Line, PictureTrace, macroblock_lines
from vidsim.media.colour import frame_to_rgb
from vidsim.report.inspector import look as looks
from vidsim.report.inspector.recording import Side

_HALO: list[Any] = [withStroke(linewidth=2.6, foreground="#222")]
_DIFFERENCES = {"residual": "source − prediction, luma", "error": "source − reconstruction, luma"}


@dataclass
class Subject:
    """A picture of one side."""

    side: Side
    picture: PictureTrace

    @cached_property
    def blocks(self) -> list[Line]:
        """Every prediction block, with its place in the picture and its key in `looks.TYPES`."""
        return [
            block
            | {"x": 16 * mb["column"] + block["x"], "y": 16 * mb["row"] + block["y"]}
            | {"type": _block_type(mb, block)}
            for mb in macroblock_lines(self.picture)
            for block in mb["blocks"]
        ]


def draw_panel(axes: Axes, subject: Subject, look: looks.Look, keys: Axes) -> None:
    """Draw the picture on `axes`, and its legend on `keys`."""
    height, width = subject.picture.source.y.shape
    # The width of a macroblock in points sets the weight of lines.
    weight = min(1.0, axes.bbox.width * 72 / axes.figure.dpi / width * 16 / 20)
    scale = _draw_view(axes, subject, look)
    handles: list[Any] = []
    if look.view == "prediction" and any(b["type"] in ("intra", "pcm") for b in subject.blocks):
        handles.append(Patch(color="#828282", label="Not predicted"))
    if "type" in look.overlays:
        handles += _draw_types(axes, subject)
    if "bits" in look.overlays or "quantiser" in look.overlays:
        scale = _draw_heat(axes, subject, "bits" in look.overlays)
    if "partitions" in look.overlays:
        _draw_partitions(axes, subject, weight, "k" if "type" in look.overlays else "w")
    if "vectors" in look.overlays:
        handles += _draw_vectors(axes, subject, weight, look.vector_scale)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    _draw_keys(keys, scale, handles)


_Scale = tuple[ScalarMappable, str, Any]  # a colour bar's colours, label and ticks


def _draw_view(axes: Axes, subject: Subject, look: looks.Look) -> _Scale | None:
    planes, span = getattr(subject.picture, look.view), looks.DIFFERENCE_SPAN
    height, width = planes[0].shape
    shrunk = axes.bbox.width < width
    style: dict[str, Any] = {
        "extent": (0, width, height, 0),
        "interpolation": "antialiased" if shrunk else "nearest",
        "aspect": "auto",
    }
    if look.view in _DIFFERENCES:
        image = axes.imshow(planes[0], "gray", vmin=-span, vmax=span, **style)
        return image, _DIFFERENCES[look.view], np.linspace(-span, span, 5)
    if set(look.overlays) & set(looks.FILLS):  # the picture's colours would falsify the legend
        axes.imshow(planes.y, "gray", vmin=0, vmax=255, **style)
    else:
        rgb = frame_to_rgb(planes, subject.side.run.video.format.full_range)
        axes.imshow(rgb * np.float32(0.62 / 255) if look.overlays else rgb, **style)
    return None


def _block_type(mb: Line, block: Line) -> str:
    if mb["type"] != "inter":
        return str(mb["type"])
    motion = block["motion"]
    return "bidirectional" if len(motion) == 2 else ("forward", "backward")[motion[0]["list"]]


def _corners(block: Line) -> list[tuple[int, int]]:
    x, y, width, height = (block[key] for key in ("x", "y", "width", "height"))
    return [(x, y + height), (x, y), (x + width, y), (x + width, y + height)]


def _draw_types(axes: Axes, subject: Subject) -> list[Patch]:
    blocks = [block for block in subject.blocks if block.get("field") != "bottom"]
    fills = PolyCollection(
        [_corners(block) for block in blocks],
        facecolors=[looks.TYPES[block["type"]][1] for block in blocks],
        alpha=looks.FILL_OPACITY,
        linewidths=0,
        antialiaseds=False,
    )
    axes.add_collection(fills)
    present = {block["type"] for block in blocks}
    return [
        Patch(color=colour, label=label)
        for key, (label, colour) in looks.TYPES.items()
        if key in present
    ]


def _draw_heat(axes: Axes, subject: Subject, bits: bool) -> _Scale:
    macroblocks = subject.picture.macroblocks
    norm: Normalize
    ticks: Any
    if bits:
        values, ticks = macroblocks["bits"].sum(axis=2), looks.BITS_TICKS
        norm = FuncNorm((np.log1p, np.expm1), 0, ticks[-1])
    else:
        values, ticks = macroblocks["qp"], MaxNLocator(8, integer=True)
        norm = Normalize(*subject.side.qp_range)
    colours = ScalarMappable(norm, looks.RAMPS["bits" if bits else "quantiser"])
    axes.imshow(
        colours.to_rgba(values, looks.FILL_OPACITY),
        extent=(0, 16 * values.shape[1], 16 * len(values), 0),
        interpolation="nearest",
        aspect="auto",
    )
    return colours, "bits in a macroblock" if bits else "quantiser", ticks


def _draw_partitions(axes: Axes, subject: Subject, weight: float, colour: str) -> None:
    edges = [_corners(block)[:3] for block in subject.blocks]  # a neighbour draws the other two
    axes.add_collection(LineCollection(edges, colors=colour, linewidths=0.6 * weight, alpha=0.7))


def _centre(block: Line) -> tuple[float, float]:
    shift = {"top": -2, "bottom": 2}.get(block.get("field", ""), 0)
    return block["x"] + block["width"] / 2, block["y"] + block["height"] / 2 + shift


def _arrows(subject: Subject, side: int) -> Iterator[tuple[float, ...]]:
    for block in subject.blocks:
        for motion in block["motion"]:
            if motion["list"] == side:
                x, y = motion["vector"]
                yield *_centre(block), x, y * (2 if "field" in motion else 1)


def _intra_strokes(subject: Subject) -> Iterator[np.ndarray]:
    for block in subject.blocks:
        if direction := looks.INTRA_DIRECTIONS.get(block.get("mode", "")):
            half = np.array(direction) * 0.32 * block["width"] / np.hypot(*direction)
            yield _centre(block) + np.outer((-1, 1), half)


def _draw_vectors(axes: Axes, subject: Subject, weight: float, stretch: int) -> list[Line2D]:
    handles = []
    for side, colour in enumerate(looks.LIST_COLOURS):
        if arrows := list(_arrows(subject, side)):
            axes.quiver(
                *np.array(arrows).T,
                angles="xy", scale_units="xy", scale=1 / stretch, units="inches",
                width=0.019 * weight, headwidth=3.2, headlength=3.4, headaxislength=3,
                color=colour, edgecolor="#111", linewidth=0.25 * weight, zorder=3,
            )  # fmt: skip
            label = ("Forward", "Backward")[side] + (f" ×{stretch}" if stretch > 1 else " vector")
            handles.append(Line2D([], [], color=colour, label=label, path_effects=_HALO))
    if strokes := list(_intra_strokes(subject)):
        axes.add_collection(LineCollection(strokes, colors="w", linewidths=weight))
        handles.append(Line2D([], [], color="w", label="Intra direction", path_effects=_HALO))
    return handles


def _draw_keys(keys: Axes, scale: _Scale | None, handles: list[Any]) -> None:
    keys.set_axis_off()
    if scale:
        colours, label, ticks = scale
        bar = keys.inset_axes((0.06, 0.82, 0.88, 0.12))
        keys.figure.colorbar(colours, bar, orientation="horizontal", ticks=ticks, format="%g")
        bar.tick_params(labelsize=8, length=2, pad=1)
        bar.minorticks_off()
        bar.set_xlabel(label, fontsize=8, labelpad=1)
    if handles:
        keys.legend(
            handles=handles, loc="lower center" if scale else "upper center", fontsize=8,
            ncols=max(1, int(keys.bbox.width / keys.figure.dpi / 1.05)), borderaxespad=0,
            handlelength=1.1, handletextpad=0.4, columnspacing=0.9, labelspacing=0.25,
        )  # fmt: skip
