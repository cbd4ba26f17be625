"""Brings every codec to one rate, at which their pictures can be set side by side."""

import math

import numpy as np

from vidsim.experiments.configs import Target, qp_range
from vidsim.experiments.results import Point

CLOSE_ENOUGH = math.log(1.07)  # a measured point within 7% of the rate needs no further encode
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
