"""Bjøntegaard deltas: the mean gap between two rate-distortion curves, by PCHIP interpolation."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vidsim.errors import VidsimError

MIN_POINTS = 3
SMALL_OVERLAP = 0.5  # as a fraction of the range that the two curves span together
_LOG_RATE, _QUALITY = 0, 1  # a curve's columns
_CACHED_CURVES = 4096  # a report sets each curve against every other
_TEXT_SPEC = re.compile(r"(.?[<>^])?\d*s?")  # a width alone
_PADDING = re.compile(r"(?:(.)?([<>^=]))?[-+ ]?z?#?0?(\d*)")


@dataclass(frozen=True)
class Delta:
    """A BD-rate in percent or a BD-PSNR in decibels."""

    value: float | None  # None where it is undefined
    note: str = ""  # why it is undefined or unreliable

    def __str__(self) -> str:
        return "n/a" if self.value is None else f"{self.value:+.2f}"

    def __float__(self) -> float:
        """An undefined one raises, where NaN would spread without its reason."""
        if self.value is None:
            raise UndefinedDeltaError(f"This BD value is undefined: {self.note}. Test its .value.")
        return float(self.value)

    def __format__(self, spec: str) -> str:
        """As a float; an undefined one is n/a, at the same width."""
        if not spec:
            return str(self)
        if _TEXT_SPEC.fullmatch(spec):
            return format(str(self), spec)
        if spec.endswith("%"):
            raise VidsimError("A BD-rate is in percent already. Format it as {rate:+.1f}%.")
        if self.value is None:
            format(0.0, spec)  # a wrong specification is refused all the same
            fill, align, width = _PADDING.match(spec).groups("")  # type: ignore[union-attr]
            return format("n/a", f"{fill}{align.strip('=') or '>'}{width}")
        return format(self.value, spec)


class UndefinedDeltaError(VidsimError, ValueError):
    pass


class _UndefinedError(Exception):
    """A curve has no BD value. The message says why."""


def bd_rate(anchor: ArrayLike, test: ArrayLike) -> Delta:
    """Percent more rate that `test` needs for equal quality, so negative is better.

    Each curve is a list of (rate, quality) points, in any order.
    """
    gap = _mean_gap(anchor, test, along=_QUALITY)
    return gap if gap.value is None else Delta(100 * math.expm1(gap.value), gap.note)


def bd_psnr(anchor: ArrayLike, test: ArrayLike) -> Delta:
    """The quality that `test` gains at equal rate, so positive is better."""
    return _mean_gap(anchor, test, along=_LOG_RATE)


def mean_delta(deltas: Mapping[str, Delta]) -> Delta:
    """The mean over sequences, by name. Its note says which were left out."""
    values = [delta.value for delta in deltas.values() if delta.value is not None]
    if not values:
        return Delta(None, "no sequence has a value")
    missing = [name for name, delta in deltas.items() if delta.value is None]
    doubtful = [name for name, delta in deltas.items() if delta.note and name not in missing]
    notes = [f"leaves out {', '.join(missing)}"] if missing else []
    notes += [f"small overlap on {', '.join(doubtful)}"] if doubtful else []
    return Delta(fmean(values), "; ".join(notes))


def log_rate_spline(points: ArrayLike) -> Any:
    """Log rate against quality, as a BD-rate interpolates it; None if it cannot."""
    try:
        return _spline(_curve(points, "given").tobytes(), _QUALITY)
    except _UndefinedError:
        return None


@lru_cache(_CACHED_CURVES)
def _spline(curve: bytes, along: int) -> Any:
    from scipy.interpolate import PchipInterpolator

    columns = np.frombuffer(curve).reshape(-1, 2).T.copy()
    return PchipInterpolator(columns[along], columns[1 - along])


def _mean_gap(anchor: ArrayLike, test: ArrayLike, along: int) -> Delta:
    try:
        curves = _curve(anchor, "anchor"), _curve(test, "test")
    except _UndefinedError as reason:
        return Delta(None, str(reason))
    starts, ends = ([curve[end, along] for curve in curves] for end in (0, -1))
    low, high = max(starts), min(ends)
    axis = "quality" if along == _QUALITY else "rate"
    if high <= low:
        return Delta(None, f"the curves do not overlap in {axis}")
    under_anchor, under_test = (
        _spline(curve.tobytes(), along).integrate(low, high) for curve in curves
    )
    overlap = (high - low) / (max(ends) - min(starts))
    note = f"the curves share only {overlap:.0%} of their range of {axis}"
    return Delta(
        float((under_test - under_anchor) / (high - low)), note if overlap < SMALL_OVERLAP else ""
    )


def _curve(points: ArrayLike, name: str) -> NDArray[np.float64]:
    """Rows of log rate and quality, rising in both."""
    try:
        if np.iscomplexobj(points):
            raise TypeError
        curve = np.array(points, np.float64)
        if curve.size and curve.shape[1:] != (2,):
            raise ValueError(curve.shape)
    except (TypeError, ValueError):
        raise VidsimError(f"Give the {name} curve as a list of (rate, quality) pairs.") from None
    return _rising(curve.tobytes(), name)


@lru_cache(_CACHED_CURVES)
def _rising(points: bytes, name: str) -> NDArray[np.float64]:
    # Two quantisers can give the same stream.
    curve = np.unique(np.frombuffer(points).reshape(-1, 2), axis=0)
    if len(curve) < MIN_POINTS:
        raise _UndefinedError(f"the {name} curve has too few points ({len(curve)} of {MIN_POINTS})")
    if not np.isfinite(curve).all() or curve[0, 0] <= 0:
        raise _UndefinedError(f"the {name} curve has a point with no rate or no quality")
    curve[:, _LOG_RATE] = np.log(curve[:, 0])
    if (np.diff(curve, axis=0) <= 0).any():
        raise _UndefinedError(f"the {name} curve is not monotonic: quality must rise with rate")
    return curve
