"""Our decoder's concealment, and what refresh and loss-aware decision do for it."""

from fractions import Fraction
from statistics import fmean

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.channel.helpers import clip, differing, encoded, losing, psnr
from tests.golden import corpus
from vidsim.codec.decoder import CONCEALMENTS
from vidsim.codec.resolve import resolve
from vidsim.codec.run import EncodeRun
from vidsim.errors import DamagedStreamError
from vidsim.support.varint import varint
from vidsim.syntax.vsim import headers

LOW_DELAY = {"conditions": "low-delay-p", "syntax": "vsim"}


def one_row_lost(video, frame, conceal, **settings):
    """The luma with and without row 2 of one frame."""
    data = encoded(video, settings={"loop_filter.kind": "none"} | settings, qp=12, **LOW_DELAY)
    shown = losing(data, lambda *at: at == (frame, 2)).decode(conceal)
    return vidsim.decode(data).arrays().y, shown.arrays().y


def video_of(lumas):
    grey = np.full((40, 48), 128, np.uint8)
    frames = [vidsim.Frame(np.array(luma, np.uint8), grey, grey) for luma in lumas]
    return vidsim.Video.from_frames(frames, vidsim.VideoFormat(96, 80, Fraction(25)))


def test_copy_takes_the_rows_of_the_frame_before_and_freeze_all_of_it():
    whole, copied = one_row_lost(clip(), 3, "copy")
    expected = whole[3].copy()
    expected[32:48] = whole[2, 32:48]
    assert np.array_equal(copied[3], expected)
    assert np.array_equal(one_row_lost(clip(), 3, "freeze")[1][3], whole[2])


def test_spatial_interpolation_restores_a_ramp():
    ramp = np.add.outer(2 * np.arange(80), np.arange(96) // 2)
    _, shown = one_row_lost(video_of([255 - ramp, ramp]), 1, "spatial")
    assert abs(shown[1] - ramp).max() <= 2


@pytest.mark.parametrize("settings", [{}, {"gop.length": 1}], ids=["P", "I"])
def test_vector_recovery_follows_a_pan(settings):
    texture = footage.texture(np.random.default_rng(0), 100, 130).clip(0, 255)
    video = video_of(texture[t : t + 80, 2 * t : 2 * t + 96] for t in range(4))
    errors = {}
    for conceal in ("copy", "motion"):
        whole, shown = one_row_lost(video, 3, conceal, **settings)
        errors[conceal] = abs(shown[3].astype(int) - whole[3])[32:48, :80].mean()
    assert errors["motion"] < 1.5 and errors["copy"] > 10


def test_after_a_cut_vector_recovery_gives_way_to_interpolation():
    ramp = np.add.outer(2 * np.arange(80), np.zeros(96))
    texture = footage.texture(np.random.default_rng(0), 80, 96).clip(0, 255)
    _, shown = one_row_lost(video_of([texture, ramp]), 1, "motion")
    assert abs(shown[1] - ramp).mean() < 3


@pytest.mark.parametrize("conceal", CONCEALMENTS)
@pytest.mark.parametrize("lost", [{0}, {8}, {4, 8}, {1, 2, 3}, set(range(9))], ids=str)
def test_every_frame_comes_out_and_only_what_depends_on_a_loss_differs(conceal, lost):
    settings = {"gop.b_frames": 3, "lookahead.adaptive_b": False}
    data = encoded(clip(), "h264", settings, syntax="vsim")
    video = losing(data, lambda frame, _: frame in lost).decode(conceal)
    wrong = differing(vidsim.decode(data), video)
    assert lost <= set(wrong) and (0 in wrong) == (0 in lost)
    assert lost != {1, 2, 3} or 4 not in wrong
    assert f"{30 * len(lost)} macroblocks were lost" in video.notices[0]


@pytest.mark.parametrize("coder", ["vlc", "arithmetic"])
def test_each_slice_decodes_alone(coder):
    settings = {"gop.length": 1, "loop_filter.kind": "none", "entropy.coder": coder}
    data = encoded(clip(frames=3), "h264", settings, syntax="vsim")
    alone = losing(data, lambda *at: at != (2, 3)).decode("copy")
    assert np.array_equal(alone[2].y[48:64], vidsim.decode(data)[2].y[48:64])


@pytest.mark.parametrize(
    ("damage", "good"),
    [
        (lambda data: losing(data, lambda *at: at == (4, 1)).data, 4),
        (lambda data: losing(data, lambda frame, _: frame == 4).data, 4),
        (lambda data: losing(data, lambda frame, _: frame == 8).data, 8),
        (lambda data: data[:-10], 9),
        (lambda data: data + b"more", 9),
    ],
)
def test_without_concealment_damage_is_an_error_after_the_good_frames(damage, good):
    frames = []
    with pytest.raises(DamagedStreamError, match=f"at frame {good},.*--conceal"):
        frames.extend(vidsim.decode(damage(encoded(clip(), **LOW_DELAY))))
    assert len(frames) == good


def test_a_stream_without_slices_freezes_at_its_damage():
    data = bytearray(vidsim.encode(clip(), "vc1", conditions="low-delay-p").data)
    data[-12] ^= 1
    video = vidsim.decode(bytes(data), conceal="motion")
    luma = video.arrays().y
    assert len(luma) == 9 and np.array_equal(luma[8], luma[7]) and "no slices" in video.notices[0]


def test_an_absurd_frame_count_is_not_believed():
    records = corpus.records(encoded(clip(), **LOW_DELAY))
    records[-1] = bytes([headers.FRAME_COUNT]) + varint(10**9)
    video = vidsim.decode(corpus.joined(records, 2, sliced=True), conceal="copy")
    assert len(list(video)) == 9 and "lacks its end" in video.notices[0]


def test_unknown_concealments_are_refused():
    data = encoded(clip(), **LOW_DELAY)
    for name, words in (("motoin", "Did you mean"), ("ffmpeg", "cannot decode .vsim")):
        with pytest.raises(vidsim.VidsimError, match=words):
            vidsim.decode(data, conceal=name)


@pytest.mark.parametrize("order", ["cyclic", "random"])
@pytest.mark.parametrize("period", [1, 4, 9])
@pytest.mark.parametrize("b_frames", [0, 2])
@pytest.mark.filterwarnings("ignore:refresh.period=1 is not kept")
def test_every_macroblock_is_refreshed_in_each_period(order, period, b_frames):
    still = vidsim.Video.from_frames([clip()[0]] * 22, clip().format)
    settings = {"refresh.period": period, "refresh.order": order, "gop.b_frames": b_frames}
    pictures = vidsim.trace(still, "mpeg2", settings=settings | {"plain": True})
    intra = np.array([picture.macroblocks["type"] == "intra" for picture in pictures])
    span = period + b_frames  # a turn waits for the next P picture
    assert all(intra[start : start + span].any(axis=0).all() for start in range(1, 23 - span))
    assert intra[1:].sum(axis=0).max() <= -(-21 // period)


@pytest.mark.parametrize(
    ("profile", "syntax"),
    [
        *((name, "vsim") for name in ("h261", "h263p", "mpeg2", "mpeg4", "vc1", "avs", "h264")),
        *(("h264-baseline", "h264"), ("h263p", "h263"), ("mpeg4", "mpeg4")),
    ],
)
@pytest.mark.parametrize("period", [3, 8])
def test_no_error_outlives_the_next_whole_cyclic_sweep(profile, syntax, period):
    video = clip((96, 48), 2 * period + 5, "fast" if period == 3 else "moving")
    settings = {
        "refresh.period": period,
        "gop.b_frames": min(vidsim.load_profile(profile).gop.b_frames, 1),
    }
    data = encoded(video, profile, settings | {"plain": True}, syntax=syntax)
    sent = losing(data, lambda frame, number: frame <= 2 and number != 1)
    wrong = differing(vidsim.transmit(data).decode(), sent.decode("spatial"))
    assert period <= max(wrong) + 1 <= 2 * period + settings["gop.b_frames"]


def test_refresh_brings_the_keys_that_it_needs_unless_they_are_set():
    def encode(**settings):
        return vidsim.encode(clip(), "h264-baseline", settings={"refresh.period": 4} | settings)

    tools = encode().resolved
    assert (tools.motion.references, tools.intra.constrained) == (1, True)
    (notice,) = encode(**{"motion.references": 3}).notices
    assert notice.startswith("With motion.references=3, an error can outlive")


@pytest.mark.parametrize(
    ("conditions", "settings", "words"),
    [
        ("low-delay-p", {}, None),
        ("low-delay-p", {"filters.loop": "same"}, "With filters.loop=same, an error can outlive"),
        ("low-delay-b", {}, "With gop.low_delay_b and motion.direct, an error can outlive"),
        ("low-delay-b", {"motion.direct": False}, None),
        ("low-delay-b", {"refresh.order": "random"}, None),
        ("default", {"gop.b_frames": 4}, "refresh.period=4 is not kept: up to 4 B pictures"),
        ("default", {"gop.b_frames": 3}, None),
    ],
)
def test_a_notice_says_where_refresh_cannot_keep_its_bound(conditions, settings, words):
    profile = vidsim.load_profile("h264").with_keys({"refresh.period": 4} | settings)
    notices = resolve(profile, clip().format, conditions).origin.notices
    assert [text[: len(words or "")] for text in notices] == ([words] if words else [])


def test_the_expected_drift_is_near_the_measured_one():
    video, maps = clip(frames=8), []
    settings = {"slices.macroblocks": 6, "decision.loss": 0.05, "loop_filter.kind": "none"}
    run = EncodeRun(video, vidsim.load_profile("h264-baseline", settings), syntax="vsim")
    run.set_target(28)
    run.observers.append(lambda coded: maps.append(run.encoder.resilience._maps.copy()))
    data = run.run().data
    whole = vidsim.decode(data).arrays().y.astype(float)
    trials = (vidsim.transmit(data, loss=0.05, seed=seed).decode() for seed in range(40))
    measured = fmean(((one.arrays().y - whole)[-1] ** 2).mean() for one in trials)
    assert 0.5 < maps[-1][7].mean() / 16 / measured < 2


def test_under_loss_refresh_beats_none_and_loss_aware_decision_beats_refresh():
    video = clip(frames=24)

    def quality(settings):
        data = encoded(video, settings=settings | {"rate.passes": 2}, bitrate=400, **LOW_DELAY)
        sent = (vidsim.transmit(data, loss=0.1, seed=seed) for seed in range(8))
        return fmean(psnr(video, one.decode()) for one in sent)

    assert quality({}) + 1 < quality({"refresh.period": 8}) < quality({"decision.loss": 0.1})
