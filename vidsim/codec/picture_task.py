"""What the frame loop hands to the coder of one picture, and what it gets back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.decision.drift import DriftMaps
from vidsim.codec.lookahead.temporal_mix import TemporalMix
from vidsim.codec.refresh import Refresh
from vidsim.core.picture import Picture
from vidsim.syntax.plan import PicturePlan


def mean_step(steps: NDArray[np.float32]) -> float:
    """The geometric mean."""
    return float(np.exp(np.log(steps).mean()))


class PictureTask(NamedTuple):
    """All that coding a picture needs. The arrays go by macroblock."""

    plan: PicturePlan
    source: Picture
    steps: NDArray[np.float32]  # the ideal quantiser steps, which set λ
    qps: NDArray[np.uint8]  # the nearest parameters
    exact_qps: bool  # take them as they are given, as when a user chose them
    # Vectors to search from: in each list's nearest reference, and in derived references.
    seeds: NDArray[np.int16]
    prediction: Picture | None  # receives every prediction, to be looked at
    modes: NDArray[np.uint16] | None = None  # those that may be tried, as in Rdo.modes; None is all
    mix: TemporalMix | None = None  # for the temporal filter
    refresh: Refresh | None = None
    drift: DriftMaps | None = None  # for loss-aware decision
    size: int | None = None  # bytes to cut it to; it has been coded, and its motion stays


class Output(NamedTuple):
    data: bytes
    adaptive_state: Any = None  # of the MacroblockSyntax, as the picture left it
