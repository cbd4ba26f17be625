"""Context templates: the neighbours whose values choose the model for a bitmap's pixel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cython import cast, int as cint, pointer
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.still.tools.entropy.templates import MAX_NEIGHBOURS

# Each neighbour's layer (0: the pixel's own, 1: the reference), rows down and columns right.
# The first is the context's highest bit.
Template = Sequence[tuple[int, int, int]]


def overlap(canvas: Any, bitmap: Any, top: Any, left: Any) -> tuple[np.ndarray, np.ndarray]:
    """Views of the two where they meet, with the bitmap's corner at this place on the canvas."""
    under = canvas[max(top, 0) :, max(left, 0) :]
    over = bitmap[max(-top, 0) :, max(-left, 0) :]
    return under[: over.shape[0], : over.shape[1]], over[: under.shape[0], : under.shape[1]]


class BorderedBitmap(Native):
    """A copy of a bitmap and its reference, with zeros around them as far as a template reaches.

    The reference may have any size. Its corner lies at the row and column `at` of the bitmap.
    """

    def __init__(self, pixels: Any, template: Template, reference: Any, at: Any = (0, 0)) -> None:
        if len(template) > MAX_NEIGHBOURS:
            raise ValueError("the template is too large")
        self.rows, self.columns = pixels.shape
        self.size = len(template)
        margin: cint = 1
        for _, down, right in template:
            margin = max(margin, abs(down), abs(right))
        layers = np.zeros((2, self.rows + 2 * margin, self.columns + 2 * margin), np.bool_)
        self.pixels = layers[0, margin : margin + self.rows, margin : margin + self.columns]
        self.pixels[:] = pixels
        if reference is not None:
            np.copyto(*overlap(layers[1], reference, at[0] + margin, at[1] + margin))
        self.to_reference, self.stride = layers.strides[:2]
        for i, (layer, down, right) in enumerate(template):
            self.offsets[i] = bool(layer) * self.to_reference + down * self.stride + right
        self.start = cast(pointer[uint8_t], address_of(layers, 0)) + margin * (self.stride + 1)
