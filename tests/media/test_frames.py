"""`clip[index]` and `frame.rgb()`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import vidsim
from tests.experiments.helpers import scene
from vidsim import Frame, Video, VideoFormat, VidsimError


@pytest.mark.parametrize("count", [4, None])
def test_an_index_gives_that_frame(count):
    clip, frames = replace(scene(), frame_count=count), list(scene())
    for index in (0, 3, -1, -4, np.int64(2)):
        assert all(map(np.array_equal, clip[index], frames[index]))
    for index in (4, -5):
        with pytest.raises(IndexError, match=f"no frame {index}"):
            clip[index]


def test_a_slice_and_a_pipe_are_refused():
    with pytest.raises(VidsimError, match="start="):
        scene()[1:3]
    with pytest.raises(VidsimError, match="pipe"):
        replace(scene(), repeatable=False)[0]


def test_a_frame_keeps_its_clips_matrix():
    format = VideoFormat(16, 16, matrix="bt709")
    green = (173, 42, 26)  # BT.709's full green, in limited range
    planes = [np.full(s, value, np.uint8) for s, value in zip(format.shapes, green, strict=True)]
    clip = Video.from_frames([Frame(*planes)], format)
    traced = vidsim.trace(clip, "h264", qp=0)[0]
    frames = [clip[0], *clip, clip.arrays(), pickle.loads(pickle.dumps(clip[0]))]
    frames += [clip[0]._replace(y=planes[0]), traced.source, traced.reconstruction]
    for frame in frames:
        assert abs(frame.rgb().astype(int) - (0, 255, 0)).max() <= 2
    assert Frame(*planes).rgb()[0, 0, 0] > 15  # as BT.601


def test_other_planes_are_refused():
    y, u, v = scene()[0]
    for frame in (Frame(y / 2, u, v), Frame(y, y, y), Frame(y[0], u[0], v[0]), Frame(1, 2, 3)):
        with pytest.raises(VidsimError, match="4:2:0"):
            frame.rgb()
