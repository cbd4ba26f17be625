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

from vidsim.codec.trace import Line, Traced, macroblock_lines
from vidsim.media.frame import frame_to_rgb
from vidsim.report.inspector import views
from vidsim.report.inspector.recording import Recording

_DIMMED = 0.62  # brightness of a picture under overlays
_HALO: list[Any] = [withStroke(linewidth=2.6, foreground="#222")]
_DIFFERENCES = {
    "residual": "source − prediction, luma",
    "error": "source − reconstruction, luma",
    "drift": "reconstruction − received, luma",
}


@dataclass
class ShownPicture:
    """One picture of one recorded encode."""

    encode: Recording
    picture: Traced

    def planes(self, view: str) -> Any:
        if view not in views.CHANNEL_VIEWS:
            return getattr(self.picture, view)
        frame = self.encode.received[self.picture.frame].frame
        is_drift = view == "drift"
        return [self.picture.reconstruction.y.astype(np.int16) - frame.y] if is_drift else frame

    @cached_property
    def blocks(self) -> list[Line]:
        """Every prediction block, with its place in the picture and its key in `views.TYPES`."""
        return [
            block
            | {"x": 16 * mb["column"] + block["x"], "y": 16 * mb["row"] + block["y"]}
            | {"type": _block_type(mb, block)}
            for mb in macroblock_lines(self.picture)
            for block in mb["blocks"]
        ]


def draw_panel(axes: Axes, shown: ShownPicture, display: views.Display, legend: Axes) -> None:
    """Draw the picture on `axes`, and its legend on `legend`."""
    height, width = shown.picture.reconstruction.y.shape
    # Lines get thinner where a macroblock is under 20 points wide (72 to an inch).
    weight = min(1.0, axes.bbox.width * 72 / axes.figure.dpi / width * 16 / 20)
    scale = _draw_view(axes, shown, display)
    handles: list[Any] = []
    if display.view == "prediction" and any(b["type"] in ("intra", "pcm") for b in shown.blocks):
        handles.append(Patch(color="#828282", label="Not predicted"))
    if "type" in display.overlays:
        handles += _draw_types(axes, shown)
    if "bits" in display.overlays or "quantiser" in display.overlays:
        scale = _draw_heat_map(axes, shown, "bits" in display.overlays)
    if "partitions" in display.overlays:
        _draw_partitions(axes, shown, weight, "k" if "type" in display.overlays else "w")
    if "vectors" in display.overlays:
        handles += _draw_vectors(axes, shown, weight, display.vector_scale)
    if "slices" in display.overlays:
        handles += _draw_slices(axes, shown, weight)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    _draw_legend(legend, scale, handles)


_Scale = tuple[ScalarMappable, str, Any]  # a colour bar's colours, label and ticks


def _draw_view(axes: Axes, shown: ShownPicture, display: views.Display) -> _Scale | None:
    planes, span = shown.planes(display.view), views.DIFFERENCE_SPAN
    height, width = planes[0].shape
    shrunk = axes.bbox.width < width
    style: dict[str, Any] = {
        "extent": (0, width, height, 0),
        "interpolation": "antialiased" if shrunk else "nearest",
        "aspect": "auto",
    }
    if display.view in _DIFFERENCES:
        image = axes.imshow(planes[0], "gray", vmin=-span, vmax=span, **style)
        return image, _DIFFERENCES[display.view], np.linspace(-span, span, 5)
    if set(display.overlays) & set(views.FILLS):  # the picture's colours would falsify the legend
        axes.imshow(planes.y, "gray", vmin=0, vmax=255, **style)
    else:
        rgb = frame_to_rgb(planes, shown.encode.video.format)
        is_dimmed = set(display.overlays) - {"slices"}
        axes.imshow(rgb * np.float32(_DIMMED / 255) if is_dimmed else rgb, **style)
    return None


def _block_type(mb: Line, block: Line) -> str:
    if mb["type"] != "inter":
        return str(mb["type"])
    motion = block["motion"]
    return "bidirectional" if len(motion) == 2 else ("forward", "backward")[motion[0]["list"]]


def _corners(block: Line) -> list[tuple[int, int]]:
    x, y, width, height = (block[key] for key in ("x", "y", "width", "height"))
    return [(x, y + height), (x, y), (x + width, y), (x + width, y + height)]


def _draw_types(axes: Axes, shown: ShownPicture) -> list[Patch]:
    blocks = [block for block in shown.blocks if block.get("field") != "bottom"]
    fills = PolyCollection(
        [_corners(block) for block in blocks],
        facecolors=[views.TYPES[block["type"]][1] for block in blocks],
        alpha=views.FILL_OPACITY,
        linewidths=0,
        antialiaseds=False,
    )
    axes.add_collection(fills)
    present = {block["type"] for block in blocks}
    return [
        Patch(color=views.TYPES[key][1], label=label)
        for key, label in views.type_labels(shown.encode.list_names).items()
        if key in present
    ]


def _draw_heat_map(axes: Axes, shown: ShownPicture, bits: bool) -> _Scale:
    macroblocks = shown.picture.macroblocks
    norm: Normalize
    ticks: Any
    if bits:
        values, ticks = macroblocks["bits"].sum(axis=2), views.BITS_TICKS
        norm = FuncNorm((np.log1p, np.expm1), 0, ticks[-1])
    else:
        values, ticks = macroblocks["qp"], MaxNLocator(8, integer=True)
        norm = Normalize(*shown.encode.qp_range)
    colours = ScalarMappable(norm, views.RAMPS["bits" if bits else "quantiser"])
    axes.imshow(
        colours.to_rgba(values, views.FILL_OPACITY),
        extent=(0, 16 * values.shape[1], 16 * len(values), 0),
        interpolation="nearest",
        aspect="auto",
    )
    return colours, "bits in a macroblock" if bits else "quantiser", ticks


def _draw_partitions(axes: Axes, shown: ShownPicture, weight: float, colour: str) -> None:
    edges = [_corners(block)[:3] for block in shown.blocks]  # a neighbour draws the other two
    axes.add_collection(LineCollection(edges, colors=colour, linewidths=0.6 * weight, alpha=0.7))


def _borders(labels: np.ndarray) -> list[list[tuple[int, int]]]:
    """The macroblock edges at which the label changes."""
    across = np.argwhere(labels[1:] != labels[:-1]).tolist()
    down = np.argwhere(labels[:, 1:] != labels[:, :-1]).tolist()
    edges = [[(16 * x, 16 * y + 16), (16 * x + 16, 16 * y + 16)] for y, x in across]
    return edges + [[(16 * x + 16, 16 * y), (16 * x + 16, 16 * y + 16)] for y, x in down]


def _draw_slices(axes: Axes, shown: ShownPicture, weight: float) -> list[Line2D]:
    """Lost slices are only outlined, so that their concealment can be seen."""
    lost, colour = shown.encode.lost(shown.picture), views.SLICE_COLOUR
    edges = _borders(shown.picture.macroblocks["slice"])
    axes.add_collection(LineCollection(edges, colors=colour, linewidths=0.6 * weight, alpha=0.6))
    handles = [Line2D([], [], color=colour, label="Slice edge", path_effects=_HALO)]
    if lost.any():
        outline = np.array(_borders(np.pad(lost, 1))) - 16
        style: dict[str, Any] = {"colors": views.LOST_COLOUR, "linewidths": 2 * weight}
        axes.add_collection(LineCollection(list(outline), **style))
        handles.append(Line2D([], [], color=views.LOST_COLOUR, label="Lost"))
    return handles


def _centre(block: Line) -> tuple[float, float]:
    shift = {"top": -2, "bottom": 2}.get(block.get("field", ""), 0)
    return block["x"] + block["width"] / 2, block["y"] + block["height"] / 2 + shift


def _arrows(shown: ShownPicture, ref_list: int) -> Iterator[tuple[float, ...]]:
    for block in shown.blocks:
        for motion in block["motion"]:
            if motion["list"] == ref_list:
                x, y = motion["vector"]
                yield *_centre(block), x, y * (2 if "field" in motion else 1)


def _intra_strokes(shown: ShownPicture) -> Iterator[np.ndarray]:
    for block in shown.blocks:
        if direction := views.INTRA_DIRECTIONS.get(block.get("mode", "")):
            half = np.array(direction) * 0.32 * block["width"] / np.hypot(*direction)
            yield _centre(block) + np.outer((-1, 1), half)


def _draw_vectors(axes: Axes, shown: ShownPicture, weight: float, stretch: int) -> list[Line2D]:
    handles = []
    for ref_list, colour in enumerate(views.LIST_COLOURS):
        if arrows := list(_arrows(shown, ref_list)):
            axes.quiver(
                *np.array(arrows).T,
                angles="xy", scale_units="xy", scale=1 / stretch, units="inches",
                width=0.019 * weight, headwidth=3.2, headlength=3.4, headaxislength=3,
                color=colour, edgecolor="#111", linewidth=0.25 * weight, zorder=3,
            )  # fmt: skip
            label = shown.encode.list_names[ref_list] + (
                f" ×{stretch}" if stretch > 1 else " vector"
            )
            handles.append(Line2D([], [], color=colour, label=label, path_effects=_HALO))
    if strokes := list(_intra_strokes(shown)):
        axes.add_collection(LineCollection(strokes, colors="w", linewidths=weight))
        handles.append(Line2D([], [], color="w", label="Intra direction", path_effects=_HALO))
    return handles


def _draw_legend(legend: Axes, scale: _Scale | None, handles: list[Any]) -> None:
    legend.set_axis_off()
    if scale:
        colours, label, ticks = scale
        bar = legend.inset_axes((0.06, 0.82, 0.88, 0.12))
        legend.figure.colorbar(colours, bar, orientation="horizontal", ticks=ticks, format="%g")
        bar.tick_params(labelsize=8, length=2, pad=1)
        bar.minorticks_off()
        bar.set_xlabel(label, fontsize=8, labelpad=1)
    if handles:
        legend.legend(
            handles=handles, loc="lower center" if scale else "upper center", fontsize=8,
            ncols=max(1, int(legend.bbox.width / legend.figure.dpi / 1.05)), borderaxespad=0,
            handlelength=1.1, handletextpad=0.4, columnspacing=0.9, labelspacing=0.25,
        )  # fmt: skip
