"""The steps of image coding one at a time, as a course shows them, by the codecs' own code."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vidsim.errors import VidsimError, suggest
from vidsim.media.frame import Plane
from vidsim.still import dpcm
from vidsim.still.api import ImageSource, check_quality, picture_of
from vidsim.still.block.codec import BlockOptions
from vidsim.still.block.masks import largest_mask, threshold_mask, zonal_mask
from vidsim.still.jpeg.blocks import forward_blocks, inverse_blocks, nearest_levels
from vidsim.still.jpeg.tables import LUMINANCE, scaled_table
from vidsim.still.rate import quality_percent
from vidsim.still.tiles import from_blocks, to_blocks
from vidsim.still.tools.basis_images import fixed_images, klt_factors, klt_images
from vidsim.still.tools.prediction import predict_plane
from vidsim.support.validation import validated
from vidsim.tools.scan import ZIGZAG

Floats = NDArray[np.float64]
_MASKS = {"threshold": threshold_mask, "largest": largest_mask, "zonal": zonal_mask}


class JpegBlock(NamedTuple):
    coefficients: Floats  # the DCT of the block less 128, to an eighth
    levels: NDArray[np.int16]
    zigzag: list[int]  # the levels up to the end of block
    reconstruction: Plane


def jpeg_block(block: ArrayLike, quality: int = 50) -> JpegBlock:
    """Take 8x8 pixels through JPEG. Quality 50 is the standard luminance table itself."""
    pixels = _samples(block)
    if pixels.shape != (8, 8):
        raise VidsimError(f"A JPEG block is 8x8, not of shape {pixels.shape}.")
    check_quality(quality)
    table = scaled_table(LUMINANCE[ZIGZAG], quality_percent(quality))
    coefficients = forward_blocks(to_blocks(pixels, 8))
    levels, raster = nearest_levels(coefficients, table), np.argsort(ZIGZAG).reshape(8, 8)
    scan = [int(levels[0, 0]), *np.trim_zeros(levels[0, 1:], "b").tolist()]
    decoded = inverse_blocks(levels, table).reshape(8, 8)
    return JpegBlock(coefficients[0, raster] / 8, levels[0, raster], scan, decoded)


def keep_coefficients(
    image: ImageSource, keep: float, transform: str = "dct", size: int = 8, by: str = "largest"
) -> Floats:
    """A grey picture rebuilt from a share of its block coefficients, unquantised.

    `by` picks the `largest` of each block, those above one `threshold`, or a `zonal` mask.
    """
    plane = _grey(image)
    settings = {"transform": transform, "size": size, "keep": keep}
    options = validated(BlockOptions, settings, "keep_coefficients")
    if by not in _MASKS:
        raise VidsimError(f"Cannot keep coefficients by '{by}'. {suggest(by, _MASKS)}")
    blocks, kind, size = to_blocks(plane, options.size) - 128.0, options.transform, options.size
    adaptive = kind.startswith("klt")
    basis = klt_images(klt_factors(kind, blocks, size)) if adaptive else fixed_images(kind, size)
    coefficients = blocks @ basis.T
    kept = coefficients * _MASKS[by](coefficients, keep)
    return from_blocks(kept @ basis + 128, size, plane.shape)


def prediction_errors(samples: ArrayLike, predictor: str = "left") -> NDArray[np.int32]:
    """The errors of a predictor of the `dpcm` codec on a row or a grey picture.

    The first sample is predicted as itself, and a missing neighbour is the nearest that exists.
    """
    values = _samples(samples)
    name = validated(dpcm.DpcmOptions, {"predictor": predictor}, "prediction_errors").predictor
    plane = np.atleast_2d(values)
    predicted = predict_plane(plane, dpcm.named_predictor(name or "left", plane), int(plane[0, 0]))
    return (plane - predicted).reshape(values.shape)


def optimal_predictor(image: ImageSource) -> Floats:
    """The weights of the left, upper and upper left neighbours that leave the least error."""
    return dpcm.optimal_weights(_grey(image))


def delta_modulate(samples: ArrayLike, step: float, alpha: float = 1.0) -> Floats:
    """The reconstruction of a row or a grey picture. A zero error steps down."""
    values = _samples(samples)
    if not (0 < step <= 255 and 0 <= alpha <= 1):
        raise VidsimError("Delta modulation takes a step up to 255, and an alpha from 0 to 1.")
    unit = 1 << dpcm.FRACTION
    quantiser = dpcm.Quantiser(round(step * unit), (round(step * unit),))
    predictor = dpcm.LinearPredictor.of([alpha, 0, 0, 0])
    rebuilt = dpcm.quantise_plane(np.atleast_2d(values), predictor, quantiser)[1]
    return rebuilt.reshape(values.shape) / unit


def _samples(samples: ArrayLike) -> Plane:
    try:
        values: NDArray[Any] = np.asarray([] if np.iscomplexobj(samples) else samples, np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim not in (1, 2) or not values.size or not np.isin(values, range(256)).all():
        raise VidsimError("Give a row, or rows of one length, of whole numbers from 0 to 255.")
    return values.astype(np.uint8)


def _grey(image: ImageSource) -> Plane:
    pixels = picture_of(image)
    if pixels.ndim != 2:
        raise VidsimError(
            "This works on one plane. Convert the picture to grey, or pick a channel."
        )
    return pixels
