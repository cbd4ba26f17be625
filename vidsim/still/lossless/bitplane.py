"""The `bitplane` codec: eight black and white pictures, each coded by itself, as in JBIG."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, LosslessCodec
from vidsim.still.fields import FieldReader
from vidsim.still.layout import Shape
from vidsim.still.tools.entropy.contexts import ContextCoder, blank_model

# The context template of the pixel at ?:
#   . x x x .
#   x x x x x
#   x x ?
TEMPLATE = [
    *((0, -2, right) for right in (-1, 0, 1)),
    *((0, -1, right) for right in (-2, -1, 0, 1, 2)),
    *((0, 0, right) for right in (-2, -1)),
]


def split_planes(plane: Plane, gray: bool) -> NDArray[np.uint8]:
    """Planes 0 (the lowest bit) to 7. In the Gray code, neighbouring values differ in one plane."""
    codes = np.asarray(plane ^ plane >> 1 if gray else plane, np.uint8)
    return np.unpackbits(codes[None], axis=0, bitorder="little")


def join_planes(planes: NDArray[np.uint8], gray: bool) -> Plane:
    if gray:
        planes = np.bitwise_xor.accumulate(planes[::-1])[::-1]
    return np.packbits(planes, axis=0, bitorder="little")[0]


class BitPlaneOptions(CodecOptions):
    code: Literal["gray", "binary"] = Field("gray", description="How a pixel's value becomes bits")


class BitPlaneCodec(LosslessCodec):
    Options = BitPlaneOptions

    def encode_plane(self, plane: Plane, step: float) -> bytes:
        gray, coder = self.options.code == "gray", ContextCoder(None)
        for bits in split_planes(plane, gray):
            coder.bitmap(bits, TEMPLATE, blank_model(len(TEMPLATE)))
        return bytes([gray]) + coder.finish()

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        gray = reader.choice((False, True), "the code of its planes is unknown")
        coder = ContextCoder(reader.rest())
        coder.expect(8 * math.prod(shape))
        blank = np.zeros(shape, bool)
        planes = [coder.bitmap(blank, TEMPLATE, blank_model(len(TEMPLATE))) for _ in range(8)]
        coder.finish()
        return join_planes(np.array(planes, np.uint8), gray)
