"""Coding trees with the rest of the engine: keys, headers, searches, slices and refresh."""

import re
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.syntax.readers import traced_fields
from vidsim.plugins.registry import PLUGINS
from vidsim.syntax.hevc.stream import HASH_BYTES
from vidsim.tools.motion.registry import SEARCHES


@cache
def carphone(frames=9):
    video = vidsim.open_video("carphone", start=40, frames=frames)
    return vidsim.Video.from_frames(list(video), video.format)


def fields(result, tmp_path, name):
    return [value for found, value in traced_fields(result, tmp_path) if found == name]


def curve(profile, **settings):
    results = (
        vidsim.encode(carphone(), profile, qp=qp, settings=settings) for qp in (24, 29, 34, 39)
    )
    return [(result.kbps, result.psnr["yuv"]) for result in results]


def test_hevc_needs_fewer_bits_than_h264_and_than_itself_without_its_tools():
    whole = curve("hevc")
    off = {"tree.size": 16, "tree.intra_modes": 4, "tree.merge_candidates": 1, "tree.halves": False}
    assert vidsim.bd_rate(curve("h264"), whole).value < -3
    assert vidsim.bd_rate(curve("hevc", **off), whole).value < -8


@pytest.mark.parametrize(
    ("key", "value", "name", "expected"),
    [
        ("tree.size", 32, "log2_diff_max_min_luma_coding_block_size", 2),
        ("tree.depth", 1, "log2_min_luma_coding_block_size_minus3", 2),
        ("tree.largest_transform", 8, "log2_diff_max_min_luma_transform_block_size", 1),
        ("tree.transform_depth", 0, "max_transform_hierarchy_depth_inter", 0),
        ("tree.asymmetric", False, "amp_enabled_flag", 0),
        ("tree.merge_candidates", 2, "five_minus_max_num_merge_cand", 3),
        ("tree.temporal_candidate", False, "sps_temporal_mvp_enabled_flag", 0),
        ("tree.strong_smoothing", False, "strong_intra_smoothing_enabled_flag", 0),
        ("tree.sao", False, "sample_adaptive_offset_enabled_flag", 0),
        ("tree.sign_hiding", False, "sign_data_hiding_enabled_flag", 0),
        ("tree.quantiser_group", 64, "diff_cu_qp_delta_depth", 0),
        ("loop_filter.kind", "none", "pps_deblocking_filter_disabled_flag", 1),
    ],
)
def test_a_tool_is_switched_off_inside_the_syntax(tmp_path, key, value, name, expected):
    video = footage.clip(frames=3)
    usual, changed = (vidsim.encode(video, "hevc", settings=s) for s in ({}, {key: value}))
    assert set(fields(changed, tmp_path, name)) == {expected}
    assert expected not in fields(usual, tmp_path, name)


@pytest.mark.parametrize(
    ("settings", "holds"),
    [
        (
            {"tree.intra_modes": 4},
            lambda t: set(t.prediction_blocks["intra_mode"].ravel()) <= {-1, 0, 1, 10, 26},
        ),
        (
            {"tree.halves": False},
            lambda t: not np.isin(t.units["part_mode"], ["2NxN", "Nx2N"]).any(),
        ),
        (
            {"tree.merge_candidates": 0},
            lambda t: not np.isin(t.units["type"], ["skip", "merge"]).any(),
        ),
        ({"motion.skip": False}, lambda t: "skip" not in t.units["type"]),
        ({"motion.limit": 1}, lambda t: np.abs(t.prediction_blocks["vector"]).max() <= 1),
        ({"motion.precision": "half"}, lambda t: not (t.prediction_blocks["vector"] % 0.5).any()),
        (
            {"motion.bidirectional": False},
            lambda t: not (t.prediction_blocks["reference"] >= 0).all(-1).any(),
        ),
    ],
)
def test_the_encoder_keeps_to_a_key_that_the_syntax_has_no_flag_for(settings, holds):
    def holds_throughout(settings):
        pictures = vidsim.trace(carphone(5), "hevc", qp=24, settings=settings)
        return all(holds(picture.trees) for picture in pictures)

    assert holds_throughout(settings) and not holds_throughout({})


@pytest.mark.parametrize(
    ("profile", "options", "message"),
    [
        ("hevc", {"syntax": "vsim"}, "vsim syntax cannot carry coding trees"),
        ("hevc", {"settings": {"motion.direct": True}}, "direct=true.* tree.merge_cand"),
        ("hevc", {"settings": {"intra.prediction": "4x4"}}, "coding trees have tree.intra_modes"),
        ("hevc", {"settings": {"motion.references": 7}}, "references=7. Give 1 to 6"),
        ("hevc", {"settings": {"entropy.coder": "vlc"}}, "HEVC cannot carry entropy.coder=vlc"),
        ("hevc", {"settings": {"transform.kind": "dct"}}, "coding trees with transform.kind=dct"),
        ("hevc", {"settings": {"decision.loss": 0.1}}, "decision.loss works on macroblocks"),
        ("hevc", {"settings": {"refresh.period": 4, "tree.depth": 2}}, "FFmpeg misreads"),
        ("h264", {"settings": {"motion.interpolation": "hevc"}}, "motion.interpolation=hevc"),
        ("h264", {"syntax": "hevc"}, "HEVC cannot carry macroblocks"),
    ],
)
def test_a_mix_that_nothing_carries_is_refused_by_name(profile, options, message):
    with pytest.raises(vidsim.VidsimError, match=message):
        vidsim.encode(footage.clip(frames=2), profile, **options)


def test_only_a_verified_stream_has_hashes_and_it_says_what_they_cost(tmp_path):
    video = footage.clip(frames=4)
    plain, verified = (vidsim.encode(video, "hevc", verify=verify) for verify in (False, True))
    assert fields(verified, tmp_path, "hash_type") == [0] * 4
    assert not fields(plain, tmp_path, "hash_type") and not plain.notices
    assert (verified.size, verified.psnr) == (plain.size + 4 * HASH_BYTES, plain.psnr)
    assert f"{4 * HASH_BYTES / verified.size:.1%} of the stream" in verified.notices[0]


@pytest.mark.parametrize(
    ("size", "fps", "options", "level"),
    [
        ((176, 144), 15, {"qp": 45, "settings": {"gop.b_frames": 0}}, 1),
        ((176, 144), 15, {"qp": 45, "settings": {"motion.references": 4}}, 2),  # 9 in the DPB
        ((176, 144), 15, {"qp": 45, "settings": {"slices.macroblocks": 4, "tree.size": 32}}, 3),
        ((352, 288), 30, {"qp": 45, "settings": {"gop.b_frames": 0}}, 2),
        ((352, 288), 60, {"qp": 45, "settings": {"gop.b_frames": 0}}, 2.1),
        ((64, 64), 60, {"qp": 45, "settings": {"slices.macroblocks": 1, "tree.size": 16}}, 3.1),
        ((64, 48), 400, {"qp": 45}, 8.5),
    ],
)
def test_the_level_is_the_lowest_that_holds_the_stream(tmp_path, size, fps, options, level):
    video = footage.clip("flat", size, 3, fps=Fraction(fps))
    result = vidsim.encode(video, "hevc", **options)
    assert set(fields(result, tmp_path, "general_level_idc")) == {round(30 * level)}
    assert any("No level of HEVC" in notice for notice in result.notices) == (level == 8.5)


@pytest.mark.parametrize("conditions", ["low-delay-b", "textbook"])
def test_every_reference_lies_within_half_of_the_pocs_range(tmp_path, conditions):
    video, options = footage.clip(size=(16, 16), frames=40), {"settings": {"motion.references": 6}}
    result = vidsim.encode(video, "hevc", conditions=conditions, preset="best", **options)
    pictures = vidsim.trace(video, "hevc", conditions=conditions, preset="best", **options)
    span = max(np.ptp([p.frame, *p.references[0], *p.references[1]]) for p in pictures)
    bits = fields(result, tmp_path, "log2_max_pic_order_cnt_lsb_minus4")[0] + 4
    assert 8 < span < 2 ** (bits - 1)


def test_a_key_that_the_size_bounds_says_how_it_acts():
    settings = {"tree.size": 32, "tree.quantiser_group": 64, "tree.depth": 2}
    (notice,) = vidsim.encode(footage.clip(frames=2), "hevc", settings=settings).notices
    assert notice.startswith("tree.quantiser_group=64 acts as 32")


def test_the_level_follows_the_rate(tmp_path):
    video = footage.clip("noise", (64, 48), 6)
    result = vidsim.encode(video, "hevc", qp=10, settings={"gop.length": 3})
    assert 128 < result.kbps < 1500
    assert fields(result, tmp_path, "general_level_idc") == [60] * 4


def test_the_hardest_unit_is_sent_raw_and_is_within_the_limit_in_any_case():
    """A.3.2 allows 5/3 of the raw size."""
    planes = 255 * np.random.default_rng(0).integers(0, 2, (3, 64, 64), np.uint8)
    frame = vidsim.Frame(planes[0], planes[1, ::2, ::2], planes[2, ::2, ::2])
    video = vidsim.Video.from_frames([frame], vidsim.VideoFormat(64, 64, Fraction(25)))
    raw = vidsim.encode(video, "hevc", qp=0)
    assert 8 * raw.size < 14 * 64 * 64 and not raw.notices
    coded = vidsim.encode(video, "hevc", qp=0, settings={"intra.pcm": False})
    assert 1.3 * raw.size < coded.size < 20 * 64 * 64 / 8


@pytest.mark.parametrize("search", SEARCHES.built_in)
def test_every_search_follows_a_pan(search):
    video = footage.clip("moving", (128, 64), 2)
    picture = vidsim.trace(video, "hevc", qp=24, settings={"motion.search": search})[1]
    vectors = picture.trees.prediction_blocks["vector"][
        picture.trees.prediction_blocks["reference"] >= 0
    ]
    assert np.abs(vectors - (1.3, 0.78)).max(axis=1).min() < 0.3


def test_a_full_search_in_python_writes_the_stream_of_the_built_in_one():
    def full(block):
        left, right, top, bottom = block.limits
        vectors = [(x, y) for y in range(top, bottom + 1) for x in range(left, right + 1)]
        return min([block.start, *vectors], key=lambda vector: block.cost(*vector))

    vidsim.register_search("mine", full)
    video = footage.clip("fast", (72, 64), 3)
    ours, theirs = (
        vidsim.encode(video, "hevc", settings={"motion.search": name, "motion.range": 2})
        for name in ("mine", "full")
    )
    PLUGINS.clear()
    assert ours.data == theirs.data


def test_no_slice_exceeds_its_bytes_though_sao_is_added_later(tmp_path):
    settings = {"slices.bytes": 150, "tree.size": 16}
    result = vidsim.encode(carphone(), "hevc", qp=22, settings=settings)
    units = re.split(b"(?=\0\0\0\1)", result.data)[1:]
    sizes = [len(unit) for unit in units if unit[4] < 64]
    assert max(sizes) <= 150 and len(sizes) > 40 and not result.notices
    assert set(fields(result, tmp_path, "slice_sao_luma_flag")) == {0, 1}


def test_slices_cannot_be_smaller_than_a_coding_tree_unit():
    result = vidsim.encode(carphone(2), "hevc", settings={"slices.macroblocks": 11})
    assert "coding tree unit, which has 16" in result.notices[0]


@pytest.mark.parametrize("order", ["cyclic", "random"])
def test_refresh_makes_every_place_intra(order):
    settings = {"refresh.period": 4, "refresh.order": order}
    pictures = vidsim.trace(carphone(5), "hevc", conditions="low-delay-p", settings=settings)
    is_intra = [p.trees.units["type"][p.trees.unit_map] == "intra" for p in pictures[1:]]
    assert np.any(is_intra, axis=0).all() and np.mean(is_intra) < 0.5
