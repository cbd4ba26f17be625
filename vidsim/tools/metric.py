"""Measures of a prediction's error, for sub-pel search and for ranking modes."""

from cython import cast, declare, double, float as cfloat, int as cint, pointer, void
from cython.cimports.libc.math import sqrt
from cython.cimports.vidsim.tools.metric import RD_COST, Metric

METRICS = ("sad", "satd", "rd")  # as Metric.kind
# RdCurve, in multiples of √λ. A coefficient is dropped, and costs its square, until that exceeds
# the four or so bits of a level. Beyond that, its bits grow with the logarithm of its size.
KNEE = declare(double, 2.1)
SECOND_KNEE = declare(double, 8.7)
SLOPE = declare(double, 0.55)
LARGEST_KNEE = declare(cint, 8191)  # keeps the kernels within 16 bits
# A bit costs this many sixteenths of √λ in SAD or SATD.
SAD_LAMBDA_FACTOR = declare(double, 20)


def sad_lambda_of(sse_lambda: double) -> cint:
    return max(16, cast(cint, SAD_LAMBDA_FACTOR * sqrt(sse_lambda) + 0.5))


def set_metric(metric: pointer[Metric], kind: cint, sse_lambda: double, sad_lambda: cint) -> void:
    """The curve's `tiled` is left as it is."""
    metric.kind, metric.scale = kind, 1
    if kind == RD_COST:
        eighths = min(max(8 * sqrt(sse_lambda), 1), LARGEST_KNEE / SECOND_KNEE)
        metric.curve.knee = cast(cint, KNEE * eighths + 1)
        metric.curve.second_knee = cast(cint, SECOND_KNEE * eighths)
        metric.curve.slope = cast(cint, SLOPE * eighths + 0.5)
        metric.scale = sad_lambda / (16 * 64 * sse_lambda)


def weigh_metric(metric: pointer[Metric], share: cfloat) -> void:
    """Measure an error of which only `share` reaches the prediction, as in one of two lists."""
    metric.scale *= share
    if metric.kind == RD_COST:
        metric.scale *= share
        metric.curve.knee = cast(cint, metric.curve.knee / share)
        metric.curve.second_knee = min(cast(cint, metric.curve.second_knee / share), LARGEST_KNEE)
        metric.curve.slope = cast(cint, metric.curve.slope / share)
