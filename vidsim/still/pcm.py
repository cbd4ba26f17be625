"""Pulse-code modulation: the baseline that every other codec has to beat."""

import math

import numpy as np

from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Shape


class Pcm(StillCodec):
    def encode_plane(self, plane: Plane, step: float) -> bytes:
        bits = min(max(round(8.5 - math.log2(step)), 1), 8)
        kept = np.unpackbits(plane.reshape(-1, 1), axis=1, count=bits)
        return bytes([bits]) + np.packbits(kept).tobytes()

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        (bits,) = reader.unpack("B")
        count = math.prod(shape) * bits
        require(1 <= bits <= 8 and reader.remaining == (count + 7) // 8, "a plane's size is wrong")
        kept = np.unpackbits(np.frombuffer(reader.rest(), np.uint8), count=count)
        return np.packbits(kept.reshape(-1, bits), axis=1).reshape(shape) + (128 >> bits)
