import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import vidsim
from tests.footage import clip, interlaced
from vidsim import VidsimError


def encode(search, profile="h264", video=None, **settings):
    vidsim.register_search("mine", search)
    settings = settings | {"motion.search": "mine"}
    return vidsim.encode(video or clip(frames=3), profile, settings=settings, syntax="vsim")


def full(block):
    left, right, top, bottom = block.limits
    vectors = [(x, y) for y in range(top, bottom + 1) for x in range(left, right + 1)]
    return min([block.start, *vectors], key=lambda vector: block.cost(*vector))


@pytest.mark.parametrize("profile", ["h261", "h264", "mpeg2"])
def test_a_full_search_in_python_writes_the_stream_of_the_built_in_one(profile):
    video = interlaced(frames=4) if profile == "mpeg2" else clip("fast", frames=4)
    settings = {"motion.range": 3, "motion.field": profile == "mpeg2"}
    built_in = settings | {"motion.search": "full"}
    expected = vidsim.encode(video, profile, settings=built_in, syntax="vsim")
    assert encode(full, profile, video, **settings).data == expected.data


def test_the_arrays_are_the_pictures_own_pixels():
    video = clip(frames=2)
    reference, current = video.arrays().y
    padded, places = np.pad(reference, 16, mode="edge"), []

    @vidsim.register_search("arrays")
    def arrays(block):
        x, y = block.x, block.y
        places.append((x, y))
        assert np.array_equal(block.pixels, current[y : y + 8, x : x + 16])
        assert np.array_equal(block.candidate(3, -2), padded[y + 14 :, x + 19 :][:8, :16])
        assert (block.cost(5, 0), block.is_legal(4, -4)) == (math.inf, True)
        candidates = sliding_window_view(block.window, block.pixels.shape).astype(int)
        errors = np.abs(candidates - block.pixels).sum((2, 3))
        assert errors[2, 7] == block.cost(3, -2)
        row, column = np.unravel_index(errors.argmin(), errors.shape)
        return block.limits.left + column, block.limits.top + row

    _, ours, theirs = vidsim.study_motion(video, "arrays,full", "16x8", precisions="half", range=4)
    assert places == [(x, y) for y in range(0, 48, 8) for x in range(0, 64, 16)]
    assert ours["psnr_y"] == theirs["psnr_y"]


def test_the_answer_stands_even_if_it_is_worse():
    assert encode(lambda block: (block.limits.left, block.limits.top)).size > encode(full).size


def test_each_encode_has_its_own_instance_of_a_class():
    class Counter:
        def __init__(self):
            self.calls = 0
            made.append(self)

        def __call__(self, block):
            self.calls += 1
            return block.start

    made = []
    encode(Counter), encode(Counter)
    assert made[0].calls == made[1].calls > 0


@pytest.mark.parametrize(
    "search, words",
    [
        (lambda block: (block.limits.right + 1, 0), "is illegal for the block at"),
        (lambda block: (0, 1 << 70), "is illegal"),
        (lambda block: (0.5, 0), "in whole pixels"),
        (lambda block: (math.nan, 0), "in whole pixels"),
        (lambda block: None, "returned None"),
        (lambda block: "12", "in whole pixels"),
        (lambda block: 1 / 0, r"in test_search.py, line \d+: ZeroDivisionError"),
        (lambda block: block.candidate(9999, 0), "is outside"),
        (lambda block: block.cost(0.5, 0), "TypeError"),
        (lambda: 0, "TypeError"),
        (lambda block: type(block)().pixels, "cannot be used"),
    ],
)
def test_a_fault_names_the_plugin(search, words):
    with pytest.raises(VidsimError, match=f"plug-in search 'mine'.*{words}"):
        encode(search)
    with pytest.raises(VidsimError, match=f"plug-in search 'mine'.*{words}"):
        vidsim.study_motion(clip(frames=2), "mine")


def test_a_block_that_is_kept_refuses_to_read_freed_memory():
    kept = []
    encode(lambda block: kept.append(block) or block.start)
    for use in (lambda b: b.pixels, lambda b: b.window, lambda b: b.hints, lambda b: b.cost(1, 0)):
        with pytest.raises(ValueError, match="cannot be used"):
            use(kept[0])


def test_an_interrupt_is_not_swallowed():
    def search(block):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        encode(search)
