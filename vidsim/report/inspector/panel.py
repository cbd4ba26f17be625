"""One view of one picture with its overlays, drawn by matplotlib as the page draws it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import FuncNorm, Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from vidsim.codec.trace.common import Line
from vidsim.codec.trace.pictures import Traced
from vidsim.codec.trace.trees import TreeTrace
from vidsim.media.frame import frame_to_rgb, grey_frame
from vidsim.report.inspector import views
from vidsim.report.inspector.derived import derived_views
from vidsim.report.inspector.drawing import (
    Area,
    corners,
    draw_arrows,
    draw_marks,
    fill,
    line_key,
    outline,
)
from vidsim.report.inspector.marks import Marks, borders, marks_of
from vidsim.report.inspector.recording import Recording
from vidsim.report.inspector.units import luma_transforms, unit_grid, units_of

_DIMMED = 0.62  # brightness of a picture under overlays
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
        if view in views.DERIVED_VIEWS:
            derived = derived_views(self.picture).get(view)
            return derived.pixels if derived else grey_frame(self.encode.video.format)
        if view not in views.CHANNEL_VIEWS:
            return getattr(self.picture, view)
        frame = self.encode.received[self.picture.frame].frame
        is_drift = view == "drift"
        return [self.picture.reconstruction.y.astype(np.int16) - frame.y] if is_drift else frame

    @cached_property
    def blocks(self) -> list[Line]:
        """Every prediction block, with its place in the picture, its type and its source."""
        return [
            block
            | {"x": unit["x"] + block["x"], "y": unit["y"] + block["y"]}
            | {"type": _block_type(unit, block), "source": _block_source(unit, block)}
            for unit in units_of(self.picture)
            for block in unit["blocks"]
        ]


def draw_panel(axes: Axes, shown: ShownPicture, display: views.Display, legend: Axes) -> None:
    """Draw the picture on `axes`, and its legend on `legend`."""
    height, width = shown.picture.reconstruction.y.shape
    # Lines get thinner where a macroblock is under 20 points wide (72 to an inch).
    weight = min(1.0, axes.bbox.width * 72 / axes.figure.dpi / width * 16 / 20)
    offered = shown.encode.optional_names
    display = replace(display, overlays=display.shown_overlays(offered))
    stretch = display.stretch(offered)
    scale = _draw_view(axes, shown, display)
    handles: list[Any] = []
    if display.view == "prediction" and any(b["type"] in ("intra", "pcm") for b in shown.blocks):
        handles.append(Patch(color="#828282", label="Not predicted"))
    if "type" in display.overlays:
        labels = views.type_labels(shown.encode.list_names)
        styles = {key: (labels[key], colour) for key, (_, colour) in views.TYPES.items()}
        handles += _draw_classes(axes, shown, "type", styles)
    if "reference" in display.overlays:
        handles += _draw_classes(axes, shown, "source", views.SOURCES)
    if "bits" in display.overlays or "quantiser" in display.overlays:
        scale = _draw_heat_map(axes, shown, "bits" in display.overlays)
    if "sao" in display.overlays:
        handles += _draw_sao(axes, shown.picture.trees)
    handles += _draw_edges(axes, shown, weight, display.overlays)
    handles += [draw_marks(axes, one, weight, stretch) for one in _shown_marks(shown, display)]
    if "vectors" in display.overlays:
        handles += _draw_vectors(axes, shown, weight, stretch)
    if "slices" in display.overlays:
        handles += _draw_slices(axes, shown, weight)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    if display.view in views.DERIVED_VIEWS:
        _draw_note(axes, shown, display.view)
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


def _draw_note(axes: Axes, shown: ShownPicture, view: str) -> None:
    """On the picture, since the overlays' keys may fill the legend."""
    derived = derived_views(shown.picture).get(view)
    axes.annotate(
        derived.legend if derived else views.ABSENT_VIEW, (0, 0), (3, 3), "axes fraction",
        "offset points", fontsize=7.5, color="w", va="bottom", zorder=4,
        bbox={"facecolor": "#000000b0", "linewidth": 0, "pad": 2},
    )  # fmt: skip


def _block_source(unit: Line, block: Line) -> str:
    """Its key in `views.SOURCES`."""
    if not block["motion"]:
        return unit["type"] if unit["type"] in views.SOURCES else "intra"
    kinds = {motion.get("derived", "temporal") for motion in block["motion"]}
    return "mixed" if len(kinds) > 1 else kinds.pop()


def _block_type(unit: Line, block: Line) -> str:
    """Its key in `views.TYPES`."""
    if "mode" in block:
        return f"intra{block['width']}x{block['height']}"
    if unit["type"] != "inter":
        return str(unit["type"])
    if "merge_index" in block:
        return "merge"
    motion = block["motion"]
    if derived := sum("derived" in one for one in motion):
        return "derived" if derived == len(motion) else "mixed"
    return "bidirectional" if len(motion) == 2 else ("forward", "backward")[motion[0]["list"]]


def _area(block: Line) -> Area:
    return block["x"], block["y"], block["width"], block["height"]


def _draw_classes(
    axes: Axes, shown: ShownPicture, name: str, styles: dict[str, tuple[str, str]]
) -> list[Patch]:
    """Colour the blocks by their `name`. `styles` has a label and a colour for each value."""
    blocks = [block for block in shown.blocks if block.get("field") != "bottom"]
    colours = [styles[block[name]][1] for block in blocks]
    fill(axes, map(_area, blocks), colours, views.FILL_OPACITY)
    present = {block[name] for block in blocks}
    return [
        Patch(color=colour, label=label)
        for key, (label, colour) in styles.items()
        if key in present
    ]


def _shown_marks(shown: ShownPicture, display: views.Display) -> list[Marks]:
    """A tint would falsify the legend of a fill or a difference, and hide the sprite."""
    tints = not {display.view, *display.overlays} & {*views.FILLS, *_DIFFERENCES, "sprite"}
    chosen = (marks for marks in marks_of(shown.picture) if marks.overlay in display.overlays)
    return [marks for marks in chosen if tints or marks.form != "areas"]


def _draw_heat_map(axes: Axes, shown: ShownPicture, bits: bool) -> _Scale:
    grid = unit_grid(shown.picture)
    norm: Normalize
    ticks: Any
    if bits:
        values, ticks = grid.bit_density, views.BITS_TICKS
        norm = FuncNorm((np.log1p, np.expm1), 0, ticks[-1])
    else:
        values, ticks = grid.units["qp"], MaxNLocator(8, integer=True)
        norm = Normalize(*shown.encode.qp_range)
    colours = ScalarMappable(norm, views.RAMPS["bits" if bits else "quantiser"])
    rgba = colours.to_rgba(values, views.FILL_OPACITY)
    rgba[grid.units["type"] == "transparent"] = 0
    axes.imshow(
        rgba,
        extent=(0, grid.side * values.shape[1], grid.side * len(values), 0),
        interpolation="nearest",
        aspect="auto",
    )
    label = "bits for each 16×16 pixels" if shown.picture.trees else "bits in a macroblock"
    return colours, label if bits else "quantiser", ticks


def _ctu_areas(trees: TreeTrace) -> list[Area]:
    size = trees.size
    return [(size * x, size * y, size, size) for y, x in np.ndindex(trees.ctus.shape)]


def _draw_sao(axes: Axes, trees: TreeTrace | None) -> list[Patch]:
    """Of luma."""
    if not trees:
        return [Patch(color="none", label="Macroblocks have no SAO")]
    luma = (trees.ctus[name][..., 0].ravel().tolist() for name in ("sao_type", "sao_edge_class"))
    keys = [f"edge{edge}" if kind == "edge" else kind for kind, edge in zip(*luma, strict=True)]
    fill(axes, _ctu_areas(trees), [views.SAO_TYPES[key][1] for key in keys], views.FILL_OPACITY)
    styles = (style for key, style in views.SAO_TYPES.items() if key in keys)
    return [Patch(color=colour, label=label) for label, colour in styles]


def _draw_edges(
    axes: Axes, shown: ShownPicture, weight: float, overlays: tuple[str, ...]
) -> list[Any]:
    """Those of transform blocks, partitions and the coding tree, each over the one before."""
    trees = shown.picture.trees if "tree" in overlays else None
    plain = "k" if "type" in overlays else "w"
    tints = not set(overlays) & set(views.FILLS)  # a tint would falsify a fill's legend
    handles = _draw_transforms(axes, shown, weight, tints) if "transforms" in overlays else []
    if "partitions" in overlays:
        colour = views.PARTITION_COLOUR if trees else to_rgba(plain, 0.7)
        outline(axes, map(_area, shown.blocks), colour, (0.7 if trees else 0.6) * weight)
        handles += [line_key(views.PARTITION_COLOUR, "Partition")] if trees else []
    if trees:
        units = [(x, y, size, size) for x, y, size in trees.units[["x", "y", "size"]].tolist()]
        outline(axes, units, plain, 0.7 * weight)
        outline(axes, _ctu_areas(trees), plain, 2 * weight)
        handles += [line_key(plain, "Coding unit", 1), line_key(plain, "CTU", 2.5)]
    return handles


def _draw_transforms(axes: Axes, shown: ShownPicture, weight: float, tints: bool) -> list[Any]:
    cells, colour = luma_transforms(shown.picture), views.TRANSFORM_COLOUR
    rows, columns = np.nonzero(cells[..., 0])
    blocks = np.c_[4 * columns, 4 * rows, cells[rows, columns]]
    edges = [corners(area) for area in blocks[:, :4].tolist()]
    axes.add_collection(LineCollection(edges, colors=colour, linewidths=0.5 * weight))
    handles: list[Any] = [line_key(colour, "Luma transform")]
    if tints:
        fill(axes, blocks[blocks[:, 4] > 0, :4].tolist(), colour, views.CODED_OPACITY)
        handles.append(Patch(color=colour, alpha=2 * views.CODED_OPACITY, label="With levels"))
    return handles


def _draw_slices(axes: Axes, shown: ShownPicture, weight: float) -> list[Line2D]:
    """Lost slices are only outlined, so that their concealment can be seen."""
    units, side = unit_grid(shown.picture)
    lost, colour = shown.encode.lost(shown.picture, units), views.SLICE_COLOUR
    edges = list(borders(units["slice"], side))
    width = (2 if shown.picture.trees else 0.6) * weight  # trees have few slices
    axes.add_collection(LineCollection(edges, colors=colour, linewidths=width, alpha=0.6))
    handles = [line_key(colour, "Slice edge")]
    if lost.any():
        edges = list(borders(np.pad(lost, 1), side) - side)
        style: dict[str, Any] = {"colors": views.LOST_COLOUR, "linewidths": 2 * weight}
        axes.add_collection(LineCollection(edges, **style))
        handles.append(Line2D([], [], color=views.LOST_COLOUR, label="Lost"))
    return handles


def _centre(block: Line) -> tuple[float, float]:
    shift = {"top": -2, "bottom": 2}.get(block.get("field", ""), 0)
    return block["x"] + block["width"] / 2, block["y"] + block["height"] / 2 + shift


def _arrows(shown: ShownPicture, ref_list: int | None) -> Iterator[tuple[float, ...]]:
    """Those into one list's decoded pictures, or with None those into derived references."""
    for block in shown.blocks:
        for motion in block["motion"]:
            if (None if "derived" in motion else motion["list"]) == ref_list:
                x, y = motion["vector"]
                yield *_centre(block), x, y * (2 if "field" in motion else 1)


def _intra_strokes(shown: ShownPicture) -> Iterator[np.ndarray]:
    for block in shown.blocks:
        if direction := views.INTRA_DIRECTIONS.get(block.get("mode", "")):
            half = np.array(direction) * 0.32 * block["width"] / np.hypot(*direction)
            yield _centre(block) + np.outer((-1, 1), half)


def _draw_vectors(axes: Axes, shown: ShownPicture, weight: float, stretch: int) -> list[Line2D]:
    handles = []
    names = *shown.encode.list_names, "Derived"
    colours = *views.LIST_COLOURS, views.DERIVED_COLOUR
    for ref_list, name, colour in zip((0, 1, None), names, colours, strict=True):
        if arrows := list(_arrows(shown, ref_list)):
            draw_arrows(axes, np.array(arrows), colour, weight, stretch)
            handles.append(line_key(colour, name + (f" ×{stretch}" if stretch > 1 else " vector")))
    if strokes := list(_intra_strokes(shown)):
        axes.add_collection(LineCollection(strokes, colors="w", linewidths=weight))
        handles.append(line_key("w", "Intra direction"))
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
