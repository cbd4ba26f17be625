"""Which pictures the temporal filter works on, and which frames it mixes into each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead.gop import PictureJob
from vidsim.core.picture import Picture

I_RADIUS_FACTOR = 3  # an I picture's samples last longer, and it has frames on one side only
# Filtering starts above the first weight of dependants, and is at full strength so much higher.
FEW_DEPENDANTS, MANY_DEPENDANTS = 1.5, 5
LEAST_STRENGTH = 0.15  # on average, for which a picture is worth the time


class Neighbour(NamedTuple):
    distance: int  # in display order, signed
    picture: Picture


class TemporalMix(NamedTuple):
    neighbours: list[Neighbour]  # the nearest first
    speeds: NDArray[np.int16]  # by macroblock, in quarter pels a frame
    strengths: NDArray[np.float32]  # by macroblock: the weight of a neighbour that matches


def temporal_mix(ahead: Sequence[PictureJob], radius: int) -> TemporalMix | None:
    """For the first of the pictures ahead. Only frames that are coded after it can gain."""
    job, order = ahead[0], ahead[0].source.order
    strengths = np.clip((job.dependants - FEW_DEPENDANTS) / MANY_DEPENDANTS, 0, 1)
    if job.layer or strengths.mean() < LEAST_STRENGTH:
        return None
    near, radius = [], radius if job.past else I_RADIUS_FACTOR * radius
    for other in ahead[1:]:
        if not other.past:  # nothing after it predicts from before
            break
        if abs(other.source.order - order) <= radius:
            near.append(Neighbour(other.source.order - order, other.source.padded))
    if not near:
        return None
    near.sort(key=lambda neighbour: abs(neighbour.distance))
    return TemporalMix(near, job.source.speeds(), strengths.astype(np.float32))
