"""Holds pictures back, and gives each macroblock a factor on the quantiser step."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead.aq import aq_factors
from vidsim.codec.lookahead.gop import PictureJob
from vidsim.codec.lookahead.mbtree import MbTree
from vidsim.core.needs import transforms_blocks
from vidsim.core.picture import PictureType
from vidsim.core.profile import Profile

BATCH = 8  # pictures that one pass of the MB-tree serves
# Multiples of cascade.p, by the layer of a P picture. Their mean over eight pictures is near zero.
P_OFFSETS = (-1.8, 0.2, 1.2)


class StepChooser(Protocol):
    """Rate control, as the lookahead uses it."""

    step: float
    bitrate: float | None

    def choose_step(self, ahead: list[PictureJob], ending: bool) -> float: ...


class Lookahead:
    def __init__(self, profile: Profile) -> None:
        self.gop, self.cascade = profile.gop, profile.cascade
        self.has_mesh = bool(profile.motion.mesh)
        self.aq_strength = profile.lookahead.aq_strength if transforms_blocks(profile) else 0
        self.mbtree = MbTree(self.aq_strength) if profile.propagates else None
        self._is_first = True

    def jobs(
        self, groups: Iterable[list[PictureJob]], depth: int, control: StepChooser
    ) -> Iterator[tuple[list[PictureJob], bool]]:
        """Yield the pictures ahead, in coding order, and whether they are all that are left.

        The first of them is to be coded now. At least `depth` are held back while there are more.
        """
        window: deque[PictureJob] = deque()
        for group in groups:
            window.extend(group)
            for job in group if self.aq_strength else ():
                job.aq = aq_factors(job.source.padded, self.aq_strength)
            if len(window) > depth + (BATCH if self.mbtree else 0):
                self._analyse(window, False, control)
                while len(window) > depth:
                    yield list(window), False
                    window.popleft()
        self._analyse(window, True, control)
        while window:
            yield list(window), True
            window.popleft()

    def _analyse(self, window: deque[PictureJob], ending: bool, control: StepChooser) -> None:
        """The MB-tree depends on the step, and the step that meets a rate on the MB-tree."""
        if self.mbtree and control.bitrate and self._is_first and window:
            for _ in range(2):
                self._set_factors(window, control.step)
                control.choose_step(list(window), ending)
                self.mbtree = MbTree(self.aq_strength)
        self._is_first = False
        self._set_factors(window, control.step)

    def _set_factors(self, window: Sequence[PictureJob], step: float) -> None:
        if self.mbtree:
            found = self.mbtree.factors(window, step)
        else:
            found = [self._fixed_factors(job) for job in window]
        for job, factors in zip(window, found, strict=True):
            job.factors = (factors * 2 ** (self._by_place(job) / 6)).astype(np.float32)

    def _fixed_factors(self, job: PictureJob) -> NDArray[np.float32]:
        factors = np.full(job.source.intra.shape, 2 ** (self._by_type(job) / 6), np.float32)
        return factors if job.aq is None else factors * job.aq

    def _by_type(self, job: PictureJob) -> float:
        if job.future:
            return self.cascade.b + self.cascade.layer * (job.layer - 1)
        return 0 if job.past or self.gop.length == 1 else self.cascade.i

    def _by_place(self, job: PictureJob) -> float:
        """Without B pictures, a cascade over P pictures gives some a finer quantiser."""
        cascades = not self.gop.b_frames and self.gop.length > 1
        offset = self.cascade.p * P_OFFSETS[job.layer] if cascades else 0
        is_rendered = self.has_mesh and job.type == PictureType.P
        return offset + self.cascade.rendered * is_rendered
