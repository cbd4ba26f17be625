"""The picture of a `subband` file's trees of splits, in space and in frequency."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from vidsim.media.frame import Plane
from vidsim.report.style import COLOURS, new_figure, print_style
from vidsim.still.tools.wavelets.packets import ORIENTATIONS, QUADRANTS, is_detail, splits_of
from vidsim.still.wavelet.dead_zone import Levels

_STYLES: dict[str, dict[str, Any]] = {
    ORIENTATIONS: {"label": "Split in frequency", "color": COLOURS[0], "linewidth": 0.7},
    QUADRANTS: {
        "label": "Split in space",
        "color": COLOURS[1],
        "linewidth": 1.6,
        "ls": (0, (3, 1)),
    },
}
_PANEL = 4.6  # inches, of its longer side
_BLACK_LEVEL = 7  # the magnitude that is drawn black


def draw_trees(bands: Sequence[Mapping[str, Levels]], planes: Sequence[Plane], kind: str) -> bytes:
    """A PNG or SVG file, with a row for each plane: its bands, and its decoded samples."""
    height, width = planes[0].shape
    aspect = float(np.clip(height / width, 0.25, 4))
    across, down = _PANEL * min(1 / aspect, 1), _PANEL * min(aspect, 1)
    names = ["Y", "Cb", "Cr"] if len(planes) > 1 else ["Grey"]
    with print_style():
        figure = new_figure(max(2 * across, 6) + 0.3, len(planes) * (down + 0.35) + 0.4)
        rows = figure.subplots(len(planes), 2, squeeze=False)
        for (left, right), name, levels, plane in zip(rows, names, bands, planes, strict=True):
            _draw_bands(left, levels)
            _draw_regions(right, levels, plane)
            left.set_title(f"{name}: the levels of {len(levels)} bands")
            right.set_title("Decoded, with all splits in space")
            for axes in (left, right):
                axes.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[], aspect=aspect)
                axes.spines[:].set_visible(True)
        handles = [Line2D([], [], **style) for style in _STYLES.values()]
        figure.legend(handles=handles, loc="outside lower center", ncols=2)
        figure.savefig(file := io.BytesIO(), format=kind)
    return file.getvalue()


def _draw_bands(axes: Axes, bands: Mapping[str, Levels]) -> None:
    """Each split divides its square in four, with the approximation at top left."""
    for path, levels in bands.items():
        x, y, side = _square(path)
        shade = np.log1p(np.abs(levels)) if is_detail(path) else levels.max() - levels
        black = np.log1p(_BLACK_LEVEL) if is_detail(path) else max(shade.max(), 1)
        axes.imshow(shade, "gray_r", vmin=0, vmax=black, extent=(x, x + side, y + side, y))
    splits = splits_of(bands)
    for letters in _STYLES:
        _draw_splits(axes, [path for path in splits if splits[path] == letters], letters)


def _draw_regions(axes: Axes, bands: Mapping[str, Levels], plane: Plane) -> None:
    axes.imshow(plane, "gray", vmin=0, vmax=255, extent=(0, 1, 1, 0))
    regions = {"".join(filter(str.isdigit, path)) for path in bands}
    _draw_splits(axes, splits_of(sorted(regions)), QUADRANTS)


def _draw_splits(axes: Axes, paths: Iterable[str], letters: str) -> None:
    lines = []
    for x, y, side in map(_square, paths):
        lines.append([(x + side / 2, y), (x + side / 2, y + side)])
        lines.append([(x, y + side / 2), (x + side, y + side / 2)])
    axes.add_collection(LineCollection(lines, **_STYLES[letters]))


def _square(path: str) -> tuple[float, float, float]:
    """A node's left, top and side, in a picture whose sides are 1."""
    x, y, side = 0.0, 0.0, 1.0
    for letter in path:
        index, side = (ORIENTATIONS + QUADRANTS).index(letter) % 4, side / 2
        x, y = x + side * (index & 1), y + side * (index >> 1)
    return x, y, side
