"""Brings every codec to one rate, at which their pictures can be set side by side."""

import math
from dataclasses import replace

import numpy as np

from vidsim.experiments.configs import Target, qp_range
from vidsim.experiments.excerpt import excerpt_of
from vidsim.experiments.results import Point, Results
from vidsim.experiments.runner import Runner
from vidsim.media.open import open_video

CLOSE_ENOUGH = math.log(1.07)  # a measured point within 7% of the rate needs no further encode
MAX_VIDEO_SEQUENCES, MAX_VIDEO_CURVES = 8, 16  # in the report's player
_LINEAR_QPS = 32  # no linear quantiser scale is longer; a longer one is logarithmic


def common_rate(curves: list[list[Point]]) -> float:
    """The measured rate that the most curves span; of those, the lowest, where flaws show best.

    Being a measured one, it seldom moves when a quantiser is added to the experiment.
    """

    def spanning(kbps: float) -> int:
        return sum(curve[0]["kbps"] <= kbps <= curve[-1]["kbps"] for curve in curves)

    return float(max(sorted(point["kbps"] for curve in curves for point in curve), key=spanning))


def nearest(points: list[Point], kbps: float) -> Point:
    return min(points, key=lambda point: abs(math.log(point["kbps"] / kbps)))


def target_for(curve: list[Point], kbps: float) -> Target:
    """The quantiser or target rate that should bring a curve, sorted by rate, to `kbps`."""
    best = nearest(curve, kbps)
    if abs(math.log(best["kbps"] / kbps)) <= CLOSE_ENOUGH:
        return best.target
    if best.job.qp is None:
        return Target(bitrate=round(kbps, 2))
    if not (scale := qp_range(best.config.coder)):
        return best.target
    # Log rate runs nearly straight against the log of the step size.
    steps = np.array(scale, float) if len(scale) > _LINEAR_QPS else np.log(scale)
    above = int(np.searchsorted([point["kbps"] for point in curve], kbps))
    pair = curve[max(min(above, len(curve) - 1) - 1, 0) :][:2]
    rates = np.log([point["kbps"] for point in pair])
    if rates[0] == rates[-1]:
        return best.target
    first, second = (steps[scale.index(point.job.qp or 0)] for point in pair)
    wanted = first + (second - first) * (math.log(kbps) - rates[0]) / (rates[1] - rates[0])
    return Target(scale[int(abs(steps - wanted).argmin())])


def in_player(results: Results, points: list[Point]) -> list[Point]:
    """Of a point for each curve and sequence, those that the report's player has room for."""
    return [
        point
        for name in list(results.matched_kbps)[:MAX_VIDEO_SEQUENCES]
        for point in [p for p in points if p.sequence == name and not p.error][:MAX_VIDEO_CURVES]
    ]


def keep_excerpts(results: Results, runner: Runner) -> None:
    """Collect the frames that the report plays.

    A matched point that is also on its curve was encoded before it was chosen, so it is encoded
    again. The new record has its own figures: an outside encoder need not repeat itself.
    """
    for name in list(results.matched_kbps)[:MAX_VIDEO_SEQUENCES]:
        source = open_video(results.clips[name].path)
        results.source_excerpts[name] = excerpt_of(source, source)
    points = [replace(point) for point in in_player(results, results.matched)]
    repeats = [point for point in points if not point.job.keep_excerpt]
    for point in repeats:
        point.title += ", for the report"
        point.job = replace(point.job, keep_excerpt=True, keep_stream=False, vmaf=False)
    counts = runner.totals.encoded, runner.totals.reused
    runner.complete(repeats, "keeping video")
    runner.totals.encoded, runner.totals.reused = counts  # each point has been counted once
    results.excerpts = [point for point in points if point.record]
