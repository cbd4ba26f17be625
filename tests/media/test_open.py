import pickle
from fractions import Fraction

import numpy as np
import pytest

from tests.media.helpers import FORMAT, noise, samples, write_y4m
from vidsim import Video, open_video
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat
from vidsim.media.geometry import parse_fps, parse_size

FRAMES = noise(5)


def test_frames_and_parts_of_parts():
    video = open_video(FRAMES, fps=12.5)
    assert video.format == VideoFormat(48, 32, Fraction(25, 2))
    part = open_video(open_video(video, start=1, frames=3), start=1, frames=9)
    assert part.frame_count == 2 and samples(part) == samples(FRAMES[2:4])
    assert part.notices == ["9 frames were asked for, but the clip ends after 2."]
    assert video.notices == []


def test_a_clip_of_unknown_length_reports_its_end_when_met():
    video = open_video(FRAMES)
    video.frame_count = None
    part = open_video(video, frames=9)
    assert len(list(part)) == 5 and "ends after 5" in part.notices[0]
    with pytest.raises(VidsimError, match="Cannot start at frame 5"):
        list(open_video(video, start=5))


def test_grey_arrays_become_luma_unchanged():
    array = np.stack([frame.y for frame in FRAMES])[:, ::-1, ::2]
    for source in (array, array.astype(np.int64), array[..., None], list(array)):
        video = open_video(source)
        assert video.format.full_range and len(samples(video)) == 5 * 24 * 48
        assert np.array_equal([frame.y for frame in video], array)


def test_strided_planes_are_made_contiguous():
    flipped = [Frame(*(plane[:, ::-1] for plane in frame)) for frame in FRAMES]
    assert samples(Video.from_frames(flipped, FORMAT))[:48] == samples(FRAMES)[47::-1]


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        ([], {}, "no whole frame"),
        (np.zeros((0, 8, 8), np.uint8), {}, "no whole frame"),
        (np.zeros((8, 8), np.uint8), {}, "T x H x W"),
        (np.zeros((8, 8, 3), np.uint8), {}, "one RGB picture"),
        (np.zeros((1, 8, 8)), {}, "float64"),
        (np.full((1, 8, 8), 256), {}, "from 0 to 255"),
        (np.zeros((1, 1, 20000), np.uint8), {}, "above the limit"),
        ([FRAMES[0], FRAMES[1]._replace(u=FRAMES[1].y)], {}, "U plane of frame 1"),
        (["a.png"], {}, "holds a str"),
        (3, {}, "Cannot read video"),
        ("", {}, "not a path"),
        ("carfone", {}, "Did you mean 'carphone'"),
        ("nowhere/a.y4m", {}, "no file"),
        ("x" * 5000, {}, "too long"),
        (FRAMES, {"start": 5}, "has 5 frames"),
        (FRAMES, {"start": -1}, "--start"),
        (FRAMES, {"frames": 0}, "--frames"),
        (FRAMES, {"size": "cif"}, "--scale 352x288"),
        (FRAMES, {"scale": "big"}, "not a picture size"),
        (FRAMES, {"scale": "20000x20000"}, "above the limit"),
        (FRAMES, {"fps": "1/0"}, "not a frame rate"),
        (FRAMES, {"fps": 0}, "not a frame rate"),
        (FRAMES, {"pix_fmt": "rgb24"}, "not a pixel format"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_mistakes_are_named(source, flags, message):
    with pytest.raises(VidsimError, match=message):
        open_video(source, **flags)


def test_sizes_and_rates_as_people_write_them():
    assert {parse_size(s) for s in ("CIF", "352X288", "352 × 288", [352, 288])} == {(352, 288)}
    rates = ("30000/1001", "30000:1001", 29.97, Fraction(30000, 1001))
    assert set(map(parse_fps, rates)) == {Fraction(30000, 1001)}
    assert [parse_fps(rate) for rate in (30.0, "1e1", "7.5")] == [30, 10, 7.5]


def test_halving_averages_and_keeps_the_shape_on_screen():
    square = Video.from_frames(FRAMES, VideoFormat(48, 32, aspect=Fraction(1)))
    video = open_video(square, scale=(24, 32))
    means = FRAMES[0].y.reshape(32, 24, 2).mean(axis=2)
    assert np.abs(next(iter(video)).y - means).max() <= 0.5
    assert video.format.aspect == 2 and video.notices == ["Scaled from 48x32 to 24x32."]
    assert len(samples(open_video(square, scale="101x3"))) == 5 * (303 + 2 * 102)


def test_scaling_keeps_fields_apart():
    frame = noise(1)[0]
    frame.y[::2], frame.y[1::2] = 10, 200
    video = Video.from_frames([frame], VideoFormat(48, 32, field_order="top-first"))
    [small] = open_video(video, scale="24x16")
    assert small.y[:, 0].tolist() == [10, 200] * 8


def test_an_opened_file_can_go_to_another_process(tmp_path):
    video = open_video(write_y4m(tmp_path / "a.y4m", FRAMES), start=1, scale="24x16")
    assert samples(pickle.loads(pickle.dumps(video))) == samples(video)
