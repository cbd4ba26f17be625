import itertools
from dataclasses import replace

import numpy as np
import pytest

import vidsim
from tests.experiments.helpers import vidsim as command, write_clip
from tests.footage import clip
from tests.golden import corpus
from vidsim import Frame, Video, VidsimError
from vidsim.errors import DamagedStreamError
from vidsim.plugins.registry import PLUGINS

STAGES = ("pre", "loop", "post")
VIDEO = clip(size=(50, 34), frames=7)


class Fading:
    """Keeps state, so its output depends on the order and the number of its calls."""

    last = 0

    def __call__(self, picture):
        self.last = (3 * picture.frame.y.astype(int) + self.last) // 4
        return self.last, picture.frame.u, picture.frame.v // 2 * 2


def encode(stage, filter, profile="h264", video=VIDEO, **more):
    vidsim.register_filter("mine", filter)
    settings = {f"filters.{stage}": "mine", **more.pop("settings", {})}
    return vidsim.encode(video, profile, settings=settings, **more)


def same(first, second):
    return all(map(np.array_equal, first.arrays(), second.arrays()))


@pytest.mark.parametrize("stage", STAGES)
def test_a_filter_that_changes_nothing_changes_no_picture(stage):
    ours = encode(stage, lambda picture: picture.frame, "vc1", verify=True)
    usual = vidsim.encode(VIDEO, "vc1")
    count = len(usual.pictures)
    assert corpus.records(ours.data)[1 : 1 + count] == corpus.records(usual.data)[1:]
    assert ours.psnr == usual.psnr


@pytest.mark.parametrize("profile", ["h264", "mpeg2", "vc1", "mjpeg"])
@pytest.mark.parametrize("stage", STAGES)
def test_quality_is_that_of_the_decoded_frames_against_the_original(stage, profile, tmp_path):
    result = encode(stage, Fading, profile, verify=True, recon=tmp_path / "a.y4m")
    assert result.real == (stage != "loop" and profile != "vc1")
    needs_name = stage == "post" and result.real
    assert ("--post-filter mine" in " ".join(result.notices)) == needs_name
    decoded = vidsim.decode(result.data, post_filter="mine" if needs_name else None)
    for shown, tolerance in ((decoded, 0.02 * (profile == "mpeg2")), (tmp_path / "a.y4m", 0)):
        measured = vidsim.measure(VIDEO, shown).frames
        for plane in ("psnr_y", "psnr_v"):
            reported = [getattr(picture, plane) for picture in result.pictures]
            assert [row[plane] for row in measured] == pytest.approx(reported, abs=tolerance + 1e-9)
    assert result.psnr["y"] < vidsim.encode(VIDEO, profile).psnr["y"] - 1


def test_a_pre_filter_gives_the_stream_of_the_filtered_clip():
    result = encode("pre", lambda picture: 255 - picture.frame.y)
    inverted = Video.from_frames([Frame(255 - y, u, v) for y, u, v in VIDEO], VIDEO.format)
    assert result.data == vidsim.encode(inverted).data
    assert "against the original" in " ".join(result.notices)


@pytest.mark.parametrize("stage", STAGES)
def test_a_traces_error_is_the_one_that_was_measured(stage):
    vidsim.register_filter("mine", Fading)
    with pytest.warns(UserWarning, match="filter"):
        pictures = vidsim.trace(VIDEO, settings={f"filters.{stage}": "mine"})
    for picture in pictures:
        mse = np.square(picture.error[0].astype(float)).mean()
        assert picture.psnr_y == pytest.approx(10 * np.log10(255**2 / mse))


@pytest.mark.parametrize("aim", [{}, {"bitrate": 60}, {"settings": {"intra.coder": "jpeg"}}])
def test_the_encoder_and_the_decoder_give_an_in_loop_filter_the_same(aim):
    instances = []

    class Recording(Fading):
        def __init__(self):
            instances.append(seen := [])
            self.seen = seen

        def __call__(self, picture):
            about = picture.order, picture.type, picture.qps.tolist(), picture.frame.y.tobytes()
            self.seen.append(about)
            return super().__call__(picture)

    result = encode("loop", Recording, verify=True, **aim)
    assert instances[0] == instances[-1]
    in_coding_order = sorted(result.pictures, key=lambda picture: picture.coding_order)
    assert [one[:2] for one in instances[0]] == [(p.frame, p.type) for p in in_coding_order]


def test_an_in_loop_filter_is_needed_to_decode_and_must_be_the_same():
    data = encode("loop", Fading).data
    vidsim.register_filter("mine", lambda picture: picture.frame)
    with pytest.raises(VidsimError, match="does not give the pictures that it gave"):
        list(vidsim.decode(data))
    with pytest.raises(DamagedStreamError, match="checksum of its filtered pictures is missing"):
        list(vidsim.decode(corpus.joined(corpus.records(data)[:-1], 2)))
    PLUGINS.clear()
    with pytest.raises(VidsimError, match=r"needs the filter 'mine'\. Load its plug-in"):
        vidsim.decode(data)
    with pytest.raises(VidsimError, match=r"H\.264 cannot carry filters\.loop"):
        encode("loop", Fading, syntax="h264")


def test_a_post_filter_can_be_left_out_and_starts_afresh(tmp_path):
    result = encode("post", Fading, "vc1", output=(stream := tmp_path / "a.vsim"))
    decoded = vidsim.decode(stream)
    assert np.array_equal(next(iter(vidsim.open_video(decoded, start=3))).y, list(decoded)[3].y)
    assert vidsim.measure(VIDEO, decoded).summary["psnr_y"] == pytest.approx(result.psnr["y"])
    PLUGINS.clear()
    flags = ["decode", stream, "-o", tmp_path / "b.y4m"]
    assert "or give --post-filter none" in command(*flags).stderr
    assert "no filter 'other'" in command(*flags, "--post-filter", "other").stderr
    assert command(*flags, "--post-filter", "none").exit_code == 0
    plain = vidsim.decode(vidsim.encode(VIDEO, "vc1").data)
    assert same(vidsim.open_video(tmp_path / "b.y4m"), plain)


@pytest.mark.parametrize("stage", ["loop", "post"])
def test_verifying_finds_a_filter_that_is_not_repeatable(stage):
    calls = itertools.count()
    with pytest.raises(VidsimError, match="filter mine must give the same pixels"):
        encode(stage, lambda picture: picture.frame.y + next(calls), verify=True)


@pytest.mark.parametrize("name", ["../evil.py", "", "a" * 33, "é"])
def test_a_stream_can_only_name_a_filter(name):
    data = encode("post", Fading, "vc1").data
    tools = vidsim.Profile.with_keys((plan := corpus.plan_of(data)).tools, {"filters.post": name})
    with pytest.raises(DamagedStreamError, match="header"):
        vidsim.decode(corpus.with_plan(data, replace(plan, tools=tools)))


def test_a_profile_can_only_name_a_filter(tmp_path):
    (tmp_path / "evil.py").write_text("raise SystemExit('ran')")
    flags = ["--set", f"filters.pre={tmp_path / 'evil.py'}"]
    assert (
        "load it with --plugin" in command("encode", write_clip(tmp_path / "a.y4m"), *flags).stderr
    )


def test_fractions_are_rounded_and_clipped():
    result = encode("post", lambda picture: np.tile([-3, 99.6, 300, 7, 8], (34, 10)), "vc1")
    assert next(iter(vidsim.decode(result.data))).y[0, :3].tolist() == [0, 100, 255]


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    ("filter", "message"),
    [
        (lambda picture: None, "returned None. Return the planes"),
        (lambda picture: picture.frame[:2], "Return the planes"),
        (lambda picture: picture.frame.rgb(), "a Y plane of shape (34, 50, 3), not (34, 50)"),
        (lambda picture: [picture.frame.y] * 3, "a U plane of shape (34, 50), not (17, 25)"),
        (lambda picture: picture.frame.y * np.nan, "NaN"),
        (lambda picture: picture.luma, "test_filters.py, line"),
    ],
)
def test_a_wrong_answer_is_named(stage, filter, message):
    with pytest.raises(VidsimError, match="plug-in filter 'mine'") as caught:
        encode(stage, filter)
    assert message in str(caught.value)


def test_a_stored_stream_with_filters_still_decodes():
    """It cannot be a golden file, since those decode without plug-ins."""
    data = bytes.fromhex(
        "5653494d021c08844000ea6200fab5b523c8bfcfd8a5f1b2b330b232c8566616465057b7e46b0a2d40d81e98"
        "cf56f19893752c097a066f287e86c8f867ccef1c05b1583470cd0cb47b4305fef7bf9fa75afe2e8c00"
    )
    vidsim.register_filter("fade", Fading)
    assert corpus.video_hash(data) == "0ce60d06fc7a5ef02fec8d25898e85a3"
