"""Threshold coding: the coefficients kept differ from block to block, and zeros cost little."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.still.block.masks import largest_mask, threshold_mask
from vidsim.still.block.transform import UNIT
from vidsim.still.fields import FieldReader, require, varint
from vidsim.still.jpeg.tables import LUMINANCE
from vidsim.still.layout import Shape
from vidsim.still.rate import step_percent
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers
from vidsim.still.tools.prediction import median_predictor, predict_plane, reconstruct
from vidsim.tools.bases import Matrix

_ROUNDING = 0.36  # the video coder's dead zone: the threshold is 0.64 steps
_LARGEST_STEP = 1 << 24


class Rule(NamedTuple):
    coding: str  # threshold, largest or matrix
    step: float
    keep: float | None


def encode_threshold(coefficients: Matrix, grid: Shape, size: int, rule: Rule) -> bytes:
    weighted = rule.coding == "matrix"
    scale = step_percent(rule.step) * 16 / 100 if weighted else rule.step
    stored = min(max(round(scale * UNIT), UNIT // 16), _LARGEST_STEP)
    levels = _quantise(coefficients * (UNIT / _steps(stored, size, weighted)), rule)
    bands = levels.T.reshape(size, size, *grid).copy()
    bands[0, 0] -= predict_plane(bands[0, 0], median_predictor, 0)
    return varint(stored) + encode_integers(bands)


def decode_threshold(
    reader: FieldReader, grid: Shape, size: int, weighted: bool
) -> NDArray[np.int64]:
    stored = reader.varint()
    require(0 < stored <= _LARGEST_STEP, "its step is wrong")
    bands = decode_integers(reader.rest(), (size, size, *grid))
    bands[0, 0] = reconstruct(bands[0, 0], median_predictor, 0)
    return bands.reshape(size * size, -1).T * _steps(stored, size, weighted)


def _quantise(values: Matrix, rule: Rule) -> NDArray[np.int32]:
    if rule.coding == "threshold" and rule.keep is None:
        levels = np.trunc(values + np.copysign(_ROUNDING, values))
        levels[:, 0] = np.rint(values[:, 0])
        return levels.astype(np.int32)
    if rule.coding == "threshold" and rule.keep:
        values = values * threshold_mask(values, rule.keep)
    elif rule.coding == "largest":
        # Unless told, as many in every block as the step leaves in the mean block.
        values = values * largest_mask(values, rule.keep or float((np.abs(values) > 0.5).mean()))
    return np.rint(values).astype(np.int32)


def _steps(stored: int, size: int, weighted: bool) -> NDArray[np.int64]:
    """The normalisation matrix is JPEG's for luminance, stretched to the block."""
    if not weighted:
        return np.full(size * size, stored, np.int64)
    nearest = np.arange(size) * 8 // size
    weights = LUMINANCE.reshape(8, 8)[np.ix_(nearest, nearest)].ravel().astype(np.int64)
    return np.maximum(weights * stored // 16, UNIT // 2)
