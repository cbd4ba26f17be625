"""Which packets a channel loses, and which bits it flips."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError

MAX_BER = 0.5


@dataclass(frozen=True)
class Channel:
    loss: float = 0.0  # the share of packets that are lost
    burst: float | None = None  # the mean run of lost packets; None: each is lost on its own
    ber: float = 0.0  # the share of the arriving bits that are flipped
    pattern: str = ""  # in place of `loss`: a 1 for each lost packet, and a 0 for each other
    protect: int = 0  # the first pictures in coding order that arrive unharmed

    def __post_init__(self) -> None:
        if not _is_within(self.loss, 0, 1):
            raise VidsimError(f"The loss rate is {self.loss}. Give 0 to 1, as 0.05 for 5%.")
        if not _is_within(self.ber, 0, MAX_BER):
            raise VidsimError(f"The bit error rate is {self.ber}. Give 0 to {MAX_BER}, as in 1e-4.")
        _check_count(self.protect, "The number of protected pictures")
        if self.pattern and (self.loss or self.burst is not None):
            raise VidsimError("A trace decides the losses. Give no loss rate or burst with it.")
        if self.burst is not None:
            self._check_burst(self.burst)

    def _check_burst(self, burst: float) -> None:
        if not _is_within(burst, 1, 1e9):
            raise VidsimError(f"The burst length is {burst}. Give packets, from 1.")
        if self.loss == 1:
            raise VidsimError("With a loss rate of 1 a burst never ends. Give no burst length.")
        if self.loss > burst * (1 - self.loss) + 1e-12:
            raise VidsimError(
                f"Bursts of {burst:g} cannot lose {self.loss:g} of the packets. "
                f"Give a burst length of {math.ceil(100 * self.loss / (1 - self.loss)) / 100:g} "
                "or more."
            )

    def losses(self, count: int, seed: int) -> NDArray[np.bool_]:
        """Under one seed, a higher rate of independent loss drops all that a lower one drops."""
        random = _generator(seed, 0)
        if self.pattern:
            start = int(random.random() * len(self.pattern)) if seed else 0
            marks = np.frombuffer(self.pattern.encode(), np.uint8) == ord("1")
            return marks[(start + np.arange(count)) % len(marks)]
        draws = random.random(count)
        return draws < self.loss if self.burst is None else self._bursts(draws, self.burst)

    def _bursts(self, draws: NDArray[np.float64], burst: float) -> NDArray[np.bool_]:
        """Gilbert-Elliott: a Markov chain whose bad state loses all and whose good state none."""
        after_loss, after_arrival = 1 - 1 / burst, self.loss / (burst * (1 - self.loss))
        lost, chance = np.zeros(len(draws), bool), self.loss  # the chain starts in its steady state
        for index, draw in enumerate(draws.tolist()):
            lost[index] = is_lost = draw < chance
            chance = after_loss if is_lost else after_arrival
        return lost

    def bit_errors(self, count: int, seed: int) -> NDArray[np.int64]:
        """The places of the flipped bits among `count`, in rising order."""
        random, places = _generator(seed, 1), [np.array([-1.0])]
        while self.ber and places[-1][-1] < count:  # the gaps between errors are geometric
            gaps = np.floor(np.log1p(-random.random(4096)) / math.log1p(-self.ber)) + 1
            places.append(places[-1][-1] + gaps.cumsum())
        found = np.concatenate(places)[1:]
        return found[found < count].astype(np.int64)


def _generator(seed: int, purpose: int) -> np.random.Generator:
    _check_count(seed, "The seed")
    return np.random.Generator(np.random.PCG64([int(seed), purpose]))


def _is_within(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high


def _check_count(value: object, what: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise VidsimError(f"{what} is {value}. Give a whole number from 0.")


def mean_burst(lost: NDArray[np.bool_]) -> float:
    """The mean length of the runs of lost packets; 0 if there is none."""
    runs = np.count_nonzero(np.diff(lost.astype(np.int8), prepend=0) == 1)
    return float(lost.sum() / runs) if runs else 0.0
