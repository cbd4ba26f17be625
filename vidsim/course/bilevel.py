"""The steps of bit-plane and fax coding one at a time, by the codecs' own code."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.still.api import ImageSource, picture_of
from vidsim.still.lossless.bitplane import split_planes
from vidsim.still.lossless.fax_rows import FaxStep, changes_of, code_2d


def bit_planes(image: ImageSource, gray: bool = False) -> NDArray[np.uint8]:
    """Eight pictures of 0 and 1, from the lowest bit to the highest, in binary or Gray code."""
    return split_planes(picture_of(image), gray)


def fax_modes(row: str | Iterable[int], above: str | Iterable[int]) -> list[FaxStep]:
    """The modes and bits that code a row against the one above. 0 is white, and 1 is black."""
    black, reference = _bits(row), _bits(above)
    if len(black) != len(reference):
        raise VidsimError(
            f"The rows have {len(black)} and {len(reference)} pixels. Make them equal."
        )
    return list(code_2d(changes_of(black), changes_of(reference), len(black)))


def _bits(row: str | Iterable[int]) -> NDArray[np.bool_]:
    items = row.tolist() if isinstance(row, np.ndarray) else row
    pixels: list[Any] = list(items) if isinstance(items, Iterable) else []
    if not pixels or not all(np.isscalar(pixel) and pixel in (0, 1, "0", "1") for pixel in pixels):
        raise VidsimError("A row is a string or a list of 0 (white) and 1 (black).")
    return np.array([pixel in (1, "1") for pixel in pixels])
