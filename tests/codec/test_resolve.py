"""An encode is labelled with what it really used, and options that do nothing are told."""

import warnings

import pytest

import vidsim
from tests import footage
from vidsim.codec.conditions import condition_names
from vidsim.codec.profiles import profile_names

CLIP = footage.clip(size=(176, 144), frames=3)


def same(first, second):
    return (first.resolved, first.setup, first.data) == (second.resolved, second.setup, second.data)


@pytest.mark.parametrize("earlier", ["textbook", "all-intra", "low-delay-b"])
@pytest.mark.parametrize(
    "later",
    [
        {},
        {"conditions": "default"},
        {"conditions": "random-access"},
        {"tune": "psnr"},
        {"settings": {"motion.range": 8}},
        {"settings": {"gop.length": 2}},
    ],
)
def test_a_resolved_profile_keeps_only_the_terms_that_are_not_given_anew(earlier, later):
    terms = {"conditions": earlier, "tune": "psnr-y", "preset": "fast"}
    used = vidsim.encode(CLIP, "h264", **terms).resolved
    again = vidsim.encode(CLIP, used, preset="fast", **later)
    fresh = vidsim.encode(CLIP, "h264", **terms | later)
    assert same(again, fresh)
    assert again.notices == fresh.notices


def test_a_resolved_profile_follows_the_frame_rate_of_another_clip():
    used = vidsim.encode(CLIP, "mpeg2", conditions="random-access").resolved
    faster = vidsim.Video.from_frames(CLIP, vidsim.VideoFormat(176, 144, 60))
    assert vidsim.encode(faster, used).resolved.gop.length == 64


def test_an_edited_copy_of_a_resolved_profile_keeps_its_edit():
    used = vidsim.encode(CLIP, "mpeg2", conditions="textbook").resolved
    edited = used.model_copy(update={"gop": used.gop.model_copy(update={"length": 6})})
    assert vidsim.encode(CLIP, edited).notices == [
        "The encode departs from the conditions textbook in gop.length=6."
    ]


@pytest.mark.parametrize("conditions", condition_names())
@pytest.mark.parametrize("profile", ["mjpeg", "replenish", "mpeg2"])
def test_no_shipped_profile_departs_from_shipped_conditions(profile, conditions):
    notices = vidsim.encode(CLIP, profile, conditions=conditions).notices
    assert not [notice for notice in notices if "departs" in notice]


@pytest.mark.parametrize(
    ("profile", "conditions", "is_idle"),
    [("mjpeg", None, True), ("h264", "textbook", True), ("h264", None, False)],
)
def test_a_tune_that_does_nothing_is_told(profile, conditions, is_idle):
    usual = vidsim.encode(CLIP, profile, conditions=conditions)
    tuned = vidsim.encode(CLIP, profile, conditions=conditions, tune="psnr-y")
    assert (tuned.data == usual.data) == is_idle
    assert any("The tune" in notice for notice in tuned.notices) == is_idle


@pytest.mark.parametrize("conditions", [None, "all-intra"])
@pytest.mark.parametrize("profile", [name for name in profile_names() if name != "mj2"])
def test_a_preset_that_does_nothing_is_told(profile, conditions):
    usual = vidsim.encode(CLIP, profile, conditions=conditions)
    fast = vidsim.encode(CLIP, profile, conditions=conditions, preset="fast")
    assert any("The preset" in notice for notice in fast.notices) == (fast.data == usual.data)


def test_trace_gives_notices_as_warnings():
    with pytest.warns(UserWarning, match="rate.passes=2 needs a bit rate"):
        vidsim.trace(CLIP, "mpeg2", settings={"rate.passes": 2})
    with warnings.catch_warnings(action="error"):
        vidsim.trace(vidsim.open_video("carphone", frames=1), "h261")


@pytest.mark.parametrize("settings", [{"plain": True}, {"motion.search": "diamond"}])
def test_an_encoding_has_the_profile_that_it_was_given(settings):
    profile = vidsim.load_profile("h264", settings)
    result = vidsim.encode(CLIP, profile)
    assert result.profile == profile != result.resolved
