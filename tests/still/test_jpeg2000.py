import io
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

from tests.still.pictures import psnr
from tests.still.wavelet_helpers import count_refusals, scene
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.pixels import picture_to_frame
from vidsim.still.api import decode_image, encode_image
from vidsim.still.jpeg2000.codec import Jpeg2000
from vidsim.still.jpeg2000.decoder import decode_codestream
from vidsim.still.layout import Components, Layout
from vidsim.still.registry import decode_planes, make_codec

ROI = [30, 20, 33, 41]
FEATURES = [
    {},
    {"levels": 0},
    {"levels": 14, "code_block": 4},
    {"tile": 37, "layers": 3},
    {"colour_transform": False, "code_block": 16},
    {"roi": ROI},
    {"roi": ROI, "tile": 48, "layers": 4},
    *({"progression": order, "layers": 2} for order in ("RLCP", "RPCL", "PCRL", "CPRL")),
]


def encode(picture, bpp=None, suffix=".j2k", **options):
    return encode_image(picture, "jpeg2000", bpp=bpp, options=options, suffix=suffix)


def openjpeg_decode(data, layers=0):
    image = Image.open(io.BytesIO(data))
    image.layers = layers
    image.tile = [t._replace(args=(*t.args[:2], layers, *t.args[3:])) for t in image.tile]
    return np.asarray(image)


def openjpeg_encode(picture, **options):
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "JPEG2000", **options)
    return file.getvalue()


def ffmpeg(data, *arguments):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *arguments, "-"]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


@pytest.mark.parametrize("options", FEATURES, ids=str)
@pytest.mark.parametrize("colour", [False, True])
def test_openjpeg_decodes_our_files(options, colour):
    picture = scene(75, 101, colour)
    lossless = encode(picture, lossless=True, **options)
    assert np.array_equal(openjpeg_decode(lossless), picture)
    assert np.array_equal(decode_image(lossless), picture)
    for wavelet in ("9/7", "5/3"):
        lossy = encode(picture, 2, ".jp2", wavelet=wavelet, **options)
        assert 0.96 <= 8 * len(lossy) / (2 * 75 * 101) <= 1
        assert psnr(openjpeg_decode(lossy), decode_image(lossy)) > 60


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (2, 3), (17, 9), (3, 200)])
def test_any_size_and_the_harshest_pictures(shape):
    harsh = 255 * np.random.default_rng(2).integers(0, 2, (*shape, 3), np.uint8)
    for picture in (harsh, np.zeros(shape, np.uint8), np.full(shape, 128, np.uint8)):
        for options in ({}, {"tile": 8}, {"roi": [0, 0, 1, 1]}):
            data = encode(picture, lossless=True, **options)
            assert np.array_equal(decode_image(data), picture)
            assert np.array_equal(openjpeg_decode(data), picture)
            data = encode_image(picture, "jpeg2000", quality=100, options=options)
            assert (
                min(psnr(decode(data), picture) for decode in (decode_image, openjpeg_decode)) > 50
            )


@pytest.mark.parametrize("irreversible", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"mct": 1, "no_jp2": True},
        {"quality_layers": [40, 20, 8], "plt": True, "comment": "a scene"},
        {"tile_size": (40, 33), "offset": (7, 13), "tile_offset": (2, 5), "num_resolutions": 3},
        *(
            {"progression": order, "precinct_size": (32, 64), "codeblock_size": (8, 16)}
            | {"quality_layers": [20, 5], "num_resolutions": 4, "tile_size": (80, 50)}
            for order in ("LRCP", "RLCP", "RPCL", "PCRL", "CPRL")
        ),
    ],
    ids=str,
)
def test_we_decode_openjpegs_files(options, irreversible):
    data = openjpeg_encode(scene(colour=True), irreversible=irreversible, **options)
    ours, theirs = decode_image(data), openjpeg_decode(data)
    assert psnr(ours, theirs) > 60 if irreversible else np.array_equal(ours, theirs)


def test_ffmpeg_and_we_read_each_others_4_2_0():
    planes = list(picture_to_frame(scene(75, 101, colour=True)))
    raw = b"".join(plane.tobytes() for plane in planes)
    ours = make_codec("jpeg2000", {"lossless": True}).encode(Components(planes, "ycbcr420"), 1)
    assert ffmpeg(ours, "-f", "j2k_pipe", "-i", "-", "-f", "rawvideo") == raw
    source = "-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", "101x75", "-i", "-"
    flags = "-c:v", "jpeg2000", "-sop", "1", "-eph", "1", "-pred", "dwt53", "-f", "image2pipe"
    theirs = ffmpeg(raw, *source, *flags)
    decoded = decode_planes("jpeg2000", theirs, Layout(101, 75, "ycbcr420"))
    expected = ffmpeg(theirs, "-f", "j2k_pipe", "-i", "-", "-f", "rawvideo")
    assert b"".join(plane.tobytes() for plane in decoded) == expected


@pytest.mark.parametrize("bpp", [0.25, 0.5, 1])
def test_we_code_as_well_as_openjpeg(bpp):
    picture = scene(256, 256)
    theirs = openjpeg_encode(picture, irreversible=True, quality_layers=[8 / bpp], no_jp2=True)
    ours = encode(picture, 8 * len(theirs) / picture.size)
    assert psnr(decode_image(ours), picture) > psnr(openjpeg_decode(theirs), picture) - 0.1


def test_each_layer_is_about_as_good_as_a_file_of_its_rate():
    picture = scene(256, 256)
    data = encode(picture, 2, layers=3)
    for layers, bpp in ((1, 0.5), (2, 1), (3, 2)):
        (decoded,) = decode_codestream(data, layers)
        assert psnr(decoded, openjpeg_decode(data, layers)) > 60
        alone = psnr(decode_image(encode(picture, bpp)), picture)
        assert psnr(decoded, picture) == pytest.approx(alone, abs=0.5)


def test_ffmpeg_decodes_a_region_of_interest_as_we_do():
    data = encode(scene(), 2, roi=ROI)
    raw = ffmpeg(data, "-c:v", "jpeg2000", "-f", "j2k_pipe", "-i", "-", "-f", "rawvideo")
    assert psnr(np.frombuffer(raw, np.uint8).reshape(96, 128), decode_image(data)) > 60


def test_the_region_of_interest_is_whole_before_the_rest():
    picture, inside = scene(), np.s_[20:61, 30:63]
    plain = decode_image(encode(picture, 2, wavelet="5/3", levels=3))
    favoured = decode_image(encode(picture, 2, wavelet="5/3", levels=3, roi=ROI))
    assert np.array_equal(favoured[inside], picture[inside])
    assert psnr(plain[inside], picture[inside]) < 45
    assert psnr(favoured, picture) < psnr(plain, picture)


def patched(data, marker, offset, value):
    at = data.index(bytes.fromhex(marker)) + offset
    return data[:at] + bytes([value]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("marker", "offset", "value", "message"),
    [
        ("ff52", 12, 1, "arithmetic coding bypass"),
        ("ff52", 12, 8, "vertically causal"),
        ("ff52", 12, 64, "HTJ2K"),
        ("ff5c", 1, 0x5F, "progression order changes"),
        ("ff5c", 1, 0x60, "packed packet headers"),
        ("ff51", 40, 11, "12-bit samples"),
        ("ff51", 40, 135, "signed samples"),
        ("ff51", 4, 128, "Part 2"),
        ("ff52", 6, 255, "too short for its packets"),
        ("ff51", 6, 1, "too many tiles"),
    ],
)
def test_what_we_do_not_decode_is_refused_by_name(marker, offset, value, message):
    with pytest.raises(DamagedStreamError, match=message):
        Jpeg2000.decode(patched(encode(scene(), 1), marker, offset, value), None)


def test_a_header_cannot_ask_for_millions_of_blocks():
    data = encode(scene(), 1, code_block=4)
    for offset in (8, 12, 24, 28):  # the picture and its tile grow to nearly 8192 x 8192
        data = patched(data, "ff51", offset, 31)
    with pytest.raises(DamagedStreamError, match="code-blocks times layers"):
        decode_image(data)


@pytest.mark.parametrize("suffix", Jpeg2000.suffixes)
def test_damage_is_refused_or_decodes(suffix):
    data = encode(scene(24, 32, colour=True), 6, suffix, layers=2, tile=20, roi=[1, 1, 4, 4])
    layout = Layout(32, 24, "rgb")
    assert count_refusals(lambda damaged: decode_planes("jpeg2000", damaged, layout), data) > 100
    for length in range(0, len(data), 7):
        with pytest.raises(DamagedStreamError):
            decode_image(data[:length])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"roi": [100, 0, 50, 50]}, "leaves the 128x96 picture"), ({"bpp": 0.01}, "Raise the rate")],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(VidsimError, match=message):
        encode(scene(), **arguments)
