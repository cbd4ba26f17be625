import io
import struct

import numpy as np
import pytest
from PIL import Image

from tests.media.helpers import ffmpeg
from tests.media.stills import (
    ALPHA,
    GREY,
    RGB,
    at_depth,
    box,
    by_openjpeg,
    by_pillow,
    cdef,
    error,
    from_ycbcr,
    jp2,
    over_white,
    read,
)
from vidsim.errors import VidsimError
from vidsim.media.pixels import parse_pixel_format

CMYK, SRGB, GREYSCALE, SYCC = 12, 16, 17, 18


@pytest.mark.parametrize("pixels", [GREY, RGB], ids=["grey", "rgb"])
@pytest.mark.parametrize("bits", [1, 4, 7, 8, 10, 12, 16, 20])
def test_any_depth_signed_or_not(bits, pixels):
    samples = at_depth(pixels, bits)
    expected = np.rint(samples / (2**bits - 1) * 255)
    if bits > 8 and pixels is RGB:
        expected = np.minimum(np.floor(samples / 2 ** (bits - 8) + 0.5), 255)
    picture = read(by_openjpeg(samples, bitspersample=bits))
    assert error(picture.pixels, expected) == 0
    assert picture.notices == [f"Reduced from {bits} to 8 bits."] * (bits > 8)
    signed = (samples.astype(int) - 2 ** (bits - 1)).astype(f"i{samples.itemsize}")
    picture = read(by_openjpeg(signed, bitspersample=bits))
    assert error(picture.pixels, expected) == 0 and "Signed" in picture.notices[0]


def by_ffmpeg(folder, planes, pix_fmt, format):
    (folder / "planes").write_bytes(b"".join(plane.tobytes() for plane in planes))
    size = "{1}x{0}".format(*planes[0].shape)
    source = ("-f", "rawvideo", "-pix_fmt", pix_fmt, "-s", size, "-i", folder / "planes")
    return ffmpeg(*source, "-c:v", "jpeg2000", "-pred", 1, "-format", format, "-f", "rawvideo", "-")


@pytest.mark.parametrize("format", ["jp2", "j2k"])
@pytest.mark.parametrize(
    ("pix_fmt", "across", "down"),
    [
        ("yuv420p", 2, 2), ("yuv422p", 2, 1), ("yuv440p", 1, 2), ("yuv411p", 4, 1),
        ("yuv410p", 4, 4), ("yuv420p10le", 2, 2), ("yuv422p16le", 2, 1), ("yuva420p", 2, 2),
    ],
)  # fmt: skip
def test_subsampled_chroma_at_an_odd_size(tmp_path, pix_fmt, across, down, format):
    stored, chroma = parse_pixel_format(pix_fmt), RGB[::down, ::across, 1:].transpose(2, 0, 1)
    planes = [GREY, *chroma, *[ALPHA] * stored.alpha]
    if stored.depth > 8:
        planes = [plane.astype("<u2") << stored.depth - 8 for plane in planes]
    picture = read(by_ffmpeg(tmp_path, planes, pix_fmt, format))
    expected = from_ycbcr(GREY, *chroma.repeat(down, 1).repeat(across, 2)[:, :19, :23])
    assert error(picture.pixels, over_white(expected, ALPHA) if stored.alpha else expected) < 2
    assert "Read YCbCr as RGB." in picture.notices


def test_pillow_agrees_where_it_is_right(tmp_path):
    planes = [GREY[:18, :22], RGB[:9, :11, 1], RGB[:9, :11, 2]]
    for data in (
        by_ffmpeg(tmp_path, planes, "yuv420p", "jp2"),
        jp2(by_openjpeg(RGB), SYCC),
        by_openjpeg(RGB.astype(np.uint16) * 250),
    ):
        assert error(read(data).pixels, np.array(Image.open(io.BytesIO(data)))) == 0


def test_components_that_are_all_subsampled_keep_their_own_size():
    data = bytearray(by_openjpeg(RGB))
    for at in (8, 24):  # the picture and the tile
        struct.pack_into(">2I", data, at, 23 * 5 - 2, 19 * 3)
    data[42:51] = [7, 5, 3] * 3
    picture = read(bytes(data))
    assert error(picture.pixels, RGB) == 0 and "5:3" in picture.notices[0]


def test_a_picture_away_from_the_origin():
    place = {"offset": (3, 5), "tile_offset": (0, 0), "tile_size": (64, 64), "no_jp2": True}
    data = bytearray(by_pillow(Image.fromarray(RGB), "JPEG2000", **place))
    assert error(read(bytes(data)).pixels, RGB) == 0
    struct.pack_into(">6I", data, 8, 2 * 26, 2 * 24, 2 * 3 - 1, 2 * 5, 128, 128)
    data[42:51] = [7, 2, 2] * 3
    assert error(read(bytes(data)).pixels, RGB) == 0


def test_channel_definitions():
    backwards = cdef((0, 3), (0, 2), (0, 1))
    assert error(read(jp2(by_openjpeg(RGB[..., ::-1]), SRGB, backwards)).pixels, RGB) == 0
    picture = read(jp2(by_openjpeg(RGB[..., ::-1]), SYCC, backwards))
    assert error(picture.pixels, from_ycbcr(*RGB.transpose(2, 0, 1))) < 1.5
    colours, alpha_first = [(0, 1), (0, 2), (0, 3)], by_openjpeg(np.dstack([ALPHA, RGB]))
    picture = read(jp2(alpha_first, SRGB, cdef((1, 0), *colours)))
    assert error(picture.pixels, over_white(RGB, ALPHA)) <= 0.5
    picture = read(jp2(alpha_first, SRGB, cdef((65535, 65535), *colours)))
    assert error(picture.pixels, RGB) == 0 and "left out" in picture.notices[0]
    multiplied = np.dstack([np.rint(GREY * (ALPHA / 255)).astype(np.uint8), ALPHA])
    picture = read(jp2(by_openjpeg(multiplied, planar=False), GREYSCALE, cdef((0, 1), (2, 0))))
    assert error(picture.pixels, over_white(GREY, ALPHA)) < 2


def test_a_fourth_component_is_black_ink_or_alpha():
    codestream = by_openjpeg(np.dstack([RGB, ALPHA]))
    inked = (255 - RGB) * (1 - ALPHA[..., None] / 255)
    assert error(read(jp2(codestream, CMYK)).pixels, inked) <= 0.5
    picture = read(codestream)
    assert error(picture.pixels, over_white(RGB, ALPHA)) <= 0.5 and "alpha" in picture.notices[0]


@pytest.mark.parametrize(("index_bits", "bits"), [(4, 8), (8, 8), (9, 16)])
def test_palette(index_bits, bits):
    palette = np.random.default_rng(1).integers(0, 256, (2**index_bits, 3), np.uint8)
    palette[1] = palette[0]  # Pillow would merge these, and shift the rest
    entries = at_depth(palette, bits).astype(f">u{bits // 8}").tobytes()
    pclr = box(b"pclr", struct.pack(">H4B", len(palette), 3, *[bits - 1] * 3) + entries)
    cmap = box(b"cmap", b"".join(struct.pack(">HBB", 0, 1, column) for column in (2, 1, 0)))
    indices = at_depth(GREY, index_bits)
    picture = read(jp2(by_openjpeg(indices, bitspersample=index_bits), SRGB, pclr, cmap))
    assert error(picture.pixels, palette[indices][..., ::-1]) == 0


def test_refusals(capfd):
    codestream = by_openjpeg(RGB)
    for data, message in [
        (jp2(codestream, 14), "colour space 14"),
        (jp2(codestream, SRGB, cdef((0, 1), (0, 1), (0, 2))), "channel.*is missing"),
        (codestream[:45] + b"\x0b" + codestream[46:], "8, 12, 8 bits"),
        (codestream[:-300], "truncated"),
        (codestream[:20], "Cannot read"),
    ]:
        with pytest.raises(VidsimError, match=message):
            read(data)
    assert capfd.readouterr().err == ""
