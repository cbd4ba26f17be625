"""The trace of coding trees. Pictures are rebuilt from its file alone, by H.265's formulas."""

import json
import pickle
from itertools import groupby

import numpy as np
import pytest
from typer.testing import CliRunner

import vidsim
from tests.footage import clip
from tests.tools import hevc_formulas as h265
from vidsim.cli.main import app
from vidsim.codec.trace.lines import block_lines
from vidsim.report.inspector.views import INTRA_DIRECTIONS

SIZE = (150, 84)  # coded as 152x88: no whole number of macroblocks
UNFILTERED = {"loop_filter.kind": "none", "tree.sao": False}
UNWEIGHTED = {"motion.explicit_weights": False}
LEVEL_SCALE = (40, 45, 51, 57, 64, 72)
CHROMA_QPS = (*range(30), 29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37, *range(38, 46))


def traced(video, settings, **options):
    return vidsim.trace(video, "hevc", settings=settings, **options)


def records(picture, kind="coding_unit"):
    lines = json.loads(json.dumps(list(block_lines(picture))))
    return [line for line in lines if line["record"] == kind]


def area(x, y, width, height=None):
    return np.s_[y : y + (height or width), x : x + width]


@pytest.fixture(scope="module")
def pictures():
    settings = UNFILTERED | UNWEIGHTED | {"quantiser.chroma_offset": 0, "slices.macroblocks": 32}
    videos = vidsim.open_video(frames=5, scale=SIZE), clip(size=SIZE, frames=3)
    settings |= {"tree.quantiser_group": 16}
    return [picture for video in videos for picture in traced(video, settings, qp=27)]


@pytest.fixture(scope="module")
def whole_pictures():
    """Coded at the size at which they are shown, so that all that is predicted from is known."""
    return traced(clip(size=(136, 72), frames=5), UNFILTERED | UNWEIGHTED, qp=22)


def rebuilt(picture):
    planes = [np.pad(plane.astype(int), (0, 64)) for plane in picture.prediction]
    for unit in records(picture):
        for block in unit["levels"]:
            index, levels = "yuv".index(block["block"]), np.array(block["rows"])
            qp, shift = (CHROMA_QPS[unit["qp"]], 1) if index else (unit["qp"], 0)
            matrix = h265.DST if block["kind"] == "dst" else h265.dct_matrix(len(levels))
            x, y = ((unit[axis] >> shift) + block[axis] for axis in "xy")
            step = LEVEL_SCALE[qp % 6] << qp // 6
            planes[index][area(x, y, len(levels))] += h265.residual(levels, step, matrix)
    return [plane[:-64, :-64].clip(0, 255) for plane in planes]


def test_prediction_and_levels_give_the_reconstruction(pictures):
    for picture in pictures:
        assert all(map(np.array_equal, rebuilt(picture), picture.reconstruction))
    units = [unit for picture in pictures for unit in records(picture)]
    kinds = {(block["transform"], block["kind"]) for unit in units for block in unit["levels"]}
    assert len(kinds) == 5 and len({unit["qp"] for unit in records(pictures[0])}) > 1
    assert {unit["type"] for unit in units} == {"skip", "merge", "inter", "intra"}


@pytest.mark.parametrize(
    "tree, coded", [({"tree.size": 16}, (88, 152)), ({"tree.size": 32, "tree.depth": 0}, (96, 160))]
)
def test_other_sizes_of_tree(tree, coded):
    settings = UNFILTERED | tree | {"quantiser.chroma_offset": 0}
    for picture in traced(clip(size=SIZE, frames=2), settings, preset="fast"):
        assert all(map(np.array_equal, rebuilt(picture), picture.reconstruction))
        assert picture.trees.levels[0].shape == coded
        assert len(records(picture, "coding_tree_unit")) == picture.trees.ctus.size


def test_units_tile_the_picture_in_coding_order_and_transforms_tile_the_units(pictures):
    for picture in pictures:
        owners = np.full((88, 152), -1)
        for index, unit in enumerate(records(picture)):
            x, y, size = unit["x"], unit["y"], unit["size"]
            assert (owners[area(x, y, size)] == np.full((size, size), -1)).all()
            assert (not x or owners[y, x - 1] >= 0) and (not y or owners[y - 1, x] >= 0)
            owners[area(x, y, size)] = index
            assert unit["slice"] == (y // 64 * 3 + x // 64) // 2
            covered = np.zeros((size, size), int)
            for block in unit["transforms"]:
                covered[area(block["x"], block["y"], block["size"])] += 1
            assert (covered == (unit["type"] == "intra" or bool(unit["levels"]))).all()
            assert all(np.any(block["rows"]) for block in unit["levels"])
            merged = ["merge_index" in block for block in unit["blocks"]]
            assert all(merged) == (unit["type"] in ("skip", "merge"))
        assert np.array_equal(owners[::8, ::8], picture.trees.unit_map) and owners.min() == 0


def test_motion_gives_the_prediction_from_the_frames_that_it_names(whole_pictures):
    modes, counts = set(), set()
    for picture in whole_pictures:
        for unit in records(picture):
            for block in (block for block in unit["blocks"] if block["motion"]):
                x, y, shape = (
                    unit["x"] + block["x"],
                    unit["y"] + block["y"],
                    (block["height"], block["width"]),
                )
                halves = []
                for motion in block["motion"]:
                    plane = np.pad(whole_pictures[motion["reference"]].reconstruction.y, 99, "edge")
                    dx, dy = (int(4 * value) for value in motion["vector"])
                    taps = h265.LUMA_FILTERS[dx & 3], h265.LUMA_FILTERS[dy & 3]
                    origin = 99 + y + (dy >> 2), 99 + x + (dx >> 2)
                    halves.append(h265.interpolate(plane, origin, shape, *taps))
                expected = ((halves[0] + halves[-1] + 64) >> 7).clip(0, 255)
                assert np.array_equal(picture.prediction.y[area(x, y, *shape[::-1])], expected)
                modes.add(unit["part_mode"])
                counts.add(len(halves))
    assert counts == {1, 2} and len(modes) >= 5


def test_vectors_follow_a_known_pan():
    video = vidsim.open_video("pan", frames=2)
    blocks = traced(video, {}, preset="fast", qp=24)[1].trees.prediction_blocks
    is_true = (blocks["vector"][:, 0] == (1.25, -0.75)).all(axis=1) & (
        blocks["reference"][:, 0] == 0
    )
    assert np.average(is_true, weights=blocks["width"] * blocks["height"]) > 0.8


@pytest.mark.parametrize("mode", [5, 10, 14, 18, 22, 26, 31])
def test_intra_modes_follow_stripes_in_the_direction_that_the_inspector_draws(mode):
    (y, x), (dx, dy) = np.mgrid[:96, :96], INTRA_DIRECTIONS[f"angular{mode}"]
    luma = (128 + 90 * np.sin(0.5 * (dy * x - dx * y) / np.hypot(dx, dy))).astype(np.uint8)
    frame = vidsim.Frame(luma, *np.full((2, 48, 48), 128, np.uint8))
    (picture,) = traced(vidsim.Video.from_frames([frame], vidsim.VideoFormat(96, 96)), {})
    blocks = picture.trees.prediction_blocks
    assert np.bincount(blocks["intra_mode"], blocks["width"] ** 2).argmax() == mode
    assert any(unit["blocks"][0]["mode"] == f"angular{mode}" for unit in records(picture))


def with_sao(plane, sao):
    """8.7.3.2, as if one unit covered the plane."""
    if sao["type"] == "off":
        return plane
    if sao["type"] == "band":
        index = ((plane.astype(int) >> 3) - sao["band"]) % 32 + 1
        index[index > 4] = 0
    else:
        dy, dx = [(0, 1), (1, 0), (1, 1), (1, -1)][sao["edge_class"]]
        index = h265.edge_index(plane, dy, dx)
    return (plane + np.array([0, *sao["offsets"]])[index]).clip(0, 255)


def test_sao_turns_the_rebuilt_picture_into_the_reconstruction():
    video, seen = clip("saturated", (160, 96), 2), set()
    settings = {"loop_filter.kind": "none", "tree.size": 32, "quantiser.chroma_offset": 0}
    for picture in traced(video, settings, qp=24):
        planes, ctus = rebuilt(picture), records(picture, "coding_tree_unit")
        for address, ctu in enumerate(ctus):
            sao = ctu["sao"]
            other = ctus[address - {"none": 0, "left": 1, "above": 5}[sao["merge"]]]["sao"]
            for name, before, after in zip("yuv", planes, picture.reconstruction, strict=True):
                size, wrong = 32 if name == "y" else 16, with_sao(before, sao[name]) != after
                wrong[[0, -1]] = wrong[:, [0, -1]] = False  # the formula wraps round there
                assert not wrong[area(size * ctu["column"], size * ctu["row"], size)].any()
                assert sao[name] == other[name]
                seen |= {sao[name]["type"], sao["merge"]}
    assert seen >= {"off", "band", "edge", "left"}


def test_pcm_samples_are_neither_levels_nor_a_prediction():
    _, picture = traced(clip("noise", frames=2), {}, qp=0)
    units = [unit for unit in records(picture) if unit["type"] == "pcm"]
    assert units and not any(unit["levels"] or "mode" in unit["blocks"][0] for unit in units)
    for unit in units:
        assert (picture.prediction.y[area(unit["x"], unit["y"], unit["size"])] == 128).all()
        assert unit["bits"]["residual"] >= 12 * unit["size"] ** 2


def test_a_program_that_reads_macroblocks_is_told(pictures):
    picture = pickle.loads(pickle.dumps(pictures[1]))
    with pytest.raises(vidsim.VidsimError, match=r"picture\.trees\.units"):
        picture.macroblocks.sum()
    assert isinstance(picture, vidsim.PictureTrace) and not hasattr(picture, "macroblocks")
    assert "frame=1" in repr(picture) and vidsim.trace(clip(frames=1))[0].trees is None


def test_file_has_each_tree_before_its_units_and_adds_up_to_the_stream(tmp_path):
    path, stream = tmp_path / "t.jsonl", tmp_path / "s.hevc"
    flags = ["encode", "-p", "hevc", "--frames", 3, "--scale", "100x70", "--trace", path]
    assert CliRunner().invoke(app, list(map(str, [*flags, "-o", stream]))).exit_code == 0
    header, *lines = map(json.loads, path.read_text().splitlines())
    assert (header["version"], header["columns"], header["rows"]) == (1, 0, 0)
    assert header["trees"] == {"size": 64, "columns": 2, "rows": 2, "width": 104, "height": 72}
    kinds = [kind for kind, _ in groupby(line["record"] for line in lines)]
    assert kinds == 3 * (["picture"] + 4 * ["coding_tree_unit", "coding_unit"])
    assert sum(line.get("bytes", 0) for line in lines) == stream.stat().st_size
