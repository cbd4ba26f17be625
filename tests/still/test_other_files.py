"""Decoding files that other programs wrote."""

import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from tests.media.stills import (
    GREY,
    RGB,
    at_depth,
    by_openjpeg,
    by_pillow,
    by_tifffile,
    cdef,
    error,
    jp2,
    tiff,
)
from vidsim import decode_image, encode_image
from vidsim.errors import DamagedStreamError
from vidsim.still.api import read_coded

COLOUR, INDEXED = Image.fromarray(RGB), Image.fromarray(RGB).quantize(16)
CMYK_JPEG = by_pillow(COLOUR.convert("CMYK"), "JPEG")
RED_RLE = bytearray(encode_image(GREY, "rle"))
RED_RLE[54 : 54 + 1024] = bytes(value for red in range(256) for value in (0, 0, red, 0))
FILES = {
    "plain TIFF": (by_tifffile(RGB), RGB),
    "BigTIFF": (by_tifffile(RGB, bigtiff=True, compression="lzw"), RGB),
    "deep TIFF": (by_tifffile(at_depth(GREY, 16), compression="lzw"), GREY),
    "tiled TIFF": (by_tifffile(GREY, compression="lzw", tile=(16, 16)), GREY),
    "planar TIFF": (
        by_tifffile(RGB.transpose(2, 0, 1), photometric="rgb", planarconfig=2, compression="lzw"),
        RGB,
    ),
    "pages": (by_tifffile(np.stack([GREY, ~GREY]), compression="lzw"), GREY),
    "palette TIFF": (by_pillow(INDEXED, "TIFF", compression="tiff_lzw"), INDEXED.convert("RGB")),
    "RGBA TIFF": (by_pillow(COLOUR.convert("RGBA"), "TIFF", compression="tiff_lzw"), RGB),
    "turned TIFF": (
        by_pillow(COLOUR, "TIFF", compression="tiff_lzw", tiffinfo={274: 3}),
        RGB[::-1, ::-1],
    ),
    "plain BMP": (by_pillow(COLOUR, "BMP"), RGB),
    "palette BMP": (by_pillow(INDEXED, "BMP"), INDEXED.convert("RGB")),
    "colour RLE": (bytes(RED_RLE), RGB * np.uint8([1, 0, 0])),
    "CMYK JPEG": (CMYK_JPEG, Image.open(io.BytesIO(CMYK_JPEG)).convert("RGB")),
    "deep JPEG": (
        imagecodecs.jpeg8_encode(at_depth(GREY, 12), lossless=True, bitspersample=12),
        GREY,
    ),
    "deep JPEG 2000": (by_openjpeg(RGB.astype(np.uint16) << 8), RGB),
    "reordered JP2": (jp2(by_openjpeg(RGB), 16, cdef((0, 3), (0, 2), (0, 1))), RGB[..., ::-1]),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_library_decodes_what_we_do_not_and_the_caller_is_told(kind):
    data, expected = FILES[kind]
    with pytest.warns(UserWarning) as notices:
        assert error(decode_image(data), np.array(expected)) == 0
    assert "Read by a library" in str(notices[0].message) and notices[0].filename == __file__


@pytest.mark.parametrize("kind", [kind for kind in FILES if kind != "pages"])
def test_a_cut_file_is_still_an_error(kind):
    data = FILES[kind][0]
    for length in (10, len(data) // 2, len(data) * 3 // 4):
        with pytest.raises(DamagedStreamError):
            decode_image(data[:length])


def test_a_jpeg_of_ours_is_turned_upright_as_on_input():
    exif = Image.Exif()
    exif[274] = 6
    turned = read_coded(by_pillow(COLOUR, "JPEG", exif=exif))
    assert np.array_equal(turned.pixels, np.rot90(decode_image(by_pillow(COLOUR, "JPEG")), -1))
    assert (turned.codec, turned.notices) == ("jpeg", ["Turned upright, as the file asks."])


def test_a_python_caller_hears_of_a_conversion(tmp_path):
    (path := tmp_path / "a.tif").write_bytes(by_tifffile(at_depth(GREY, 16)))
    with pytest.warns(UserWarning, match="a.tif: Reduced from 16 to 8 bits"):
        assert np.array_equal(decode_image(encode_image(path, "lzw")), GREY)


EOL = "000000000001"
# Runs of 0 white, 0 black, 8 white, 8 black and 16 white. The next row passes over the empty ones.
EMPTY_FIRST = "001 00110101 0000110111 001 10011 000101 1", "0001 001 0111 11 001 101010 011 1"
# Runs of 8 white, 0 black, 8 white and 16 black. The next row turns black at the empty one.
EMPTY_WITHIN = "10011 0000110111 10011 0000010111", "1 1 1"


@pytest.mark.parametrize(
    ("compression", "codes"),
    [
        (4, "".join(EMPTY_FIRST) + 2 * EOL),
        (3, f"{EOL} 1 {EMPTY_WITHIN[0]} {EOL} 0 {EMPTY_WITHIN[1]}"),
    ],
    ids=["g4", "g3"],
)
def test_empty_runs_of_a_fax_stay_in_the_reference_row(compression, codes):
    strip = np.packbits([int(bit) for bit in codes.replace(" ", "")]).tobytes()
    data = tiff((2, 32), strip, {258: 1, 259: compression, 262: 0, 292: 1})
    decoded = read_coded(data)
    assert decoded.codec == f"ccitt-g{compression}"
    assert error(decoded.pixels, np.array(Image.open(io.BytesIO(data)).convert("L"))) == 0
