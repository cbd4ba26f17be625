"""The crop of a decoded picture that the report shows for each codec."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image

from vidsim.media.frame import Plane, frame_to_rgb
from vidsim.media.video import Video

WIDTH, HEIGHT = 112, 96
_GRID = 16  # pixels between the windows that are tried
_MAX_GRADIENT = 24  # so that texture counts for more than one hard edge


def crop_of(video: Video, source: Video) -> dict[str, Any]:
    """Its place and its pixels, as PNG in base 64. The place depends on `source` alone."""
    index = (source.frame_count or 0) // 2
    left, top = most_detailed(source[index].y, WIDTH, HEIGHT)
    pixels = frame_to_rgb(video[index], source.format)
    png = io.BytesIO()
    Image.fromarray(pixels[top : top + HEIGHT, left : left + WIDTH]).save(png, "png")
    return {"frame": index, "x": left, "y": top, "png": base64.b64encode(png.getvalue()).decode()}


def most_detailed(luma: Plane, width: int, height: int) -> tuple[int, int]:
    """The corner of the window that holds the most detail."""
    samples = np.pad(luma, ((0, 1), (0, 1)), "edge").astype(np.int16)
    here = samples[:-1, :-1]
    detail = np.minimum(abs(samples[1:, :-1] - here) + abs(samples[:-1, 1:] - here), _MAX_GRADIENT)
    sums = np.pad(detail, ((1, 0), (1, 0))).cumsum(axis=0, dtype=np.int64).cumsum(axis=1)
    height, width = min(height, len(luma)), min(width, luma.shape[1])
    windows = sums[height:, width:] - sums[:-height, width:] - sums[height:, :-width]
    windows = (windows + sums[:-height, :-width])[::_GRID, ::_GRID]
    row, column = np.unravel_index(windows.argmax(), windows.shape)
    return _GRID * int(column), _GRID * int(row)
