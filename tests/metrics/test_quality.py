import json
import re
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from skimage.metrics import structural_similarity

from tests.media.helpers import ffmpeg, noise, write_y4m
from vidsim import entropy, measure, open_video
from vidsim.errors import VidsimError
from vidsim.media.frame import VideoFormat
from vidsim.metrics import rate
from vidsim.metrics.psnr import psnr, squared_error, weighted_psnr
from vidsim.metrics.ssim import ssim
from vidsim.metrics.vmaf import vmaf

A, B = np.random.default_rng(0).integers(0, 256, (2, 120, 70), np.uint8)


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    video = open_video(frames=5, scale="qcif")
    write_y4m(folder / "a.y4m", video, video.format)
    ffmpeg("-i", folder / "a.y4m", "-crf", "35", folder / "b.mp4")
    ffmpeg("-i", folder / "b.mp4", folder / "b.y4m")
    return folder / "a.y4m", folder / "b.y4m"


@pytest.mark.parametrize(
    "view", [np.s_[:], np.s_[3:50, 5:38], np.s_[::-2], np.s_[:, ::3], np.s_[7], np.s_[:0], None]
)
def test_squared_error_is_exact_on_any_view(view):
    assert squared_error(A[view], B[view]) == ((A[view].astype(int) - B[view]) ** 2).sum()


def test_squared_error_does_not_overflow():
    black = np.zeros((3, 100_000), np.uint8)
    assert squared_error(black, black + 255) == 300_000 * 255**2


@pytest.mark.parametrize("other", [B[1:], B.astype(np.int16), B.tolist()])
def test_unlike_arrays_are_refused(other):
    with pytest.raises(VidsimError):
        squared_error(A, other)


def test_psnr_values():
    assert (psnr(0), psnr(1e-12), psnr(255**2)) == (100, 100, 0)
    assert psnr(1) == pytest.approx(48.1308, abs=1e-4)
    assert weighted_psnr(30, 38, 46) == 33


def test_psnr_agrees_with_ffmpeg_by_frame_and_pooled(clips):
    quality = measure(*clips)
    graph = "psnr,metadata=print:file=-"
    log = ffmpeg("-i", clips[1], "-i", clips[0], "-lavfi", graph, "-f", "null", "-").decode()
    for plane in "yuv":
        psnrs, errors = (
            np.array(re.findall(rf"\.{name}\.{plane}=(\S+)", log), float)
            for name in ("psnr", "mse")
        )
        assert [f[f"psnr_{plane}"] for f in quality.frames] == pytest.approx(psnrs, abs=1e-4)
        assert quality.summary[f"psnr_{plane}"] == pytest.approx(psnrs.mean(), abs=1e-4)
        pooled = 10 * np.log10(255**2 / errors.mean())
        assert quality.summary[f"pooled_psnr_{plane}"] == pytest.approx(pooled, abs=1e-4)


def test_a_worked_example_with_a_perfect_frame():
    original = np.full((2, 4, 4), 8, np.uint8)
    coded = original.copy()
    coded[1] = 10
    summary = measure(original, coded).summary
    assert summary["psnr_y"] == pytest.approx((100 + 42.1102) / 2, abs=1e-4)
    assert summary["pooled_psnr_y"] == pytest.approx(45.1205, abs=1e-4)
    assert (summary["mse_y"], summary["rmse_y"]) == (2, 2**0.5)
    assert summary["snr_y"] == pytest.approx(10 * np.log10((64 + 100) / 4))
    assert "ssim_y" not in summary


def test_ssim_agrees_with_scikit_image(clips):
    settings = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    a, b = (next(iter(open_video(clip))).y for clip in clips)
    for pair in [(a, b), (a[:11, :11], b[:11, :11]), (a[:107], b[:107]), (A, B), (A, 255 - A)]:
        assert ssim(*pair) == pytest.approx(structural_similarity(*pair, **settings), abs=1e-9)
    colour = np.dstack([a, b, a]), np.dstack([b, a, a])
    assert ssim(*colour) == pytest.approx(
        structural_similarity(*colour, channel_axis=2, **settings)
    )


def test_vmaf_agrees_with_ffmpeg_on_two_files(clips, tmp_path, monkeypatch):
    if b"libvmaf" not in ffmpeg("-filters"):
        pytest.skip("this FFmpeg has no libvmaf")
    monkeypatch.chdir(tmp_path)
    graph = "libvmaf=log_fmt=json:log_path=log.json"
    ffmpeg("-i", clips[1], "-i", clips[0], "-lavfi", graph, "-f", "null", "-")
    theirs = [f["metrics"]["vmaf"] for f in json.loads(Path("log.json").read_text())["frames"]]
    (awkward := tmp_path / "it's [a], b;c=d").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(awkward))
    assert [frame["vmaf"] for frame in measure(*clips, vmaf=True).frames] == theirs
    with pytest.raises(VidsimError, match="VMAF needs"):
        measure(noise(), noise(), vmaf=True)


def test_vmaf_of_an_odd_size_agrees_with_ffmpeg(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    format = VideoFormat(35, 47)
    frames = noise(2, format)
    first = write_y4m(tmp_path / "a.y4m", frames, format)
    second = write_y4m(tmp_path / "b.y4m", [f._replace(y=f.y & 0xC0) for f in frames], format)
    graph = "libvmaf=log_fmt=json:log_path=log.json"
    ffmpeg("-i", second, "-i", first, "-lavfi", graph, "-f", "null", "-")
    theirs = [f["metrics"]["vmaf"] for f in json.loads(Path("log.json").read_text())["frames"]]
    assert [frame["vmaf"] for frame in measure(first, second, vmaf=True).frames] == theirs
    assert vmaf([], format) == []


def test_clips_that_do_not_match_are_refused():
    with pytest.raises(VidsimError, match="--scale"):
        measure(noise(), noise(3, VideoFormat(16, 16)))
    shorter = open_video(noise(2))
    for shorter.frame_count in (2, None):
        with pytest.raises(VidsimError, match="--frames 2"):
            measure(noise(3), shorter)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.int64])
@pytest.mark.parametrize(
    ("counts", "bits"), [([25, 47, 25, 3], 1.6637), ([4, 2, 1, 1], 1.75), ([9, 0, 0, 0], 0)]
)
def test_entropy_of_textbook_sources(dtype, counts, bits):
    symbols = np.repeat(np.array([-128, -1, 0, 127], dtype), counts)
    assert entropy(symbols) == pytest.approx(bits, abs=5e-5)


def test_entropy_refuses_reals():
    with pytest.raises(VidsimError, match="integers"):
        entropy([0.5])


def test_rates():
    stream = 152_064, 30, VideoFormat(352, 288, Fraction(15))
    expected = {"bytes": 152_064, "kbps": 608.256, "bpp": 0.4, "compression_ratio": 30}
    assert rate.rate_metrics(*stream) == expected


def test_a_clip_without_its_upper_temporal_layer_is_not_paired_in_silence():
    frames = np.stack([A, B])
    full, half, other = (open_video(frames, fps=fps) for fps in (30, 15, 25))
    assert "framestep=2" in measure(full, half).notices[0]
    assert not measure(full, other).notices
