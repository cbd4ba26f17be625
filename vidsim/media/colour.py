"""RGB to YCbCr and back, in integers, so that every machine gets the same pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.media.tags import siting_offset

Plane = NDArray[np.uint8]

RGB_NOTICE = "Converted from RGB to 8-bit 4:2:0 (BT.601, limited range)."

# H.273 table 4: the shares of red, green and blue in luma.
_BT601, _BT2020 = (0.299, 0.587, 0.114), (0.2627, 0.678, 0.0593)
_LUMA_WEIGHTS = {
    None: _BT601,
    "smpte170m": _BT601,
    "bt470bg": _BT601,
    "bt709": (0.2126, 0.7152, 0.0722),
    "fcc": (0.3, 0.59, 0.11),
    "smpte240m": (0.212, 0.701, 0.087),
    "bt2020nc": _BT2020,
}
_YCGCO = np.array([[1, 2, 1], [-1, 2, -1], [2, 0, -2]]) / 4
_LIMITED_SPANS = np.array([219, 224, 224]) / 255  # Y is 16 to 235, Cb and Cr 16 to 240
_BITS = 16  # fractional bits of the fixed-point weights


def rgb_to_ycbcr(rgb: Plane, full_range: bool = True) -> Plane:
    """H x W x 3 in and out. Full range is JPEG's (JFIF); limited range is video's."""
    return _transform(rgb, rgb_to_ycbcr_matrix(full_range), (0, 0, 0), _offsets(full_range))


def rgb_to_ycbcr_matrix(full_range: bool, matrix: str | None = None) -> NDArray[np.float64]:
    """BT.2020's stands in for a `matrix` that `rgb_notice` has a notice for."""
    if matrix == "ycgco":  # all three components have luma's span
        return _YCGCO if full_range else _YCGCO * _LIMITED_SPANS[0]
    kr, kg, kb = _LUMA_WEIGHTS.get(matrix, _BT2020)
    weights = np.array([
        [kr, kg, kb],
        [-kr / (2 - 2 * kb), -kg / (2 - 2 * kb), 0.5],
        [0.5, -kg / (2 - 2 * kr), -kb / (2 - 2 * kr)],
    ])  # fmt: skip
    return weights if full_range else weights * _LIMITED_SPANS[:, None]


def ycbcr_to_rgb_matrix(full_range: bool, matrix: str | None = None) -> NDArray[Any]:
    return np.linalg.inv(rgb_to_ycbcr_matrix(full_range, matrix))


def ycbcr_to_rgb(ycbcr: Plane, full_range: bool = True, matrix: str | None = None) -> Plane:
    weights = ycbcr_to_rgb_matrix(full_range, matrix)
    return _transform(ycbcr, weights, _offsets(full_range), (0, 0, 0))


def rgb_notice(matrix: str | None) -> str | None:
    if matrix in (*_LUMA_WEIGHTS, "ycgco"):
        return None
    return f"Reports and the inspector show the {matrix} matrix only roughly, as bt2020nc."


def luma_of(picture: Plane) -> Plane:
    """The full-range luma of a grey or RGB picture."""
    return picture if picture.ndim == 2 else np.ascontiguousarray(rgb_to_ycbcr(picture)[..., 0])


def collapse_grey(picture: Plane) -> Plane:
    """A grey picture that was stored as RGB becomes one plane."""
    is_grey = picture.ndim == 3 and (picture == picture[..., :1]).all()
    return picture[..., 0] if is_grey else picture


def upsample_chroma(plane: Plane, shape: tuple[int, ...], siting: str | None = None) -> Plane:
    """Double a plane bilinearly, and crop it to `shape`."""
    total = plane.astype(np.uint16)
    for offset in siting_offset(siting)[::-1]:  # down, then across by transposing
        padded = np.pad(total, ((1, 1), (0, 0)), mode="edge")
        before, after = int(2 * offset), int(2 - 2 * offset)  # the neighbours' weights, of 4
        halves = (
            (4 - before) * total + before * padded[:-2],
            (4 - after) * total + after * padded[2:],
        )
        total = np.stack(halves, axis=1).reshape(2 * len(total), -1).T
    return np.ascontiguousarray((total[: shape[0], : shape[1]] + 8) >> 4, np.uint8)


def fixed_point(matrix: NDArray[Any]) -> NDArray[np.int32]:
    return np.rint(matrix * (1 << _BITS)).astype(np.int32)


def _offsets(full_range: bool) -> tuple[int, ...]:
    return (0 if full_range else 16, 128, 128)


def _transform(
    picture: Plane, matrix: NDArray[Any], before: tuple[int, ...], after: tuple[int, ...]
) -> Plane:
    weights = fixed_point(matrix)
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
