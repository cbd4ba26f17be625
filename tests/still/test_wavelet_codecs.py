import hashlib
from itertools import pairwise

import numpy as np
import pytest

import vidsim
from tests.still.pictures import psnr
from tests.still.wavelet_helpers import count_refusals, scene
from vidsim.errors import DamagedStreamError
from vidsim.media.frame import VideoFormat
from vidsim.media.pixels import picture_to_frame
from vidsim.still import container
from vidsim.still.api import decode_image, encode_image
from vidsim.still.intra import intra_coder
from vidsim.still.registry import decode_planes
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.wavelet.embedded import SubbandScan
from vidsim.still.wavelet.zerotree import EzwCoder, SpihtCoder

EMBEDDED = [(name, {"arithmetic": on}) for name in ("ezw", "spiht") for on in (True, False)]
PACKETS = [{"packets": True, "wavelet": "db4"}, {"packets": "space-frequency"}]
CODERS = [*EMBEDDED, *(("subband", options) for options in ({}, *PACKETS))]
SHAPIRO = [
    [63, -34, 49, 10, 7, 13, -12, 7],
    [-31, 23, 14, -13, 3, 4, 6, -1],
    [15, 14, 3, -12, 5, -7, 3, 9],
    [-9, -7, -14, 8, 4, -2, 3, 2],
    [-5, 9, -1, 47, 4, 6, -2, 2],
    [3, 0, -3, 2, 3, -2, 0, 4],
    [2, -3, 6, -4, 3, 6, 3, 6],
    [5, 11, 5, 6, 0, 3, -4, 4],
]


def quality(picture, codec, bpp, **options):
    data = encode_image(picture, codec, bpp=bpp, options=options)
    assert 8 * len(data) <= bpp * picture.shape[0] * picture.shape[1]
    return psnr(decode_image(data), picture)


def test_shapiros_example():
    passes = vidsim.ezw_passes(SHAPIRO)
    assert passes[0] == (32, "pnztpttttztttttttptt", "1010")
    assert passes[1] == (16, "np" + 15 * "t", "100110")


@pytest.mark.parametrize(("codec", "options"), CODERS, ids=str)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (6, 11), (33, 70), (50, 19)])
def test_any_size_comes_back_at_the_finest_step(codec, options, shape):
    picture = 255 * np.random.default_rng(2).integers(0, 2, shape, np.uint8)
    data = encode_image(picture, codec, quality=100, options=options | {"levels": 14})
    assert np.abs(decode_image(data).astype(int) - picture).max() <= 1


@pytest.mark.parametrize(("codec", "options"), CODERS, ids=str)
def test_colour_gets_better_with_the_rate(codec, options):
    picture = scene(75, 101, colour=True)
    low, middle, high = (quality(picture, codec, bpp, **options) for bpp in (0.5, 2, 8))
    assert low + 3 < middle < high - 3
    assert high > 38


@pytest.mark.parametrize(("codec", "options"), EMBEDDED, ids=str)
def test_every_prefix_decodes_as_the_file_of_that_size(codec, options):
    picture = scene(24, 32)
    data = encode_image(picture, codec, bpp=3, options=options)
    start = len(data) - len(container.unpack(data).payload)
    decoded = {size: decode_image(data[:size]) for size in range(start, len(data) + 1)}
    values = [psnr(pixels, picture) for pixels in decoded.values()]
    assert all(later > earlier for earlier, later in pairwise(values[::24]))
    assert values[-1] > values[0] + 10
    smaller = encode_image(picture, codec, bpp=1.5, options=options)
    assert np.array_equal(decode_image(smaller), decoded[len(smaller)])


@pytest.mark.parametrize("coder", [EzwCoder, SpihtCoder])
@pytest.mark.parametrize("arithmetic", [True, False])
def test_no_prefix_decodes_a_bit_that_was_not_sent(coder, arithmetic):
    layout, rng = SubbandScan.of([(13, 18)], WAVELETS["9/7"], 3).bands, np.random.default_rng(5)
    bands = [rng.laplace(0, 9, band[:2]).astype(int) for band in layout]
    data = coder(layout, arithmetic).encode(bands, 7, 10_000)
    truth = np.concatenate([band.ravel() for band in bands])
    for size in range(len(data) + 1):
        decoded = coder(layout, arithmetic).decode(data[:size], 7)
        values = np.concatenate([band.ravel() for band in decoded])
        # The decoder rebuilds at an odd multiple of 1/32 of the last plane that it knows.
        for value, level in zip(values[values != 0], truth[values != 0], strict=True):
            units = int(32 * abs(value))
            plane = (units & -units).bit_length() - 1
            assert (value < 0, units >> plane + 5) == (level < 0, abs(level) >> plane)
    assert np.array_equal(np.trunc(values), truth)


def test_the_coders_rank_as_the_literature_says():
    picture = scene(192, 256)
    assert quality(picture, "spiht", 0.5) > quality(picture, "ezw", 0.5)
    for codec in ("spiht", "ezw"):
        assert quality(picture, codec, 0.5) > quality(picture, codec, 0.5, arithmetic=False)
    octaves = quality(picture, "subband", 0.25)
    assert quality(picture, "subband", 0.25, packets=True) > octaves + 1
    assert quality(picture, "subband", 0.25, wavelet="haar") < octaves - 1
    assert quality(picture, "subband", 0.25, levels=1) < octaves - 1


def test_a_wider_dead_zone_spends_fewer_bits():
    sizes = [len(encode_image(scene(), "subband", options={"dead_zone": d})) for d in (1, 1.5, 2)]
    assert sizes[0] > sizes[1] > sizes[2]


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize("codec", ["spiht", "subband"])
def test_a_step_leaves_about_the_same_error_with_every_wavelet(codec, wavelet):
    picture = scene(45, 67)
    data = encode_image(picture, codec, quality=95, options={"wavelet": wavelet, "levels": 3})
    assert 42 < psnr(decode_image(data), picture) < 46


@pytest.mark.parametrize("codec", ["jpeg2000", "ezw", "spiht", "subband"])
def test_a_video_frame_follows_the_step(codec):
    frame, coder = picture_to_frame(scene(75, 101, colour=True)), intra_coder(codec, {})
    coded = [coder.encode(frame, step) for step in (2, 8, 32)]
    assert len(coded[0]) > len(coded[1]) > len(coded[2])
    for decoded, plane in zip(coder.decode(coded[0], VideoFormat(101, 75)), frame, strict=True):
        assert 48 < psnr(decoded, plane) < 54


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("codec", "options"), CODERS, ids=str)
def test_damage_is_refused_or_decodes(codec, options):
    data = encode_image(scene(33, 40, colour=True), codec, bpp=2, options=options)
    _, layout, payload, _ = container.unpack(data)
    assert count_refusals(lambda damaged: decode_planes(codec, damaged, layout), payload, 150) > 10


def test_subband_data_of_the_wrong_length_is_refused():
    _, layout, payload, _ = container.unpack(encode_image(scene(), "subband", bpp=1))
    for damaged in (payload[:4], payload[: len(payload) // 2], payload + bytes(2)):
        with pytest.raises(DamagedStreamError):
            decode_planes("subband", damaged, layout)


@pytest.mark.parametrize(
    ("codec", "options", "digest"),
    [
        ("jpeg2000", {}, "870f439f075fd472"),
        ("ezw", {"wavelet": "5/3"}, "77ebd16a6b00046f"),
        ("spiht", {}, "22c0badfa3d962aa"),
        ("subband", {"wavelet": "sym5"}, "51143ef039cb3e52"),
        ("subband", {"wavelet": "bior6.8"}, "98a75672ddd97276"),
    ],
)
def test_pixels_are_the_same_on_every_machine(codec, options, digest):
    y, x, channel = np.mgrid[:41, :54, :3]
    picture = (x * x // 7 + y * (5 + channel) + x * y % 11).astype(np.uint8)
    decoded = decode_image(encode_image(picture, codec, quality=60, options=options))
    assert hashlib.sha256(decoded.tobytes()).hexdigest()[:16] == digest


def test_mistakes_are_named():
    with pytest.raises(vidsim.VidsimError, match="Did you mean 'db4'"):
        encode_image(scene(), "subband", options={"wavelet": "bd4"})
    with pytest.raises(vidsim.VidsimError, match="whole numbers"):
        vidsim.ezw_passes([[0.5, 1], [2, 3]])
