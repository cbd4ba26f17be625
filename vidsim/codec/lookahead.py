"""Gives each macroblock a factor on the quantiser step, from how much depends on it."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from vidsim.codec import analysis
from vidsim.codec.gop import Job
from vidsim.codec.profile import Profile
from vidsim.tools.tune import T

Shares = NDArray[np.float32]
# A block on which w blocks' worth of prediction rests gets a step of LEAF * w ** -STRENGTH.
LEAF, STRENGTH = T("leaf", 1.8), T("str", 0.36)
BATCH = 8  # pictures that one pass of propagation serves


class Lookahead:
    def __init__(self, profile: Profile) -> None:
        self.settings, self.cascade = profile.lookahead, profile.cascade
        self.has_b = profile.gop.b_frames > 0
        self.all_intra = profile.gop.length == 1
        self.propagates = self.settings.propagation and not self.all_intra
        self.step = 16.0  # the quantiser step in use, which the encoder keeps up to date
        self._errors: Any = WeakKeyDictionary()
        self._seen = np.zeros(2)
        self._shares: WeakKeyDictionary[Job, list[Shares]] = WeakKeyDictionary()

    def jobs(self, groups: Iterable[list[Job]], depth: int) -> Iterator[tuple[list[Job], bool]]:
        """Yield the pictures ahead, in coding order, and whether they are all that are left.

        The first of them is to be coded now. At least `depth` are held back while there are more.
        """
        window: deque[Job] = deque()
        for group in groups:
            window.extend(group)
            if len(window) > depth + BATCH * self.propagates:
                self._set_factors(window)
                while len(window) > depth:
                    yield list(window), False
                    window.popleft()
        self._set_factors(window)
        while window:
            yield list(window), True
            window.popleft()

    def _set_factors(self, window: deque[Job]) -> None:
        if not self.propagates:
            for job in window:
                job.factors = np.full(job.shot.intra.shape, self._cascade_factor(job), np.float32)
            return
        weights = {job.shot.order: np.ones(job.shot.intra.shape, np.float32) for job in window}
        if T("fk", 0):
            for job in window:
                if job not in self._errors:
                    x = (job.shot.intra / (T("fs", 20) * self.step)) ** T("fp", 1.5)
                    self._errors[job] = float(np.log((x / (1 + x)).mean()))
                    self._seen += (self._errors[job], 1)
        for job in reversed(window):
            weight = weights[job.shot.order]
            for reference, share in zip((job.past, job.future), self._inherited(job), strict=False):
                if reference and reference.order in weights:
                    vectors = job.shot.motion(reference).vectors
                    analysis.spread(weight * share, vectors, weights[reference.order])
            bias = (
                T("bb", 0) + T("bl", 0) * job.layer
                if job.future
                else T("pc", 1.5)
                * ((job.layer and job.layer + T("pk", 1)) - (0 if self.has_b else 1.8))
                if job.past
                else T("ib", -1.5) - (0 if self.has_b else 1.8 * T("pc", 1.5))
            )
            if T("fk", 0):
                bias += (
                    T("fk", 0) * 6 / np.log(2) * (self._errors[job] - self._seen[0] / self._seen[1])
                )
            job.factors = np.float32(LEAF * 2 ** (bias / 6)) * weight ** np.float32(-STRENGTH)

    def _cascade_factor(self, job: Job) -> float:
        if job.future:
            return 2 ** ((self.cascade.b + self.cascade.layer * (job.layer - 1)) / 6)
        return 1 if job.past or self.all_intra else 2 ** (self.cascade.i / 6)

    def _inherited(self, job: Job) -> list[Shares]:
        """For each reference, the part of its errors that each macroblock takes over."""
        if job.past and job not in self._shares:
            share = (1 - job.least / job.shot.intra) ** T("sp", 1)
            if T("qk", 0):
                kept = 1 / (1 + (job.least / (T("qk", 0) * self.step)) ** T("qp", 2))
                share = share ** T("sa", 1) * (T("qm", 0) + (1 - T("qm", 0)) * kept)
            if T("uk", 0):
                share = 1 - (1 - share) / (
                    1 + (T("uk", 0) * self.step / (job.least + 1)) ** T("up", 2)
                )
            self._shares[job] = [share.astype(np.float32)]
            if job.future:
                later = (job.shot.order - job.past.order) / (job.future.order - job.past.order)
                backward = np.array([0, 0, 1, later], np.float32)[job.costs.argmin(axis=0)]
                self._shares[job] = [
                    (share * part).astype(np.float32) for part in (1 - backward, backward)
                ]
        return self._shares.get(job, [])
