"""A key that the user set takes effect, or the user is told."""

import typing
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from pydantic import BaseModel
from scipy.linalg import hadamard

import vidsim
from tests import footage
from vidsim.codec.profiles import profile_names
from vidsim.core.profile import Profile
from vidsim.plugins.registry import PLUGINS

# Another value for the keys that are neither a switch nor a choice: the first that differs.
OTHER = {
    "gop.length": [4],
    "gop.b_frames": [1],
    "tree.depth": [2],
    "tree.transform_depth": [0],
    "tree.merge_candidates": [2],
    "tree.size": [32],
    "motion.partitions": [("16x16", "8x8"), ("16x16",)],
    "motion.references": [2, 1],
    "motion.search": ["three-step"],
    "motion.range": [1],
    "motion.limit": [1],
    "motion.taps": [(-1, 5, 5, -1)],
    "transform.basis": [hadamard(4).tolist()],
    "transform.sizes": [("8x8", "4x4"), ("4x4",)],
    "quantiser.intra_matrix": [(40,) * 64],
    "quantiser.inter_matrix": [(40,) * 64],
    "quantiser.chroma_offset": [4],
    "quantiser.intra_rounding": [0.1],
    "quantiser.inter_rounding": [0.5],
    "quantiser.schedule": ["coarse"],
    "decision.mask": ["plain"],
    **{f"filters.{stage}": ["dark"] for stage in ("pre", "loop", "post")},
    "intra.coder": ["subband", "spiht"],
    "intra.options": [{"progressive": True}],
    "residual.coder": ["subband"],
    "residual.options": [{"levels": 2}],
    "intra.prediction": [("16x16",)],
    "loop_filter.offset": [4],
    "lookahead.frames": [0],
    "lookahead.aq_strength": [2],
    **{f"cascade.{name}": [-9] for name in ("i", "b", "layer", "p", "rendered")},
    "decision.lambda": [4],
    "decision.chroma_weight": [20],
    "decision.loss": [0.3],
    "slices.macroblocks": [4],
    "slices.bytes": [60],
    "refresh.period": [3],
    "layers.temporal": [1, 2],
    "layers.spatial": [1, 2],
    "layers.quality": [1, 2],
    "layers.views": [1, 2],
    "layers.quality_step": [12],
    "sprite.coder": ["spiht"],
    "sprite.options": [{"wavelet": "5/3"}],
    "sprite.frames": [3],
    "rate.passes": [2],
    "rate.buffer": [100],
}


def all_keys(model=Profile, prefix=""):
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from all_keys(field.annotation, f"{name}.")
        elif name not in ("name", "description"):
            yield prefix + name, field.annotation


def other_value(profile, key, annotation):
    values = OTHER.get(key) or (
        [False, True] if annotation is bool else typing.get_args(annotation)
    )
    return next(value for value in values[::-1] if value != profile.setting(key))


def joined(size, *parts):
    clips = [footage.clip(kind, size, count, seed) for seed, (kind, count) in enumerate(parts)]
    return vidsim.Video.from_frames([frame for clip in clips for frame in clip], clips[0].format)


def ramp(size):
    """So smooth that it is predicted in the largest intra blocks."""
    y, x = np.indices(size[::-1])
    luma = (60 + 0.7 * x + 0.004 * x * y + 0.4 * y).astype(np.uint8)
    frame = vidsim.Frame(luma, luma[::2, ::2], luma[::2, ::2])
    return vidsim.Video.from_frames([frame], vidsim.VideoFormat(*size, Fraction(25)))


@cache
def clips(name):
    """Whether a tool is ever chosen depends on the pictures, so further clips are reserves."""
    size = (176, 144) if name in ("h261", "h263", "replenish") else (96, 64)
    if name in ("mjpeg", "mj2"):
        return [footage.clip(frames=2)]
    real = vidsim.open_video("carphone", start=60, frames=60)
    every_third = vidsim.Video.from_frames(list(real)[::3], real.format)
    reserves = joined(size, ("flicker", 9)), every_third, ramp(size)
    first = joined(size, ("moving", 6), ("fast", 4), ("fade", 5))
    return list(map(footage.in_stereo, (first, *reserves)))


def outcome(video, name, settings):
    """What was coded, without the headers, which name a tool even where it does nothing."""
    qp = vidsim.load_profile(name).default_qps[1]
    result = vidsim.encode(video, name, qp=qp, settings=settings)
    coded = [
        (p.type, p.psnr_y, p.psnr_u, p.bits["mode"], p.bits["residual"]) for p in result.pictures
    ]
    return (result.syntax, coded), result.notices


@pytest.fixture(autouse=True)
def schedule():
    vidsim.register_schedule("coarse", lambda picture: picture.highest)
    vidsim.register_mode_mask("plain", lambda picture: {"skip": False, "16x16": False})
    vidsim.register_filter("dark", lambda picture: picture.frame.y // 2)
    yield
    PLUGINS.clear()


def unanswered(video, name, changes):
    """The changes that left the stream as it was, with no notice. No notice may be false."""
    (before, usual), silent = outcome(video, name, {}), {}
    for key, value in changes.items():
        try:
            after, notices = outcome(video, name, {key: value})
        except vidsim.VidsimError:
            continue
        if after == before and notices == usual:
            silent[key] = value
        if after[0] == before[0] and any("to take effect" in notice for notice in notices):
            assert after == before, notices
    return silent


@pytest.mark.parametrize("name", profile_names())
@pytest.mark.sweep
def test_every_key_changes_the_stream_or_is_answered(name):
    profile = vidsim.load_profile(name)
    changes = {key: other_value(profile, key, annotation) for key, annotation in all_keys()}
    for video in clips(name):
        changes = changes and unanswered(video, name, changes)
    assert not changes, list(changes)


def test_the_notice_names_the_key_and_what_it_needs():
    result = vidsim.encode(footage.clip(frames=2), "mpeg4", settings={"quantiser.matrix": "flat"})
    assert result.notices == [
        "quantiser.matrix=flat needs quantiser.kind mpeg1 or mpeg2 to take effect."
    ]


def test_a_key_in_a_file_is_told_about_but_a_shipped_or_unchanged_one_is_not(tmp_path):
    video = footage.clip(frames=2)
    (tmp_path / "a.yaml").write_text("extends: mpeg2\nloop_filter.offset: 2\nmotion.field: true")
    (notice,) = vidsim.encode(video, tmp_path / "a.yaml").notices
    assert notice.startswith("loop_filter.offset=2 needs")


def test_more_references_than_the_preset_searches_are_told_about():
    settings, video = {"motion.references": 8}, footage.clip(frames=2)
    assert "a preset that" in vidsim.encode(video, settings=settings).notices[0]
    assert not vidsim.encode(video, settings=settings, preset="best").notices


@pytest.mark.parametrize("b_frames", [2, 3, 7])
def test_an_explicit_key_beats_plain(b_frames):
    settings = {"plain": True, "gop.b_frames": b_frames}
    result = vidsim.encode(footage.clip(frames=9), "mpeg2", settings=settings)
    assert "".join(p.type for p in result.pictures).startswith(f"I{'B' * b_frames}P")


@pytest.mark.parametrize(
    ("text", "words"),
    [("# extends: h264", "has no keys"), ("extends: h264\nloop_filter:", "blank loop_filter")],
)
def test_a_file_that_may_not_say_what_was_meant_still_runs_with_a_notice(tmp_path, text, words):
    (tmp_path / "a.yaml").write_text(text)
    settings = {"gop.length": 5}
    (notice,) = vidsim.encode(
        footage.clip(frames=2), tmp_path / "a.yaml", settings=settings
    ).notices
    assert words in notice


def longest_vector(pictures):
    """In pixels; a field's lines are two apart."""
    lengths = []
    for picture in pictures:
        vectors = np.abs(picture.macroblocks["vector"])
        vectors[picture.macroblocks["field_motion"], ..., 1] *= 2
        lengths.append(vectors.max())
    return max(lengths)


@pytest.mark.parametrize("preset", ["fast", "medium", "best"])
@pytest.mark.parametrize("name", ["h261", "mpeg2", "h263p", "mpeg4", "h264"])
@pytest.mark.filterwarnings("ignore:H.261|MPEG-4")  # limits of these syntaxes
def test_the_chosen_search_decides_the_whole_pixel_vector(name, preset):
    vidsim.register_search("still", lambda block: (0, 0))
    video, settings = footage.clip(size=(48, 48), frames=5), {"motion.search": "still"}
    assert longest_vector(vidsim.trace(video, name, preset=preset, settings=settings)) < 1


@pytest.mark.parametrize("limit", [0, 1, 3])
@pytest.mark.parametrize("name", ["h261", "mpeg2", "h263p", "mpeg4", "vc1", "h264"])
@pytest.mark.filterwarnings("ignore:H.261|MPEG-4")  # limits of these syntaxes
def test_no_vector_passes_the_limit(name, limit):
    video = footage.interlaced((176, 144), 5)
    pictures = vidsim.trace(video, name, preset="best", settings={"motion.limit": limit})
    assert longest_vector(pictures) == limit


@pytest.mark.parametrize("name", ["replenish", "mpeg2", "h263p", "mpeg4", "h264"])
def test_without_a_residual_a_macroblock_is_skipped_or_intra(name):
    frames = list(footage.clip(size=(176, 144), frames=4))
    for frame in frames:
        frame.y[:, :96], frame.u[:, :48], frame.v[:, :48] = 90, 100, 110
    video = vidsim.Video.from_frames(frames, vidsim.VideoFormat(176, 144, Fraction(30000, 1001)))
    settings = {"motion.residual": False}
    pictures = vidsim.trace(video, name, settings=settings)
    kinds = {kind[:5] for picture in pictures[1:] for kind in picture.macroblocks["type"].ravel()}
    assert kinds == {"skip", "intra"}
    assert longest_vector(pictures) == 0
    assert vidsim.encode(video, name, settings=settings, verify=True).real


@pytest.mark.parametrize("name", ["h263p", "mpeg4", "h264"])
@pytest.mark.filterwarnings("ignore:H.261|MPEG-4")  # limits of these syntaxes
def test_fixed_8x8_blocks(name):
    video, settings = footage.clip(frames=5), {"motion.partitions": "8x8"}
    for picture in vidsim.trace(video, name, settings=settings)[1:]:
        searched = picture.macroblocks[picture.macroblocks["type"] == "inter"]
        assert (searched["block_size"] == 8).all()
    assert len(searched)
    assert vidsim.encode(video, name, settings=settings, verify=True).verified


def test_a_greater_lambda_saves_bits_and_the_luma_tune_moves_them_from_chroma():
    video = footage.clip(size=(96, 96), frames=5)
    usual, luma = vidsim.encode(video), vidsim.encode(video, tune="psnr-y")
    assert vidsim.encode(video, settings={"decision.lambda": 2}).size < usual.size
    assert luma.size < usual.size
    assert luma.psnr["u"] < usual.psnr["u"] - 0.5
    assert luma.psnr["y"] > usual.psnr["y"] - 0.1
