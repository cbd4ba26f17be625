"""Still files of unusual kinds, written by other programs or field by field."""

import io
import struct

import imagecodecs
import numpy as np
import tifffile

from vidsim.media.image import read_first

RGB = np.random.default_rng(0).integers(0, 256, (19, 23, 3), np.uint8)
GREY, ALPHA = RGB[..., 0], RGB[::-1, :, 1]


def read(data):
    return read_first(io.BytesIO(data), "the file")


def error(pixels, expected):
    assert pixels.shape == expected.shape and pixels.dtype == np.uint8
    return np.abs(pixels - expected.astype(float)).max()


def at_depth(pixels, bits):
    return np.rint(pixels / 255 * (2**bits - 1)).astype(np.min_scalar_type(2**bits - 1))


def over_white(pixels, alpha):
    alpha = (alpha[..., None] if pixels.ndim == 3 else alpha) / 255
    return pixels * alpha + 255 * (1 - alpha)


def from_ycbcr(y, cb, cr):
    cb, cr = cb - 128.0, cr - 128.0
    rgb = [y + 1.402 * cr, y - 0.344136 * cb - 0.714136 * cr, y + 1.772 * cb]
    return np.dstack(rgb).clip(0, 255)


def by_tifffile(samples, **keywords):
    tifffile.imwrite(file := io.BytesIO(), samples, **keywords)
    return file.getvalue()


def by_pillow(image, format, **keywords):
    image.save(file := io.BytesIO(), format, **keywords)
    return file.getvalue()


def by_openjpeg(samples, **keywords):
    return imagecodecs.jpeg2k_encode(samples, codecformat="j2k", reversible=True, **keywords)


def tiff(shape, strip, tags, order="<"):
    """One strip. `tags` maps numbers to one or two SHORT values."""
    tags = {256: shape[1], 257: shape[0], 273: 8, 278: shape[0], 279: len(strip), **tags}
    strip += bytes(len(strip) % 2)
    entries = b""
    for tag, value in sorted(tags.items()):
        values = np.atleast_1d(value).tolist()
        entries += struct.pack(f"{order}HHI2H", tag, 3, len(values), *[*values, 0][:2])
    header = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(f"{order}I", 8 + len(strip))
    return header + strip + struct.pack(f"{order}H", len(tags)) + entries + bytes(4)


def box(kind, contents):
    return struct.pack(">I4s", 8 + len(contents), kind) + contents


def jp2(codestream, space, *boxes):
    width, height, count, ssiz = struct.unpack_from(">8x2I24xHB", codestream)
    ihdr = box(b"ihdr", struct.pack(">IIH4B", height, width, count, ssiz, 7, 0, 0))
    colr = box(b"colr", struct.pack(">3BI", 1, 0, 0, space))
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    return start + box(b"jp2h", b"".join([ihdr, colr, *boxes])) + box(b"jp2c", codestream)


def cdef(*channels):
    """Each channel's type and association."""
    fields = [struct.pack(">3H", index, *channel) for index, channel in enumerate(channels)]
    return box(b"cdef", struct.pack(">H", len(fields)) + b"".join(fields))
