"""What `vidsim image watermark attack` does."""

from vidsim.course.watermark.attacks import PICTURE_ATTACKS, AttackOutcome, outcomes, video_attacks
from vidsim.course.watermark.marks import Watermark
from vidsim.media.frame import Plane
from vidsim.support.progress import progress


def run_attacks(
    mark: Watermark, pixels: Plane, profiles: list[str], qp: int | None
) -> list[AttackOutcome]:
    attacks = dict(PICTURE_ATTACKS)
    for profile in profiles:
        attacks |= video_attacks(profile, qp)
    return list(progress(outcomes(mark, pixels, attacks), len(attacks), unit="attack"))
