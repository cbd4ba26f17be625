"""Chooses each picture's quantiser step: one for all, or whatever meets a bit rate."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead.gop import PictureJob
from vidsim.codec.rate.budget import Budget, Outlook
from vidsim.codec.rate.model import SizeModel, exponent_of
from vidsim.codec.rate.vbv import Vbv
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.media.video import Video

FIRST_STEP = 16  # only to get a first MB-tree, from which the real step is found
MAX_FALL = 0.75  # of the step at once: far from a measured step, forecasts are poor
MAX_ATTEMPTS = 5  # at a picture that misses its forecast but breaks no limit
LEAST_CHANGE = 0.04  # of the step, for which a picture is coded again
STEP_PRECISION = 1.002  # the ratio at which bisection stops
# So that threads have work, steps are chosen with up to this many sizes still unknown, for any
# number of threads. Their forecasts may add up to this many times what one may miss by.
MAX_UNFINISHED, UNFINISHED_TOLERANCES = 8, 2


def step_limits(profile: Profile) -> tuple[float, float]:
    """Past the ends of the scale, λ alone still moves the rate a little."""
    steps = Scale(profile.quantiser).steps
    return float(steps[1] / 4), float(steps[-1] * 16)


class RateControl:
    """One step for the whole clip. The lookahead's factors come on top."""

    bitrate: float | None = None  # bits a second
    buffer: float | None = None  # bits
    fullness: float | None = None  # of the decoder's buffer, once the latest picture has left it
    model: SizeModel | None = None  # of the pictures' sizes, where there is a rate to meet

    def __init__(self, step: float) -> None:
        self.step = step

    def choose_step(self, ahead: list[PictureJob], ending: bool) -> float:
        """The step for the first of the pictures ahead; `ending` if no others follow them."""
        return self.step

    def start(self, job: PictureJob) -> None:
        """The picture is being coded at the step just chosen."""

    def awaits(self, job: PictureJob) -> bool:
        """Whether no picture may start until this one, the latest, is accounted for."""
        return False

    def needs_size(self) -> bool:
        """Whether the oldest unfinished picture must be accounted for before the next step."""
        return False

    def correction(self, job: PictureJob, bits: int) -> float:
        """A step to code the picture again with, or 0 to keep it."""
        return 0

    def allowance(self, job: PictureJob, bits: int) -> tuple[float, int] | None:
        """A step and a budget in bytes to cut a picture to, if it took `bits` and is to be cut."""
        return None

    def shortfall(self, bits: int) -> int:
        """Bytes of stuffing that must follow a picture of this size."""
        return 0

    def account(self, bits: int, stuffing: int) -> None:
        """Note the final bits of the oldest unfinished picture, and of the stuffing after it."""


class BitrateControl(RateControl):
    """Holds the step as steady as the remaining bits, and the buffer if there is one, allow."""

    model: SizeModel

    def __init__(self, profile: Profile, bitrate: float, video: Video, model: SizeModel) -> None:
        super().__init__(FIRST_STEP)
        self.bitrate, self.model, share = bitrate, model, bitrate / float(video.format.fps)
        self.budget = Budget(profile, share, video.frame_count, model)
        self.vbv = Vbv(1000 * profile.rate.buffer, share) if profile.rate.buffer else None
        self.buffer = self.vbv.size if self.vbv else None
        self.limits = step_limits(profile)
        # Only B pictures and intra-only streams can be coded side by side.
        is_parallel = bool(profile.gop.longest_b_run or profile.gop.length == 1)
        self._lags = is_parallel and not self.vbv and not self.budget.is_exact
        self._unfinished: deque[tuple[PictureJob, float]] = deque()  # with their steps
        self._awaited: PictureJob | None = None

    def choose_step(self, ahead: list[PictureJob], ending: bool) -> float:
        self.ahead, self.ending, self.attempts = ahead, ending, 0
        self.complexity = self.model.complexity(ahead[0])
        self.too_fine = self.too_coarse = 0.0  # steps tried on this picture; 0 for none yet
        self.step = self._gradually(self._solve(list(self._unfinished)))
        return self.step

    def start(self, job: PictureJob) -> None:
        """A picture is awaited if its size teaches much, or if it might have to be coded again."""
        self._unfinished.append((job, self.step))
        is_large = 2 * self._forecast(job, self.step) > self.tolerance
        is_new = job.source.is_cut or not self.model.has_measured(job)
        self._awaited = job if is_large or is_new or not self._lags else None

    def awaits(self, job: PictureJob) -> bool:
        return job is self._awaited

    def needs_size(self) -> bool:
        if self._awaited or len(self._unfinished) > MAX_UNFINISHED:
            return True
        forecasts = sum(self._forecast(job, step) for job, step in self._unfinished)
        return forecasts > UNFINISHED_TOLERANCES * self.tolerance

    def _forecast(self, job: PictureJob, step: float) -> float:
        return float(self.model.complexity(job) / step ** exponent_of(job))

    def correction(self, job: PictureJob, bits: int) -> float:
        if not self.awaits(job):
            return 0
        scale = self.step ** exponent_of(job)
        miss = abs(bits - self.model.floor - self.complexity / scale)
        wasteful = 8 * self.shortfall(bits) > self.budget.share / 5  # a fifth would be stuffing
        underflow = self.vbv is not None and bits > self.vbv.fullness
        self.attempts += 1
        if not underflow and (
            self.attempts >= MAX_ATTEMPTS or not (miss > self.tolerance or wasteful)
        ):
            return 0
        if self.vbv and underflow and self.step >= self.limits[1]:
            raise VidsimError(
                f"Frame {job.source.order} needs {bits} bits at the least; the buffer holds "
                f"{self.vbv.fullness:.0f}. Raise the bit rate or rate.buffer, or use --scale."
            )
        self.complexity = self.model.complexity_of(bits, self.step, exponent_of(job))
        self.model.learn(job, bits, self.step)
        step = self._bracketed(self._solve([]))
        if underflow:  # by at least 10% for each attempt, so that it ends
            step = min(max(step, 1.1**self.attempts * self.step), self.limits[1])
        elif abs(step / self.step - 1) < LEAST_CHANGE:
            return 0
        self.step, self._unfinished[0] = step, (job, step)
        return step

    def allowance(self, job: PictureJob, bits: int) -> tuple[float, int] | None:
        """The picture's size at one step is known, so its share of the bits is no forecast."""
        if not self.budget.is_exact:
            return None
        self.complexity = self.model.complexity_of(bits, self.step, exponent_of(job))
        self.step = self._solve([])
        self._unfinished[0] = job, self.step
        wanted = self.model.floor + self.complexity / self.step ** exponent_of(job)
        if self.ending and len(self.ahead) == 1:
            wanted = self.budget.left_for_last
        size = int(wanted / 8)
        if self.vbv:
            size = min(size + self.vbv.stuffing(8 * size), int(self.vbv.fullness / 8))
        return self.step, size

    def shortfall(self, bits: int) -> int:
        return self.vbv.stuffing(bits) if self.vbv else 0

    def account(self, bits: int, stuffing: int) -> None:
        job, step = self._unfinished.popleft()
        self.model.account(job, bits, step)
        self.budget.spend(job, bits, stuffing, step)
        if self.vbv:
            self.fullness = self.vbv.remove(bits + stuffing)

    def _solve(self, unfinished: list[tuple[PictureJob, float]]) -> float:
        complexities = np.array([self.complexity, *map(self.model.complexity, self.ahead[1:])])
        exponents = np.array([exponent_of(job) for job in self.ahead])
        outlook = self._outlook(unfinished, complexities)
        self.tolerance = outlook.tolerance
        step = self._finest(outlook.fits)
        if self.vbv:  # spend what would overflow, but above all keep clear of underflow
            least, most = self.vbv.limits(len(complexities), self.model.floor)

            def totals(step: float) -> np.ndarray:
                return np.cumsum(complexities / step**exponents)

            if least[-1] > 0:
                step = min(step, self._finest(lambda step: (totals(step) < least).any()))
            step = max(step, self._finest(lambda step: (totals(step) <= most).all()))
            if least[0] > 0:  # bits that a full buffer cannot keep are of no use to later pictures
                free = min(least[0], most[0])
                step = min(step, self._finest(lambda step: totals(step)[0] <= free))
        return step

    def _outlook(
        self, unfinished: list[tuple[PictureJob, float]], complexities: NDArray[np.float64]
    ) -> Outlook:
        """Unfinished pictures are taken to meet their forecasts."""
        jobs = [job for job, _ in unfinished]
        earlier = [self.model.complexity(job) for job in jobs]
        outlook = self.budget.outlook(jobs + self.ahead, np.r_[earlier, complexities], self.ending)
        for (job, step), complexity in zip(unfinished, earlier, strict=True):
            outlook = outlook.without(job, complexity, step)
        return outlook

    def _finest(self, holds: Callable[[float], object]) -> float:
        """The finest step within the limits from which `holds` is true, by bisection."""
        fine, coarse = self.limits
        while coarse > STEP_PRECISION * fine:
            middle = math.sqrt(fine * coarse)
            fine, coarse = (fine, middle) if holds(middle) else (middle, coarse)
        return coarse

    def _gradually(self, step: float) -> float:
        return max(step, MAX_FALL * self.step) if self.budget.count else step

    def _bracketed(self, step: float) -> float:
        """Keep between the steps that were found too fine and too coarse for this picture."""
        if step < self.step:
            self.too_coarse = self.step
        else:
            self.too_fine = self.step
        fine, coarse = self.too_fine, self.too_coarse
        if fine and coarse and not fine < step < coarse:
            return math.sqrt(fine * coarse)
        return self._gradually(step)
