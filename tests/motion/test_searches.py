from functools import cache

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

import vidsim
from tests.footage import clip, interlaced, texture
from vidsim.experiments.motion import block_shape, plan_motion, samples_of
from vidsim.experiments.schema import load_experiment
from vidsim.tools.motion.field import SIZES
from vidsim.tools.motion.registry import SEARCHES

NAMES = list(SEARCHES)


def video_of(*lumas):
    height, width = lumas[0].shape
    grey = np.full(((height + 1) // 2, (width + 1) // 2), 128, np.uint8)
    frames = [vidsim.Frame(luma.astype(np.uint8), grey, grey) for luma in lumas]
    return vidsim.Video.from_frames(frames, vidsim.VideoFormat(width, height))


def found(video, search, block="16x16", reach=7, precision="integer"):
    """The last frame's vectors in pixels, and the study's row."""
    study = plan_motion(search, block, precision, reach, "h264")
    rows, last = study.run(samples_of(video))
    return last.vectors[search] / 4, rows[1]


def brute_force(current, reference, block, reach):
    """The SADs as rows x columns x dy x dx."""
    width, height = block_shape(block)
    padded = np.pad(reference, reach, mode="edge").astype(int)
    windows = sliding_window_view(padded, (height + 2 * reach, width + 2 * reach))
    candidates = sliding_window_view(windows[::height, ::width], (height, width), (2, 3))
    blocks = sliding_window_view(current, (height, width))[::height, ::width, None, None]
    return np.abs(candidates - blocks).sum((4, 5))


@pytest.mark.parametrize("kind", ["moving", "saturated"])
@pytest.mark.parametrize("block, reach", [("16x16", 16), *((size, 5) for size in SIZES)])
def test_full_search_equals_brute_force(kind, block, reach):
    video = clip(kind, frames=3)
    _, reference, current = video.arrays().y
    costs = 2 * brute_force(current, reference, block, reach)
    costs[..., reach, reach] -= 1  # zero wins a tie
    y, x = np.divmod(costs.reshape(*costs.shape[:2], -1).argmin(-1), 2 * reach + 1)
    assert np.array_equal(found(video, "full", block, reach)[0], np.dstack([x, y]) - reach)


@pytest.mark.parametrize("search", NAMES)
@pytest.mark.parametrize("block", SIZES)
def test_a_search_keeps_to_the_range_and_is_no_worse_than_standing_still(search, block):
    video = clip("fast", frames=2)
    reference, current = video.arrays().y
    vectors = found(video, search, block, 6)[0].astype(int)
    assert 0 < np.abs(vectors).max() <= 6
    costs = brute_force(current, reference, block, 6)
    chosen = costs[*np.indices(vectors.shape[:2]), vectors[..., 1] + 6, vectors[..., 0] + 6]
    assert (chosen <= costs[..., 6, 6]).all()


@pytest.mark.parametrize(
    "search, points",
    [
        ("full", 225),
        ("three-step", 25),
        ("new-three-step", 17),
        ("four-step", 17),
        ("logarithmic", 13),
        ("diamond", 13),
        ("hexagon", 11),
        ("predictive-zonal", 1),
    ],
)
def test_a_still_block_takes_the_published_number_of_points(search, points):
    still = np.random.default_rng(0).integers(0, 255, (32, 48))
    noisy = still + (np.arange(48) % 2)  # so that no match is perfect, which ends any search
    vectors, row = found(video_of(still, noisy), search)
    assert (vectors.any(), row["candidates"]) == (False, points)


def test_the_rood_takes_five_points_and_nine_in_the_first_column():
    still = np.random.default_rng(0).integers(0, 255, (16, 64))
    assert found(video_of(still, still + 1), "adaptive-rood")[1]["candidates"] == (9 + 3 * 5) / 4


@pytest.mark.parametrize("search", NAMES)
@pytest.mark.parametrize("dx, dy", [(7, -7), (-5, 2), (0, 1), (-1, 6)])
def test_a_search_descends_a_bowl(search, dx, dy):
    y, x = np.mgrid[-23.5:24, -23.5:24]
    bowls = (np.minimum(9 * np.hypot(x + i * dx, y + i * dy), 255) for i in (1, 0))
    reach = 10 if search == "hexagon" else 7  # its moves are counted, so it misses the corners
    assert found(video_of(*bowls), search, reach=reach)[0][1, 1].tolist() == [-dx, -dy]


@pytest.mark.parametrize("block", SIZES[:4])
def test_the_pyramid_finds_motion_beyond_the_reach_of_a_descent(block):
    picture = texture(np.random.default_rng(1), 96, 128).clip(0, 255)
    video = video_of(picture, np.roll(picture, (-13, 22), (0, 1)))
    width, height = block_shape(block)
    inner = np.s_[: 80 // height, 32 // width :]
    hits = {
        search: (found(video, search, block, 24)[0][inner] == (-22, 13)).all(-1).mean()
        for search in ("hierarchical", "diamond")
    }
    assert hits["hierarchical"] > 0.5 > 0.1 > hits["diamond"]


@cache
def pan():
    video = vidsim.open_video("pan", frames=3)
    return vidsim.Video.from_frames(video, video.format), video.true_motion(2, 1)


@pytest.mark.parametrize("search", NAMES)
def test_on_the_pan_a_search_finds_the_true_quarter_pel_vector(search):
    video, truth = pan()
    assert (truth == (1.25, -0.75)).all()
    vectors = found(video, search, precision="quarter")[0]
    right = (vectors == truth[::16, ::16]).all(-1)[1:, :-1]  # the others see past the edge
    assert right.mean() > 0.9


def test_half_pel_prediction_equals_scipys():
    reference = texture(np.random.default_rng(2), 48, 64).clip(0, 255).astype(np.uint8)
    current = np.floor(ndimage.shift(reference / 1.0, (0.5, -1.5), order=1, mode="nearest") + 0.5)
    study = plan_motion("full", "16x16", "half", 4, "bilinear")
    rows, last = study.run(samples_of(video_of(reference, current)))
    assert rows[1]["psnr_y"] == 100
    assert (last.vectors["full"] == (6, -2)).all()


@pytest.mark.parametrize("search", NAMES)
def test_the_encoder_takes_every_search(search):
    fields = {"motion.field": True, "motion.range": 256 if search != "full" else 20}
    cases = [
        ("h261", clip("fast"), {}),
        ("h264", clip("fade"), {}),
        ("mpeg2", interlaced(), fields),
    ]
    for profile, video, settings in cases:
        settings = settings | {"motion.search": search}
        assert vidsim.encode(video, profile, settings=settings, syntax="vsim", verify=True).verified


def test_the_searches_differ_in_the_encoder_and_the_shipped_experiment_has_them_all():
    video = clip("fast", (96, 80), 4)
    streams = {vidsim.encode(video, "h264", settings={"motion.search": s}).data for s in NAMES}
    assert len(streams) == len(NAMES) == 10
    assert load_experiment("search")[0].codecs[0].sweep == {"motion.search": NAMES}
