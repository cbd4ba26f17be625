import pytest

import vidsim
from tests import footage
from tests.codec.test_encoder import PROFILES


@pytest.fixture(scope="module")
def carphone():
    """Without its tags, whose loss in some syntaxes would give notices."""
    video = vidsim.open_video("carphone", frames=100)
    return vidsim.Video.from_frames(video, vidsim.VideoFormat(176, 144, video.format.fps))


@pytest.mark.parametrize(("passes", "tolerance"), [(1, 0.03), (2, 0.01)])
@pytest.mark.parametrize("profile", PROFILES)
def test_the_rate_is_met(carphone, profile, passes, tolerance):
    result = vidsim.encode(
        carphone, profile, bitrate=96, preset="fast", settings={"rate.passes": passes}
    )
    assert result.kbps == pytest.approx(96, rel=tolerance)
    assert not result.notices


@pytest.mark.parametrize("kind", ["cuts", "flat"])
@pytest.mark.parametrize("profile", PROFILES)
def test_the_buffer_neither_overflows_nor_underflows(profile, kind):
    """The model is replayed from the pictures' sizes alone. Flat video needs stuffing."""
    video, rate, size = footage.clip(kind, (176, 144), 30), 128, 40
    result = vidsim.encode(
        video, profile, bitrate=rate, preset="fast", settings={"rate.buffer": size}, verify=True
    )
    level = 0.85 * size
    for picture in sorted(result.pictures, key=lambda picture: picture.coding_order):
        level -= picture.bytes * 8 / 1000
        assert 0 <= level == pytest.approx(picture.buffer_kbit, abs=0.04)
        level += rate / video.format.fps
        assert level <= size + 1e-9


@pytest.mark.parametrize("rate", [1, 100000])
def test_a_rate_out_of_reach_is_reported(carphone, rate):
    result = vidsim.encode(vidsim.open_video(carphone, frames=20), "mpeg2", bitrate=rate)
    assert "out of reach" in result.notices[-1]


@pytest.mark.parametrize(("buffer", "words"), [(1, "too small"), (4, "at the least")])
def test_a_buffer_that_cannot_hold_a_picture_is_refused(carphone, buffer, words):
    with pytest.raises(vidsim.VidsimError, match=words):
        vidsim.encode(carphone, "h261", bitrate=64, settings={"rate.buffer": buffer})


@pytest.mark.parametrize("profile", ["h261", "mpeg2", "h264", "hevc"])
def test_two_passes_foresee_an_empty_ending(carphone, profile):
    frames = list(carphone)[:60] + [next(iter(footage.clip("flat", (176, 144), 1)))] * 60
    video = vidsim.Video.from_frames(frames, carphone.format)
    result = vidsim.encode(video, profile, bitrate=100, preset="fast", settings={"rate.passes": 2})
    assert result.kbps == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("profile", ["mpeg2", "mpeg4", "h264"])
@pytest.mark.parametrize("frames", [20, 60])
def test_one_pass_is_nearly_as_good_as_a_constant_quantiser(carphone, profile, frames):
    video = vidsim.open_video(carphone, frames=frames)
    qps = vidsim.load_profile(profile).default_qps
    fixed = [vidsim.encode(video, profile, qp=qp, preset="fast") for qp in qps]
    aimed = [vidsim.encode(video, profile, bitrate=one.kbps, preset="fast") for one in fixed]
    assert [one.kbps for one in aimed] == pytest.approx([one.kbps for one in fixed], rel=0.03)
    curves = ([(one.kbps, one.psnr["yuv"]) for one in results] for results in (fixed, aimed))
    assert vidsim.bd_rate(*curves).value < 4


def test_a_full_buffer_is_not_stuffed_to_save_for_pictures_to_come():
    easy, hard = footage.clip(size=(96, 64), frames=30), footage.clip("noise", (96, 64), 15)
    video = vidsim.Video.from_frames([*easy, *hard], easy.format)
    settings = {"plain": True, "gop.b_frames": 0, "rate.buffer": 40}
    pictures = vidsim.encode(video, "h264", bitrate=200, settings=settings).pictures[5:25]
    assert sum(p.bits["header"] for p in pictures) < 0.1 * 8 * sum(p.bytes for p in pictures)
