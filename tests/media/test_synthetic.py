import hashlib

import cv2
import numpy as np
import pytest

from tests.media.helpers import samples
from vidsim import open_video
from vidsim.errors import VidsimError
from vidsim.media.frame import VideoFormat


@pytest.mark.parametrize(
    ("name", "digest"), [("synthetic", "a23b819b604c4fd1"), ("pan", "c605af41efe11942")]
)
def test_the_same_pixels_on_every_machine(name, digest):
    assert hashlib.sha256(samples(open_video(name, start=27))).hexdigest()[:16] == digest


def test_the_default_is_a_second_of_cif():
    video = open_video()
    assert (video.name, video.frame_count, video.notices) == ("synthetic", 30, [])
    assert (video.format.width, video.format.height, video.format.fps) == (352, 288, 30)


def test_a_caller_cannot_spoil_later_readings():
    next(iter(open_video())).y[:] = 0
    assert next(iter(open_video())).y.any()


def test_pan_moves_by_its_stated_vector():
    video = open_video("pan", frames=5)
    assert (4 * video.true_motion(1, 0) == [5, -3]).all()
    first, *_, fifth = video
    assert np.array_equal(fifth.y[3:, :-5], first.y[:-3, 5:])


@pytest.mark.parametrize("flags", [{}, {"start": 500}, {"scale": "qcif"}], ids=str)
def test_true_motion_predicts_better_than_any_nearby_field(flags):
    video = open_video(frames=3, **flags)
    reference, _, current = (frame.y.astype(np.float32) for frame in video)
    y, x = np.indices(current.shape, np.float32)
    field = video.true_motion(2, 0)

    def error(right, down):
        xs, ys = x + field[..., 0] + right, y + field[..., 1] + down
        return np.median(np.abs(cv2.remap(reference, xs, ys, cv2.INTER_LANCZOS4) - current))

    assert error(0, 0) < 1
    assert all(error(0, 0) < error(*n) for n in [(0.25, 0), (-0.25, 0), (0, 0.25), (0, -0.25)])


def test_a_scene_of_ones_own(tmp_path):
    (path := tmp_path / "mine.yaml").write_text(
        "size: 45x33\nlayers: [{paint: bus, velocity: [50, 0]}, {paint: sky, at: [0, 99]}]"
    )
    assert len(samples(open_video(path, frames=40))) == 40 * VideoFormat(45, 33).frame_bytes
    path.write_text("layers: [{paint: buss}]")
    with pytest.raises(VidsimError, match=r"layers\[0\].paint: .*Did you mean 'bus'"):
        open_video(path)
