"""Symbols and bitmaps through the range coder, with probabilities from counts.

A model is an array with a row for each context: how many zeros and ones it has seen. Counts
reach far smaller probabilities than a running average does, which a white page needs.
The encoder and the decoder run the same code: a decoder is given zeros, and fills them in.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cython import NULL, bint, cast, int as cint, pointer
from cython.cimports.libc.stdint import int64_t, uint32_t
from cython.cimports.vidsim.core.native import address_of, clip
from cython.cimports.vidsim.still.tools.entropy.integers import ArrayCoder
from cython.cimports.vidsim.still.tools.entropy.templates import BorderedBitmap, context_at
from cython.cimports.vidsim.tools.entropy.arithmetic import (
    CERTAIN,
    decode_decision,
    encode_decision,
)

from vidsim.errors import DamagedStreamError
from vidsim.still.tools.entropy.templates import Template

MAX_CONTEXT_BITS = 24
_MAX_BINS_IN_A_BYTE = 400_000  # each at the smallest probability there is, 1 / CERTAIN


def blank_model(context_bits: Any) -> np.ndarray:
    return np.zeros((1 << context_bits, 2), np.uint32)


def static_model(weights: Sequence[int], bits: Any) -> np.ndarray:
    """The binary tree over symbols of these weights, whose sum is under 2**32."""
    tree = np.zeros(2 << bits, np.uint32)
    tree[1 << bits :][: len(weights)] = weights
    for level in reversed(range(bits)):
        tree[1 << level : 2 << level] = tree[2 << level : 4 << level].reshape(-1, 2).sum(axis=1)
    return tree.reshape(-1, 2)  # row n holds the weights of node n's children


class ContextCoder(ArrayCoder):
    def code_counted(self, counts: pointer[uint32_t], bit: cint, adapt: bint) -> cint:
        zeros: int64_t = counts[0]
        ones: int64_t = counts[1]
        # The Krichevsky-Trofimov estimate: half a count for each side to begin with.
        one = clip((2 * ones + 1) * CERTAIN // (2 * (zeros + ones) + 2), 1, CERTAIN - 1)
        if self.source:
            bit = decode_decision(self.source, one)
        else:
            encode_decision(self.sink, one, bit)
        if adapt:
            if min(zeros, ones) >= 512 or zeros + ones >= 1 << 20:  # rescale, to keep adapting
                counts[0], counts[1] = zeros >> 1, ones >> 1
            counts[bit] += 1
        return bit

    def symbols(self, values: Any, bits: cint, order: cint = 0, fixed: Any = None) -> np.ndarray:
        """Symbols of `bits` bits, binarised as a tree, in the context of the `order` before.

        `fixed` is a static model. Without one, the model starts blank and adapts.
        """
        if bits < 1 or not 0 <= order < MAX_CONTEXT_BITS // bits:
            raise ValueError(f"cannot model symbols of {bits} bits to order {order}")
        adapt: bint = fixed is None
        model = blank_model(bits * (order + 1)) if adapt else fixed
        trees = cast(pointer[uint32_t], address_of(model, 8 << bits * (order + 1)))
        array = np.array(values, np.int32, order="C")
        count: int64_t = array.size
        numbers = cast(pointer[cint], address_of(array, 4 * count))
        history: cint = 0
        for i in range(count):
            if self.exhausted():
                break
            node: cint = 1
            for place in range(bits - 1, -1, -1):
                counts = trees + 2 * ((history << bits) + node)
                node = 2 * node + self.code_counted(counts, numbers[i] >> place & 1, adapt)
            numbers[i] = node - (1 << bits)
            history = (history << bits | numbers[i]) & ((1 << bits * order) - 1)
        self.check()
        return array

    def bitmap(self, pixels: Any, template: Template, model: Any, ref: Any = None) -> np.ndarray:
        """Rows x columns of booleans. `ref` is a reference bitmap that the decoder has."""
        bitmap: BorderedBitmap = BorderedBitmap(pixels, template, ref)
        counts = cast(pointer[uint32_t], address_of(model, 8 << bitmap.size))
        for y in range(bitmap.rows):
            self.check()
            for x in range(bitmap.columns):
                here = bitmap.start + y * bitmap.stride + x
                here[0] = self.code_counted(counts + 2 * context_at(bitmap, here), here[0], True)
        return bitmap.pixels

    def expect(self, bins: Any) -> None:
        """Refuse data too short for so many bins, before the decoder allocates the picture."""
        if self.source != NULL and bins // _MAX_BINS_IN_A_BYTE > self.source.size:
            raise DamagedStreamError("the data is too short for its picture's size")

    def check(self) -> None:
        if self.exhausted():
            raise DamagedStreamError("the coded values are cut off")
