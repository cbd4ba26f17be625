"""What holds for every codec."""

import numpy as np
import pytest

from tests.still.pictures import grey_scene, noise, photograph, psnr, round_trip, scene
from tests.still.variants import VARIANTS
from vidsim import VidsimError, decode_image, encode_image
from vidsim.errors import DamagedStreamError
from vidsim.experiments.stills import parse_config
from vidsim.still import container
from vidsim.still.api import RateError
from vidsim.still.rate import TooSmallError, fit

LOSSY = ("jpeg", "block", "dpcm", "vq", "fractal")


@pytest.mark.parametrize("variant", VARIANTS)
def test_any_size_grey_or_colour(variant):
    _, codec, options, lossless = parse_config(variant)
    flat = [np.full((9, 20), value, np.uint8) for value in (0, 255)]
    odd = [noise(1, 1), noise(1, 37), noise(35, 1), noise(2, 3, 3), noise(20, 40)[::-1, ::2]]
    for pixels in [scene()[:41, :53], *flat, *odd]:
        decoded = round_trip(pixels, codec, options=options)[1]
        assert decoded.shape == pixels.shape and decoded.dtype == np.uint8
        assert not lossless or np.array_equal(decoded, pixels)
        if not any(pixels is picture for picture in odd):
            assert psnr(decoded, pixels) > (18 if "delta" in variant else 24)


@pytest.mark.parametrize("codec", LOSSY)
def test_the_rate_is_met_from_below_and_buys_quality(codec):
    pixels, scores = photograph()[:128, :160], []
    for bpp in (0.4, 0.8, 1.6):
        data, decoded = round_trip(pixels, codec, bpp=bpp)
        assert 0.9 * bpp < 8 * len(data) / pixels.size <= bpp
        scores.append(psnr(pixels, decoded))
    assert scores == sorted(set(scores))


@pytest.mark.parametrize("codec", [*LOSSY, "jpeg-lossless"])
def test_an_impossible_rate_names_one_that_works(codec):
    pixels = grey_scene()[:40, :40]
    with pytest.raises(RateError, match="it needs") as caught:
        encode_image(pixels, codec, bpp=0.01)
    least = float(str(caught.value).split("it needs ")[1].split(". ")[0])
    assert 8 * len(encode_image(pixels, codec, bpp=least)) <= least * pixels.size


def test_the_rate_search_copes_with_stairs_and_ends():
    def stairs(step):
        return bytes(100 * int(1000 / step) + 1)

    assert len(fit(stairs, 5000)) == 4901
    assert len(fit(stairs, 10**7)) > 199_000
    with pytest.raises(TooSmallError):
        fit(stairs, 0)


def test_a_codebook_is_counted_in_the_rate():
    pixels = noise(64, 64)
    data, decoded = round_trip(pixels, "vq", options={"size": 4, "words": 256})
    assert np.array_equal(decoded, pixels) and len(data) > pixels.size


def test_fractal_decoding_converges():
    pixels = photograph()[:96, :96]
    decoded = [round_trip(pixels, "fractal", options={"iterations": n})[1] for n in (1, 3, 12, 32)]
    assert psnr(pixels, decoded[0]) < psnr(pixels, decoded[1]) < psnr(pixels, decoded[2])
    assert psnr(decoded[2], decoded[3]) > 50


def test_a_uniform_dpcm_step_bounds_the_error():
    decoded = round_trip(grey_scene(), "dpcm", options={"step": 7})[1]
    assert np.abs(decoded - grey_scene().astype(int)).max() in (3, 4)


@pytest.mark.parametrize("variant", VARIANTS)
def test_damage_behind_a_good_checksum_is_refused_or_decodes(variant):
    _, codec, options, _ = parse_config(variant)
    data = encode_image(scene()[:19, :26], codec, options=options, suffix=".vsim")
    _, layout, payload, _ = container.unpack(data)
    random, refused = np.random.default_rng(1), 0
    for _ in range(120):
        mutant = bytearray(payload)
        reach = random.choice([16, len(mutant)])
        mutant[random.integers(reach)] ^= random.integers(1, 256)
        del mutant[random.integers(8 * len(mutant)) :]
        try:
            assert decode_image(container.pack(codec, layout, bytes(mutant))).shape == (19, 26, 3)
        except DamagedStreamError:
            refused += 1
    assert refused
    with pytest.raises(DamagedStreamError):
        decode_image(container.pack(codec, layout._replace(width=8192, height=8192), payload))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"codec": "jpg"}, "Did you mean 'jpeg'"),
        ({"options": {"progresive": True}}, "Did you mean 'progressive'"),
        ({"codec": "pcm", "options": {"a": 1}}, "has no options"),
        ({"codec": "block", "options": {"transform": "haar", "size": 6}}, "needs a size"),
        ({"codec": "block", "options": {"coding": "zonal", "allocation": "87"}}, "8 rows"),
        ({"codec": "dpcm", "options": {"levels": 4}}, "lloyd-max"),
        ({"codec": "fractal", "options": {"largest": 4, "smallest": 8}}, "above largest"),
        ({"codec": "jpeg-lossless", "quality": 50}, "lossless"),
        ({"bpp": 1, "quality": 50}, "not both"),
        ({"bpp": float("nan")}, "impossible"),
        ({"quality": 0}, "1 to 100"),
        ({"codec": "vq", "suffix": ".jpg"}, r"End the name with \.vsim"),
        ({"image": np.zeros((4, 4))}, "uint8"),
        ({"image": np.zeros((0, 4), np.uint8)}, "1 or more"),
    ],
)
def test_mistakes_name_their_cure(arguments, message):
    with pytest.raises(VidsimError, match=message):
        encode_image(**{"image": noise(8, 8), **arguments})
