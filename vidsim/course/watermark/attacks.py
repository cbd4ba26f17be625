"""Attacks on a marked picture, and the detector's result after each."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from vidsim.codec.profiles import load_profile
from vidsim.codec.run import EncodeRun
from vidsim.core.profile import Profile
from vidsim.course.watermark.marks import Watermark, rounded
from vidsim.media.colour import rgb_to_ycbcr, ycbcr_to_rgb
from vidsim.media.frame import Plane, frame_to_rgb
from vidsim.media.open import open_video
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.still.api import ImageSource, decode_image, encode_image, picture_of

Attack = Callable[[Plane], Plane]


class AttackOutcome(NamedTuple):
    attack: str
    psnr: float  # of the attacked picture against the marked one
    found: bool
    correlation: float
    threshold: float


def attack_watermark(
    mark: Watermark,
    original: ImageSource,
    profile: str | Path | Profile = "h264",
    qp: int | None = None,
) -> list[AttackOutcome]:
    """Mark a picture, and run the detector after each attack on it.

    The video profile codes it as one I picture, at `qp` or else at a fine and a coarse quantiser.
    """
    pixels = picture_of(original)
    attacks = {**PICTURE_ATTACKS, **video_attacks(profile, qp)}
    return list(outcomes(mark, pixels, attacks))


def outcomes(
    mark: Watermark, original: Plane, attacks: dict[str, Attack]
) -> Iterator[AttackOutcome]:
    marked = mark.embed(original)
    for name, attack in attacks.items():
        attacked = attack(marked)
        decibels = psnr(squared_error(marked, attacked) / marked.size)
        yield AttackOutcome(name, decibels, *mark.detect(attacked, original))


def video_attacks(profile: str | Path | Profile, qp: int | None) -> dict[str, Attack]:
    chosen = load_profile(profile)
    qps = [chosen.default_qps[0], chosen.default_qps[-1]] if qp is None else [qp]
    chosen.check_qp(qps[0])
    return {f"{chosen.name}, qp {qp}": partial(code_as_video, chosen, qp) for qp in qps}


def code_as_video(profile: Profile, qp: int, pixels: Plane) -> Plane:
    with tempfile.TemporaryDirectory(prefix="vidsim-") as folder:
        recon = Path(folder) / "recon.y4m"
        run = EncodeRun(open_video(np.atleast_3d(pixels)[None]), profile)
        run.set_target(qp)
        run.run(recon)
        (frame,) = open_video(recon)
    return frame.y if pixels.ndim == 2 else frame_to_rgb(frame, run.video.format)


def code_as_jpeg(quality: int, pixels: Plane) -> Plane:
    return decode_image(encode_image(pixels, "jpeg", quality=quality))


def smooth(sigma: float, pixels: Plane) -> Plane:
    return np.asarray(cv2.GaussianBlur(pixels, (0, 0), sigma))


def add_noise(sigma: float, pixels: Plane) -> Plane:
    return rounded(pixels + np.random.default_rng(0).normal(0, sigma, pixels.shape))


def equalise(pixels: Plane) -> Plane:
    if pixels.ndim == 2:
        return np.asarray(cv2.equalizeHist(pixels))
    luma, *chroma = rgb_to_ycbcr(pixels).transpose(2, 0, 1)
    return ycbcr_to_rgb(np.dstack([equalise(luma), *chroma]))


def rotate(degrees: float, pixels: Plane) -> Plane:
    height, width = pixels.shape[:2]
    turn = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), degrees, 1)
    return np.asarray(cv2.warpAffine(pixels, turn, (width, height), borderMode=cv2.BORDER_REFLECT))


PICTURE_ATTACKS: dict[str, Attack] = {
    "none": lambda pixels: pixels,
    **{f"JPEG, quality {q}": partial(code_as_jpeg, q) for q in (90, 50, 20, 5)},
    **{f"smoothing, sigma {s}": partial(smooth, s) for s in (1, 3)},
    **{f"noise, sigma {s}": partial(add_noise, s) for s in (10, 40)},
    "histogram equalisation": equalise,
    "rotation by 2 degrees": partial(rotate, 2),
    "rotation by 2 degrees and back": lambda pixels: rotate(-2, rotate(2, pixels)),
}
