"""What a stream's trials through one channel come to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np

from vidsim.channel.models import Channel
from vidsim.experiments.job import Record, Row
from vidsim.experiments.schema import Metric

CONFIDENCE = 0.95
_COUNTS = ("seed", "packets", "packets_lost", "packets_with_errors", "pictures_lost", "mean_burst")


class Estimate(NamedTuple):
    """Numbers, or arrays of them."""

    mean: Any
    margin: Any  # half the width of the confidence interval of the mean


def estimate(values: Sequence[Any]) -> Estimate:
    """Over trials, by Student's t. One trial stands for a channel that never varies."""
    from scipy.special import stdtrit

    samples, count = np.array(values, float), len(values)
    if count == 1:
        return Estimate(samples[0].tolist(), np.zeros_like(samples[0]).tolist())
    error = samples.std(axis=0, ddof=1) / math.sqrt(count)
    margin = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error
    return Estimate(samples.mean(axis=0).tolist(), margin.tolist())


@dataclass(eq=False)
class Delivery:
    """One encode, one channel and one concealment."""

    identity: Row  # of the encode, as in results.csv
    kbps: float
    rank: int  # of the encode among its curve's targets
    aim: str
    channel: Channel
    conceal: str
    trials: list[Record]
    notices: list[str]

    @property
    def metrics(self) -> list[str]:
        return [name for name in get_args(Metric) if name in self.trials[0]["summary"]]

    def quality(self, metric: str) -> Estimate:
        return estimate([trial["summary"][metric] for trial in self.trials])

    @cached_property
    def by_frame(self) -> Estimate:
        """Of the luma PSNR."""
        return estimate([trial["psnr_y"] for trial in self.trials])

    @property
    def loss(self) -> float:
        """Of the model, or of the whole trace."""
        pattern = self.channel.pattern
        return pattern.count("1") / len(pattern) if pattern else self.channel.loss

    @property
    def packets(self) -> int:
        return int(self.trials[0]["packets"])

    @property
    def harmed_trials(self) -> int:
        return sum(bool(one["packets_lost"] or one["packets_with_errors"]) for one in self.trials)

    @property
    def _setting(self) -> Row:
        channel = self.channel
        rates = {"loss": self.loss, "burst": channel.burst, "ber": channel.ber}
        return {**self.identity, "kbps": self.kbps, "conceal": self.conceal, **rates}

    @property
    def row(self) -> Row:
        packets, count = self.packets, len(self.trials)
        lost = sum(trial["packets_lost"] for trial in self.trials)
        row = self._setting | {"trials": count, "packets": packets}
        row["measured_loss"] = lost / (count * packets)
        for metric in self.metrics:
            row[metric], row[f"{metric}_ci"] = self.quality(metric)
        return row

    @property
    def trial_rows(self) -> list[Row]:
        return [
            self._setting
            | {name: trial[name] for name in _COUNTS}
            | {metric: trial["summary"][metric] for metric in self.metrics}
            for trial in self.trials
        ]

    @property
    def frame_rows(self) -> list[Row]:
        setting, frames = self._setting, enumerate(zip(*self.by_frame, strict=True))
        return [setting | {"frame": n, "psnr_y": mean, "psnr_y_ci": ci} for n, (mean, ci) in frames]
