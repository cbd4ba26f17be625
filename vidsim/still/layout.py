"""The planes that a codec is given, and how a picture becomes them."""

from typing import Literal, NamedTuple

import numpy as np

from vidsim.media.colour import rgb_to_ycbcr, upsample_chroma, ycbcr_to_rgb
from vidsim.media.frame import Plane
from vidsim.media.pixels import picture_to_frame

# `differences` is G, R - G + 128 and B - G + 128, modulo 256: it loses nothing.
Space = Literal["grey", "rgb", "ycbcr", "ycbcr420", "differences"]
Shape = tuple[int, int]  # rows, columns


class Layout(NamedTuple):
    width: int
    height: int
    space: Space

    @property
    def shapes(self) -> list[Shape]:
        full, half = (self.height, self.width), ((self.height + 1) // 2, (self.width + 1) // 2)
        if self.space == "grey":
            return [full]
        return [full, half, half] if self.space == "ycbcr420" else [full] * 3


class Components(NamedTuple):
    """A picture as contiguous 8-bit planes."""

    planes: list[Plane]
    space: Space

    @property
    def layout(self) -> Layout:
        height, width = self.planes[0].shape
        return Layout(width, height, self.space)


def split_picture(pixels: Plane, space: Space) -> Components:
    """The planes of an RGB picture in `space`. A grey picture stays one plane."""
    if pixels.ndim == 2:
        return Components([np.ascontiguousarray(pixels)], "grey")
    if space == "ycbcr420":
        return Components(list(picture_to_frame(pixels, full_range=True)), space)
    planes = list((rgb_to_ycbcr(pixels) if space == "ycbcr" else pixels).transpose(2, 0, 1))
    if space == "differences":
        red, green, blue = planes
        planes = [green, red - green + 128, blue - green + 128]
    return Components([np.ascontiguousarray(plane) for plane in planes], space)


def join_picture(picture: Components) -> Plane:
    """Grey (H x W) or RGB (H x W x 3) pixels."""
    if picture.space == "grey":
        return picture.planes[0]
    first, second, third = picture.planes
    if picture.space == "differences":
        return np.dstack([second + first - 128, first, third + first - 128])
    if picture.space == "ycbcr420":
        second, third = (upsample_chroma(plane, first.shape) for plane in (second, third))
    pixels = np.dstack([first, second, third])
    return pixels if picture.space == "rgb" else ycbcr_to_rgb(pixels)
