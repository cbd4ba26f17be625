import random
import warnings

import numpy as np
import pytest

import vidsim
from tests import footage
from vidsim import VidsimError
from vidsim.codec.plugins.masks import MODES

SETTINGS = {"decision.mask": "mine"}
VIDEO = footage.clip(size=(64, 48), frames=6)
INTER = ("skip", "direct", "16x16", "16x8", "8x16", "8x8")


def traced(mask, profile="h264", **more):
    vidsim.register_mode_mask("mine", mask)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pictures = vidsim.trace(VIDEO, profile, settings=SETTINGS, **more)
    return pictures, " ".join(str(warning.message) for warning in caught)


def mode_of(mb):
    if mb["type"] != "inter":
        return str(mb["type"])
    width, height = mb["block_size"][0, 0]
    return f"{width}x{height}" if max(width, height) == 16 else "8x8"


@pytest.mark.parametrize("profile", ["mpeg2", "mpeg4", "h264"])
@pytest.mark.parametrize("aim", [{}, {"bitrate": 80}])
def test_allowing_everything_changes_nothing(profile, aim):
    vidsim.register_mode_mask("mine", lambda picture: dict.fromkeys(MODES, True))
    ours = vidsim.encode(VIDEO, profile, settings=SETTINGS, **aim)
    assert ours.data == vidsim.encode(VIDEO, profile, **aim).data


@pytest.mark.parametrize("preset", ["fast", "best"])
def test_each_macroblock_takes_the_one_mode_that_it_is_allowed(preset):
    intra, wanted = ("intra16x16", "intra8x8", "intra4x4"), {}

    def mask(picture):
        names = intra + {"I": (), "P": ("skip", *INTER[2:]), "B": INTER}[picture.type]
        turns = np.arange(picture.qps.size).reshape(picture.qps.shape) + picture.order
        wanted[picture.order] = chosen = np.array(names)[turns % len(names)]
        return {name: chosen == name for name in intra + INTER}

    pictures, notices = traced(mask, preset=preset)
    assert {picture.type for picture in pictures} == set("IPB")
    for picture in pictures:
        got = [list(map(mode_of, row)) for row in picture.macroblocks]
        assert got == wanted[picture.frame].tolist()
    assert "forbids" not in notices


def test_partitions_below_8x8_can_be_ruled_out():
    def smallest(answer):
        pictures, _ = traced(lambda picture: answer, profile="h264-baseline", preset="best", qp=8)
        inter = (p.macroblocks[p.macroblocks["type"] == "inter"] for p in pictures[1:])
        return min(macroblocks["block_size"].min() for macroblocks in inter)

    assert smallest({}) == 4
    assert smallest(dict.fromkeys(["8x4", "4x8", "4x4"], False)) == 8


@pytest.mark.parametrize("profile", ["h261", "h263p", "mpeg1", "mpeg2", "mpeg4", "vc1", "h264"])
@pytest.mark.parametrize("seed", range(2))
def test_any_mask_gives_a_stream_that_decodes(profile, seed):
    rng, keep = np.random.default_rng(seed), random.Random(seed).choice
    tools = vidsim.load_profile(profile)
    intra = f"intra{tools.intra.prediction[0]}" if tools.intra.prediction else "intra"

    @vidsim.register_mode_mask("mine")
    def mask(picture):
        answer = {mode: rng.random(picture.qps.shape) < 0.3 for mode in MODES}
        sure = ["intra", intra] if picture.type == "I" else [keep(["skip", "16x16"])]
        return answer | dict.fromkeys(sure, True)

    size = (176, 144) if profile == "h261" else (64, 64)
    video = footage.interlaced(size, 5) if seed else footage.clip(size=size, frames=5)
    assert vidsim.encode(video, profile, settings=SETTINGS, verify=True).verified


def test_a_mask_that_the_syntax_overrules_is_told():
    """MPEG-2 cannot skip the first macroblock of a slice."""
    only_skip = {mode: mode == "skip" for mode in MODES}
    pictures, notices = traced(lambda picture: {} if picture.type == "I" else only_skip, "mpeg2")
    assert "the mask mine forbids" in notices
    first_p = next(picture for picture in pictures if picture.type == "P")
    assert (first_p.macroblocks["type"][:, 1:-1] == "skip").all()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "returned None. Return a mapping"),
        ({"skipped": False}, "unknown mode 'skipped'. Did you mean 'skip'?"),
        ({"8x8": 1}, "gives 8x8 int64 of shape ()"),
        ({"8x8": np.ones((4, 3), bool)}, "booleans of shape (3, 4)"),
        ({"intra": False}, "row 0, column 0 of frame 0 (I). Allow one of intra"),
    ],
)
def test_a_wrong_answer_is_named(answer, message):
    with pytest.raises(VidsimError, match="plug-in mode mask 'mine'") as caught:
        traced(lambda picture: answer)
    assert message in str(caught.value)
