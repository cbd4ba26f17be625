"""Arithmetic-coded and hierarchical JPEG, against libjpeg-turbo and Thomas Richter's libjpeg."""

import io
import os
import shutil
import subprocess

import libjpeg
import numpy as np
import pytest
from PIL import Image

import vidsim
from tests.still.pictures import grey_scene, noise, photograph, psnr, round_trip, scene
from vidsim import VidsimError, decode_image, encode_image
from vidsim.errors import DamagedStreamError
from vidsim.media.image import read_image
from vidsim.still.api import read_coded
from vidsim.still.jpeg import decoder, frames, markers
from vidsim.still.jpeg.decoder import decode_jpeg
from vidsim.still.jpeg.hierarchy import expanded

needs_tools = pytest.mark.skipif(
    not all(map(shutil.which, ("cjpeg", "djpeg", "jpegtran", "jpeg")))
    and not os.environ.get("VIDSIM_REQUIRE_JPEG_TOOLS"),
    reason="libjpeg-turbo-progs or libjpeg-tools is not installed",
)
# Its transform overshoots black and white nearly everywhere.
MARKS = np.kron(noise(13, 17) > 200, np.full((3, 3), 255)).astype(np.uint8)
FLAT = np.full((70, 90), 128, np.uint8)
SCANS = [{}, {"progressive": True}, {"restart": 1}, {"progressive": True, "restart": 5}]


def by_pillow(data):
    return np.asarray(Image.open(io.BytesIO(data)))


def run(command, data):
    return subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout


def pnm(pixels):
    Image.fromarray(pixels).save(file := io.BytesIO(), "PPM")
    return file.getvalue()


def by_richters_encoder(pixels, flags, folder):
    (folder / "in.pnm").write_bytes(pnm(pixels))
    command = ["jpeg", "-q", "80", *flags.split(), "in.pnm", "out.jpg"]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return (folder / "out.jpg").read_bytes()


def luma_error(data):
    """The largest difference from Richter's decoder."""
    theirs = np.atleast_3d(libjpeg.decode(data))[..., 0]
    return np.abs(theirs.astype(int) - decode_jpeg(data)[0]).max()


@pytest.mark.parametrize("options", [*SCANS, {"subsampling": 444, "rdo": True}], ids=str)
def test_arithmetic_coding_and_restarts_change_no_pixel_in_pillow_or_here(options):
    plain = {key: options[key] for key in options.keys() - {"restart"}}
    for pixels in (scene(), MARKS, FLAT, noise(33, 17, 3), noise(1, 1)):
        for quality in (1, 60, 100):
            first, *others = (
                encode_image(pixels, quality=quality, options=each)
                for each in (plain, options, {**options, "arithmetic": True})
            )
            for decode in (by_pillow, decode_image):
                assert all(np.array_equal(decode(first), decode(data)) for data in others)


@pytest.mark.parametrize("codec", ["jpeg", "jpeg-lossless"])
def test_arithmetic_coding_is_smaller(codec):
    sizes = [len(encode_image(photograph(), codec, options={"arithmetic": a})) for a in (0, 1)]
    assert sizes[1] < 0.98 * sizes[0]


@needs_tools
def test_our_arithmetic_code_is_jpegtrans_byte_for_byte():
    ours, plain = (encode_image(photograph(), options={"arithmetic": a}) for a in (1, 0))
    theirs = run("jpegtran -arithmetic", plain)
    assert ours[ours.index(b"\xff\xc9") :] == theirs[theirs.index(b"\xff\xc9") :]


@pytest.mark.parametrize(("dc", "ac"), [(0x00, 1), (0x52, 20), (0xFF, 63)])
def test_pillow_and_we_follow_any_conditioning(dc, ac, monkeypatch):
    usual = encode_image(scene(), options={"arithmetic": True})
    monkeypatch.setattr(frames, "DEFAULT_CONDITIONING", {0: dc, 1: 0x21, 4: ac, 5: 2})
    data = encode_image(scene(), options={"arithmetic": True})
    assert data[-2000:] != usual[-2000:]
    for decode in (by_pillow, decode_image):
        assert np.array_equal(decode(data), decode(usual))


@needs_tools
@pytest.mark.parametrize("options", SCANS, ids=str)
def test_djpeg_reads_our_arithmetic_files(options):
    for pixels in (scene(), noise(300, 300)):
        data, ours = round_trip(pixels, "jpeg", quality=98, options={"arithmetic": 1, **options})
        assert psnr(by_pillow(run("djpeg", data)), ours) > 48


@needs_tools
@pytest.mark.parametrize("sampling", ["1x1", "2x1", "1x2", "2x2", "4x1", "1x4", "4x2", "3x2"])
@pytest.mark.parametrize(
    "flags", ["", "-progressive", "-restart 1", "-progressive -restart 3B -quality 100", "-gray"]
)
def test_we_read_cjpegs_arithmetic_files_as_its_huffman_ones(sampling, flags):
    command, picture = f"cjpeg -sample {sampling} {flags}", pnm(scene()[:50, :70])
    data = run(command + " -arithmetic", picture)
    decoded = read_coded(data)
    assert markers.read_picture(data).arithmetic and not decoded.notices
    assert np.array_equal(decoded.pixels, decode_image(run(command, picture)))
    assert luma_error(data) <= 1


def test_richters_decoder_reads_lossless_arithmetic_files_exactly():
    for pixels in (scene(), MARKS, FLAT, noise(9, 5, 3), noise(1, 1)):
        data, ours = round_trip(pixels, "jpeg-lossless", options={"arithmetic": True})
        assert np.array_equal(ours, pixels) and np.array_equal(libjpeg.decode(data), pixels)


@needs_tools
@pytest.mark.parametrize("flags", ["", "-z 298"])
def test_we_read_richters_lossless_arithmetic_files(flags, tmp_path):
    data = by_richters_encoder(scene(), f"-p -c -a {flags}", tmp_path)
    assert np.array_equal(decode_image(data), scene())


def test_expansion_truncates_across_and_then_down():
    expected = [[0, 0, 1, 1], [1, 1, 2, 2], [2, 3, 4, 4]]
    assert expanded(np.array([[0, 1], [2, 4]]), (3, 4)).tolist() == expected
    assert expanded(np.array([[0, 1], [2, 1]]), (3, 3))[1, 1] == 0  # 1 in the other order
    assert expanded(np.array([[0, 1], [2, 4]]), (2, 3), (0, 1)).tolist() == [[0, 0, 1], [2, 3, 4]]


@pytest.mark.parametrize("entropy", [{}, {"arithmetic": True}, {"huffman": "standard"}], ids=str)
@pytest.mark.parametrize("options", [*SCANS, {"subsampling": 444, "rdo": True}], ids=str)
def test_richters_decoder_reads_our_hierarchical_files(entropy, options):
    """It keeps fractions of a sample from frame to frame, where the standard truncates."""
    for pixels, count in ((scene(), 1), (MARKS, 2), (noise(33, 17, 3), 3), (noise(2, 3), 1)):
        data = encode_image(pixels, options={"hierarchical": count, **entropy, **options})
        assert len(markers.read_frames(data)) == count + 1
        assert luma_error(data) <= 1 + count


@pytest.mark.parametrize("quality", [1, 30, 100])
def test_a_decoder_that_clamps_each_frame_gets_the_same_pixels(quality, monkeypatch):
    data = encode_image(MARKS, quality=quality, options={"hierarchical": 3})
    unclamped = decode_image(data)
    monkeypatch.setattr(decoder, "expanded", lambda low, *rest: expanded(low.clip(0, 255), *rest))
    assert np.array_equal(decode_image(data), unclamped)


def test_a_hierarchy_keeps_the_quality_and_meets_a_rate():
    for pixels in (photograph(), MARKS):
        flat, layered = (round_trip(pixels, "jpeg", options={"hierarchical": n})[1] for n in (0, 2))
        assert psnr(pixels, layered) > psnr(pixels, flat) - 1
    data = encode_image(photograph(), bpp=1, options={"hierarchical": 2})
    assert 0.95 < 8 * len(data) / photograph().size <= 1


@needs_tools
@pytest.mark.parametrize(
    "flags",
    [
        "-y 2 -h",
        "-y 3 -a -z 4 -s 1x1,2x2,2x2",
        "-y 2 -h -v -s 1x1,2x1,2x1",
        "-y 3 -a -v",
        "-y 0 -h -c",  # a lossless frame corrects a DCT frame of the same size
        "-y 1 -a -c",  # or of half the size
        "-y 2 -p -a -c",  # both are lossless
    ],
)
def test_we_read_richters_hierarchical_files(flags, tmp_path):
    for pixels in (scene(), np.dstack([MARKS] * 3)):
        data = by_richters_encoder(pixels, flags, tmp_path)
        assert luma_error(data) <= 3 and psnr(decode_image(data), pixels) > 30


def damaged_hierarchies():
    data = encode_image(grey_scene()[:20, :30], options={"hierarchical": 1, "arithmetic": True})
    expand, at = markers.EXPAND_BOTH_WAYS, data.index(markers.EXPAND_BOTH_WAYS)
    dhp = data[data.index(b"\xff\xde") :][:13]
    return {
        "ends before the frame of the full size": data[:at] + markers.EOI,
        "does not follow from the one before": data.replace(expand, b""),
        "an expansion is wrong": data.replace(expand, expand[:-1] + b"\x21"),
        "two frame headers": data.replace(dhp, b""),
        "of the wrong kind": data.replace(b"\xff\xcd", b"\xff\xc9"),
        "a frame's size is wrong": data.replace(b"\xcd\0\x0b\x08\0", b"\xcd\0\x0b\x08\xff"),
        "a conditioning table is wrong": data.replace(b"\xcc\0\6\0\x10", b"\xcc\0\6\0\x01"),
        "more than 32 frames": data[:-2] + 40 * data[at + len(expand) : -2] + markers.EOI,
        "12-bit samples": data.replace(b"\xde\0\x0b\x08", b"\xde\0\x0b\x0c"),
        "damaged or too long": data[:-2] + bytes(20) + b"\1" + markers.EOI,
        "cut off": data[:-9],
    }


def test_damage_is_named():
    for message, data in damaged_hierarchies().items():
        with pytest.raises(DamagedStreamError, match=message):
            decode_image(data)


def test_a_large_arithmetic_file_is_read_as_input(tmp_path):
    """Pillow by itself stops at 64 kB."""
    data, ours = round_trip(noise(300, 300), "jpeg", quality=98, options={"arithmetic": True})
    (path := tmp_path / "a.jpg").write_bytes(data)
    assert len(data) > 65536 and psnr(read_image(path).pixels, ours) > 50


@pytest.mark.parametrize(
    ("codec", "options"),
    [("jpeg", {"hierarchical": True}), ("jpeg-lossless", {"arithmetic": True})],
)
def test_input_that_no_library_reads_names_the_cure(codec, options, tmp_path):
    (path := tmp_path / "a.jpg").write_bytes(encode_image(MARKS, codec, options=options))
    for read in (encode_image, vidsim.open_video):
        with pytest.raises(VidsimError, match=r"a\.jpg is .* JPEG.*vidsim image decode"):
            read(path)


def test_huffman_tables_are_not_silently_ignored():
    with pytest.raises(VidsimError, match="Leave out 'huffman'"):
        encode_image(MARKS, options={"arithmetic": True, "huffman": "standard"})
