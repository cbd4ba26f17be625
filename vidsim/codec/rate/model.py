"""Forecasts each picture's size at any quantiser step."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.lookahead.gop import PictureJob

# A macroblock takes gain * (its lookahead cost / its step) ** exponent bits. These are fitted over
# MPEG-2, MPEG-4 and H.264, and are right to about 20% for I and P pictures and 40% for B pictures.
# The class b is that of B pictures that are no references.
GAINS = {"I": 4.0, "P": 1.07, "B": 1.05, "b": 0.72}
INTRA_EXPONENT, INTER_EXPONENT = 0.88, 1.2
# What is left of earlier measurements after each picture of the same class, and after a cut.
DECAY, DECAY_AT_CUT = 0.9, 0.3
INTRA, INTER = range(2)  # indices into totals of complexity


def exponent_of(job: PictureJob) -> float:
    return INTER_EXPONENT if job.past else INTRA_EXPONENT


def _class_of(job: PictureJob) -> str:
    if job.future:
        return "B" if job.is_reference else "b"
    return "P" if job.past else "I"


class SizeModel:
    """A picture's size is `floor` + complexity / step ** exponent.

    Complexity comes from the lookahead's costs or from an earlier pass, and is corrected by the
    ratio of measured to forecast sizes in the picture's class.
    """

    def __init__(
        self, floor: int, prior_bits: float, first_pass: "SizeModel | None" = None
    ) -> None:
        """The uncorrected forecast counts as much as a measurement of `prior_bits`."""
        self.floor, self.prior_bits = floor, prior_bits
        self.earlier: dict[int, float] = {}  # the first pass's complexities, by display order
        self.earlier_totals = [0.0, 0.0]  # of I pictures and of the others
        self._measured: dict[int, tuple[int, float, float]] = {}  # bits, step and exponent
        self._sums = {name: np.zeros(2) for name in (*GAINS, "inter")}  # measured and forecast
        self._cache: WeakKeyDictionary[PictureJob, tuple[NDArray[np.float32], float]]
        self._cache = WeakKeyDictionary()
        if first_pass:
            for order, (bits, step, exponent) in first_pass._measured.items():
                self.earlier[order] = self.complexity_of(bits, step, exponent)
                kind = INTER if exponent == INTER_EXPONENT else INTRA
                self.earlier_totals[kind] += self.earlier[order]

    def complexity_of(self, bits: int, step: float, exponent: float) -> float:
        """Of a picture that took `bits`. At least 5% of them count, so that it is never zero."""
        return float(max(bits - self.floor, bits / 20) * step**exponent)

    def complexity(self, job: PictureJob) -> float:
        return self._uncorrected(job) * self.correction(_class_of(job))

    def correction(self, name: str) -> float:
        """A class with few measurements follows the other inter pictures."""
        prior = 1 if name in ("I", "inter") else self.correction("inter")
        measured, forecast = self._sums[name].tolist()
        return float((measured + self.prior_bits * prior) / (forecast + self.prior_bits))

    def has_measured(self, job: PictureJob) -> bool:
        """Whether the size of any picture of this one's class is known."""
        return bool(self._sums[_class_of(job)][0])

    def learn(self, job: PictureJob, bits: int, step: float) -> None:
        if job.source.is_cut:
            for sums in self._sums.values():
                sums *= DECAY_AT_CUT
        forecast = self._uncorrected(job) / step ** exponent_of(job)
        for name in (_class_of(job), "inter") if job.past else ("I",):
            self._sums[name] = DECAY * self._sums[name] + (self.complexity_of(bits, 1, 1), forecast)

    def account(self, job: PictureJob, bits: int, step: float) -> None:
        self._measured[job.source.order] = bits, step, exponent_of(job)
        self.learn(job, bits, step)

    def _uncorrected(self, job: PictureJob) -> float:
        if job.source.order in self.earlier:
            return self.earlier[job.source.order]
        if job not in self._cache or self._cache[job][0] is not job.factors:
            costs = (job.best_costs / job.factors.astype(float)) ** exponent_of(job)
            self._cache[job] = job.factors, GAINS[_class_of(job)] * float(costs.sum()) + 1
        return self._cache[job][1]
