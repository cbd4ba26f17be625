"""Every stream decodes to the encoder's reconstruction: FFmpeg judges the standard ones."""

import os
import random

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.mixes import random_profile
from vidsim.codec.presets import PRESETS
from vidsim.codec.profiles import profile_names
from vidsim.core.scales import Scale
from vidsim.media.container import decode_stream
from vidsim.syntax.registry import find_syntax

REAL = ["h261", "h263", "h263p", "mpeg1", "mpeg2", "mpeg4", "h264-baseline", "h264"]
SEEDS = range(int(os.environ.get("VIDSIM_TEST_SEEDS", "25")))


def size_for(profile):
    return {"h261": (176, 144), "h263": (128, 96)}.get(profile, (64, 48))


def check(video, profile, **options):
    result = vidsim.encode(video, profile, verify=True, **options)
    assert result.verified
    assert result.frames == video.frame_count
    assert sum(result.bits.values()) == 8 * len(result.data) == 8 * result.size
    assert min(bits for picture in result.pictures for bits in picture.bits.values()) >= 0
    return result


def quantisers(profile):
    scale = Scale(vidsim.load_profile(profile).quantiser)
    return range(scale.lowest, scale.highest + 1)


@pytest.mark.parametrize("kind", footage.KINDS)
@pytest.mark.parametrize("profile", [*REAL, "vc1", "avs"])
def test_hard_input_at_the_ends_of_the_scale(profile, kind):
    video, qps = footage.clip(kind, size_for(profile), 11), quantisers(profile)
    for qp, preset in zip((qps[0], qps[len(qps) // 3], qps[-1]), PRESETS, strict=True):
        result = check(video, profile, qp=qp, preset=preset)
        assert result.real == (profile in REAL)


@pytest.mark.parametrize("profile", REAL)
@pytest.mark.sweep
def test_every_quantiser_and_size_falls_as_it_rises(profile):
    video = footage.clip("moving", size_for(profile), 4)
    sizes = [
        check(video, profile, qp=qp, settings={"plain": True}).size for qp in quantisers(profile)
    ]
    assert all(np.greater(sizes[:-5], sizes[5:]))


@pytest.mark.parametrize("profile", REAL)
@pytest.mark.sweep
def test_long_prediction_chains_do_not_drift_and_counters_wrap(profile):
    frames = 600 if "264" in profile else 300
    video = footage.clip("moving", size_for(profile), frames)
    result = check(video, profile, qp=quantisers(profile)[4], settings={"gop.length": frames})
    assert [picture.type for picture in result.pictures].count("I") == 1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("start", REAL)
def test_random_legal_mixes(start, seed):
    rng = random.Random(f"{start} {seed}")
    syntax = find_syntax(vidsim.load_profile(start).syntax)
    unit = {"h263p": 4, "h264": 2, "h264-baseline": 2}.get(start, 1)
    size = [unit * rng.randint(1, 80 // unit) for _ in range(2)]
    size = size_for(start) if start in ("h261", "h263") else size
    video = footage.clip(rng.choice(footage.KINDS), size, rng.choice([1, 2, 5, 12, 20]), seed)
    if start == "mpeg2" and seed % 2:
        video = footage.interlaced(size, 7, rng.choice(["top-first", "bottom-first"]))
    profile = random_profile(rng, start, syntax, video.format)
    qp, preset = rng.choice(quantisers(profile)), rng.choice(list(PRESETS))
    assert check(video, profile, qp=qp, preset=preset).syntax == syntax.name


@pytest.mark.parametrize("seed", range(8 * len(SEEDS)))
def test_vsim_carries_random_mixes_at_any_size_and_length(seed):
    rng = random.Random(seed)
    size = rng.choice(
        [(1, 1), (1, 37), (16, 16), (rng.randint(2, 90), rng.randint(2, 70)), (64, 48)]
    )
    video = footage.clip(rng.choice(footage.KINDS), size, rng.choice([1, 2, 3, 10, 19]), seed)
    if seed % 5 == 0:
        video = footage.interlaced(size, 6)
    profile = random_profile(rng, rng.choice(REAL), find_syntax("vsim"), video.format, 120)
    check(
        video,
        profile,
        qp=rng.choice(quantisers(profile)),
        preset=rng.choice(list(PRESETS)),
        syntax="vsim",
    )


@pytest.mark.parametrize("kind", footage.KINDS)
def test_a_second_decoder_agrees_on_baseline(kind, tmp_path):
    video = footage.clip(kind, (66, 50), 20)
    stream, recon = tmp_path / "out.h264", tmp_path / "recon.y4m"
    for qp in (0, 24, 51):
        vidsim.encode(video, "h264-baseline", qp=qp, output=stream, recon=recon)
        decoded = decode_stream(stream, "h264", video.format, "libopenh264").arrays()
        for theirs, ours in zip(decoded, vidsim.open_video(recon).arrays(), strict=True):
            assert np.array_equal(theirs, ours)


@pytest.mark.parametrize("b_frames", [0, 1, 3, 15])
@pytest.mark.parametrize("references", [2, 5, 6, 11, 16])
def test_old_references_never_meet_their_own_frame_number(references, b_frames):
    settings = {"motion.references": references, "gop.b_frames": b_frames}
    check(footage.clip(size=(32, 32), frames=280), "h264", preset="fast", settings=settings)


@pytest.fixture(scope="module")
def full_hd():
    video = vidsim.open_video(frames=3, scale="1080p")
    return footage.in_stereo(vidsim.Video.from_frames(video, video.format))


@pytest.mark.parametrize("profile", profile_names())
@pytest.mark.sweep
def test_1080p(full_hd, profile):
    assert check(full_hd, profile, preset="fast").real == (
        profile in [*REAL[2:], "hevc", "mjpeg", "mj2"]
    )
