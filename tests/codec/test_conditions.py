"""Each of the shipped conditions keeps its promise, in every profile."""

import re
from fractions import Fraction

import numpy as np
import pytest

import vidsim
from tests import footage
from vidsim.codec.conditions import condition_names, load_conditions
from vidsim.codec.profiles import profile_names
from vidsim.codec.structure import delay, picture_structure
from vidsim.media.container import decode_stream

PROFILES = profile_names()
WITHOUT_DELAY = [name for name in PROFILES if name != "sprite"]
INTRA_ONLY = ("mjpeg", "mj2")
WITHOUT_B = ("h261", "h263", "h263p", "h264-baseline", "replenish", "model")
HIERARCHICAL = ("h264", "hevc", "svc", "mvc", "wavelet")
QCIF = (176, 144)


def encode(video, profile, conditions, **arguments):
    return vidsim.encode(video, profile, conditions=conditions, preset="fast", **arguments)


def types(result):
    return "".join(picture.type for picture in result.pictures)


def coded_pictures(result):
    """Each picture's bytes, in coding order."""
    ordered = sorted(result.pictures, key=lambda picture: picture.coding_order)
    ends = np.cumsum([picture.bytes for picture in ordered])
    return [result.data[end - p.bytes : end] for p, end in zip(ordered, ends, strict=True)]


@pytest.mark.parametrize("profile", WITHOUT_DELAY)
def test_all_intra(profile):
    result = encode(footage.clip(size=QCIF, frames=3), profile, "all-intra", verify=True)
    assert types(result) == "III"
    assert {picture.qp for picture in result.pictures} == {result.qp}
    assert picture_structure(result.resolved).rpartition(", ")[2] == "all I"
    assert delay(result.resolved, False) == "0"


@pytest.mark.parametrize("conditions", ["all-intra", "low-delay-p", "low-delay-b"])
def test_a_sprite_says_that_it_breaks_the_conditions(conditions):
    result = encode(footage.clip(frames=3), "sprite", conditions)
    assert f"which the conditions {conditions} do not allow" in " ".join(result.notices)
    assert result.setup.delay == "up to 300 for the sprite"


@pytest.mark.parametrize("target", [{}, {"bitrate": 300}])
@pytest.mark.parametrize("conditions", ["low-delay-p", "low-delay-b"])
@pytest.mark.parametrize("profile", WITHOUT_DELAY)
@pytest.mark.sweep
def test_in_low_delay_no_picture_depends_on_a_later_frame(profile, conditions, target):
    first, other = footage.clip(size=QCIF, frames=8), footage.clip("noise", QCIF, 3)
    second = footage.in_stereo(vidsim.Video.from_frames([*list(first)[:5], *other], first.format))
    result = encode(first, profile, conditions, verify=True, **target)
    pictures = coded_pictures(
        encode(second, profile, conditions, verify=profile == "hevc", **target)
    )
    assert coded_pictures(result)[:5] == pictures[:5]
    assert coded_pictures(result)[5] != pictures[5]
    has_b = profile in HIERARCHICAL and conditions == "low-delay-b"
    assert types(result) == "I" + 7 * ("I" if profile in INTRA_ONLY else "B" if has_b else "P")
    assert delay(result.resolved, bool(target)) == "0"


def test_by_default_a_picture_does_depend_on_later_frames():
    first, other = footage.clip(size=QCIF, frames=8), footage.clip("noise", QCIF, 3)
    second = vidsim.Video.from_frames([*list(first)[:5], *other], first.format)
    ours, theirs = (encode(video, "h264-baseline", "default") for video in (first, second))
    assert coded_pictures(ours)[0] != coded_pictures(theirs)[0]
    assert delay(ours.resolved, False) == "0 + 40 lookahead"


@pytest.mark.parametrize("syntax", ["h264", "vsim"])
def test_low_delay_b_pictures_average_two_past_references(syntax):
    video = footage.clip(frames=8)
    last = vidsim.trace(video, "h264", conditions="low-delay-b", syntax=syntax, qp=20)[-1]
    assert all(frames and max(frames) < last.frame for frames in last.references)
    assert (last.macroblocks["reference"] >= 0).all(axis=2).any()
    assert vidsim.encode(video, conditions="low-delay-b", syntax=syntax, verify=True).verified


@pytest.mark.parametrize("profile", PROFILES)
def test_random_access(profile):
    video = footage.clip(size=QCIF, frames=18, fps=Fraction(15000, 1001))
    result = encode(video, profile, "random-access", verify=True)
    group = (
        "PPPPPPPP"
        if profile in WITHOUT_B
        else "BBBBBBBP"
        if profile in HIERARCHICAL
        else "BBBPBBBP"
    )
    assert types(result) == ("I" * 18 if profile in INTRA_ONLY else f"I{group}{group[:-1]}IP")
    assert result.real or result.profile.syntax == "vsim"
    if profile in HIERARCHICAL:
        assert [picture.layer for picture in result.pictures[:9]] == [0, 3, 2, 3, 1, 3, 2, 3, 0]


@pytest.mark.parametrize("profile", ["mpeg2", "h264"])
def test_the_cascade_of_random_access_does_not_depend_on_the_pictures(profile):
    def quantisers(kind):
        pictures = vidsim.trace(footage.clip(kind, frames=9), profile, conditions="random-access")
        return [set(picture.macroblocks["qp"].ravel().tolist()) for picture in pictures]

    fixed = quantisers("moving")
    assert fixed == quantisers("cuts")
    assert all(len(qps) == 1 for qps in fixed)
    assert min(fixed[0]) < min(fixed[8]) < min(fixed[1])


@pytest.mark.parametrize(
    ("profile", "demuxer"),
    [("mpeg1", "mpegvideo"), ("mpeg2", "mpegvideo"), ("mpeg4", "m4v"), ("h264", "h264")],
)
def test_decoding_can_start_at_the_i_picture_of_an_open_gop(profile, demuxer, tmp_path):
    video = footage.clip(size=QCIF, frames=24)
    result = encode(video, profile, "random-access", settings={"gop.length": 8})
    assert types(result)[7:9] == "BI"
    whole = list(vidsim.decode(result.data))
    start = result.pictures[8].coding_order
    (tmp_path / "cut").write_bytes(b"".join(coded_pictures(result)[start:]))
    cut = list(decode_stream(tmp_path / "cut", demuxer))
    assert len(cut) >= 16
    for ours, theirs in zip(whole[8:], cut[-16:], strict=True):
        assert np.array_equal(ours.y, theirs.y)


@pytest.mark.parametrize("profile", ["mpeg2", "mpeg4", "h264", "vc1"])
def test_an_open_gop_has_leading_b_pictures_unless_it_starts_at_a_cut(profile):
    settings = {"gop.length": 4, "gop.b_frames": 3, "lookahead.adaptive_b": False}
    closed, opened = (
        vidsim.encode(footage.clip(frames=13), profile, settings=settings | {"gop.open": open})
        for open in (False, True)
    )
    assert (types(closed), types(opened)) == ("IBBPIBBPIBBPI", "IBBBIBBBIBBBI")
    settings |= {"gop.open": True, "gop.length": 100}
    cuts = vidsim.encode(footage.clip("cuts", QCIF, 8), profile, settings=settings, verify=True)
    assert types(cuts)[4:6] == "PI"


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.filterwarnings("ignore:The preset fast")
def test_textbook(profile):
    video = footage.clip("cuts", QCIF, 13)
    settings = {"intra.pcm": False} if profile == "model" else {}  # or its I picture has no qp
    coding = {"conditions": "textbook", "preset": "fast", "qp": 10, "settings": settings}
    pictures = vidsim.trace(video, profile, **coding)
    pattern = "IPPPPPPPPPPPI" if profile in WITHOUT_B else "IBBPBBPBBPBBI"
    pattern = "IBPBPBPBPBPBI" if profile == "svc" else pattern  # which halves the frame rate
    pattern = "IBBPPIBBPPIBP" if profile == "sprite" else pattern  # each cut has a new one
    assert "".join(p.type for p in pictures) == ("I" * 13 if profile in INTRA_ONLY else pattern)
    for picture in pictures:
        blocks = picture.trees.units if profile == "hevc" else picture.macroblocks
        assert set(blocks["qp"][blocks["type"] != "pcm"]) == {10}
    used = encode(video, profile, "textbook", verify=True).resolved
    assert (used.decision.chroma_weight, used.quantiser.chroma_offset) == (1, 0)
    assert re.fullmatch("up to 300 .*" if profile == "sprite" else r"\d", delay(used, False))


def test_a_key_that_the_user_set_beats_the_conditions_with_a_notice():
    result = encode(footage.clip(), "h264", "textbook", settings={"gop.b_frames": 1})
    assert types(result) == "IBPBPBPBP"
    assert result.notices == ["The encode departs from the conditions textbook in gop.b_frames=1."]


def test_conditions_bind_a_profile_that_stands_alone_with_a_notice(tmp_path):
    (tmp_path / "mine.yaml").write_text("gop.b_frames: 5")
    result = encode(footage.clip(frames=4), tmp_path / "mine.yaml", "low-delay-p")
    assert types(result) == "IPPP"
    assert "gop.b_frames=5 of the profile gives way" in result.notices[0]


def test_a_copy_of_shipped_conditions_can_be_changed(tmp_path):
    (tmp_path / "mine.yaml").write_text("intra_period: 0.2\ngop: {b_frames: 1, open: true}")
    result = encode(footage.clip(frames=7), "mpeg2", tmp_path / "mine.yaml")
    assert types(result)[::6] == "II"
    assert result.resolved.origin.conditions == "mine"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no keys"),
        ("motion.precision: half", "cannot set motion.precision"),
        ("gop.b_frame: 1", "gop.b_frames"),
        ("intra_period: soon", "Give seconds"),
        ("intra_period: 1\ngop.length: 8", "Keep one"),
    ],
)
def test_mistakes_in_conditions_are_named(tmp_path, text, words):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(vidsim.VidsimError, match=words):
        load_conditions(tmp_path / "mine.yaml")


def test_the_shipped_conditions_describe_themselves():
    assert all(load_conditions(name).description for name in condition_names())
    with pytest.raises(vidsim.VidsimError, match="low-delay-p"):
        load_conditions("lowdelay-p")
    with pytest.raises(vidsim.VidsimError, match="takes one"):
        load_conditions("textbook,all-intra")
