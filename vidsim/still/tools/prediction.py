"""Prediction of each sample from its coded neighbours, as in DPCM and lossless JPEG.

A predictor takes arrays of the samples to the left (a), above (b), above left (c) and two to the
left (aa). In the top row b and c are a; in the left column a and c are b; at the first sample all
are a given value. Arrays are rows x columns; further axes hold independent pictures.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.int32]
Predictor = Callable[[Samples, Samples, Samples, Samples], Samples]
# Takes a slice of the flattened picture and its prediction; gives its reconstruction.
Corrector = Callable[[slice, Samples], Samples]


def median_predictor(a: Samples, b: Samples, c: Samples, _: Samples) -> Samples:
    """The median edge detector of JPEG-LS: a + b - c, clipped to lie between a and b."""
    return np.minimum(np.maximum(a + b - c, np.minimum(a, b)), np.maximum(a, b))


def neighbours(plane: NDArray[Any], first: int) -> tuple[Samples, Samples, Samples, Samples]:
    """What a predictor is given at every sample, when nothing is lost."""
    samples = plane.astype(np.int32)
    a, b, c, aa = (np.full_like(samples, first) for _ in range(4))
    a[:, 1:], b[1:], c[1:, 1:] = samples[:, :-1], samples[:-1], samples[:-1, :-1]
    b[0] = c[0] = a[0]
    a[:, 0] = c[:, 0] = b[:, 0]
    aa[:, :2], aa[:, 2:] = a[:, :2], samples[:, :-2]
    return a, b, c, aa


def predict_plane(plane: NDArray[Any], predictor: Predictor, first: int) -> Samples:
    return predictor(*neighbours(plane, first))


def closed_loop(
    shape: tuple[int, ...], predictor: Predictor, first: int, correct: Corrector
) -> Samples:
    """Predict from reconstructed samples, a whole anti-diagonal at a time."""
    rows, columns, *others = shape
    width = columns + 2
    bordered = np.full((rows + 1, width, *others), first, np.int32)
    flat = bordered.reshape(-1, *others)
    for diagonal in range(rows + columns - 1):
        if 0 < diagonal < columns:
            bordered[0, diagonal + 1 : diagonal + 3] = bordered[1, diagonal + 1]
        if 0 < diagonal <= rows:
            bordered[diagonal : diagonal + 2, :2] = bordered[diagonal, 2]
        top, bottom = max(diagonal - columns + 1, 0), min(diagonal, rows - 1)
        start, stop = (y * (width - 1) + diagonal + width + 2 for y in (top, bottom))
        lags = 1, width, width + 1, 2
        a, b, c, aa = (flat[start - lag : stop + 1 - lag : width - 1] for lag in lags)
        begin, end = (y * (columns - 1) + diagonal for y in (top, bottom))
        where = slice(begin, end + 1, max(columns - 1, 1))
        flat[start : stop + 1 : width - 1] = correct(where, predictor(a, b, c, aa))
    return bordered[1:, 2:]


def reconstruct(errors: NDArray[Any], predictor: Predictor, first: int) -> Samples:
    """The samples whose prediction left these errors."""
    flat = errors.reshape(-1, *errors.shape[2:])
    return closed_loop(errors.shape, predictor, first, lambda at, predicted: predicted + flat[at])
