import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from tests.media.stills import (
    ALPHA,
    GREY,
    RGB,
    at_depth,
    by_pillow,
    by_tifffile,
    error,
    from_ycbcr,
    over_white,
    read,
    tiff,
)
from vidsim import open_video
from vidsim.errors import VidsimError


def packed(samples, bits, order):
    """Whole bytes have the file's order. Other depths are a stream of bits, padded at each row."""
    octets = samples.astype(">u4")[..., None].view(np.uint8)
    if bits % 8 == 0:
        return octets[..., 4 - bits // 8 :][..., :: -1 if order == "<" else 1].tobytes()
    rows = np.unpackbits(octets, axis=-1)[..., 32 - bits :].reshape(len(samples), -1)
    return np.packbits(rows, axis=1).tobytes()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("bits", range(1, 33))
def test_every_depth_in_either_polarity_and_in_colour(bits, order):
    for photometric, pixels in ((0, GREY), (1, GREY), (2, RGB)):
        samples = at_depth(pixels, bits)
        levels = np.rint(samples / (2**bits - 1) * 255)
        if bits > 8:  # low bits unlike the high ones, so that a wrong byte order shows
            samples ^= np.random.default_rng(0).integers(
                0, 2 ** (bits - 8), pixels.shape, samples.dtype
            )
        tags = {258: bits, 262: photometric, 277: 3 if photometric == 2 else 1}
        picture = read(tiff(GREY.shape, packed(samples, bits, order), tags, order))
        assert error(picture.pixels, levels if photometric else 255 - levels) == 0
        assert picture.notices == [f"Reduced from {bits} to 8 bits."] * (bits > 8)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    "storage",
    [
        {"planarconfig": "separate"},
        {"planarconfig": "separate", "compression": "zlib", "rowsperstrip": 4},
        {"compression": "lzw", "predictor": True, "byteorder": ">"},
        {"tile": (16, 16), "compression": "packbits"},
        {"bigtiff": True},
    ],
    ids=str,
)
def test_ways_of_storing(storage, bits):
    samples = at_depth(RGB.transpose(2, 0, 1) if "planarconfig" in storage else RGB, bits)
    assert error(read(by_tifffile(samples, photometric="rgb", **storage)).pixels, RGB) == 0


@pytest.mark.parametrize("bits", [8, 16, 32])
def test_signed_samples_span_their_range(bits):
    samples = (at_depth(GREY, bits).astype(np.int64) - 2 ** (bits - 1)).astype(f"i{bits // 8}")
    picture = read(by_tifffile(samples))
    assert error(picture.pixels, GREY) == 0 and "Signed" in picture.notices[0]


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_floats_run_from_0_to_1(dtype):
    picture = read(by_tifffile((RGB / 255).astype(dtype), photometric="rgb"))
    assert error(picture.pixels, RGB) == 0 and "floating point" in picture.notices[0]
    negative = by_tifffile((GREY / 255).astype(dtype), photometric="miniswhite")
    assert error(read(negative).pixels, ~GREY) == 0
    limits = [(340, "f", 1, -255, False), (341, "f", 1, 255, False)]
    assert (
        error(read(by_tifffile(GREY.astype(dtype) * 2 - 255, extratags=limits)).pixels, GREY) == 0
    )
    for samples in (GREY, GREY * np.nan):
        with pytest.raises(VidsimError, match="black and white are unknown"):
            read(by_tifffile(samples.astype(dtype)))


def test_samples_far_below_their_depth_are_noticed():
    assert "only the low 12 of their 16 bits" in read(by_tifffile(at_depth(GREY, 12))).notices[1]
    picture = read(by_pillow(Image.fromarray(GREY.astype(np.int32) * 257), "TIFF"))
    assert error(picture.pixels, GREY) == 0 and "fit in 16 bits" in picture.notices[0]


@pytest.mark.parametrize("bits", [8, 16])
def test_palette(bits):
    palette = np.random.default_rng(1).integers(0, 256, (3, 2**bits), np.uint16)
    indices = at_depth(GREY, bits)
    for entries in (palette * 257, palette):
        picture = read(by_tifffile(indices, photometric="palette", colormap=entries))
        assert error(picture.pixels, palette.T[indices]) == 0


@pytest.mark.parametrize("bits", [8, 16])
def test_cmyk(bits):
    picture = read(by_tifffile(at_depth(np.dstack([RGB, ALPHA]), bits), photometric="separated"))
    assert error(picture.pixels, (255 - RGB) * (1 - ALPHA[..., None] / 255)) <= 0.5
    assert "Read CMYK as RGB." in picture.notices


def test_ycbcr_plain_and_subsampled():
    picture = read(by_tifffile(RGB, photometric="ycbcr", subsampling=(1, 1)))
    assert error(picture.pixels, from_ycbcr(*RGB.transpose(2, 0, 1))) <= 1
    y, chroma = GREY[:18, :22], RGB[:9, :11, 1:]
    units = np.dstack([y.reshape(9, 2, 11, 2).transpose(0, 2, 1, 3).reshape(9, 11, 4), chroma])
    expected = from_ycbcr(y, *chroma.repeat(2, 0).repeat(2, 1).transpose(2, 0, 1))
    picture = read(tiff(y.shape, units.tobytes(), {258: 8, 262: 6, 277: 3, 530: (2, 2)}))
    assert error(picture.pixels, expected) <= 1 and picture.notices == ["Read YCbCr as RGB."]


@pytest.mark.parametrize(
    ("mode", "compression"),
    [
        *((mode, "jpeg") for mode in ("L", "RGB", "YCbCr", "CMYK")),
        *(("1", name) for name in ("raw", "tiff_ccitt", "group3", "group4")),
        ("YCbCr", "raw"),
        *((mode, "tiff_lzw") for mode in ("P", "YCbCr", "LAB")),
    ],
)
def test_pillow_agrees_where_it_is_right(mode, compression):
    data = by_pillow(Image.fromarray(RGB).convert(mode), "TIFF", compression=compression)
    expected = Image.open(io.BytesIO(data)).convert("L" if mode in "1L" else "RGB")
    assert error(read(data).pixels, np.array(expected)) == 0


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(("photometric", "pixels"), [("rgb", RGB), ("minisblack", GREY)])
def test_extra_samples(photometric, pixels, bits):
    def extra(colour, kind):
        samples = at_depth(np.dstack([colour, ALPHA]), bits)
        return read(by_tifffile(samples, photometric=photometric, extrasamples=[kind]))

    expected = over_white(pixels, ALPHA)
    assert error(extra(pixels, "unassalpha").pixels, expected) <= 0.5
    assert (
        error(
            extra(np.atleast_3d(pixels) * (ALPHA[..., None] / 255), "assocalpha").pixels, expected
        )
        < 2.5
    )
    other = extra(pixels, "unspecified")
    assert error(other.pixels, pixels) == 0 and "left out" in other.notices[-1]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("mode", "compression"), [("L", "raw"), ("1", "group4")])
def test_orientation(mode, compression, orientation):
    image = Image.fromarray(GREY).convert(mode)
    picture = read(by_pillow(image, "TIFF", compression=compression, tiffinfo={274: orientation}))
    image.getexif()[274] = orientation
    assert error(picture.pixels, np.array(ImageOps.exif_transpose(image).convert("L"))) == 0
    assert bool(picture.notices) == (orientation > 1)


def test_each_page_has_its_own_tags_and_thumbnails_are_no_pages(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        file.write(GREY[::4, ::4], subfiletype=1)
        file.write(GREY)
        file.write(at_depth(GREY, 16), photometric="miniswhite")
    assert [error(f.y, y) for f, y in zip(open_video(path), [GREY, ~GREY], strict=True)] == [0, 0]
    assert read(path.read_bytes()).notices == ["The file holds 2 pictures: the first is used."]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tiff((2, 2), bytes(4), {258: 8, 262: 32803}), "colour model.*CFA"),
        (tiff((2, 2), bytes(16), {258: 8, 262: 5, 277: 4, 332: 2}), "colour model"),
        (tiff((2, 2), bytes(12), {258: 16, 262: 6, 277: 3, 530: (2, 2)}), "deep samples"),
        (tiff((2, 2), bytes(4), {258: 8, 262: 3}), "ColorMap"),
        (tiff((20000, 2), bytes(4), {258: 8, 262: 1}), "above the limit"),
        (tiff((8, 8), bytes(20), {258: 8, 262: 1, 279: 6400}), "truncated"),
        (tiff((8, 8), bytes(8), {258: 8, 262: 1, 278: 1}), "Cannot read"),
        (tiff((8, 8), bytes(8), {258: 8, 262: 1}), "Cannot read"),
        (tiff((8, 64), b"\x80\x01\x02\x03", {259: 4, 262: 0}), "Cannot read"),
        (by_tifffile(GREY.astype("c8")), "complex"),
        (by_tifffile(GREY)[:100], "Cannot read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message, capfd):
    with pytest.raises(VidsimError, match=message):
        read(data)
    assert capfd.readouterr().err == ""
