import io
import itertools

import numpy as np
import pytest
from PIL import Image

from tests.still.pictures import grey_scene, noise, photograph, psnr, round_trip, scene
from vidsim import decode_image, encode_image
from vidsim.media import ffmpeg
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.decoder import decode_jpeg
from vidsim.still.jpeg.tables import STANDARD_HUFFMAN, optimal_table

MIXES = [
    dict(zip(("progressive", "huffman", "subsampling", "rdo"), values, strict=True))
    for values in itertools.product(
        (False, True), ("optimised", "standard"), (420, 444), (False, True)
    )
]


def by_libjpeg(pixels, mode=None, **arguments):
    file = io.BytesIO()
    Image.fromarray(pixels).convert(mode).save(file, "JPEG", **arguments)
    return file.getvalue()


def libjpeg_luma(data):
    image = Image.open(io.BytesIO(data))
    image.draft("L", image.size)
    return np.asarray(image)


@pytest.mark.parametrize("options", MIXES, ids=str)
def test_libjpeg_decodes_what_we_decode(options):
    checks = np.indices((24, 24)).sum(axis=0).astype(np.uint8) % 2 * 255
    pictures = scene(), grey_scene(), noise(33, 17, 3), noise(1, 1, 3), checks
    for pixels, quality in itertools.product(pictures, (1, 60, 100)):
        data = encode_image(pixels, "jpeg", quality=quality, options=options)
        assert psnr(libjpeg_luma(data), decode_jpeg(data)[0]) > 50
    data, decoded = round_trip(scene(), "jpeg", options=options)
    assert psnr(np.asarray(Image.open(io.BytesIO(data))), decoded) > 48


@pytest.mark.parametrize("pixels", [scene(), noise(400, 400), np.zeros((1500, 1500), np.uint8)])
def test_progression_changes_no_pixel(pixels):
    """Noise fills the store of refinement bits, and black exceeds the longest run."""
    for quality in (30, 100):
        files = [encode_image(pixels, quality=quality, options={"progressive": p}) for p in (0, 1)]
        assert np.array_equal(*map(decode_image, files))


@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:2", "4:2:0"])
@pytest.mark.parametrize(
    "flags",
    [
        {},
        {"progressive": True},
        {"restart_marker_blocks": 3},
        {"optimize": True, "quality": 98},
        {"progressive": True, "restart_marker_rows": 1},
        {"qtables": [[300] * 64] * 2},
    ],
    ids=str,
)
def test_we_decode_libjpeg(subsampling, flags):
    data = by_libjpeg(scene(), subsampling=subsampling, **flags)
    assert psnr(libjpeg_luma(data), decode_jpeg(data)[0]) > 50
    assert psnr(np.asarray(Image.open(io.BytesIO(data))), decode_image(data)) > 48


def test_rgb_is_not_taken_for_ycbcr():
    assert psnr(decode_image(by_libjpeg(scene(), keep_rgb=True, quality=95)), scene()) > 35


@pytest.mark.parametrize("quality", [1, 10, 49, 50, 75, 100])
def test_tables_are_libjpegs(quality):
    files = by_libjpeg(scene(), quality=quality), encode_image(scene(), quality=quality)
    theirs, ours = (Image.open(io.BytesIO(data)).quantization for data in files)
    assert ours == theirs
    assert markers.read_frames(files[0])[0].scans[0].huffman == STANDARD_HUFFMAN


def test_optimised_codes_keep_to_16_bits_and_avoid_all_ones():
    counts = np.zeros(256, np.int64)
    counts[:40] = 1.7 ** np.arange(40)
    lengths = optimal_table(counts).lengths[:40]
    assert lengths.max() == 16 and (2.0**-lengths).sum() < 1


@pytest.mark.parametrize("quality", [20, 75])
def test_we_match_libjpeg_at_its_size_and_the_trellis_beats_it(quality):
    pixels, theirs = photograph(), by_libjpeg(photograph(), quality=quality, optimize=True)
    bpp, mark = 8 * len(theirs) / pixels.size, psnr(pixels, libjpeg_luma(theirs))
    assert psnr(pixels, round_trip(pixels, "jpeg", bpp=bpp)[1]) > mark - 0.1
    assert psnr(pixels, round_trip(pixels, "jpeg", bpp=bpp, options={"rdo": True})[1]) > mark + 0.4


@pytest.mark.parametrize("predictor", [*range(1, 8), "best"])
def test_ffmpeg_and_libjpeg_decode_lossless_jpeg_exactly(predictor, tmp_path):
    for pixels in (grey_scene(), scene(), noise(9, 5, 3)):
        data, decoded = round_trip(pixels, "jpeg-lossless", options={"predictor": predictor})
        (path := tmp_path / "a.jpg").write_bytes(data)
        layout = "gray" if pixels.ndim == 2 else "rgb24"
        raw = ffmpeg.run([*ffmpeg.file_input(path), "-f", "rawvideo", "-pix_fmt", layout, "-"])
        assert raw == pixels.tobytes() == decoded.tobytes()
        assert np.array_equal(Image.open(path), pixels)


def test_lossless_restarts_begin_prediction_afresh():
    """Strips coded as pictures of their own, joined by restart markers, are one valid scan."""
    pixels = np.tile(noise(4, 9), (3, 1))
    strip = encode_image(pixels[:4], "jpeg-lossless", options={"predictor": 4})
    frame, start = markers.read_picture(strip), strip.index(b"\xff\xda")
    tables = strip[strip.index(b"\xff\xc4") : start] + markers.segment(markers.DRI, b"\0\x24")
    coded = strip[start + 10 : -2]
    scan = strip[start:-2] + b"\xff\xd0" + coded + b"\xff\xd1" + coded + markers.EOI
    data = markers.SOI + markers.write_frame(frame._replace(height=12)) + tables + scan
    assert np.array_equal(decode_image(data), pixels)
