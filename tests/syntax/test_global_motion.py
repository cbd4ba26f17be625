"""Global motion: the estimate, MPEG-4's S pictures as FFmpeg decodes them, and what they save."""

import random
import re
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.channel.helpers import differing, losing
from tests.footage import camera_pose, filmed
from tests.mixes import random_profile
from vidsim.codec.motion_models import GlobalMotion
from vidsim.media import ffmpeg
from vidsim.media.header_rates import header_rate
from vidsim.metrics.bd import bd_rate
from vidsim.syntax.mpeg4.warping import Mpeg4Warping
from vidsim.syntax.registry import find_syntax
from vidsim.tools.motion.global_motion import fit_vectors, refine
from vidsim.tools.resampling import Sampler
from vidsim.tools.warping import Warping

ON = {"motion.global": True}
HALF_PEL = {"motion.precision": "half", "motion.interpolation": "bilinear"}
SIZE = 176, 144
MPEG4 = find_syntax("mpeg4")


@cache
def still():
    return next(iter(footage.clip("moving", (256, 224), 1)))


@cache
def turning(size=(96, 80), frames=9):
    return filmed(still(), size, frames, camera_pose(size, 0.015, 0.8, (0.7, -0.4)))


def vop_types(data):
    return "".join("IPBS"[code[0] >> 6] for code in re.findall(b"\0\0\1\xb6(.)", data, re.DOTALL))


def corner_error(found, true, size):
    corners = np.array([[x, y, 1] for x in (0, size[0]) for y in (0, size[1])])
    return np.abs(corners @ (found - true).T).max()


def force_warps(monkeypatch, pose, step=None):
    """Make every P picture an S picture, whether or not that pays. `step` sets only λ.

    The first warp goes backwards, which moves detail into the padding of the macroblocks.
    """

    def code(self, task, coding):
        picture = task.plan.picture
        if picture.type == 1:
            earlier = picture.coded_lists[0][0].order
            affine = np.linalg.matrix_power(pose, picture.order - earlier if earlier else -1)
            task.plan.warps = {earlier: self.syntax.warping.nearest(affine)}
        if step and picture.type:
            task.steps[:] = step
        return coding()

    monkeypatch.setattr(GlobalMotion, "code", code)


@pytest.mark.parametrize("move", [(0.02, 0, (0, 0)), (0, -1.5, (3.3, 1.7)), (-0.03, 1, (-9, 5))])
def test_the_estimate_finds_the_camera_behind_an_object(move):
    """The object covers a quarter of the picture, and the vectors have only whole pixels."""
    pose = camera_pose(SIZE, *move)
    reference, current = (frame.y.copy() for frame in filmed(still(), SIZE, 2, pose))
    thing = footage.texture(np.random.default_rng(1), 80, 80).clip(0, 255)
    reference[18:98, 27:107], current[16:96, 32:112] = thing, thing
    centres = np.stack([*(16 * np.indices((9, 11))[::-1] + 7.5), np.ones((9, 11))], axis=-1)
    vectors = 4 * np.rint(centres @ (pose - np.eye(3))[:2].T).astype(int)
    vectors[1:6, 2:7] = -20, 8
    rough = fit_vectors(vectors)
    assert corner_error(rough, pose, SIZE) < 0.7
    assert corner_error(refine(current, reference, rough), pose, SIZE) < 1 / 16


def test_a_run_of_samples_is_filtered_as_each_is_alone():
    """Neighbours in the transposed arrays never lie side by side. The rows pass both edges."""
    plane = np.random.default_rng(0).choice(np.uint8([0, 255]), (20, 30))
    ys, xs = np.mgrid[-150:500:7, -200:700:16]
    xs += np.arange(len(xs))[:, None] + np.arange(xs.shape[1]) // 11
    assert np.array_equal(Sampler(plane).sample(xs, ys), Sampler(plane).sample(xs.T, ys.T).T)


def test_a_flat_picture_gives_no_motion():
    flat = np.full((48, 64), 90, np.uint8)
    assert np.allclose(refine(flat, flat, fit_vectors(np.zeros((3, 4, 2), int))), np.eye(3))


def test_half_pel_corners_are_rounded_together():
    """Each of these corners alone rounds down, which would put the fourth 0.7 pixels off."""
    format = vidsim.VideoFormat(*SIZE)
    true, warping = Warping(format).affine((-3, 0, 3, 0, 3, 0)), Mpeg4Warping(format)
    found = warping.affine(warping.nearest(true))
    assert corner_error(found, true, SIZE) < corner_error(np.eye(3), true, SIZE)


EXACT_CASES = {
    "zoom": ((96, 80), (0.03, 0, (0, 0))),
    "turn": ((75, 53), (-0.02, 2, (1.3, -2.2))),
    "tall": ((33, 130), (0.01, -1, (-0.6, 0.4))),
    "large": ((128, 64), (-0.3, 25, (19, -11))),
    "half pels": ((96, 80), (0, 0, (1.5, -2.5))),
    "pan out of view": ((70, 52), (0, 0, (13.5, 10))),
    "odd pan": ((69, 51), (0, 0, (4, 2.5))),
    "wide": ((2000, 16), (0.002, 0, (3, 0))),
}


@pytest.mark.parametrize("settings", [{"gop.b_frames": 0}, {}, HALF_PEL], ids=["p", "b", "half"])
@pytest.mark.parametrize("case", EXACT_CASES)
def test_without_a_residual_ffmpeg_gives_our_very_pixels(case, settings, monkeypatch, tmp_path):
    """Flat blocks pass any inverse DCT exactly, and at this λ nothing else has levels."""
    size, move = EXACT_CASES[case]
    pose, rng = camera_pose(size, *move), np.random.default_rng(0)
    format = vidsim.VideoFormat(*size)
    blocks = [
        rng.integers(0, 256, (rows // 8 + 1, width // 8 + 1)) for rows, width in format.shapes
    ]
    planes = [each.astype(np.uint8).repeat(8, 0).repeat(8, 1) for each in blocks]
    first = vidsim.Frame(*(p[:h, :w] for p, (h, w) in zip(planes, format.shapes, strict=True)))
    force_warps(monkeypatch, pose, step=3000)
    stream, recon = tmp_path / "out.m4v", tmp_path / "recon.y4m"
    settings = ON | settings | {"plain": True, "lookahead.scene_cuts": False}
    video = filmed(first, size, 6, pose)
    vidsim.encode(video, "mpeg4", qp=4, settings=settings, output=stream, recon=recon)
    assert "S" in vop_types(stream.read_bytes())
    ours = b"".join(plane.tobytes() for frame in vidsim.open_video(recon) for plane in frame)
    for simd in ([], ["-cpuflags", "0"]):
        options = [*simd, "-flags", "+bitexact", "-i", stream, "-fps_mode", "passthrough"]
        assert ffmpeg.run([*options, "-f", "rawvideo", "-"]) == ours


@pytest.mark.parametrize("seed", range(24))
def test_s_pictures_in_random_mixes(seed, monkeypatch):
    """The warp is a little wrong, so that macroblocks with vectors lie among the warped ones."""
    rng = random.Random(seed)
    size = rng.choice([(96, 80), (rng.randint(1, 100), rng.randint(1, 100))])
    zoom, degrees = rng.choice([(0, 0), (rng.uniform(-0.03, 0.03), rng.uniform(-2, 2))])
    pan = rng.choice([1, 1, 12]) * np.array([rng.uniform(-2, 2), rng.uniform(-2, 2)])
    video = filmed(still(), size, 7, camera_pose(size, zoom, degrees, pan))
    force_warps(monkeypatch, camera_pose(size, 0.8 * zoom, degrees, pan))
    profile = random_profile(rng, "mpeg4", MPEG4, video.format)
    settings = ON | {"refresh.period": 0, "decision.loss": 0}
    options = {"qp": rng.randint(2, 31), "preset": rng.choice(["fast", "medium", "best"])}
    result = vidsim.encode(video, profile, settings=settings, verify=True, **options)
    assert result.syntax == "mpeg4" and "P" not in vop_types(result.data)


@pytest.mark.parametrize("suffix", [".m4v", ".mp4", ".mkv", ".avi"])
def test_the_encoder_chooses_s_pictures_and_containers_hold_them(suffix, tmp_path):
    path = tmp_path / f"out{suffix}"
    assert vidsim.encode(turning(), "mpeg4", settings=ON, output=path, verify=True).verified
    assert set(vop_types(path.read_bytes())) == set("ISB")
    if suffix == ".m4v":
        assert header_rate(path, "m4v").fps == Fraction(30)


def test_a_warp_that_is_out_of_range_is_not_sent():
    warping = Mpeg4Warping(vidsim.VideoFormat(1920, 1080))
    assert any(warping.nearest(camera_pose((1920, 1080), -0.05)))
    assert not any(warping.nearest(camera_pose((1920, 1080), -0.2)))
    assert not any(warping.nearest(camera_pose((1920, 1080), pan=(-600, 0))))
    refusal = MPEG4.refusal(vidsim.load_profile("mpeg4", ON), vidsim.VideoFormat(2048, 64))
    assert "motion.global" in refusal and "--scale" in refusal


def test_an_s_picture_that_loses_its_first_packet_keeps_its_warp():
    settings = ON | {"slices.macroblocks": 6, "gop.b_frames": 0}
    data = vidsim.encode(turning(), "mpeg4", settings=settings).data
    whole = vidsim.transmit(data)
    assert vop_types(data)[4] == "S" and whole.data == data and len(whole.packets) == 9 * 5
    damaged = losing(data, lambda *packet: packet == (4, 0)).decode()
    assert differing(whole.decode(), damaged)[0] == 4
    assert np.array_equal(damaged.arrays().y[4, -48:], whole.decode().arrays().y[4, -48:])


def test_xvid_s_pictures_are_cut_into_packets_too(tmp_path):
    try:
        ffmpeg.require("encoder", "libxvid")
    except vidsim.VidsimError as error:
        pytest.skip(str(error))
    video, path = turning(SIZE), tmp_path / "xvid.m4v"
    options = ["-c:v", "libxvid", "-gmc", "1", "-me_quality", "6", "-f", "m4v", path]
    ffmpeg.run([*ffmpeg.piped_input(video.format), *options], video)
    sent = vidsim.transmit(path)
    assert "S" in vop_types(sent.data) and sent.data == path.read_bytes()
    assert len(sent.packets) == 9


@pytest.mark.parametrize(("profile", "syntax"), [("mpeg4", "mpeg4"), ("h264", "vsim")])
def test_it_saves_bits_when_the_camera_turns(profile, syntax):
    def curve(settings):
        results = [
            vidsim.encode(turning(SIZE), profile, qp=qp, syntax=syntax, settings=settings)
            for qp in vidsim.load_profile(profile).default_qps
        ]
        return [(result.kbps, result.psnr["y"]) for result in results]

    assert bd_rate(curve({}), curve(ON)).value < -3


def test_the_skips_that_b_pictures_inherit_count_against_a_warp(monkeypatch):
    spared, count = {}, MPEG4.bits_spared

    def spy(self, plan):
        spared[plan.picture.order, bool(plan.warps)] = count(self, plan)
        return 10**6 * (not plan.warps)

    monkeypatch.setattr(MPEG4, "bits_spared", spy)
    video = filmed(still(), (96, 80), 4, camera_pose((96, 80), pan=(0.4, 0)))
    settings = ON | {"plain": True, "decision.lambda": 100}
    assert vop_types(vidsim.encode(video, "mpeg4", qp=31, settings=settings).data) == "IPBB"
    assert spared == {(3, False): 2 * 30, (3, True): 0}  # two B pictures of 30 macroblocks


@pytest.mark.parametrize("syntax", ["mpeg4", "vsim"])
def test_a_still_camera_costs_only_the_flags(syntax):
    video = filmed(still(), (96, 80), 9, np.eye(3))
    off, on = (vidsim.encode(video, "mpeg4", syntax=syntax, settings=each) for each in ({}, ON))
    assert on.psnr == off.psnr and on.size <= off.size + on.frames + 20


@pytest.mark.parametrize("syntax", ["mpeg4", "vsim"])
@pytest.mark.parametrize("target", [{"qp": 8}, {"bitrate": 100}])
def test_threads_change_no_byte(syntax, target):
    one, three = (
        vidsim.encode(turning(), "mpeg4", syntax=syntax, settings=ON, threads=threads, **target)
        for threads in (1, 3)
    )
    assert one.data == three.data
