import struct
import zlib

import cv2
import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

from tests.media.helpers import ffmpeg, samples
from tests.media.stills import at_depth, by_pillow, error, over_white, read
from vidsim import open_video
from vidsim.errors import VidsimError
from vidsim.media.colour import rgb_to_ycbcr, ycbcr_to_rgb
from vidsim.media.frame import frame_to_rgb
from vidsim.media.image import read_image, write_image
from vidsim.media.pixels import picture_to_frame

RGB = np.random.default_rng(0).integers(0, 256, (18, 22, 3), np.uint8)
GREY = RGB[..., 0]


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".TIF", ".pnm"])
@pytest.mark.parametrize("pixels", [RGB, GREY], ids=["rgb", "grey"])
def test_round_trip(tmp_path, suffix, pixels):
    write_image(path := tmp_path / f"图 a{suffix}", pixels)
    picture = read_image(path)
    assert np.array_equal(picture.pixels, pixels) and picture.notices == []


@pytest.mark.parametrize("suffix", [".png", ".tif", ".pnm"])
@pytest.mark.parametrize("pixels", [RGB, GREY], ids=["rgb", "grey"])
def test_sixteen_bits(tmp_path, suffix, pixels):
    stored = pixels[..., ::-1] if pixels.ndim == 3 else pixels
    cv2.imwrite(str(path := tmp_path / f"a{suffix}"), stored.astype(np.uint16) * 257)
    picture = read_image(path)
    assert np.array_equal(picture.pixels, pixels)
    assert picture.notices == ["Reduced from 16 to 8 bits."]


@pytest.mark.parametrize("maxval", [1, 15, 100, 256, 1000, 1023, 4095, 65534])
@pytest.mark.parametrize("magic", ["P2", "P3", "P5", "P6"])
def test_any_maxval_is_white(magic, maxval):
    stored = np.rint((RGB if magic in "P3 P6" else GREY) / 255 * maxval).astype(int)
    body = stored.astype(">u2" if maxval > 255 else "u1").tobytes()
    if magic in "P2 P3":
        body = " ".join(map(str, stored.ravel())).encode()
    picture = read(f"{magic} 22 18 {maxval}\n".encode() + body)
    assert error(picture.pixels, stored / maxval * 255) < 1
    notice = {1023: "from 10 to 8", 4095: "from 12 to 8"}.get(maxval, f"maxval of {maxval}")
    assert [notice in text for text in picture.notices] == [True] * (maxval > 15)


@pytest.mark.parametrize("pixels", [RGB, GREY], ids=["rgb", "grey"])
def test_transparency_in_sixteen_bits(pixels):
    alpha = GREY[::-1]
    picture = read(imagecodecs.png_encode(at_depth(np.dstack([pixels, alpha]), 16)))
    expected = np.atleast_3d(over_white(pixels, alpha))
    assert np.abs(picture.pixels - expected).max() <= 0.5 and len(picture.notices) == 2
    deep = at_depth(pixels, 16)
    data, chunk = imagecodecs.png_encode(deep), b"tRNS" + deep[:1, :1].astype(">u2").tobytes()
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    expected = pixels.copy()
    expected[np.atleast_3d(pixels == pixels[0, 0]).all(axis=2)] = 255
    assert error(read(data[:33] + chunk + data[33:]).pixels, expected) == 0


@pytest.mark.parametrize(("bits", "greys"), [(8, [0, 255]), (4, [0, 255]), (4, range(16))])
def test_a_bmp_whose_grey_palette_is_shorter_than_its_depth(bits, greys):
    indices = GREY[:, :16] % len(greys)
    rows = indices if bits == 8 else indices[:, ::2] << 4 | indices[:, 1::2]
    palette = b"".join(bytes([grey, grey, grey, 0]) for grey in greys)
    fields = 54 + len(palette), 40, 16, 18, 1, bits, len(greys)
    data = b"BM" + struct.pack("<8xIIiiHH16xI4x", *fields) + palette + rows[::-1].tobytes()
    assert error(read(data).pixels, np.array(greys)[indices]) == 0


def test_a_colour_profile_other_than_srgb_is_noticed():
    for name, notices in (("sRGB", []), ("XYZ", ["The ICC colour profile was not applied."])):
        profile = ImageCms.ImageCmsProfile(ImageCms.createProfile(name)).tobytes()
        assert read(by_pillow(Image.fromarray(RGB), "PNG", icc_profile=profile)).notices == notices


def test_alpha_is_laid_over_white(tmp_path):
    layered = Image.fromarray(np.dstack([RGB, GREY]))
    layered.save(path := tmp_path / "a.png")
    expected = Image.alpha_composite(Image.new("RGBA", layered.size, "white"), layered)
    picture = read_image(path)
    assert np.abs(picture.pixels - np.array(expected, int)[..., :3]).max() <= 1
    assert "over white" in picture.notices[0]
    Image.fromarray(GREY).convert("LA").save(path)
    assert np.array_equal(read_image(path).pixels, GREY) and read_image(path).notices == []


def test_a_palette_gives_colours_not_indices(tmp_path):
    indexed = Image.fromarray(RGB).quantize(16)
    indexed.save(path := tmp_path / "a.png")
    picture = read_image(path)
    assert np.array_equal(picture.pixels, np.reshape(indexed.getpalette(), (-1, 3))[indexed])
    assert "palette" in picture.notices[0]


def test_orientation_is_applied(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(RGB).save(path := tmp_path / "a.png", exif=exif)
    assert np.array_equal(read_image(path).pixels, np.rot90(RGB, -1))


def test_bad_pictures(tmp_path):
    write_image(tmp_path / "cut.png", RGB)
    (tmp_path / "cut.png").write_bytes((tmp_path / "cut.png").read_bytes()[:300])
    (tmp_path / "text.png").write_text("hello")
    (tmp_path / "wide.pgm").write_bytes(b"P5 20000 10 255\n")
    (tmp_path / "huge.pgm").write_bytes(b"P5 90000 90000 255\n")
    Image.fromarray(GREY.astype(np.float32)).save(tmp_path / "float.tif")
    for name, message in {
        "cut.png": "truncated",
        "text.png": "no known image format",
        "wide.pgm": "above the limit",
        "huge.pgm": "above the limit",
        "float.tif": "black and white are unknown",
        "absent.png": "no file",
    }.items():
        with pytest.raises(VidsimError, match=message):
            read_image(tmp_path / name)
    with pytest.raises(VidsimError, match="without loss"):
        write_image(tmp_path / "a.jpg", RGB)


def test_full_range_colour_agrees_with_opencv():
    ours = rgb_to_ycbcr(RGB)
    theirs = cv2.cvtColor(RGB, cv2.COLOR_RGB2YCrCb)[..., [0, 2, 1]]
    assert np.abs(ours.astype(int) - theirs).max() <= 1
    assert np.abs(ycbcr_to_rgb(ours).astype(int) - RGB).max() <= 1
    greys = np.arange(256, dtype=np.uint8)
    assert rgb_to_ycbcr(np.dstack([greys] * 3))[0].tolist() == [[n, 128, 128] for n in greys]


def test_limited_range_colour_agrees_with_ffmpeg(tmp_path):
    write_image(path := tmp_path / "a.png", RGB)
    theirs = np.frombuffer(ffmpeg("-i", path, "-pix_fmt", "yuv444p", "-f", "rawvideo", "-"), "u1")
    ours = rgb_to_ycbcr(RGB, full_range=False)
    assert np.abs(ours.transpose(2, 0, 1).ravel().astype(int) - theirs).max() <= 1
    assert np.abs(ycbcr_to_rgb(ours, full_range=False).astype(int) - RGB).max() <= 2


def test_a_smooth_picture_survives_420_at_an_odd_size():
    y, x = np.mgrid[:15, :21]
    smooth = np.dstack([40 + 6 * x, 30 + 8 * y, 200 - 3 * x - 3 * y]).astype(np.uint8)
    error = frame_to_rgb(picture_to_frame(smooth)).astype(int) - smooth
    # The last chroma sample covers one pixel instead of two, which displaces it.
    assert np.abs(error[1:-2, 1:-2]).max() <= 2


def write_series(folder, pattern, numbers):
    folder.mkdir(exist_ok=True)
    for number in numbers:
        write_image(folder / pattern.format(number), np.full((4, 6), number, np.uint8))


def levels(video):
    return [frame.y[0, 0] for frame in video]


def test_folder_in_natural_order_without_strays(tmp_path):
    write_series(folder := tmp_path / "take [1]", "f{}.png", range(8, 12))
    write_image(folder / "cover.png", RGB)
    for stray in ("Thumbs.db", "._f9.png"):
        (folder / stray).write_text("x")
    video = open_video(folder, fps=25)
    assert levels(video) == [8, 9, 10, 11] and len(video.sources) == video.frame_count == 4
    assert video.notices == ["Left out, as not part of the sequence: Thumbs.db, cover.png."]
    assert levels(open_video(folder / "f%d.png", start=1)) == [9, 10, 11]
    assert levels(open_video(folder / "f1*")) == [10, 11]


def test_folders_that_are_not_one_sequence(tmp_path):
    with pytest.raises(VidsimError, match="no images"):
        open_video(tmp_path)
    write_series(tmp_path, "a{:02}.png", [1, 2, 4])
    assert "jumps from a02.png to a04.png" in open_video(tmp_path).notices[-1]
    write_image(tmp_path / "a05.png", GREY)
    with pytest.raises(VidsimError, match=r"a05\.png is 22x18"):
        list(open_video(tmp_path))
    write_series(tmp_path, "mask{}.png", [1, 2])
    with pytest.raises(VidsimError, match="several series"):
        open_video(tmp_path)


@pytest.mark.parametrize("suffix", [".tif", ".png"])
def test_pages_of_one_file_equal_the_array(tmp_path, suffix):
    clip = np.stack([RGB, RGB[::-1], 255 - RGB])
    first, *others = map(Image.fromarray, clip)
    first.save(path := tmp_path / f"a{suffix}", save_all=True, append_images=others)
    assert samples(open_video(path)) == samples(open_video(clip))
    assert "3 pictures" in read_image(path).notices[0]
