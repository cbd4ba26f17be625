"""From a picture file's samples, of any depth and colour model, to 8-bit grey or RGB.

Each function that changes the samples adds a notice to the list that it is given.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from vidsim.errors import VidsimError
from vidsim.media.colour import collapse_grey, flatten_alpha
from vidsim.media.frame import Plane

Samples = NDArray[Any]

# The orientations of TIFF and Exif: whether to reverse the rows and the columns, once transposed.
_ORIENTATIONS = {2: (0, 1), 3: (1, 1), 4: (1, 0), 5: (0, 0), 6: (0, 1), 7: (1, 1), 8: (1, 0)}
_FIRST_TRANSPOSED = 5


class Picture(NamedTuple):
    pixels: Plane
    notices: list[str]


class UnreadableError(VidsimError):
    """A sound file whose meaning is unknown. The message follows the file's name."""


def to_8_bits(samples: Samples, depth: int, notices: list[str]) -> Plane:
    """Integers of `depth` bits. Deep ones keep their top 8, and shallow ones are scaled up."""
    if samples.dtype.kind == "i":
        notices.append("Signed samples: the most negative value is taken as black.")
        samples = samples.astype(np.int64) + (1 << depth - 1)
    if depth < 8:
        peak = (1 << depth) - 1
        return ((samples.astype(np.uint16) * 255 + peak // 2) // peak).astype(np.uint8)
    if depth == 8:
        return samples.astype(np.uint8, copy=False)
    notices.append(f"Reduced from {depth} to 8 bits.")
    if 0 < (used := int(samples.max()).bit_length()) <= depth - 4:
        notices.append(
            f"The samples use only the low {used} of their {depth} bits, so little of the picture "
            "is left. If it is not meant to be so flat, scale them to the whole range first."
        )
    return (samples >> depth - 8).astype(np.uint8)


def from_floats(samples: Samples, notices: list[str], black: float = 0, white: float = 1) -> Plane:
    with np.errstate(all="ignore"):
        levels = np.rint((samples.astype(np.float64) - black) * 255 / (white - black))
    if not ((levels >= 0) & (levels <= 255)).all():
        raise UnreadableError(
            f"holds floating-point samples from {samples.min():g} to {samples.max():g}, whose "
            "black and white are unknown. Scale them to 0 to 1, or convert it to 8 or 16 bits."
        )
    notices.append(f"Reduced from floating point ({black:g} to {white:g}) to 8 bits.")
    return levels.astype(np.uint8)


def from_palette(indices: Samples, palette: Plane, notices: list[str]) -> Plane:
    if indices.min() < 0 or indices.max() >= len(palette):
        raise ValueError("a pixel is not in its palette")
    notices.append("Expanded from a palette.")
    return palette[indices.astype(np.intp)]


def to_rgb(samples: Plane, mode: str, notices: list[str]) -> Plane:
    """`mode` is Pillow's name of the colour model: CMYK, YCbCr or LAB."""
    notices.append(f"Read {mode} as RGB.")
    size = samples.shape[1], samples.shape[0]
    return np.array(Image.frombytes(mode, size, samples.tobytes()).convert("RGB"))


def unmultiplied(colour: Plane, alpha: Plane) -> Plane:
    """Colour that was stored multiplied by its alpha (H x W)."""
    straight = colour.astype(np.uint16) * 255 // np.maximum(alpha, 1)[..., None]
    return straight.clip(0, 255).astype(np.uint8)


def opaque(colour: Plane, alpha: Plane | None, notices: list[str]) -> Plane:
    """Grey (H x W) or RGB pixels, from one or three channels and any alpha (H x W)."""
    if alpha is not None and alpha.min() < 255:
        notices.append("Transparent parts were laid over white.")
        colour = flatten_alpha(np.dstack([colour, alpha]))
    return collapse_grey(colour) if colour.shape[2:] == (1,) else colour


def note_left_out(channels: int, notices: list[str]) -> None:
    if channels:
        notices.append(f"Channels that are neither colour nor alpha were left out: {channels}.")


def note_profile(icc_profile: Any, notices: list[str]) -> None:
    # A profile's description is in ASCII or UTF-16.
    if isinstance(icc_profile, bytes) and b"sRGB" not in icc_profile.replace(b"\0", b""):
        notices.append("The ICC colour profile was not applied.")


def mirrored(pixels: Plane, orientation: Any) -> Plane:
    """The part of an orientation that is no transposition. It is its own inverse."""
    rows, columns = _ORIENTATIONS.get(orientation, (0, 0))
    return pixels[:: -1 if rows else 1, :: -1 if columns else 1]


def upright(pixels: Plane, orientation: Any, notices: list[str]) -> Plane:
    if orientation not in _ORIENTATIONS:
        return pixels
    notices.append("Turned upright, as the file asks.")
    turned = pixels.swapaxes(0, 1) if orientation >= _FIRST_TRANSPOSED else pixels
    return mirrored(turned, orientation)
