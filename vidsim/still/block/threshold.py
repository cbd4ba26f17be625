"""Threshold coding: the coefficients kept differ from block to block, and zeros cost little."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.still.block.masks import largest_mask, threshold_mask
from vidsim.still.block.transform import UNIT
from vidsim.still.fields import FieldReader, require
from vidsim.still.jpeg.tables import LUMINANCE
from vidsim.still.layout import Shape
from vidsim.still.rate import step_percent
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers
from vidsim.still.tools.prediction import median_predictor, predict_plane, reconstruct
from vidsim.support.varint import varint
from vidsim.tools.bases import Matrix

_ROUNDING = 0.36  # the video coder's dead zone: the threshold is 0.64 steps
_MAX_STEP = 1 << 24
_DC_WEIGHT = 16  # in JPEG's luminance table; the step that is stored is DC's


class Selection(NamedTuple):
    coding: str  # threshold, largest or matrix
    step: float
    keep: float | None


def encode_threshold(coefficients: Matrix, grid: Shape, size: int, rule: Selection) -> bytes:
    weighted = rule.coding == "matrix"
    scale = step_percent(rule.step) * _DC_WEIGHT / 100 if weighted else rule.step
    stored = min(max(round(scale * UNIT), UNIT // 16), _MAX_STEP)
    levels = _quantise(coefficients * (UNIT / _quant_table(stored, size, weighted)), rule)
    bands = levels.T.reshape(size, size, *grid).copy()
    bands[0, 0] -= predict_plane(bands[0, 0], median_predictor, 0)
    return varint(stored) + encode_integers(bands)


def decode_threshold(
    reader: FieldReader, grid: Shape, size: int, weighted: bool
) -> NDArray[np.int64]:
    stored = reader.varint()
    require(0 < stored <= _MAX_STEP, "its step is wrong")
    bands = decode_integers(reader.rest(), (size, size, *grid))
    bands[0, 0] = reconstruct(bands[0, 0], median_predictor, 0)
    return bands.reshape(size * size, -1).T * _quant_table(stored, size, weighted)


def _quantise(values: Matrix, rule: Selection) -> NDArray[np.int32]:
    if rule.coding == "threshold" and rule.keep is None:
        levels = np.trunc(values + np.copysign(_ROUNDING, values))
        levels[:, 0] = np.rint(values[:, 0])
        return levels.astype(np.int32)
    if rule.coding == "threshold" and rule.keep:
        values = values * threshold_mask(values, rule.keep)
    elif rule.coding == "largest":
        # Without `keep`, each block keeps the mean number of nonzero levels at this step.
        values = values * largest_mask(values, rule.keep or float((np.abs(values) > 0.5).mean()))
    return np.rint(values).astype(np.int32)


def _quant_table(stored: int, size: int, weighted: bool) -> NDArray[np.int64]:
    """The normalisation matrix is JPEG's for luminance, stretched to the block."""
    if not weighted:
        return np.full(size * size, stored, np.int64)
    nearest = np.arange(size) * 8 // size
    weights = LUMINANCE.reshape(8, 8)[np.ix_(nearest, nearest)].ravel().astype(np.int64)
    return np.maximum(weights * stored // _DC_WEIGHT, UNIT // 2)
