"""The crop of a decoded picture that the report shows for each codec."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image

from vidsim.media.frame import Frame, Plane, frame_to_rgb
from vidsim.media.open import open_video
from vidsim.media.video import Video

WIDTH, HEIGHT = 112, 96
_GRID = 16  # pixels between the windows that are tried
_MAX_GRADIENT = 24  # so that texture counts for more than one hard edge


def crop_of(video: Video, source: Video) -> dict[str, Any]:
    """Its place and its pixels, as PNG in base 64. The place depends on `source` alone."""
    index = (source.frame_count or 0) // 2
    left, top = _most_detailed(_frame(source, index).y)
    pixels = frame_to_rgb(_frame(video, index), source.format)
    png = io.BytesIO()
    Image.fromarray(pixels[top : top + HEIGHT, left : left + WIDTH]).save(png, "png")
    return {"frame": index, "x": left, "y": top, "png": base64.b64encode(png.getvalue()).decode()}


def _frame(video: Video, index: int) -> Frame:
    (frame,) = open_video(video, start=index, frames=1)
    return frame


def _most_detailed(luma: Plane) -> tuple[int, int]:
    """The corner of the window that holds the most detail."""
    samples = np.pad(luma, ((0, 1), (0, 1)), "edge").astype(np.int16)
    here = samples[:-1, :-1]
    detail = np.minimum(abs(samples[1:, :-1] - here) + abs(samples[:-1, 1:] - here), _MAX_GRADIENT)
    corners = [
        (left, top)
        for top in range(0, max(len(luma) - HEIGHT, 0) + 1, _GRID)
        for left in range(0, max(luma.shape[1] - WIDTH, 0) + 1, _GRID)
    ]
    return max(corners, key=lambda at: detail[at[1] : at[1] + HEIGHT, at[0] : at[0] + WIDTH].sum())
