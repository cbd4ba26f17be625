"""Sprites, objects and their shapes."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import vidsim
from tests import footage
from tests.layers.scenes import are_equal, plain, saving, scene
from vidsim import VidsimError
from vidsim.media.masks import Masks
from vidsim.syntax.vsim.shapes import ShapeCoder
from vidsim.tools.padding import padded

SIZE = 128, 96


def flight(frames=12):
    return scene("flight", frames, SIZE)


def shapes(video):
    return np.array([frame.y > 127 for frame in video])


def blobs(seed, size=(48, 80), width=5):
    return ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=size), width) > 0


@pytest.mark.parametrize("width", [0, 1, 5, 40])
def test_shapes_are_lossless(width):
    coder, first, second = ShapeCoder(), blobs(1, width=width), blobs(2, width=width)
    for shape in (first, np.zeros_like(first), np.ones_like(first)):
        for previous in (None, first, second):
            data = coder.encode(shape, previous)
            assert np.array_equal(coder.decode(data, shape.shape, previous), shape)


def test_a_shape_costs_under_two_bits_for_each_pixel_of_its_edge_and_less_when_known():
    shape = blobs(3, (96, 160), 8)
    edge = np.count_nonzero(shape != ndimage.binary_erosion(shape, border_value=1))
    alone, known = (8 * len(ShapeCoder().encode(shape, previous)) for previous in (None, shape))
    assert 2 * known < alone < 2 * edge


def test_padding_keeps_the_object_and_ignores_all_else():
    inside, rng = blobs(4), np.random.default_rng(0)
    plane = rng.integers(50, 90, inside.shape, np.uint8)
    result = padded(plane, inside)
    assert np.array_equal(result[inside], plane[inside])
    assert np.array_equal(result, padded(np.where(inside, plane, 255).astype(np.uint8), inside))
    assert 50 <= result.min() <= result.max() < 90


def test_the_parts_make_the_whole(tmp_path):
    result = vidsim.encode(flight(), "sprite", recon=tmp_path / "recon.y4m", verify=True)
    front, back, shape = (
        vidsim.decode(result.data, object=part) for part in ("foreground", "background", "shape")
    )
    inside = shapes(shape)
    assert np.array_equal(inside, shapes(flight().masks))
    assert 0.02 < inside.mean() < 0.1
    assert (front.arrays().y[~inside] == 128).all()
    whole = np.where(inside, front.arrays().y, back.arrays().y)
    assert np.array_equal(whole, vidsim.open_video(tmp_path / "recon.y4m").arrays().y)


def test_the_foreground_needs_no_sprite(monkeypatch):
    data = vidsim.encode(flight(), "sprite").data
    expected = list(vidsim.decode(data, object="foreground"))
    monkeypatch.setattr("vidsim.still.intra.IntraCoder.decode", None)
    assert are_equal(vidsim.decode(data, object="foreground"), expected)


def test_transparent_macroblocks_take_no_bits():
    for picture, inside in zip(
        vidsim.trace(flight(), "sprite"), shapes(flight().masks), strict=True
    ):
        is_outside = ~inside.reshape(6, 16, 8, 16).any(axis=(1, 3))
        assert np.array_equal(picture.macroblocks["type"] == "transparent", is_outside)
        assert not picture.macroblocks["bits"][is_outside].any()


def test_the_difference_finds_the_objects():
    data = vidsim.encode(plain(flight(30)), "sprite", qp=8, preset="fast").data
    found, true = shapes(vidsim.decode(data, object="shape")), shapes(flight(30).masks)
    assert found[true].mean() > 0.85
    assert found[~true].mean() < 0.15


@pytest.mark.parametrize("levels", [(0, 1), (0, 255), (16, 49)])
def test_masks_may_be_labels_or_white(levels):
    true = shapes(flight(3).masks)
    frames = [
        frame._replace(y=np.uint8(levels)[one.astype(int)])
        for frame, one in zip(flight(3), true, strict=True)
    ]
    masks = vidsim.Video.from_frames(frames, flight().format)
    data = vidsim.encode(plain(flight(3)), "sprite", mask=masks).data
    assert np.array_equal(shapes(vidsim.decode(data, object="shape")), true)


LABELS = np.zeros((32, 48), np.uint8)
LABELS[4:12, 4:20], LABELS[20:28, 24:40] = 1, 2


def in_palette(*colours):
    picture = Image.fromarray(LABELS)
    picture.putpalette([0, 0, 0, *colours])
    return picture


def encode_with_masks(folder, picture, suffix="png"):
    for index in range(2):
        picture.save(folder / f"{index}.{suffix}")
    clip = scene("flight", 2, (48, 32)).arrays().y
    return vidsim.encode(clip, "sprite", mask=folder)


@pytest.mark.parametrize(
    ("picture", "suffix"),
    [
        (in_palette(128, 0, 0, 224, 224, 192), "png"),  # a dark label beside a bright one
        (Image.fromarray(np.uint8([0, 1, 255])[LABELS]), "png"),
        (Image.fromarray(np.uint8([0, 255, 255])[LABELS]), "jpg"),
    ],
)
def test_every_label_of_a_mask_is_the_object(tmp_path, picture, suffix):
    result = encode_with_masks(tmp_path, picture, suffix)
    assert np.array_equal(shapes(vidsim.decode(result.data, object="shape"))[0], LABELS > 0)


def test_scaled_labels_keep_their_shape(tmp_path):
    in_palette(128, 0, 0, 0, 128, 0).save(tmp_path / "0.png")
    masks = vidsim.open_video(Masks(tmp_path), scale="96x64")
    true = (LABELS > 0).repeat(2, 0).repeat(2, 1)
    assert np.array_equal(shapes(masks)[0], true)


def test_a_mask_in_an_alpha_channel_is_refused(tmp_path):
    white = np.uint8([0, 255, 255])[LABELS]
    with pytest.raises(VidsimError, match="Save the alpha channel"):
        encode_with_masks(tmp_path, Image.fromarray(np.dstack([white, white])))


def test_masks_that_are_black_or_too_many_are_told():
    black = np.zeros((3, *SIZE[::-1]), np.uint8)
    notices = " ".join(vidsim.encode(flight(2), "sprite", mask=black).notices)
    assert "Every mask is black" in notices
    assert "more masks than the clip's 2 frames" in notices
    results = vidsim.compare(flight(2), "sprite", qp=20, jobs=1, mask=flight(3).masks)
    assert "more masks than the clip's 2 frames" in " ".join(results.notices)


@pytest.mark.parametrize("profile", ["sprite", "svc", "mvc", "wavelet"])
def test_slices_are_not_advised_where_there_can_be_none(profile):
    data = vidsim.encode(flight(2), profile).data
    with pytest.raises(VidsimError, match="it can have none"):
        vidsim.transmit(data, loss=0.1)
    video = vidsim.decode(data[:-8], conceal="copy")
    video.arrays()
    assert "it can have none" in video.notices[-1]


def test_the_sprites_own_quantisation_is_no_miss():
    assert not vidsim.encode(flight(1), "sprite").notices


def test_a_pan_beats_mpeg4():
    video = scene("pan", 20, (96, 80))
    curves = [
        [vidsim.encode(video, name, qp=qp, preset="fast") for qp in (8, 14, 22, 31)]
        for name in ("mpeg4", "sprite")
    ]
    assert saving(*curves) > 10


def test_a_cut_and_a_limit_start_new_sprites():
    video = vidsim.Video.from_frames([*flight(5), *scene(frames=9, size=SIZE)], flight().format)
    result = vidsim.encode(video, "sprite", settings={"sprite.frames": 6}, verify=True)
    assert [p.frame for p in result.pictures if p.type == "I"] == [0, 5, 11]


@pytest.mark.parametrize("kind", footage.KINDS)
@pytest.mark.parametrize("size", [(1, 1), (37, 21)])
def test_hard_clips_verify(kind, size):
    assert vidsim.encode(footage.clip(kind, size, 7), "sprite", qp=4, verify=True).psnr["y"] > 27


@pytest.mark.parametrize("coder", ["jpeg", "spiht", "vq"])
def test_any_still_codec_and_any_profile_serve(coder):
    assert vidsim.encode(flight(3), "h264", settings={"sprite.coder": coder}, verify=True).verified


def test_a_bit_rate_is_met():
    assert vidsim.encode(flight(), "sprite", bitrate=120).kbps == pytest.approx(120, rel=0.03)


def test_a_background_that_the_sprite_misses_is_told():
    video = footage.clip("moving", frames=5)
    empty = vidsim.Video.from_frames([f._replace(y=0 * f.y) for f in video], video.format)
    notices = vidsim.encode(video, "sprite", mask=empty, qp=2).notices
    assert any("sprite.masks=difference" in notice for notice in notices)
    assert not vidsim.encode(flight(), "sprite").notices


def test_masks_that_cannot_be_used_are_refused():
    with pytest.raises(VidsimError, match="masks end after 3 frames"):
        vidsim.encode(flight(), "sprite", mask=flight(3).masks)
    with pytest.raises(VidsimError, match="--mask has no use"):
        vidsim.encode(flight(), "mpeg4", mask=flight().masks)
    with pytest.raises(VidsimError, match="no objects"):
        vidsim.decode(vidsim.encode(flight(3), "svc").data, object="shape")
