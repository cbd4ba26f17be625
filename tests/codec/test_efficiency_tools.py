"""Each tool that only the encoder knows does what it is for, and the stream still decodes."""

from dataclasses import replace

import numpy as np
import pytest
from skimage.metrics import structural_similarity

import vidsim
from tests import footage
from vidsim.codec import presets
from vidsim.metrics.bd import bd_rate

QPS = (24, 29, 34, 39)


@pytest.fixture(scope="module")
def carphone():
    video = vidsim.open_video("carphone", frames=25)
    return vidsim.Video.from_frames(list(video), video.format)


def with_luma(video, change):
    frames = [
        vidsim.Frame(np.rint(change(t, f.y)).clip(0, 255).astype(np.uint8), f.u, f.v)
        for t, f in enumerate(video)
    ]
    return vidsim.Video.from_frames(frames, video.format)


def curve(video, profile="h264", qps=QPS, **options):
    results = [vidsim.encode(video, profile, qp=qp, **options) for qp in qps]
    return [(result.size, result.psnr["y"]) for result in results]


def saving(video, off, **options):
    """Percent of the rate at equal luma PSNR, against the same encode with `off`."""
    return -float(bd_rate(curve(video, settings=off, **options), curve(video, **options)))


@pytest.mark.parametrize(("profile", "qps"), [("h264", (20, 23, 26, 29)), ("mpeg2", (2, 3, 5, 8))])
def test_the_temporal_filter_saves_bits_on_noise(profile, qps):
    rng, still = np.random.default_rng(0), next(iter(footage.clip(size=(96, 64))))
    video = vidsim.Video.from_frames([still] * 33, footage.clip(size=(96, 64)).format)
    noisy = with_luma(video, lambda t, y: np.roll(y, t, axis=1) + rng.normal(0, 3, y.shape))
    off = {"lookahead.temporal_filter": False}
    assert saving(noisy, off, profile=profile, qps=qps) > 3


def test_the_temporal_filter_leaves_no_ghost_of_a_passing_object():
    video = footage.clip("flat", (64, 64), 1)
    grey = with_luma(video, lambda t, y: y + 100)
    still = vidsim.Video.from_frames(list(grey) * 20, video.format)
    patch = np.pad(np.full((3, 3), 120), ((30, 31), (30, 31)))
    result = vidsim.encode(with_luma(still, lambda t, y: y + patch * (t in (1, 2))), qp=27)
    assert np.ptp(next(iter(vidsim.decode(result.data))).y) == 0


def test_quality_is_measured_against_the_unfiltered_source(carphone):
    result = vidsim.encode(carphone, qp=30)
    source, decoded = next(iter(carphone)), next(iter(vidsim.decode(result.data)))
    error = np.mean((source.y.astype(float) - decoded.y) ** 2)
    assert result.pictures[0].psnr_y == pytest.approx(10 * np.log10(255**2 / error))


@pytest.mark.parametrize("syntax", ["h264", "vsim"])
@pytest.mark.parametrize("conditions", ["random-access", "low-delay-b"])
def test_b_offsets_follow_an_uneven_exposure(carphone, syntax, conditions):
    steps = np.random.default_rng(0).integers(-6, 7, 25)
    video = with_luma(carphone, lambda t, y: y.astype(int) + steps[t])
    options = {"syntax": syntax, "conditions": conditions, "preset": "fast"}
    assert saving(video, {"motion.b_offsets": False}, **options) > 10
    assert vidsim.encode(video, verify=True, **options).verified


def test_the_rd_metric_beats_sad_and_satd():
    video = vidsim.open_video("bikes", start=30, frames=17, scale="320x136")
    assert saving(video, {"motion.metric": "sad"}) > saving(video, {"motion.metric": "satd"}) > 0


def test_counting_the_loop_filter_saves_bits(carphone, monkeypatch):
    counted = curve(carphone, conditions="all-intra")
    monkeypatch.setitem(presets.PRESETS, "medium", replace(presets.MEDIUM, counts_deblocking=False))
    assert float(bd_rate(curve(carphone, conditions="all-intra"), counted)) < -0.1


def test_the_grid_finds_motion_that_no_neighbour_predicts(monkeypatch):
    """Each 8x8 block of noise comes from a place of its own."""
    rng = np.random.default_rng(0)
    first, second = rng.integers(0, 256, (2, 96, 96))
    for y, x in np.ndindex(8, 8):
        top, left = 16 + 8 * y, 16 + 8 * x
        dx = rng.choice([-12, -8, 8, 12])
        second[top : top + 8, left : left + 8] = first[top : top + 8, left + dx : left + dx + 8]
    video = with_luma(footage.clip("flat", (96, 96), 2), lambda t, y: (first, second)[t])
    settings = {"lookahead.propagation": False}
    with_grid = vidsim.encode(video, qp=30, settings=settings).pictures[1].bytes
    monkeypatch.setitem(presets.PRESETS, "medium", replace(presets.MEDIUM, grid_bits=0))
    assert with_grid < 0.95 * vidsim.encode(video, qp=30, settings=settings).pictures[1].bytes


def ssim_curve(video, profile, qps, tune):
    points = []
    for qp in qps:
        result = vidsim.encode(video, profile, qp=qp, tune=tune, preset="fast")
        pairs = zip(video, vidsim.decode(result.data), strict=True)
        ssim = np.mean([structural_similarity(a.y, b.y) for a, b in pairs])
        points.append((result.size, -10 * np.log10(1 - ssim)))
    return points


@pytest.mark.parametrize(("profile", "qps"), [("h264", QPS), ("mpeg2", (3, 5, 8, 13))])
def test_the_ssim_tune_raises_ssim(carphone, profile, qps):
    plain, tuned = (ssim_curve(carphone, profile, qps, tune) for tune in ("psnr-y", "ssim"))
    assert float(bd_rate(plain, tuned)) < -3


@pytest.mark.parametrize("conditions", [None, "all-intra", "low-delay-p"])
def test_aq_gives_flat_areas_the_finer_quantiser(conditions):
    contrast = np.where(np.arange(128) < 64, 0.1, 1)
    video = with_luma(footage.clip(size=(128, 64), frames=3), lambda t, y: y * contrast)
    first = vidsim.trace(video, qp=20, tune="ssim", conditions=conditions)[0].macroblocks["qp"]
    assert np.median(first[:, :4]) <= np.median(first[:, 4:]) - 3


def test_the_textbook_conditions_switch_aq_off():
    pictures = vidsim.trace(footage.clip(frames=3), qp=20, tune="ssim", conditions="textbook")
    assert all((picture.macroblocks["qp"] == 20).all() for picture in pictures)
