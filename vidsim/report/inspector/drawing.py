"""The areas, outlines and arrows that a panel's overlays are made of."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from vidsim.report.inspector.marks import Marks
from vidsim.report.inspector.views import FILL_OPACITY

Area = tuple[int, int, int, int]  # x, y, width and height


def corners(area: Area) -> list[tuple[int, int]]:
    x, y, width, height = area
    return [(x, y + height), (x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def fill(axes: Axes, areas: Iterable[Area], colours: Any, alpha: float) -> None:
    shapes = [corners(area) for area in areas]
    axes.add_collection(
        PolyCollection(shapes, facecolors=colours, alpha=alpha, linewidths=0, antialiaseds=False)
    )


def outline(axes: Axes, areas: Iterable[Area], colour: Any, width: float) -> None:
    """Of areas that tile the picture: each draws two edges, and its neighbours the others."""
    edges = [corners(area)[:3] for area in areas]
    axes.add_collection(LineCollection(edges, colors=[colour], linewidths=width))


def draw_arrows(axes: Axes, rows: np.ndarray, colour: str, weight: float, stretch: int) -> None:
    """Each row has x and y, and the vector."""
    axes.quiver(
        *rows.T,
        angles="xy", scale_units="xy", scale=1 / stretch, units="inches",
        width=0.019 * weight, headwidth=3.2, headlength=3.4, headaxislength=3,
        color=colour, edgecolor="#111", linewidth=0.25 * weight, zorder=3,
    )  # fmt: skip


def line_key(colour: str, label: str, width: float = 1.5) -> Line2D:
    halo: list[Any] = [withStroke(linewidth=width + 1.1, foreground="#222")]
    return Line2D([], [], color=colour, label=label, linewidth=width, path_effects=halo)


def draw_marks(axes: Axes, marks: Marks, weight: float, stretch: int) -> Artist:
    """Returns their key."""
    label = marks.label + (f" ×{stretch}" if marks.is_stretched and stretch > 1 else "")
    if marks.form == "areas":
        fill(axes, marks.rows.tolist(), marks.colour, FILL_OPACITY)
        return Patch(color=marks.colour, label=label)
    if marks.form == "arrows":
        draw_arrows(axes, marks.rows, marks.colour, weight, stretch)
    else:
        points = marks.rows.reshape(-1, 2, 4)
        lines = list(points[..., :2] + stretch * points[..., 2:])
        width = marks.thickness * 0.8 * weight
        axes.add_collection(
            LineCollection(lines, colors=marks.colour, linewidths=width, capstyle="round")
        )
    return line_key(marks.colour, label)
