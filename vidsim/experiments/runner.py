"""Carries out a plan: takes from the store what it has, and encodes the rest."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from vidsim.experiments import matching
from vidsim.experiments.build import current_build
from vidsim.experiments.clips import Clip, freeze
from vidsim.experiments.configs import CodecConfig
from vidsim.experiments.crop import crop_of
from vidsim.experiments.job import Job
from vidsim.experiments.plan import Plan
from vidsim.experiments.pools import Pool
from vidsim.experiments.references import Reference
from vidsim.experiments.results import Point, Results
from vidsim.experiments.store import Store
from vidsim.media.open import open_video
from vidsim.support.progress import progress


class Runner:
    def __init__(self, plan: Plan, store: Store) -> None:
        self.plan, self.store = plan, store
        self._seen: dict[str, Point] = {}  # by key: the first point that had this job

    def survey(self) -> list[Point]:
        """Every point, with its record if the store has it. Nothing is encoded."""
        with self._frozen() as clips:
            points = self._points(clips)
        for point in points:
            point.record = self.store.get(point.job) or {}
        return points

    def run(self, pool: Pool) -> Results:
        with self._frozen() as clips:
            results = Results(self.plan, clips, self._points(clips))
            self._complete(results.points, results, pool, "encoding")
            if self.plan.experiment.matched_rate:
                self._match(results, pool)
        return results

    @contextmanager
    def _frozen(self) -> Iterator[dict[str, Clip]]:
        with tempfile.TemporaryDirectory(prefix="vidsim-") as folder:
            clips = {}
            for index, (name, video) in enumerate(self.plan.videos.items()):
                frames = progress(video, video.expected_frames, f"reading {name}")
                clips[name] = freeze(name, video, frames, Path(folder, f"{index}.y4m"))
            yield clips

    def _points(self, clips: dict[str, Clip]) -> list[Point]:
        return [
            self._point(clip, config, *aim)
            for clip in clips.values()
            for config in self.plan.configs
            for aim in [(qp, None) for qp in config.qps]
            + [(None, kbps) for kbps in config.bitrates]
        ]

    def _point(
        self, clip: Clip, config: CodecConfig, qp: int | None, bitrate: float | None
    ) -> Point:
        plan, is_reference = self.plan, isinstance(config.coder, Reference)
        job = Job(
            source=clip.digest,
            coder=config.coder,
            preset=config.preset,
            syntax=plan.syntaxes[clip.name, config.label],
            qp=qp,
            bitrate=bitrate,
            vmaf=plan.vmaf,
            verify=plan.experiment.verify or is_reference,
            build=current_build(with_ffmpeg=is_reference or plan.vmaf, coder=config.coder),
            keep_stream=plan.experiment.keep_streams,
        )
        return Point(clip.name, config, job)

    def _complete(self, points: list[Point], results: Results, pool: Pool, label: str) -> None:
        """Give each point its record or its error. Points with the same job share one encode."""
        missing = []
        for point in points:
            if self._seen.setdefault(point.job.key, point) is point:
                point.record = self.store.get(point.job) or {}
                results.reused += bool(point.record)
                missing += [] if point.record else [point]
        missing.sort(key=lambda point: _turn(point, results.clips[point.sequence]))
        tasks = [(point.job, results.clips[point.sequence].path) for point in missing]
        with closing(pool.run(tasks)) as ends:
            for job, outcome in progress(ends, len(tasks), label, "job"):
                point = self._seen[job.key]
                point.record, point.error = outcome.record or {}, outcome.error
                if outcome.record:
                    self.store.put(job, outcome)
                    results.encoded += 1
        for point in points:
            first = self._seen[point.job.key]
            point.record, point.error = first.record, first.error

    def _match(self, results: Results, pool: Pool) -> None:
        tries = []
        for name, clip in results.clips.items():
            curves = [
                curve for codec in results.codecs if (curve := results.points_of(codec, name))
            ]
            if curves:
                kbps = results.matched_kbps[name] = matching.common_rate(curves)
                tries += [self._point(clip, c[0].config, *matching.aim_at(c, kbps)) for c in curves]
                source = open_video(clip.path)
                results.source_crops[name] = crop_of(source, source)
        self._complete(tries, results, pool, "matching rates")
        for point in tries:
            curve = results.points_of(point.config.label, point.sequence)
            kbps = results.matched_kbps[point.sequence]
            results.matched.append(
                point if point.error else matching.nearest([point, *curve], kbps)
            )


def _turn(point: Point, clip: Clip) -> tuple[int, str, int, int]:
    """Long jobs go first, so that the cores finish together.

    The arms take turns, so that a change in the machine's speed slows them all alike.
    """
    job, coder = point.job, point.job.coder
    aims = [*point.config.qps, *reversed(point.config.bitrates)]
    aim = job.bitrate or job.qp
    if isinstance(coder, Reference):
        tools = 8 if coder.has_presets else 1
    else:
        tools = len(coder.motion.partitions) + bool(coder.gop.b_frames)
    size = clip.frames * clip.format.frame_bytes
    return -size, clip.name, aims.index(aim) if aim in aims else 0, -tools
