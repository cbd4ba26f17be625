"""Chooses each picture's quantiser step: one for all, or whatever meets a bit rate."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from vidsim.codec.lookahead.gop import PictureJob
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError

# A picture's size is a floor plus its load / step ** FALL, and its load a learnt multiple of its
# complexity.
FALL = 1.15
FIRST_GUESS = {"I": 6.0, "P": 4.0, "B": 2.5, "b": 1.5}  # b: no picture predicts from it
HORIZON = 250  # pictures over which a surplus or a debt is spread
RECENT = 16  # the furthest pictures in sight
START_FULLNESS, RESERVE = 0.85, 0.12  # of the buffer
MAX_FALL = 0.75  # of the step at once: far from a measured step, forecasts are wild
MAX_ATTEMPTS = 5  # at a picture that misses its forecast but breaks no limit


class PictureSize(NamedTuple):
    """In bits."""

    coded: int
    fixed: int  # the part of `coded` that is neither motion nor residual
    stuffing: int


class RateControl:
    """One step for the whole clip. The lookahead's factors come on top."""

    bitrate: float | None = None  # bits a second
    buffer: float = 0  # bits; 0 for none
    fullness: float | None = None  # of the decoder's buffer, once the latest picture has left it

    def __init__(self, step: float) -> None:
        self.step = step

    def choose_step(self, ahead: list[PictureJob], ending: bool) -> float:
        """The step for the first of the pictures ahead; `ending` if no others follow them."""
        return self.step

    def correction(self, job: PictureJob, bits: int) -> float:
        """A step to code the picture again with, or 0 to keep it."""
        return 0

    def shortfall(self, bits: int) -> int:
        """Bytes of stuffing that must follow a picture of this size."""
        return 0

    def account(self, job: PictureJob, size: PictureSize) -> None:
        """Note the final size of a picture."""


def _class_of(job: PictureJob) -> str:
    return "IPB"[job.type] if job.is_reference else "b"


@dataclass
class LoadModel:
    """Forecasts loads: from the lookahead's costs, or from what an earlier pass measured."""

    earlier: dict[int, float] = field(default_factory=dict)  # loads by display order
    floor: float = math.inf  # the fewest bits that a picture has spent on headers and modes
    measured: dict[int, tuple[int, float]] = field(default_factory=dict)  # bits and steps
    _sums: dict[str, tuple[float, float]] = field(default_factory=dict)  # of loads and of guesses

    def guess(self, job: PictureJob) -> float:
        if job.source.order in self.earlier:
            return self.earlier[job.source.order]
        return FIRST_GUESS[_class_of(job)] * float((job.best_costs * job.factors**-FALL).sum())

    def scale(self, kind: str = "all") -> float:
        loads, guesses = self._sums.get(kind) or self._sums.get("all") or (1, 1)
        return loads / guesses

    def forecast(self, job: PictureJob) -> float:
        return self.guess(job) * self.scale(_class_of(job))

    def fixed_bits(self) -> float:
        return self.floor if self.floor < math.inf else 0

    def load_of(self, bits: int, step: float) -> float:
        return max(bits - self.fixed_bits(), 1) * step**FALL

    def learn(self, job: PictureJob, load: float, memory: float) -> None:
        for kind, kept in ((_class_of(job), memory), ("all", 0.95 if memory > 0.5 else memory)):
            loads, guesses = self._sums.get(kind, (0, 0))
            self._sums[kind] = kept * loads + load, kept * guesses + self.guess(job)

    def for_next_pass(self) -> "LoadModel":
        return LoadModel(
            {order: self.load_of(*seen) for order, seen in self.measured.items()}, self.floor
        )


class BitrateControl(RateControl):
    """Holds the step as steady as the remaining bits, and the buffer if there is one, allow."""

    def __init__(
        self, profile: Profile, bitrate: float, fps: Fraction, frames: int | None, model: LoadModel
    ) -> None:
        super().__init__(16)
        self.bitrate, self.frames, self.model = bitrate, frames, model
        self.share = bitrate / float(fps)  # bits that arrive for each picture
        self.gop_length = profile.gop.length
        # Past the ends of the scale, λ alone still moves the rate a little.
        steps = Scale(profile.quantiser).steps
        self.limits = float(steps[1] / 4), float(steps[-1] * 16)
        self.count, self.spent, self.attempts, self.usual_loads = 0, 0, 0, [0.0, 0.0]
        self.earlier_left = sum(model.earlier.values())
        self.level = math.inf  # the bits in the buffer
        if profile.rate.buffer:
            self.buffer = 1000 * profile.rate.buffer
            self.level = START_FULLNESS * self.buffer
            if self.buffer < 1.5 * self.share + 200:
                least = math.ceil((1.5 * self.share + 200) / 1000)
                raise VidsimError(
                    f"rate.buffer is too small for this rate. Give {least} kbit or more."
                )

    def choose_step(self, ahead: list[PictureJob], ending: bool) -> float:
        self.ahead, self.ending, self.attempts = ahead, ending, 0
        self.own_load, self.bracket = self.model.forecast(ahead[0]), [0.0, 0.0]
        self.step = max(self._solve(), MAX_FALL * self.step if self.count else 0)
        return self.step

    def _solve(self) -> float:
        loads = np.array([self.own_load, *map(self.model.forecast, self.ahead[1:])])
        count, total = self._outlook(loads)
        budget = self.share * (self.count + count) - self.spent - count * self.model.fixed_bits()
        # A miss is worth a second try if the pictures to come cannot make up for it.
        self.tolerance = max(0.03 * budget, 0.002 * (self.count + count) * self.share)
        step = (total / max(budget, 0.02 * self.share * count)) ** (1 / FALL)
        if self.buffer:
            step = self._within_buffer(loads, step)
        return float(np.clip(step, *self.limits))

    def _outlook(self, loads: np.ndarray) -> tuple[int, float]:
        """How many pictures to plan for, and their total load."""
        earlier = self.model.earlier
        if self.ending or self.buffer:
            return len(loads), loads.sum()
        if earlier:
            unseen = self.earlier_left - sum(earlier.get(job.source.order, 0) for job in self.ahead)
            return max(
                len(earlier) - self.count, len(loads)
            ), loads.sum() + unseen * self.model.scale()
        left = self.frames - self.count if self.frames else 2 * len(loads)
        count = max(min(left, HORIZON), len(loads))
        usual = [load for job, load in zip(self.ahead, loads, strict=True) if self._is_usual(job)]
        mean = (self.usual_loads[0] + sum(usual)) / max(self.usual_loads[1] + len(usual), 1)
        # Bits saved for pictures that turn out empty can never be spent, so heed a calm early.
        mean = min(mean, 4 * float(loads[-RECENT:].mean()))
        return count, loads.sum() + (count - len(loads)) * mean

    def _is_usual(self, job: PictureJob) -> bool:
        """The first I picture says little of what is to come, unless there are many."""
        return job.source.order > 0 or self.gop_length <= len(self.ahead)

    def _within_buffer(self, loads: np.ndarray, step: float) -> float:
        """Spend what would overflow, but above all keep a reserve against underflow."""
        fixed = self.model.fixed_bits() * np.arange(1, len(loads) + 1)
        arrived = np.maximum(self.level + self.share * np.arange(len(loads)) - fixed, 1)
        totals = np.cumsum(loads)
        excess = arrived + self.share - 0.97 * self.buffer
        if excess[-1] > 0:
            step = min(step, float((totals[excess > 0] / excess[excess > 0]).min()) ** (1 / FALL))
        room = np.maximum(arrived - RESERVE * self.buffer, 0.5 * arrived)
        room[0] = min(room[0], 0.85 * self.level)
        return max(step, float((totals / room).max()) ** (1 / FALL))

    def correction(self, job: PictureJob, bits: int) -> float:
        expected = self.model.fixed_bits() + self.own_load / self.step**FALL
        missed = abs(bits - expected) > self.tolerance or self.shortfall(bits) > self.share / 40
        missed |= self.ending and len(self.ahead) <= 2  # the last chance to land on the rate
        underflow = bits > self.level
        self.attempts += 1
        if not underflow and (self.attempts >= MAX_ATTEMPTS or not missed):
            return 0
        if underflow and self.step >= self.limits[1]:
            raise VidsimError(
                f"Frame {job.source.order} needs {bits} bits at the least; the buffer holds "
                f"{self.level:.0f}. Raise the bit rate or rate.buffer, or use --scale."
            )
        self.own_load = self.model.load_of(bits, self.step)
        self.model.learn(job, self.own_load, 0.3)
        step = self._narrowed(self._solve())
        if underflow:
            step = min(max(step, 1.1**self.attempts * self.step), self.limits[1])
        elif abs(step / self.step - 1) < 0.03:
            return 0
        self.step = step
        return step

    def _narrowed(self, step: float) -> float:
        """Keep between the steps that were found too fine and too coarse for this picture."""
        self.bracket[step < self.step] = self.step
        fine, coarse = self.bracket
        if fine and coarse and not fine < step < coarse:
            return math.sqrt(fine * coarse)
        return max(step, MAX_FALL * self.step) if self.count else step

    def shortfall(self, bits: int) -> int:
        excess = self.level - bits + self.share - self.buffer if self.buffer else 0
        return max(math.ceil(excess / 8), 0)

    def account(self, job: PictureJob, size: PictureSize) -> None:
        if job.past:
            self.model.floor = min(self.model.floor, size.fixed)
        bits, load = size.coded + size.stuffing, self.model.load_of(size.coded, self.step)
        self.model.measured[job.source.order] = size.coded, self.step
        self.earlier_left -= self.model.earlier.get(job.source.order, 0)
        self.model.learn(job, load, 0.9 if self.model.earlier else 0.75)
        if self._is_usual(job):
            self.usual_loads = [0.99 * self.usual_loads[0] + load, 0.99 * self.usual_loads[1] + 1]
        self.count, self.spent = self.count + 1, self.spent + bits
        if self.buffer:
            self.fullness = self.level - bits
            self.level += self.share - bits
