"""HEVC streams decode to exactly the reconstruction, in FFmpeg and in libde265."""

import os
import random
import shutil
import subprocess

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.mixes import random_profile
from vidsim.codec.conditions import condition_names
from vidsim.codec.presets import PRESETS
from vidsim.syntax.registry import find_syntax

LIBDE265 = shutil.which("libde265-dec265") or shutil.which("dec265")
SEEDS = range(4 * int(os.environ.get("VIDSIM_TEST_SEEDS", "25")))


@pytest.fixture
def check(tmp_path):
    """libde265 also checks the pictures' hashes. Without it, FFmpeg is the only judge."""
    assert LIBDE265 or not os.environ.get("VIDSIM_REQUIRE_LIBDE265")
    stream, recon, decoded = (tmp_path / name for name in ("out.hevc", "recon.y4m", "out.yuv"))

    def check(video, profile="hevc", **options):
        result = vidsim.encode(video, profile, output=stream, recon=recon, verify=True, **options)
        assert result.verified
        assert (result.syntax, result.frames) == ("hevc", video.frame_count)
        assert sum(result.bits.values()) == 8 * stream.stat().st_size
        assert min(bits for picture in result.pictures for bits in picture.bits.values()) >= 0
        if LIBDE265:
            command = [LIBDE265, "--quiet", "--check-hash", "--output", decoded, stream]
            done = subprocess.run(command, capture_output=True, text=True, check=True)
            assert "WARNING" not in done.stderr
            ours = b"".join(
                plane.tobytes() for frame in vidsim.open_video(recon) for plane in frame
            )
            assert decoded.read_bytes() == ours
        return result

    return check


@pytest.mark.parametrize("kind", [*footage.KINDS, "flicker"])
def test_hard_input_at_the_ends_of_the_scale(check, kind):
    video = footage.clip(kind, (136, 74), 7)
    for qp, preset in zip((0, 17, 51), PRESETS, strict=True):
        check(video, qp=qp, preset=preset)


def test_every_quantiser_and_size_falls_as_it_rises(check):
    video = footage.clip("moving", (64, 48), 3)
    sizes = [check(video, qp=qp, settings={"plain": True}).size for qp in range(52)]
    assert all(np.greater(sizes[:-5], sizes[5:]))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("conditions", condition_names())
def test_real_footage_under_each_condition(check, conditions, preset):
    clip = vidsim.open_video("carphone", frames=26, scale="80x64", fps=8)
    check(clip, qp=27, preset=preset, conditions=conditions)


@pytest.mark.parametrize("b_frames", [0, 15])
def test_600_frames_do_not_drift_and_the_poc_wraps(check, b_frames):
    settings = {"gop.length": 600, "gop.b_frames": b_frames, "motion.references": 6}
    result = check(footage.clip(size=(40, 24), frames=600), preset="fast", settings=settings)
    assert [picture.type for picture in result.pictures].count("I") == 1


@pytest.mark.parametrize("size", [(2, 2), (8, 8), (10, 70), (66, 6), (200, 130)])
def test_sizes(check, size):
    check(footage.clip("fast", size, 4), qp=24)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_legal_mixes(check, seed):
    rng = random.Random(f"hevc {seed}")
    size = [2 * rng.randint(1, 75) for _ in range(2)]
    kind = rng.choice([*footage.KINDS, "flicker", "moving", "fast"])
    video = footage.clip(kind, size, rng.choice([1, 2, 5, 12]), seed)
    profile = random_profile(rng, "hevc", find_syntax("hevc"), video.format, 90)
    check(video, profile, qp=rng.randrange(52), preset=rng.choice(list(PRESETS)))
