"""A video experiment's results: its encodes, its curves and their BD-rates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean, geometric_mean
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from vidsim.core.profile import Profile
from vidsim.errors import VidsimError, suggest
from vidsim.experiments.clips import MEAN, Clip
from vidsim.experiments.configs import CodecConfig, Target, format_value
from vidsim.experiments.deliveries import Delivery
from vidsim.experiments.job import Row
from vidsim.experiments.notices import by_curve, lost_labels_notice
from vidsim.experiments.outside.columns import METRICS
from vidsim.experiments.outside.encoders import PLUG_IN
from vidsim.experiments.outside.points import IMPORTED
from vidsim.experiments.plan import Plan
from vidsim.experiments.schema import TERMS, Metric
from vidsim.experiments.setups import Setup
from vidsim.experiments.task import RunResults, Task
from vidsim.experiments.video_job import VideoJob
from vidsim.metrics.bd import Delta, bd_psnr, bd_rate, mean_delta
from vidsim.metrics.psnr import psnr

_FIRST_COLUMNS = (
    "frames", "bytes", "kbps", "bpp", "psnr_y", "psnr_u", "psnr_v", "psnr_yuv", "ssim_y",
    "encode_seconds",
)  # fmt: skip
_HAVE_COLUMNS = ("preset", "syntax", *TERMS)  # any other key that is varied gets one of its own
PLANES = "yuv"


def stream_kind(syntax: str) -> str:
    kinds = {"vsim": "look-alike", IMPORTED: "not verified", PLUG_IN: "size not verified"}
    return kinds.get(syntax, "real")


@dataclass(kw_only=True)
class Point(Task):
    """One encode of one sequence by one codec configuration."""

    job: VideoJob = field(kw_only=False)
    sequence: str
    config: CodecConfig
    setup: Setup
    target: Target

    def __getitem__(self, metric: str) -> Any:
        """None for a figure that an imported point's file lacks."""
        summary = self.record["summary"]
        return summary.get(metric) if self.is_imported else summary[metric]

    @property
    def is_imported(self) -> bool:
        """It then has no stream, no frames and no crop."""
        return self.job.syntax == IMPORTED

    @property
    def identity(self) -> Row:
        return {
            "sequence": self.sequence,
            "codec": self.config.label,
            "syntax": self.job.syntax,
            "qp": self.job.qp,
            "target_kbps": self.job.bitrate,
        }

    @property
    def circumstances(self) -> Row:
        return {
            "conditions": self.config.terms.conditions.name,
            "tune": self.config.terms.tune,
            "structure": self.setup.structure,
            "delay": self.setup.delay,
        }

    @property
    def key_notices(self) -> list[str]:
        return self.setup.notices_after(self.record.get("use", {}))


@dataclass(frozen=True)
class Comparison:
    """One curve against another, on one sequence or on average."""

    rate: Delta
    psnr: Delta
    time_ratio: float | None
    planes: dict[str, Delta]  # the BD-rate at equal PSNR of each of PLANES


@dataclass(repr=False)
class Results(RunResults):
    """The encodes of an experiment. api/results.py adds the drawing."""

    plan: Plan
    clips: dict[str, Clip]
    points: list[Point]
    matched: list[Point] = field(default_factory=list)  # a point of each curve, at one rate
    matched_kbps: dict[str, float] = field(default_factory=dict)
    source_crops: dict[str, dict[str, Any]] = field(default_factory=dict)
    excerpts: list[Point] = field(default_factory=list)  # matched points, with decoded frames
    source_excerpts: dict[str, dict[str, Any]] = field(default_factory=dict)
    deliveries: list[Delivery] = field(default_factory=list)  # through the experiment's channels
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
    def metrics(self) -> list[str]:
        """Those of an experiment's `metric` key that were measured."""
        summaries = [point.record["summary"] for point in self.points if point.record]
        return [m for m in get_args(Metric) if any(one.get(m) is not None for one in summaries)]

    @cached_property
    def rows(self) -> list[Row]:
        """A row for each encode, as in results.csv."""
        return [self._row(point) for point in self.points if point.record]

    @property
    def frame_rows(self) -> list[Row]:
        """A row for each frame of each encode, as in frames.csv."""
        return [
            point.identity | row | point.circumstances
            for point in self.points
            for row in point.record.get("frames", ())
        ]

    @property
    def layer_rows(self) -> list[Row]:
        """A row for each operating point of each encode that has layers, as in layers.csv."""
        return [
            point.identity | row | point.circumstances
            for point in self.points
            for row in point.record.get("layers", ())
        ]

    @cached_property
    def loss_rows(self) -> list[Row]:
        """A row for each encode, channel and concealment, as in loss.csv."""
        return [delivery.row for delivery in self.deliveries]

    @property
    def loss_frame_rows(self) -> list[Row]:
        """A row for each frame of those, as in loss_frames.csv."""
        return [row for delivery in self.deliveries for row in delivery.frame_rows]

    @property
    def notices(self) -> list[str]:
        notices = [f"{name}: {text}" for name, clip in self.clips.items() for text in clip.notices]
        late = self._late_key_notices()
        lost = []
        for point in self.points:
            labels = point.record.get("lost_labels", {})
            others = (t for t in point.record.get("notices", ()) if t not in labels.values())
            late[point.sequence, point.config.label] += others
            lost += [(point.config.coder.name, name) for name in labels]
        for delivery in self.deliveries:
            late[delivery.identity["sequence"], delivery.identity["codec"]] += delivery.notices
        notices += by_curve(late, self.sequences) + self._identical_notices()
        notices += lost_labels_notice(lost) + self._grey_notices()
        return list(dict.fromkeys(self.plan.notices + notices))

    @property
    def decibels(self) -> str:
        """The PSNR that BD-PSNR is in."""
        metric = self.plan.experiment.metric
        return metric if "psnr" in metric else "psnr_yuv"

    def curve(
        self, codec: str, sequence: str | None = None, metric: str | None = None
    ) -> NDArray[np.float64]:
        """Rows of kbit/s and quality, by rising rate. `sequence` defaults to the first."""
        points = self.points_of(codec, sequence or self.sequences[0])
        metric = metric or self.plan.experiment.metric
        for first in points[:1]:
            known = [*first.record["summary"], *(METRICS if first.is_imported else ())]
            if metric not in known:
                raise VidsimError(f"There is no figure '{metric}'. {suggest(metric, known)}")
        rows = [(point["kbps"], point[metric]) for point in points if point[metric] is not None]
        return np.array(rows).reshape(-1, 2)

    def bd_rate(self, codec: str, anchor: str | None = None, sequence: str = MEAN) -> Delta:
        """In percent, against the curve's anchor and over all sequences unless told."""
        if sequence != MEAN:
            self.points_of(codec, sequence)
        return self.compared(codec, anchor)[sequence].rate

    def switched(self, metric: str | None = None, anchor: str | None = None) -> "Results":
        """The same encodes, compared by another metric, or all against one curve."""
        plan = self.plan
        if metric:
            if metric not in self.metrics:
                raise VidsimError(f"There is no metric '{metric}'. {suggest(metric, self.metrics)}")
            plan = replace(plan, experiment=plan.experiment.model_copy(update={"metric": metric}))
        if anchor:
            plan = replace(plan, anchor=anchor, anchors=dict.fromkeys(self.codecs, anchor))
        return replace(self, plan=plan, _comparisons={})

    def points_of(self, codec: str, sequence: str) -> list[Point]:
        """The finished encodes of one curve, by rising rate."""
        if (codec, sequence) not in self._curves:
            name, known = (codec, self.codecs) if sequence in self.clips else (sequence, self.clips)
            raise VidsimError(f"The results have no '{name}'. {suggest(name, known)}")
        return self._curves[codec, sequence]

    def curves_of(self, sequence: str) -> list[list[Point]]:
        """Every curve of one sequence that has a finished encode."""
        return [curve for codec in self.codecs if (curve := self.points_of(codec, sequence))]

    def matched_or_middle(self, sequence: str) -> list[Point]:
        """For each curve that has frames, the encode that stands for it."""
        matched = [point for point in self.matched if point.sequence == sequence and point.record]
        middle = [curve[len(curve) // 2] for curve in self.curves_of(sequence)]
        return matched or [point for point in middle if not point.is_imported]

    def compared(self, codec: str, anchor: str | None = None) -> dict[str, Comparison]:
        """By sequence, and then their mean."""
        anchor = anchor or self.plan.anchors.get(codec, self.plan.anchor)
        if (codec, anchor) not in self._comparisons:
            each = {name: self._compare(codec, anchor, name) for name in self.clips}
            only, *others = each.values()
            self._comparisons[codec, anchor] = {
                name: self._with_caveats(one, codec, anchor, name)
                for name, one in (each | {MEAN: _mean(each) if others else only}).items()
            }
        return self._comparisons[codec, anchor]

    def are_identical(self, codec: str, other: str, sequence: str = MEAN) -> bool:
        """Whether two different curves have the very same points."""
        names = self.sequences if sequence == MEAN else [sequence]
        pairs = [(self._signature(codec, name), self._signature(other, name)) for name in names]
        return codec != other and all(first and first == second for first, second in pairs)

    def circumstances(self, codec: str, sequence: str = MEAN) -> Row:
        """A curve's conditions, tune, structure and delay. A GOP may follow the frame rate."""
        names = self.sequences if sequence == MEAN else [sequence]
        setups = [self.plan.setups[name, codec] for name in names]
        terms = self.plan.by_label[codec].terms
        return {
            "conditions": terms.conditions.name,
            "tune": terms.tune,
            "structure": _either([setup.structure for setup in setups]),
            "delay": _either([setup.delay for setup in setups]),
        }

    def views(self, codec: str) -> int:
        """How many its rate pays for. Its quality is the first one's."""
        return self.plan.setups[self.sequences[0], codec].profile.layers.views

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
        def delta(measure: Callable[..., Delta], metric: str, title: str = "") -> Delta:
            curves = [self.curve(label, sequence, metric) for label in (anchor, codec)]
            for label, curve in zip((anchor, codec), curves, strict=True):
                if not len(curve) and self.plan.syntaxes[sequence, label] == IMPORTED:
                    lack = (title or metric) if self.points_of(label, sequence) else "points here"
                    return Delta(None, f"the file of {label} has no {lack}")
            return measure(*curves)

        seconds = [
            fmean([p["encode_seconds"] or 0 for p in self.points_of(label, sequence)] or [0])
            for label in (anchor, codec)
        ]
        return Comparison(
            delta(bd_rate, self.plan.experiment.metric),
            delta(bd_psnr, self.decibels),
            seconds[1] / seconds[0] if all(seconds) else None,
            {plane: delta(_plane_rate, f"psnr_{plane}", "PSNR of the plane") for plane in PLANES},
        )

    def _with_caveats(self, one: Comparison, codec: str, anchor: str, sequence: str) -> Comparison:
        if self.views(codec) != self.views(anchor):
            none = Delta(None, "a stream of two views does not compare with a stream of one")
            return Comparison(none, none, one.time_ratio, dict.fromkeys(PLANES, none))
        notes = [one.rate.note]
        if codec != anchor:
            notes += self._unlike_notes(codec, anchor)
        if self.are_identical(codec, anchor, sequence):
            notes.append(f"identical to {anchor}")
        own, theirs = (self.plan.by_label[label].terms for label in (codec, anchor))
        if own != theirs:
            notes.append(f"includes the change from {theirs.unlike(own)} to {own.unlike(theirs)}")
        notes.append(self._syntax_note(codec, anchor, sequence))
        return replace(one, rate=Delta(one.rate.value, "; ".join(filter(None, notes))))

    def _unlike_notes(self, codec: str, anchor: str) -> Iterator[str]:
        if self.views(codec) > 1:
            yield "the rate is both views' and the quality only the first's"
        for label, whose in ((codec, "its"), (anchor, "the anchor's")):
            if overrun := self.plan.setups[self.sequences[0], label].overrun:
                yield f"{whose} {overrun}"

    def _syntax_note(self, codec: str, anchor: str, sequence: str) -> str:
        """Where a tool took one of two like curves to vsim, whose codes alone change the rate."""
        configs = [self.plan.by_label[label] for label in (anchor, codec)]
        first, second = (config.coder for config in configs)
        if not (isinstance(first, Profile) and isinstance(second, Profile)):
            return ""
        is_alike = first.name == second.name or first.syntax == second.syntax
        if not is_alike or any("syntax" in config.varied for config in configs):
            return ""
        for name in self.sequences if sequence == MEAN else [sequence]:
            theirs, own = (self.plan.syntaxes[name, label] for label in (anchor, codec))
            if own != theirs:
                return f"includes the change of syntax from {theirs} to {own}"
        return ""

    def _signature(self, codec: str, sequence: str) -> tuple[tuple[float, ...], ...]:
        columns = ("kbps", "mse_y", "mse_u", "mse_v", self.plan.experiment.metric)
        return tuple(tuple(p[name] for name in columns) for p in self.points_of(codec, sequence))

    def _identical_notices(self) -> list[str]:
        found: dict[tuple[str, ...], list[str]] = {}  # the sequences of each set of labels
        for sequence in self.clips:
            alike: dict[object, list[str]] = {}
            for codec in self.codecs:
                alike.setdefault(self._signature(codec, sequence), []).append(codec)
            for signature, labels in alike.items():
                if signature and len(labels) > 1:
                    found.setdefault(tuple(labels), []).append(sequence)
        return [
            f"These curves are identical on {', '.join(names)}, so what sets them apart has no "
            f"effect there: {'; '.join(labels)}."
            for labels, names in found.items()
        ]

    def _grey_notices(self) -> list[str]:
        """Flat chroma scores 100 dB when exact, and about half that when one level off."""
        if not self.plan.experiment.metric.endswith("psnr_yuv"):
            return []
        exact: dict[str, set[bool]] = {}
        for point in self.points:
            if point.record and point["mse_y"]:
                exact.setdefault(point.sequence, set()).add(not point["mse_u"] + point["mse_v"])
        return [
            f"{name}: Its chroma is exact in only some encodes, as in a grey clip, and that sways "
            "the 6:1:1 mean by several dB. Read the Y column, or use the metric psnr_y."
            for name, kinds in exact.items()
            if len(kinds) > 1
        ]

    def _late_key_notices(self) -> dict[tuple[str, str], list[str]]:
        """Keys that the encodes showed to be idle at every point of a curve."""
        late = {}
        for (codec, sequence), points in self._curves.items():
            each, known = [p.key_notices for p in points], self.plan.setups[sequence, codec].notices
            everywhere = (text for one in each[:1] for text in one if all(text in e for e in each))
            late[sequence, codec] = [text for text in everywhere if text not in known]
        return late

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
            **point.circumstances,
            **{key: format_value(value) for key, value in varied if key not in _HAVE_COLUMNS},
            "notices": " ".join([*clip.notices, *point.record["notices"], *point.key_notices]),
        }


def _plane_rate(anchor: NDArray[np.float64], test: NDArray[np.float64]) -> Delta:
    if any(len(curve) > 1 and (curve[:, 1] == psnr(0)).all() for curve in (anchor, test)):
        return Delta(None, "the plane is coded without error, as in a grey clip")
    return bd_rate(anchor, test)


def _mean(each: dict[str, Comparison]) -> Comparison:
    times = [one.time_ratio for one in each.values() if one.time_ratio]
    return Comparison(
        mean_delta({name: one.rate for name, one in each.items()}),
        mean_delta({name: one.psnr for name, one in each.items()}),
        geometric_mean(times) if times else None,
        {p: mean_delta({name: one.planes[p] for name, one in each.items()}) for p in PLANES},
    )


def _either(texts: list[str]) -> str:
    """Such as "open GOP 24 or 32"."""
    first, *others = dict.fromkeys(texts)
    start = first.rpartition(" ")[0] + " "
    return " or ".join([first, *(text.removeprefix(start) for text in others)])
