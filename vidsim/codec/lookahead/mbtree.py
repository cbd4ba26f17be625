"""MB-tree: lowers each macroblock's quantiser by how much later pictures predict from it.

A macroblock's weight is 1 for itself, plus the weights of those that predict from it, each times
the share of its errors that they take over. The idea is that of x264's macroblock tree.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead import analysis
from vidsim.codec.lookahead.gop import PictureJob

Map = NDArray[np.float32]  # by macroblock
# The step is LEAF * weight ** -STRENGTH times that of `--qp`, which a typical P picture so keeps.
LEAF, STRENGTH = 1.95, 0.43
# What the weights alone leave out, in sixths of an octave: for an I picture, for each layer of a
# B picture that is a reference, and for one that is not.
I_OFFSET, LAYER_OFFSET, NON_REFERENCE_OFFSET = -1.0, 0.55, 2.0
# Costs, in quantiser steps, of a residual that is hardly coded and of a block with real detail.
UNCODED_COST, DETAILED_COST = 7, 20
# Half-size pictures hide the fine detail that prediction loses. So much of an error survives a
# coded residual, and so much interpolation.
KEPT_IF_CODED, KEPT_IF_MOVED = 0.67, 0.8
# The step follows the expected error to this power: 0.5 in theory, but the estimate varies less
# than the error does. Scenes stay within about an octave of the mean step.
ERROR_EXPONENT = 0.75
LEAST_ERROR = 0.02  # so that blank frames do not drag the mean down


class _Analysis(NamedTuple):
    shares: list[Map]  # for each reference, the propagated fraction
    error: float  # the logarithm of the error to expect, relative to that of a detailed picture


class MbTree:
    def __init__(self, aq_strength: float = 0) -> None:
        # AQ weighs a scene's detail too, and takes over as its strength nears 1.
        self._exponent = ERROR_EXPONENT * max(1 - aq_strength, 0)
        self._analyses: WeakKeyDictionary[PictureJob, _Analysis] = WeakKeyDictionary()
        self._total_error, self._count = 0.0, 0

    def factors(self, window: Sequence[PictureJob], step: float) -> list[Map]:
        """For pictures in coding order, each macroblock's factor on `step`."""
        for job in window:
            if job not in self._analyses:
                self._analyses[job] = _Analysis(_shares(job, step), _expected_error(job, step))
                self._total_error += self._analyses[job].error
                self._count += 1
        own = {job.source.order: _own_weights(job) for job in window}
        weights = {order: weight.copy() for order, weight in own.items()}
        for job in reversed(window):
            shares, weight = self._analyses[job].shares, weights[job.source.order]
            for reference, share in zip((job.past, job.future), shares, strict=False):
                if reference and reference.order in weights:
                    vectors = job.source.motion(reference).vectors
                    analysis.spread(weight * share, vectors, weights[reference.order])
        for job in window:
            job.dependants = weights[job.source.order] / own[job.source.order] - 1
        return [self._level(job) * weights[job.source.order] ** -STRENGTH for job in window]

    def _level(self, job: PictureJob) -> float:
        """A decibel costs less in a smooth scene, so that gets a finer step than a busy one."""
        if job.future:
            offset = LAYER_OFFSET * job.layer if job.is_reference else NON_REFERENCE_OFFSET
        else:
            offset = 0 if job.past else I_OFFSET
        busier = self._analyses[job].error - self._total_error / self._count
        return LEAF * 2 ** (offset / 6) * math.exp(self._exponent * min(max(busier, -1), 1))


def _own_weights(job: PictureJob) -> Map:
    """Those that give AQ's factors to macroblocks that nothing predicts from."""
    if job.aq is None:
        return np.ones(job.source.intra.shape, np.float32)
    return job.aq ** np.float32(-1 / STRENGTH)


def _expected_error(job: PictureJob, step: float) -> float:
    detail = (job.source.intra / (DETAILED_COST * step)) ** 1.5
    return math.log(max((detail / (1 + detail)).mean(), LEAST_ERROR))


def _shares(job: PictureJob, step: float) -> list[Map]:
    """A block keeps its reference's errors where prediction works, or nothing is left to code."""
    if not job.past:
        return []
    steps = step if job.aq is None else step * job.aq
    coded = 1 / (1 + (UNCODED_COST * steps / (job.best_costs + 1)) ** 2)
    kept = (1 - coded * job.best_costs / job.source.intra) * (1 - (1 - KEPT_IF_CODED) * coded)
    moves = job.source.motion(job.past).vectors.view(np.int32)[..., 0] != 0
    share = np.where(moves, KEPT_IF_MOVED * kept, kept).astype(np.float32)
    if not job.future:
        return [share]
    later = (job.source.order - job.past.order) / (job.future.order - job.past.order)
    backward = np.array([0, 0, 1, later], np.float32)[job.costs.argmin(axis=0)]
    return [share - share * backward, share * backward]
