"""The trace of layers, derived references and objects, checked against the pixels."""

import json

import numpy as np
import pytest
from scipy import ndimage
from typer.testing import CliRunner

import vidsim
from tests.footage import clip
from vidsim.cli.main import app
from vidsim.codec.trace.lines import block_lines, picture_line

pytestmark = pytest.mark.filterwarnings("ignore:.*(cannot carry|departs from|sprite misses)")
WHOLE_PELS = {"motion.precision": "integer", "motion.explicit_weights": False}
MODEL_KEYS = {"layer_id", "temporal_id", "derived", "mesh", "sprite", "side_bits", "layers"}


def scene(name="synthetic", frames=5):
    return vidsim.open_video(name, frames=frames, scale=(96, 64))


def file_lines(tmp_path, *flags):
    path, stream = tmp_path / "t.jsonl", tmp_path / "s.vsim"
    flags = ["encode", "--frames", 3, "--scale", "64x48", "--trace", path, "-o", stream, *flags]
    assert CliRunner().invoke(app, list(map(str, flags))).exit_code == 0
    return [json.loads(line) for line in path.read_text().splitlines()], stream.stat().st_size


@pytest.mark.parametrize(
    "profile, settings, kinds",
    [
        ("svc", {"motion.global": True}, {"upsampled", "inherited motion", "warped"}),
        ("mpeg2-scalable", {}, {"lower layer", "inherited motion"}),
        ("mvc", {}, {"other view"}),
        ("model", {}, {"mesh"}),
    ],
)
def test_a_block_is_predicted_from_the_reference_that_it_names(profile, settings, kinds):
    video = scene() if profile == "mvc" else clip(size=(96, 64), frames=5)
    pictures, seen = vidsim.trace(video, profile, settings=WHOLE_PELS | settings), set()
    for picture in pictures:
        derived = {(one.list, one.kind, one.frame): one.pixels for one in picture.derived}
        assert all(picture.references[one.list][one.index] == one.frame for one in picture.derived)
        for line in block_lines(picture):
            for block in (block for block in line["blocks"] if len(block["motion"]) == 1):
                (motion,), kind = block["motion"], block["motion"][0].get("derived")
                frame = motion["reference"]
                past = pictures[frame].reconstruction
                source = derived[motion["list"], kind, frame] if kind else past
                dx, dy = map(int, motion["vector"])
                moved = ndimage.shift(source.y, (-dy, -dx), order=0, mode="nearest")
                x, y = 16 * line["column"] + block["x"], 16 * line["row"] + block["y"]
                area = np.s_[y : y + block["height"], x : x + block["width"]]
                assert np.array_equal(picture.prediction.y[area], moved[area])
                seen.add(kind)
    assert seen - {None} == kinds and (None in seen or profile == "model")


def test_a_macroblock_of_an_mpeg4_s_picture_takes_the_warped_picture_as_it_is():
    video, settings = clip(size=(96, 64), frames=2), {"motion.global": True}
    _, picture = vidsim.trace(video, "mpeg4", settings=settings, syntax="mpeg4")
    is_warped = picture.macroblocks["derived"][:, :, 0, 0, 0] == 0
    assert is_warped.any() and not picture.macroblocks["vector"][is_warped].any()
    inside = is_warped.repeat(16, 0).repeat(16, 1)
    assert np.array_equal(picture.prediction.y[inside], picture.derived[0].pixels.y[inside])
    assert picture.side_bits["motion"] >= 6 * 3  # each component's length code and marker bit


def resampled(plane, moves):
    """By SciPy. `moves` has x and y for each pixel."""
    y, x = np.indices(plane.shape)
    places = [y + moves[..., 1], x + moves[..., 0]]
    return ndimage.map_coordinates(plane.astype(float), places, order=3, mode="nearest")


def test_a_warp_leads_from_the_corners_to_their_sources():
    pictures = vidsim.trace(clip(size=(96, 64), frames=3), settings={"motion.global": True})
    warped = [one for picture in pictures for one in picture.derived]
    y, x = (index[..., None] + 0.5 for index in np.indices((64, 96)))
    for one in warped:
        origin, right, bottom = np.array(one.warp)
        moves = origin + (right - origin) * x / 96 + (bottom - origin) * y / 64
        expected = resampled(pictures[one.frame].reconstruction.y, moves)
        assert abs(moves).max() > 1 and abs(one.pixels.y - expected).mean() < 1.5
    assert warped


def test_mesh_vectors_lead_from_the_nodes_to_their_sources():
    first, second = vidsim.trace(
        clip(size=(96, 64), frames=2), "model", settings={"motion.mesh": 16}
    )
    mesh, (rendered,) = second.mesh, second.derived
    assert first.mesh is None and mesh.vectors.shape == (5, 7, 2) and abs(mesh.vectors).max() > 1
    at_nodes = np.s_[:: mesh.spacing, :: mesh.spacing]
    moves = np.zeros((64, 96, 2))
    moves[at_nodes] = mesh.vectors[:-1, :-1]
    error = rendered.pixels.y - resampled(first.reconstruction.y, moves)
    assert abs(error[at_nodes]).mean() < 1.5 and second.side_bits["motion"] > 35


def test_an_object_has_its_shape_its_sprite_and_transparent_macroblocks():
    video = scene("flight", 3)
    data = vidsim.encode(video, "sprite").data
    parts = (vidsim.decode(data, object=name) for name in ("shape", "background"))
    for picture, shape, behind in zip(vidsim.trace(video, "sprite"), *parts, strict=True):
        sprite, macroblocks = picture.sprite, picture.macroblocks
        assert np.array_equal(sprite.shape, shape.y > 128)
        assert all(map(np.array_equal, sprite.background, behind))
        assert np.array_equal(picture.prediction.y[~sprite.shape], behind.y[~sprite.shape])
        outside = ~sprite.shape.reshape(4, 16, 6, 16).any(axis=(1, 3))
        assert outside.any() and np.array_equal(macroblocks["type"] == "transparent", outside)
        assert (macroblocks["reference"][outside] == -1).all()
        assert not macroblocks["bits"][outside].any() and not macroblocks["levels"][outside].any()
        assert ("residual" in picture.side_bits) == (picture.frame == 0)


@pytest.mark.parametrize("profile", ["svc", "mvc"])
def test_each_layer_has_its_own_pixels_and_psnr(profile, recwarn):
    encoding = vidsim.encode(scene(), profile)
    for layer, point in {point.layer: point for point in encoding.layers}.items():
        pictures = vidsim.trace(scene(), profile, layer=layer)
        assert np.mean([p.psnr_y for p in pictures]) == pytest.approx(point.psnr["y"])
        for picture, frame in zip(pictures, vidsim.decode(encoding.data, layer=layer), strict=True):
            assert picture.layer_id == layer and np.array_equal(picture.reconstruction.y, frame.y)
    assert not any("first view" in str(warning.message) for warning in recwarn)
    with pytest.raises(vidsim.VidsimError, match="Give 0 to 1"):
        vidsim.trace(scene(), profile, layer=2)


@pytest.mark.parametrize("profile", ["h264", "hevc"])
def test_temporal_layers_are_numbered_as_extract_counts_them(profile):
    pictures = vidsim.trace(clip(frames=5), profile, settings={"layers.temporal": 3})
    assert [picture_line(picture)["temporal_id"] for picture in pictures] == [0, 2, 1, 2, 0]


def test_the_file_has_every_layer_and_adds_up_to_the_stream(tmp_path):
    (header, *lines), size = file_lines(tmp_path, "-p", "svc")
    assert [(one["width"], one["columns"] * one["rows"]) for one in header["layers"]] == [
        (32, 4),
        (64, 12),
    ]
    frame = [("picture", 0), *[("macroblock", 0)] * 4, ("picture", 1), *[("macroblock", 1)] * 12]
    assert [(line["record"], line["layer_id"]) for line in lines] == 3 * frame
    assert sum(line.get("bytes", 0) for line in lines) == size
    assert lines[5]["type"] == "I"
    assert lines[5]["derived"] == [{"list": 0, "index": 0, "kind": "upsampled", "frame": 0}]


def test_a_plain_stream_has_none_of_these_keys(tmp_path):
    assert not any(MODEL_KEYS & line.keys() for line in file_lines(tmp_path)[0])
