"""The filters between the frames of the hierarchical mode (T.81 annex J)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.still.fields import require
from vidsim.still.layout import Shape


def reduced(plane: Plane) -> Plane:
    """Half the size each way, through the low-pass filter 1 2 1 (K.5)."""
    samples = np.pad(plane.astype(np.uint16), 1, "edge")
    for _ in range(2):
        samples = (samples[:-2:2] + 2 * samples[1:-1:2] + samples[2::2]).T
    return ((samples + 8) >> 4).astype(np.uint8)


def expanded(plane: NDArray[Any], shape: Shape, expand: tuple[int, int] = (1, 1)) -> NDArray[Any]:
    """J.1.1.2: each new sample is the truncated mean of two; across first, and then down."""
    vertical, horizontal = expand
    fitting = tuple((side + halved) >> halved for side, halved in zip(shape, expand, strict=True))
    require(plane.shape == fitting, "a frame's size does not follow from the one before")
    if horizontal:
        plane = _doubled(plane.T).T
    return (_doubled(plane) if vertical else plane)[: shape[0], : shape[1]]


def _doubled(rows: NDArray[Any]) -> NDArray[Any]:
    doubled = np.repeat(rows, 2, axis=0)
    doubled[1:-1:2] = (rows[:-1].astype(np.int32) + rows[1:]) >> 1
    return doubled
