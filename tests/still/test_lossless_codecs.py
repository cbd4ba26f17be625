"""The lossless codecs against Pillow's libtiff and BMP reader, and against each other."""

import io
import string

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from tests.still.pages import page
from tests.still.pictures import grey_scene, noise, photograph, round_trip, scene
from tests.still.variants import BILEVEL_VARIANTS, VARIANTS
from vidsim import VidsimError, decode_image, encode_image
from vidsim.errors import DamagedStreamError
from vidsim.experiments.stills import parse_config
from vidsim.still import container
from vidsim.still.lossless.symbol_matching import find_repeats

GREY_CODECS = ("huffman", "golomb", "arithmetic", "lzw", "rle", "bitplane")
GREY_VARIANTS = [*(v for v in VARIANTS if v.split(":")[0] in GREY_CODECS), "rle"]
LOSSLESS_BILEVEL = [v for v in BILEVEL_VARIANTS if "false" not in v]


def coded(pixels, variant, **arguments):
    _, codec, options, _ = parse_config(variant)
    return encode_image(pixels, codec, options=options, **arguments)


def awkward_pictures():
    yield from (noise(1, 1), noise(1, 300), noise(300, 1), noise(97, 131), grey_scene())
    yield from (np.full((40, 700), value, np.uint8) for value in (0, 255))
    for seed in range(8):
        random = np.random.default_rng(seed)
        shape = random.integers(1, 60, 2)
        rare = random.random(shape) < random.choice([0.005, 0.2, 0.9])
        yield noise(*shape, seed=seed) * rare


def bilevel(pixels):
    return (pixels > 127) * np.uint8(255)


def every_run():
    """Each run code of either colour, and runs that need several make-up codes."""
    lengths = [*range(64), *range(64, 2624, 64), 2623, 2624, 5300]
    rows = np.full((2 * len(lengths), 10700), 255, np.uint8)
    for row, length in zip(rows[::2], lengths, strict=True):
        row[length : 2 * length] = 0
    return rows


def pillow_reads(data, mode="L"):
    return np.asarray(Image.open(io.BytesIO(data)).convert(mode))


def pillow_writes(image, compression, **arguments):
    file = io.BytesIO()
    image.save(file, "TIFF", compression=compression, **arguments)
    return file.getvalue()


@pytest.mark.parametrize("variant", GREY_VARIANTS + LOSSLESS_BILEVEL)
def test_awkward_pictures_come_back_here_and_in_pillow(variant, capfd):
    pictures = list(awkward_pictures())
    if variant in BILEVEL_VARIANTS:
        pictures = [*map(bilevel, pictures), ~page(200, 80), page(grain=60), every_run()]
    for pixels in pictures:
        data = coded(pixels, variant)
        assert np.array_equal(decode_image(data), pixels)
        beyond_pillow = data.startswith((container.MAGIC, b"\x97JB2"))
        assert beyond_pillow or np.array_equal(pillow_reads(data), pixels)
    assert not capfd.readouterr().err  # where libtiff warns


def test_pillow_reads_colour_and_every_change_of_lzw_width():
    assert np.array_equal(pillow_reads(coded(scene(), "lzw"), "RGB"), scene())
    # No pair of neighbours repeats in this row, so that each sample takes one code.
    row = np.concatenate([np.arange(256) * step % 256 for step in range(1, 33, 2)]).astype(np.uint8)
    for length in (edge + near for edge in (254, 766, 1790, 3836) for near in (-1, 0, 1, 2)):
        data, decoded = round_trip(row[None, :length], "lzw", options={"predictor": False})
        assert decoded.tobytes() == pillow_reads(data).tobytes() == row[:length].tobytes()


@pytest.mark.parametrize(
    ("compression", "tags"),
    [
        ("group3", {}),
        ("group3", {292: 1}),
        ("group3", {292: 5}),
        ("group4", {}),
        ("group4", {266: 2}),
    ],
)
def test_we_read_libtiffs_faxes(compression, tags):
    for pixels in (page(), every_run(), bilevel(noise(50, 70))):
        data = pillow_writes(Image.fromarray(pixels > 0), compression, tiffinfo=tags)
        assert np.array_equal(decode_image(data), pixels)


def test_group_4_is_libtiffs_bit_for_bit():
    # Pillow stores white as 1, so it is given the negative.
    theirs = pillow_writes(Image.fromarray(page() == 0), "group4")
    tags = Image.open(io.BytesIO(theirs)).tag_v2
    assert theirs[tags[273][0] :][: tags[279][0]] in coded(page(), "ccitt-g4")


@pytest.mark.parametrize("tags", [{}, {317: 2}])
def test_we_read_libtiffs_lzw(tags):
    for pixels in (scene(), noise(300, 300)):
        data = pillow_writes(Image.fromarray(pixels), "tiff_lzw", tiffinfo=tags)
        assert np.array_equal(decode_image(data), pixels)


@pytest.mark.parametrize("grain", [0, 60])
def test_on_text_symbol_beats_group_4_which_beats_group_3(grain):
    order = ("symbol", "bitplane", "ccitt-g4", "ccitt-g3", "ccitt-g3:k=1")
    sizes = [len(coded(page(grain=grain), variant)) for variant in order]
    assert sizes == sorted(set(sizes))


def test_on_a_photograph_gray_coded_planes_beat_binary_ones():
    assert len(coded(photograph(), "bitplane")) < len(coded(photograph(), "bitplane:code=binary"))


def test_better_models_give_smaller_files():
    order = ("arithmetic", "golomb", "huffman", "huffman:predictor=left", "huffman:predictor=none")
    sizes = [len(coded(photograph(), variant)) for variant in order]
    assert sizes == sorted(set(sizes))


def test_perceptually_lossless_coding_moves_only_outlines():
    from scipy.ndimage import maximum_filter, minimum_filter

    scan = page(1000, 800, 40, grain=60)
    data = coded(scan, "symbol:lossless=false")
    changed = decode_image(data) != scan
    assert len(data) < 0.8 * len(coded(scan, "symbol"))
    assert 0 < changed.mean() < 0.01
    assert (maximum_filter(scan, 3) != minimum_filter(scan, 3))[changed].all()


@pytest.mark.parametrize("size", [10, 12, 14, 17, 20, 28, 40])
def test_no_letter_stands_in_for_another(size):
    letters = string.ascii_letters + string.digits
    sheet = Image.new("L", (2 * size * len(letters), 4 * size), 255)
    for place, letter in enumerate(letters):
        for top in (0, 2 * size):
            ImageDraw.Draw(sheet).text(
                (2 * size * place + 4, top), letter, 0, ImageFont.load_default(size)
            )
    black = np.asarray(sheet) < 160
    instances, drawn = find_repeats(black, faithful=True)
    for instance in instances:
        drawn[instance.box] |= instance.symbol.bitmap
    assert len(instances) >= len(letters)
    assert np.array_equal(drawn, black)


@pytest.mark.parametrize("variant", [*BILEVEL_VARIANTS, "rle"])
def test_damage_behind_a_good_checksum_is_refused_or_decodes(variant):
    pixels = page(200, 80, 14, grain=60)
    codec, layout, payload, _ = container.unpack(coded(pixels, variant, suffix=".vsim"))
    random, refused = np.random.default_rng(1), 0
    for _ in range(100):
        mutant = bytearray(payload)
        mutant[
            random.integers(-40, 40) if random.integers(2) else random.integers(len(mutant))
        ] ^= random.integers(1, 256)
        del mutant[random.integers(8 * len(mutant)) :]
        try:
            assert decode_image(container.pack(codec, layout, bytes(mutant))).shape == pixels.shape
        except DamagedStreamError:
            refused += 1
    assert refused > 10
    for length in range(0, len(payload), 97):
        with pytest.raises(DamagedStreamError):
            decode_image(container.pack(codec, layout, payload[:length]))


@pytest.mark.parametrize(
    ("variant", "pixels", "message"),
    [
        ("ccitt-g4", noise(8, 8), "Threshold the picture"),
        ("rle", noise(8, 8, 3), "cannot code colour"),
        ("golomb:m=4,exponential=true", noise(8, 8), "Leave out m"),
    ],
)
def test_mistakes_name_their_cure(variant, pixels, message):
    with pytest.raises(VidsimError, match=message):
        coded(pixels, variant)
