"""A video experiment's results: its encodes, its curves and their BD-rates."""

from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean, geometric_mean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError, suggest
from vidsim.experiments.clips import MEAN, Clip
from vidsim.experiments.configs import CodecConfig, Target, format_value
from vidsim.experiments.job import Row
from vidsim.experiments.plan import Plan
from vidsim.experiments.task import RunResults, Task
from vidsim.experiments.video_job import VideoJob
from vidsim.metrics.bd import Delta, bd_psnr, bd_rate, mean_delta

_FIRST_COLUMNS = (
    "frames", "bytes", "kbps", "bpp", "psnr_y", "psnr_u", "psnr_v", "psnr_yuv", "ssim_y",
    "encode_seconds",
)  # fmt: skip
_HAVE_COLUMNS = ("preset", "syntax")  # any other key that is varied gets one of its own


def stream_kind(syntax: str) -> str:
    return "look-alike" if syntax == "vsim" else "real"


@dataclass(kw_only=True)
class Point(Task):
    """One encode of one sequence by one codec configuration."""

    job: VideoJob = field(kw_only=False)
    sequence: str
    config: CodecConfig
    target: Target

    def __getitem__(self, metric: str) -> Any:
        return self.record["summary"][metric]

    @property
    def identity(self) -> Row:
        return {
            "sequence": self.sequence,
            "codec": self.config.label,
            "syntax": self.job.syntax,
            "qp": self.job.qp,
            "target_kbps": self.job.bitrate,
        }


@dataclass(frozen=True)
class Comparison:
    """One curve against another, on one sequence or on average."""

    rate: Delta
    psnr: Delta
    time_ratio: float | None


@dataclass(repr=False)
class Results(RunResults):
    """What `run` and `compare` return."""

    plan: Plan
    clips: dict[str, Clip]
    points: list[Point]
    matched: list[Point] = field(default_factory=list)  # a point of each curve, at one rate
    matched_kbps: dict[str, float] = field(default_factory=dict)
    source_crops: dict[str, dict[str, Any]] = field(default_factory=dict)
    _comparisons: dict[tuple[str, str], dict[str, Comparison]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Results of {self.plan.experiment.name}: {len(self.rows)} encodes>"

    @property
    def sequences(self) -> list[str]:
        return list(self.clips)

    @property
    def codecs(self) -> list[str]:
        """The curves' labels."""
        return [config.label for config in self.plan.configs]

    @cached_property
    def rows(self) -> list[Row]:
        """A row for each encode, as in results.csv."""
        return [self._row(point) for point in self.points if point.record]

    @property
    def frame_rows(self) -> list[Row]:
        """A row for each frame of each encode, as in frames.csv."""
        return [p.identity | row for p in self.points if p.record for row in p.record["frames"]]

    @property
    def notices(self) -> list[str]:
        notices = [f"{name}: {text}" for name, clip in self.clips.items() for text in clip.notices]
        for point in self.points:
            where = f"{point.config.label} on {point.sequence}"
            notices += [f"{where}: {text}" for text in point.record.get("notices", ())]
        return list(dict.fromkeys(self.plan.notices + notices))

    def curve(
        self, codec: str, sequence: str | None = None, metric: str | None = None
    ) -> NDArray[np.float64]:
        """Rows of kbit/s and quality, by rising rate. `sequence` defaults to the first."""
        points = self.points_of(codec, sequence or self.sequences[0])
        metric = metric or self.plan.experiment.metric
        if points and metric not in (known := points[0].record["summary"]):
            raise VidsimError(f"There is no figure '{metric}'. {suggest(metric, known)}")
        return np.array([(point["kbps"], point[metric]) for point in points]).reshape(-1, 2)

    def bd_rate(self, codec: str, anchor: str | None = None, sequence: str = MEAN) -> Delta:
        """In percent, against the experiment's anchor and over all sequences unless told."""
        if sequence != MEAN:
            self.points_of(codec, sequence)
        return self.compared(codec, anchor or self.plan.anchor)[sequence].rate

    def points_of(self, codec: str, sequence: str) -> list[Point]:
        """The finished encodes of one curve, by rising rate."""
        if (codec, sequence) not in self._curves:
            name, known = (codec, self.codecs) if sequence in self.clips else (sequence, self.clips)
            raise VidsimError(f"The results have no '{name}'. {suggest(name, known)}")
        return self._curves[codec, sequence]

    def curves_of(self, sequence: str) -> list[list[Point]]:
        """Every curve of one sequence that has a finished encode."""
        return [curve for codec in self.codecs if (curve := self.points_of(codec, sequence))]

    def compared(self, codec: str, anchor: str) -> dict[str, Comparison]:
        """By sequence, and then their mean."""
        if (codec, anchor) not in self._comparisons:
            each = {name: self._compare(codec, anchor, name) for name in self.clips}
            times = [one.time_ratio for one in each.values() if one.time_ratio]
            mean = Comparison(
                mean_delta({name: one.rate for name, one in each.items()}),
                mean_delta({name: one.psnr for name, one in each.items()}),
                geometric_mean(times) if times else None,
            )
            only, *others = each.values()
            self._comparisons[codec, anchor] = each | {MEAN: mean if others else only}
        return self._comparisons[codec, anchor]

    def syntaxes(self, codec: str, sequence: str = MEAN) -> list[str]:
        """The one that a curve used; over all sequences there may be two."""
        names = self.sequences if sequence == MEAN else [sequence]
        return list(dict.fromkeys(self.plan.syntaxes[name, codec] for name in names))

    def stream_kind(self, codec: str, sequence: str = MEAN) -> str:
        kinds = set(map(stream_kind, self.syntaxes(codec, sequence)))
        return kinds.pop() if len(kinds) == 1 else "partly look-alike"

    @cached_property
    def _curves(self) -> dict[tuple[str, str], list[Point]]:
        curves: dict[tuple[str, str], list[Point]] = {
            (codec, sequence): [] for codec in self.codecs for sequence in self.clips
        }
        for point in sorted((p for p in self.points if p.record), key=lambda p: p["kbps"]):
            curves[point.config.label, point.sequence].append(point)
        return curves

    def _compare(self, codec: str, anchor: str, sequence: str) -> Comparison:
        metric = self.plan.experiment.metric
        decibels = metric if "psnr" in metric else "psnr_yuv"
        seconds = [
            fmean([point["encode_seconds"] for point in self.points_of(label, sequence)] or [0])
            for label in (anchor, codec)
        ]
        return Comparison(
            bd_rate(*(self.curve(label, sequence) for label in (anchor, codec))),
            bd_psnr(*(self.curve(label, sequence, decibels) for label in (anchor, codec))),
            seconds[1] / seconds[0] if all(seconds) else None,
        )

    def _row(self, point: Point) -> Row:
        summary, clip, config = point.record["summary"], self.clips[point.sequence], point.config
        varied = config.varied.items()
        return {
            **point.identity,
            **{name: summary.get(name) for name in _FIRST_COLUMNS},
            "stream": stream_kind(point.job.syntax),
            "encoder": config.coder.name,
            "preset": config.preset,
            "width": clip.format.width,
            "height": clip.format.height,
            "fps": float(clip.format.fps),
            **summary,
            **{key: format_value(value) for key, value in varied if key not in _HAVE_COLUMNS},
            "notices": " ".join([*clip.notices, *point.record["notices"]]),
        }
