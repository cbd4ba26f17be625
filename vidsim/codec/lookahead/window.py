"""Holds pictures back, and gives each macroblock a factor on the quantiser step."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from vidsim.codec.lookahead.gop import PictureJob
from vidsim.codec.lookahead.mbtree import MbTree
from vidsim.core.profile import Profile

BATCH = 8  # pictures that one pass of the MB-tree serves
# Multiples of cascade.p, by the layer of a P picture. Their mean over eight pictures is near zero.
P_OFFSETS = (-1.8, 0.2, 1.2)


class Lookahead:
    def __init__(self, profile: Profile) -> None:
        self.gop, self.cascade = profile.gop, profile.cascade
        propagates = profile.lookahead.propagation and profile.gop.length > 1
        self.mbtree = MbTree() if propagates else None

    def jobs(
        self, groups: Iterable[list[PictureJob]], depth: int, step: Callable[[], float]
    ) -> Iterator[tuple[list[PictureJob], bool]]:
        """Yield the pictures ahead, in coding order, and whether they are all that are left.

        The first of them is to be coded now. At least `depth` are held back while there are more.
        `step` tells the quantiser step in use.
        """
        window: deque[PictureJob] = deque()
        for group in groups:
            window.extend(group)
            if len(window) > depth + (BATCH if self.mbtree else 0):
                self._set_factors(window, step())
                while len(window) > depth:
                    yield list(window), False
                    window.popleft()
        self._set_factors(window, step())
        while window:
            yield list(window), True
            window.popleft()

    def _set_factors(self, window: Sequence[PictureJob], step: float) -> None:
        if self.mbtree:
            found = self.mbtree.factors(window, step)
        else:
            found = [
                np.full(job.source.intra.shape, 2 ** (self._by_type(job) / 6)) for job in window
            ]
        for job, factors in zip(window, found, strict=True):
            job.factors = (factors * 2 ** (self._by_place(job) / 6)).astype(np.float32)

    def _by_type(self, job: PictureJob) -> float:
        if job.future:
            return self.cascade.b + self.cascade.layer * (job.layer - 1)
        return 0 if job.past or self.gop.length == 1 else self.cascade.i

    def _by_place(self, job: PictureJob) -> float:
        """Without B pictures, a cascade over P pictures gives some a finer quantiser."""
        cascades = not self.gop.b_frames and self.gop.length > 1
        return self.cascade.p * P_OFFSETS[job.layer] if cascades else 0
