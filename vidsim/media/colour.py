"""RGB to YCbCr and back by BT.601, in integers, so that every machine gets the same pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Frame, Plane, VideoFormat
from vidsim.media.pixels import PixelFormat, chroma_to_420

RGB_NOTICE = "Converted from RGB to 8-bit 4:2:0 (BT.601, limited range)."

_KR, _KG, _KB = 0.299, 0.587, 0.114
_RGB_TO_YCBCR = np.array([
    [_KR, _KG, _KB],
    [-_KR / (2 - 2 * _KB), -_KG / (2 - 2 * _KB), 0.5],
    [0.5, -_KG / (2 - 2 * _KR), -_KB / (2 - 2 * _KR)],
])  # fmt: skip
_LIMITED_SPANS = np.array([219, 224, 224]) / 255  # Y is 16 to 235, Cb and Cr 16 to 240
_BITS = 16  # fractional bits of the fixed-point weights


def rgb_to_ycbcr(rgb: Plane, full_range: bool = True) -> Plane:
    """H x W x 3 in and out. Full range is JPEG's (JFIF); limited range is video's."""
    return _transform(rgb, rgb_to_ycbcr_matrix(full_range), (0, 0, 0), _offsets(full_range))


def rgb_to_ycbcr_matrix(full_range: bool) -> NDArray[np.float64]:
    return _RGB_TO_YCBCR if full_range else _RGB_TO_YCBCR * _LIMITED_SPANS[:, None]


def ycbcr_to_rgb(ycbcr: Plane, full_range: bool = True) -> Plane:
    matrix = np.linalg.inv(rgb_to_ycbcr_matrix(full_range))
    return _transform(ycbcr, matrix, _offsets(full_range), (0, 0, 0))


def luma_of(picture: Plane) -> Plane:
    """The full-range luma of a grey or RGB picture."""
    return picture if picture.ndim == 2 else np.ascontiguousarray(rgb_to_ycbcr(picture)[..., 0])


def collapse_grey(picture: Plane) -> Plane:
    """A grey picture that was stored as RGB becomes one plane."""
    is_grey = picture.ndim == 3 and (picture == picture[..., :1]).all()
    return picture[..., 0] if is_grey else picture


def picture_to_frame(picture: Plane, full_range: bool = False) -> Frame:
    """A 4:2:0 frame from RGB (H x W x 3), or from grey (H x W), which becomes luma unchanged."""
    format = VideoFormat(picture.shape[1], picture.shape[0])
    if picture.ndim == 2:
        return PixelFormat("mono").unpack(picture.ravel(), format)
    y, u, v = rgb_to_ycbcr(picture, full_range).transpose(2, 0, 1)
    u, v = (chroma_to_420(plane, (1, 1), format) for plane in (u, v))
    return Frame(np.ascontiguousarray(y), u, v)


def frame_to_rgb(frame: Frame, full_range: bool = False) -> Plane:
    """H x W x 3, with chroma interpolated bilinearly."""
    u, v = (upsample_chroma(plane, frame.y.shape) for plane in frame[1:])
    return ycbcr_to_rgb(np.dstack([frame.y, u, v]), full_range)


def upsample_chroma(plane: Plane, shape: tuple[int, ...]) -> Plane:
    """Double a plane whose samples lie midway between luma samples, and crop it to `shape`."""
    total = plane.astype(np.uint16)
    for _ in range(2):  # weights 3:1 down, then across by transposing; they sum to 16
        padded = np.pad(total, ((1, 1), (0, 0)), mode="edge")
        halves = 3 * total + padded[:-2], 3 * total + padded[2:]
        total = np.stack(halves, axis=1).reshape(2 * len(total), -1).T
    return np.ascontiguousarray((total[: shape[0], : shape[1]] + 8) >> 4, np.uint8)


def _offsets(full_range: bool) -> tuple[int, ...]:
    return (0 if full_range else 16, 128, 128)


def _transform(
    picture: Plane, matrix: NDArray[Any], before: tuple[int, ...], after: tuple[int, ...]
) -> Plane:
    weights = np.rint(matrix * (1 << _BITS)).astype(np.int32)
    a, b, c = (picture[..., i].astype(np.int32) - before[i] for i in range(3))
    result = np.empty(picture.shape, np.uint8)
    for i, (wa, wb, wc) in enumerate(weights):
        total = wa * a + wb * b + wc * c + ((after[i] << _BITS) + (1 << _BITS - 1))
        result[..., i] = (total >> _BITS).clip(0, 255)
    return result


def flatten_alpha(picture: Plane) -> Plane:
    """Lay a picture whose last channel is alpha over white."""
    colour, alpha = picture[..., :-1], picture[..., -1:].astype(np.uint16)
    if alpha.min() == 255:
        return colour
    return ((colour * alpha + 255 * (255 - alpha) + 127) // 255).astype(np.uint8)
