"""Pulse-code modulation: the baseline that every other codec has to beat."""

import math

import numpy as np

from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.fields import FieldReader, pack_bits, require
from vidsim.still.layout import Shape


class Pcm(StillCodec):
    def encode_plane(self, plane: Plane, step: float) -> bytes:
        # The largest power of two that is no coarser than the step is the spacing of the levels.
        bits = min(max(round(8.5 - math.log2(step)), 1), 8)
        return bytes([bits]) + pack_bits(plane >> 8 - bits, bits)

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        (bits,) = reader.unpack("B")
        require(1 <= bits <= 8, "a plane's depth is wrong")
        kept = reader.bits(math.prod(shape), bits).astype(np.uint8).reshape(shape)
        reader.finish()
        return (kept << 8 - bits) + (128 >> bits)
