"""The bits that are left, and the pictures that they must last for."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead.gop import PictureJob
from vidsim.codec.rate.embedded import has_embedded_pictures
from vidsim.codec.rate.model import (
    INTER,
    INTER_EXPONENT,
    INTRA,
    INTRA_EXPONENT,
    SizeModel,
    exponent_of,
)
from vidsim.core.profile import Profile

HORIZON = 250  # the most pictures over which a surplus or a debt is spread
OPEN_HORIZON = 60  # the least, in a clip of unknown length
BUFFERED_HORIZON = 16  # the most, where a buffer limits what can be saved or owed
# The mean complexity of unseen inter pictures is at most RECENT_CAP times that of the last RECENT
# in the lookahead.
RECENT, RECENT_CAP = 16, 4
HISTORY_DECAY = 0.99  # of the mean complexity of inter pictures, with each picture
# Before any is seen, an inter picture's complexity as a share of the I picture's.
INTER_SHARE = 0.35
# The last pictures are not spoilt to hit the rate exactly. In one pass and in two, it may be
# missed by this share, which is used up once their step is this far from the clip's mean.
ONE_PASS_SLACK, TWO_PASS_SLACK, SLACK_OCTAVES = 0.013, 0.004, 0.5
# A picture is coded again if it misses its forecast by this share of the bits that are left.
RETRY_SHARE = 0.04


class Outlook(NamedTuple):
    bits: float  # that are left, above the pictures' floors
    intra: float  # total complexity of the I pictures to come
    inter: float  # and of the others
    slack: float  # bits
    mean_step: float

    @property
    def tolerance(self) -> float:
        """By how many bits the next picture may miss its forecast."""
        return max(RETRY_SHARE * self.bits, self.slack / 3)

    def without(self, job: PictureJob, complexity: float, step: float) -> "Outlook":
        """The outlook once one of its pictures has been given a step."""
        bits = max(self.bits - complexity / step ** exponent_of(job), -self.slack / 2 + 1)
        if job.past:
            return self._replace(bits=bits, inter=self.inter - complexity)
        return self._replace(bits=bits, intra=self.intra - complexity)

    def fits(self, step: float) -> bool:
        needed = self.intra / step**INTRA_EXPONENT + self.inter / step**INTER_EXPONENT
        used = min(max(math.log2(step / self.mean_step) / SLACK_OCTAVES, -1), 1)
        return bool(needed <= self.bits + used * self.slack)


class Budget:
    def __init__(
        self, profile: Profile, share: float, frames: int | None, model: SizeModel
    ) -> None:
        """`share` is the mean bits of a picture."""
        self.share, self.frames, self.model = share, frames, model
        self.gop_length, self.is_buffered = profile.gop.length, bool(profile.rate.buffer)
        self.is_exact = has_embedded_pictures(profile)  # pictures are cut to their budgets
        self.count, self.spent = 0, 0
        self._log_steps = 0.0  # weighted by bits
        self._intra = (0, 0.0)  # the latest I picture's place and complexity
        self._inter = np.zeros(2)  # decaying sums of complexities and of pictures
        self._uncoded = np.array(model.earlier_totals)  # of I pictures and of the others

    @property
    def left_for_last(self) -> float:
        """Bits, if the next picture ends the clip. The stream's end takes a byte."""
        return self.share * (self.count + 1) - self.spent - 8

    def spend(self, job: PictureJob, bits: int, stuffing: int, step: float) -> None:
        self.count, self.spent = self.count + 1, self.spent + bits + stuffing
        self._log_steps += (bits + stuffing) * math.log(step)
        self._uncoded[INTER if job.past else INTRA] -= self.model.earlier.get(job.source.order, 0)
        complexity = self.model.complexity_of(bits, step, exponent_of(job))
        if job.past:
            self._inter = HISTORY_DECAY * self._inter + (complexity, 1)
        else:
            self._intra = job.source.order, complexity

    def outlook(
        self, ahead: list[PictureJob], complexities: NDArray[np.float64], ending: bool
    ) -> Outlook:
        is_intra = np.array([not job.past for job in ahead])
        totals = np.array([complexities[is_intra].sum(), complexities[~is_intra].sum()])
        unseen = 0 if ending else self._unseen(len(ahead))
        if unseen:
            totals += self._extrapolated(ahead, complexities, unseen)
        count = len(ahead) + unseen
        whole = self.share * (self.count + count)
        bits = whole - self.spent - count * self.model.floor
        slack_share = TWO_PASS_SLACK if self.model.earlier else ONE_PASS_SLACK
        slack = slack_share * whole if self.spent and not self.is_exact else 0
        mean_step = math.exp(self._log_steps / self.spent) if self.spent else 1
        return Outlook(max(bits, -slack / 2) + 1, totals[0], totals[1], slack, mean_step)

    def _unseen(self, seen: int) -> int:
        """How many pictures to plan for beyond the lookahead."""
        if self.model.earlier:
            return max(len(self.model.earlier) - self.count - seen, 0)
        left = self.frames - self.count if self.frames else max(2 * seen, OPEN_HORIZON)
        return max(min(left, BUFFERED_HORIZON if self.is_buffered else HORIZON) - seen, 0)

    def _extrapolated(
        self, ahead: list[PictureJob], complexities: NDArray[np.float64], unseen: int
    ) -> tuple[float, float]:
        """The total complexities of the unseen I pictures, and of the others."""
        if self.model.earlier:
            return self._from_first_pass(ahead)
        latest, intra = self._intra
        inter = []
        for job, complexity in zip(ahead, complexities.tolist(), strict=True):
            if job.past:
                inter.append(complexity)
            else:
                latest, intra = job.source.order, complexity
        total, count = self._inter[0] + sum(inter), self._inter[1] + len(inter)
        mean = total / count if count else INTER_SHARE * intra
        if len(inter) >= RECENT:  # bits saved for pictures that turn out empty are never spent
            mean = min(mean, RECENT_CAP * sum(inter[-RECENT:]) / RECENT)
        last = self.count + len(ahead) + unseen - 1
        intra_count = min((last - latest) // self.gop_length, unseen)
        return intra_count * intra, (unseen - intra_count) * mean

    def _from_first_pass(self, ahead: list[PictureJob]) -> tuple[float, float]:
        totals = self._uncoded.copy()
        for job in ahead:
            totals[INTER if job.past else INTRA] -= self.model.earlier.get(job.source.order, 0)
        intra, inter = np.maximum(totals, 0).tolist()
        return intra * self.model.correction("I"), inter * self.model.correction("inter")
