"""A still-image codec: quantise the pixels, subtract the left neighbour, and deflate.

vidsim image encode photo.png --plugin examples/deflate_codec.py -c deflate -o photo.vsim
vidsim encode -p mpeg2 --plugin examples/deflate_codec.py --set intra.coder=deflate
"""

import zlib

import numpy as np

import vidsim


@vidsim.register_codec("deflate")
class Deflate(vidsim.StillCodec):
    """Quantised pixels, predicted from the left and deflated"""

    def encode_plane(self, plane, step):
        step = min(max(round(step), 1), 255)
        levels = plane // step
        errors = np.diff(levels, axis=1, prepend=np.uint8(0))  # modulo 256
        return bytes([step]) + zlib.compress(errors.tobytes())

    @classmethod
    def decode_plane(cls, data, shape):
        # Integers only, so that every machine gets the same pixels.
        step, errors = data[0], np.frombuffer(zlib.decompress(data[1:]), np.uint8)
        levels = errors.reshape(shape).cumsum(axis=1) % 256
        return np.minimum(levels * step + step // 2, 255).astype(np.uint8)
