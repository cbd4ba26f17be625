import numpy as np
import pytest

import vidsim
from tests.footage import clip
from vidsim import VidsimError
from vidsim.codec.block_statistics import block_qps
from vidsim.codec.run import EncodeRun

SETTINGS = {"quantiser.schedule": "mine"}


@pytest.mark.parametrize("profile", ["mpeg2", "h264", "hevc"])
@pytest.mark.parametrize("aim", [{}, {"bitrate": 80}])
def test_accepting_the_proposal_changes_nothing(profile, aim):
    vidsim.register_schedule("mine", lambda picture: picture.qps)
    ours = vidsim.encode(clip(), profile, settings=SETTINGS, **aim)
    assert ours.data == vidsim.encode(clip(), profile, **aim).data


def test_a_schedule_sees_each_picture_and_sets_its_quantiser():
    video, seen = clip(size=(50, 34)), {}

    @vidsim.register_schedule("mine")
    def schedule(picture):
        seen[picture.order] = picture
        return 20 + picture.order

    result = vidsim.encode(video, "h264", settings=SETTINGS, verify=True)
    for coded, frame in zip(result.pictures, video, strict=True):
        picture = seen[coded.frame]
        assert (coded.qp, coded.type, coded.layer) == (
            20 + coded.frame,
            picture.type,
            picture.layer,
        )
        assert np.array_equal(picture.frame.v, frame.v)
        assert np.array_equal(picture.luma[1, 2], frame.y[16:32, 32:48])
        assert (picture.qps.shape, picture.lowest, picture.highest) == ((3, 4), 0, 51)


@pytest.mark.parametrize(
    "profile, fine, coarse", [("mpeg2", 3, 20), ("h264", 20, 34), ("hevc", 20, 34)]
)
def test_each_macroblock_gets_its_quantiser_in_a_stream_that_ffmpeg_decodes(profile, fine, coarse):
    wanted = np.where(np.indices((3, 4)).sum(0) % 2, fine, coarse)
    vidsim.register_schedule("mine", lambda picture: wanted)
    run, used = EncodeRun(clip(frames=3), vidsim.load_profile(profile, SETTINGS)), []
    run.set_target()
    run.observers.append(lambda coded: used.append(block_qps(coded.plan.picture).copy()))
    result = run.run(verify=True)
    assert (result.syntax, result.verified) == (profile, True)
    side = 2 if profile == "hevc" else 1
    assert np.array_equal(used[0], wanted.repeat(side, 0).repeat(side, 1))


def test_a_schedule_that_ignores_rate_control_ends():
    vidsim.register_schedule("mine", lambda picture: 2)
    result = vidsim.encode(clip(), "mpeg2", bitrate=30, settings=SETTINGS)
    assert "out of reach" in result.notices[-1]


@pytest.mark.parametrize(
    "schedule, words",
    [
        (lambda picture: 0, "quantiser 0 for frame 0. Keep from 1 to 31"),
        (lambda picture: picture.qps * np.nan, "quantiser nan"),
        (lambda picture: picture.qps.T, r"shape \(4, 3\).*shape \(3, 4\)"),
        (lambda picture: None, "returned None"),
        (lambda picture: True, "returned True"),
        (lambda picture: [[1], [2, 3]], "Return one quantiser"),
        (lambda picture: picture.qp, r"test_schedule.py, line \d+: AttributeError"),
    ],
)
def test_a_fault_names_the_plugin(schedule, words):
    vidsim.register_schedule("mine", schedule)
    with pytest.raises(VidsimError, match=f"plug-in schedule 'mine'.*{words}"):
        vidsim.encode(clip(frames=1), "mpeg2", settings=SETTINGS)


def test_the_trial_encode_has_an_instance_of_its_own():
    instances = []

    @vidsim.register_schedule("mine")
    class Counting:
        def __init__(self):
            self.orders = []
            instances.append(self)

        def __call__(self, picture):
            self.orders.append(picture.order)
            return picture.qps

    result = vidsim.encode(clip(), "h263", bitrate=80, settings=SETTINGS)
    real, trial = instances
    assert trial.orders == [0, 1, 2, 3, 4, 5]
    assert real.orders == sorted(real.orders)
    assert set(real.orders) == set(range(result.frames))
