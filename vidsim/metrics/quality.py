"""The quality of a clip against its original, frame by frame and as a whole."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from statistics import fmean

import numpy as np

from vidsim.errors import VidsimError
from vidsim.media.disagreement import tag_disagreements
from vidsim.media.frame import Frame, Plane, VideoFormat
from vidsim.media.open import Source, open_video
from vidsim.media.video import Video
from vidsim.metrics.psnr import decibels, psnr, squared_error, weighted_psnr
from vidsim.metrics.ssim import WINDOW, ssim as plane_ssim

Metrics = dict[str, float]


@dataclass(frozen=True)
class Quality:
    """Metrics by name (`psnr_y`, `ssim_y`...), for the whole clip and for each frame."""

    summary: Metrics
    frames: list[Metrics]
    notices: list[str] = field(default_factory=list)  # where the clips' tags disagree


def measure(
    reference: Source, distorted: Source, *, ssim: bool = True, vmaf: bool = False
) -> Quality:
    """Compare two clips of one size and length. Each is anything that `open_video` takes."""
    original, other = open_video(reference), open_video(distorted)
    quality = measure_pairs(paired(original, other), original.format, ssim, vmaf)
    return replace(quality, notices=tag_disagreements(original.format, other.format))


def paired(reference: Video, distorted: Video) -> Iterator[tuple[Frame, Frame]]:
    """The two clips' frames side by side. Another size or length is an error."""
    sizes = [f"{video.format.width}x{video.format.height}" for video in (reference, distorted)]
    if sizes[0] != sizes[1]:
        raise VidsimError(
            f"The reference is {sizes[0]} and the distorted clip {sizes[1]}. "
            "Bring them to one size with --scale."
        )
    counts = reference.frame_count, distorted.frame_count
    if counts[0] and counts[1] and counts[0] != counts[1]:
        raise VidsimError(
            f"The reference has {counts[0]} frames and the distorted clip {counts[1]}. "
            f"To compare the first ones, give --frames {min(counts[0], counts[1])}."
        )
    for index, (a, b) in enumerate(zip_longest(reference, distorted)):
        if a is None or b is None:
            raise VidsimError(
                f"The {'reference' if a is None else 'distorted clip'} ends after {index} frames, "
                f"and the other goes on. To compare the first ones, give --frames {index}."
            )
        yield a, b


def measure_pairs(
    pairs: Iterable[tuple[Frame, Frame]], format: VideoFormat, ssim: bool = True, vmaf: bool = False
) -> Quality:
    """Measure (reference, distorted) frames in one pass. Pictures under 11x11 have no SSIM."""
    frames: list[Metrics] = []
    powers: list[Metrics] = []  # mean square of each distorted plane, for the SNR
    ssim = ssim and min(format.width, format.height) >= WINDOW

    def measured() -> Iterator[tuple[Frame, Frame]]:
        for a, b in pairs:
            frames.append(_frame_metrics(a, b, ssim))
            powers.append({n: _mse(p, np.zeros_like(p)) for n, p in zip("yuv", b, strict=True)})
            yield a, b

    if vmaf:
        from vidsim.metrics.vmaf import vmaf as vmaf_scores

        for score, metrics in zip(vmaf_scores(measured(), format), frames, strict=True):
            metrics["vmaf"] = score
    else:
        for _ in measured():
            pass
    if not frames:
        raise VidsimError("There are no frames to compare.")
    return Quality(_summary(_means(frames), _means(powers)), frames)


def _frame_metrics(a: Frame, b: Frame, ssim: bool) -> Metrics:
    errors = dict(zip("yuv", map(_mse, a, b), strict=True))
    metrics = _psnrs("psnr", errors) | {f"mse_{plane}": mse for plane, mse in errors.items()}
    return metrics | ({"ssim_y": plane_ssim(a.y, b.y)} if ssim else {})


def _summary(means: Metrics, powers: Metrics) -> Metrics:
    errors = {plane: means[f"mse_{plane}"] for plane in "yuv"}
    return {
        **means,
        **_psnrs("pooled_psnr", errors),
        **{f"rmse_{plane}": math.sqrt(mse) for plane, mse in errors.items()},
        **{f"snr_{plane}": decibels(powers[plane], mse) for plane, mse in errors.items()},
    }


def _psnrs(name: str, errors: Metrics) -> Metrics:
    metrics = {f"{name}_{plane}": psnr(mse) for plane, mse in errors.items()}
    return metrics | {f"{name}_yuv": weighted_psnr(*metrics.values())}


def _mse(a: Plane, b: Plane) -> float:
    return squared_error(a, b) / a.size


def _means(rows: list[Metrics]) -> Metrics:
    return {name: fmean(row[name] for row in rows) for name in rows[0]}
