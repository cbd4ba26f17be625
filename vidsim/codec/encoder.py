"""The encoder's frame loop, which every profile and every syntax runs through."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.coded_picture import CodedPicture
from vidsim.codec.decision.drift import DriftMaps
from vidsim.codec.dpb import Dpb, Reference
from vidsim.codec.inter_layer import InterLayerPrediction
from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.lookahead.gop import PictureJob, Planner
from vidsim.codec.lookahead.temporal_mix import temporal_mix
from vidsim.codec.lookahead.window import Lookahead
from vidsim.codec.picture_coder import make_coder
from vidsim.codec.picture_task import Output, PictureTask, mean_step
from vidsim.codec.plugins.calls import EncoderPlugins
from vidsim.codec.presets import Preset
from vidsim.codec.rate.control import RateControl
from vidsim.codec.refresh import Refresh
from vidsim.codec.resilience import Resilience
from vidsim.codec.still_pictures import still_pictures
from vidsim.codec.threads import ThreadPool
from vidsim.core.memory import reusing_memory
from vidsim.core.picture import Picture, PictureType
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.media.frame import VideoFormat
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.stream import Syntax
from vidsim.tools.motion.registry import SEARCHES

TRIAL_PICTURES = 6  # enough to reach every layer of the deepest pyramid
# Pictures that may be unfinished, for each thread and in all. A thread that waits for a reference
# finds other work only in the next group.
BACKLOG_PER_THREAD, MAX_BACKLOG = 10, 48


class EncoderSetup(NamedTuple):
    profile: Profile
    format: VideoFormat
    syntax: type[Syntax]
    preset: Preset
    threads: int = 1
    keeps_predictions: bool = False
    frames: int | None = None  # in the clip, where that is known
    has_hashes: bool = False  # as in StreamPlan
    layer: int = 0


class _Extras(NamedTuple):
    """Parts of a PictureTask that are made once, however often the picture is coded."""

    prediction: Picture | None
    refresh: Refresh | None
    drift: DriftMaps | None
    seeds: NDArray[np.int16]


class _Started(NamedTuple):
    """A picture whose size rate control has not yet been told."""

    job: PictureJob
    plan: PicturePlan
    extras: _Extras
    output: Future[Output]
    checkpoint: Any  # of the syntax, if rate control may have the picture coded again
    lower: CodedPicture | None


class Encoder:
    """All decisions across pictures are made on the caller's thread, in an order that does not
    depend on the number of threads. So the bytes do not either."""

    def __init__(self, setup: EncoderSetup, control: RateControl) -> None:
        self.setup, self.profile = setup, setup.profile
        self.control, self.dpb = control, Dpb(self.profile)
        self.stream = self._stream_plan()
        self.syntax = setup.syntax(self.stream)
        self.scale = Scale(self.profile.quantiser)
        self.plugins = EncoderPlugins(self.profile, self.stream, setup.frames)
        self.planner, self.lookahead = Planner(self.profile), Lookahead(self.profile)
        self.stills = still_pictures(self.profile, self.stream.format)
        self.inter_layer = InterLayerPrediction(self.stream) if self.stream.has_lower else None
        self.resilience = Resilience(self.profile, self.stream.columns, self.stream.rows)
        # Code in Python gains nothing from threads, and a plug-in may count on the order of calls.
        is_plugin = self.profile.motion.search not in SEARCHES.built_in
        in_python = self.stills or self.profile.residual.is_on or is_plugin
        self.pool = ThreadPool(1 if in_python else setup.threads)
        self.coder = make_coder(self.profile, self.syntax, setup.preset, self.pool)
        self._backlog = min(BACKLOG_PER_THREAD * self.pool.size, MAX_BACKLOG)
        self.filterable = 0  # pictures that the temporal filter suits, whether or not it is on
        self._rounding = 0

    def _stream_plan(self) -> StreamPlan:
        profile, dpb = self.profile, self.dpb
        causal = not (profile.lookahead.frames or dpb.reorder) and profile.rate.passes == 1
        rate = self.control.bitrate, self.control.buffer
        return StreamPlan(
            profile,
            self.setup.format,
            dpb.capacity,
            dpb.reorder,
            *rate,
            dpb.max_age,
            causal,
            varying_qp=profile.has_varying_qp,
            has_hashes=self.setup.has_hashes,
        ).for_layer(self.setup.layer)

    def groups(self, sources: Iterator[LookaheadFrame]) -> Iterator[list[PictureJob]]:
        return self.planner.groups(self._with_head_start(sources))

    def encode(
        self, groups: Iterable[list[PictureJob]], below: Iterator[CodedPicture] | None = None
    ) -> Generator[CodedPicture, None, None]:
        """Yield the pictures in coding order. The last one's data ends the stream.

        `below` gives those of the layer below, in the same order.
        """
        # One picture is held back in any case, to tell the last.
        depth = max(self.profile.lookahead_frames(bool(self.control.bitrate)), 1)
        started: deque[_Started] = deque()
        with reusing_memory(), self.pool:
            for ahead, ending in self.lookahead.jobs(groups, depth, self.control):
                if ahead[0].source.order == 0:
                    self._calibrate(*self._visible(ahead, ending))
                while started and self._must_finish(started):
                    yield self._finish(started.popleft())
                if started and self.plugins.are_sequential:  # rate control is told of it later
                    job, plan, _, output, *_ = started[-1]
                    self.plugins.see(CodedPicture(plan, job, output.result().data, ()))
                started.append(self._start(ahead, ending, next(below) if below else None))
            while started:
                coded = self._finish(started.popleft())
                coded.data += b"" if started else self._ending()
                yield coded

    def _ending(self) -> bytes:
        record = self.plugins.last_record()
        return (record and self.syntax.framed(record)) + self.syntax.end_stream()

    def _with_head_start(self, sources: Iterator[LookaheadFrame]) -> Iterator[LookaheadFrame]:
        """While the lookahead fills, idle threads find each frame's motion to the one before."""
        if self.pool.size > 1 and self.lookahead.mbtree:
            first: list[LookaheadFrame] = []
            searches = []
            for source in islice(sources, self.profile.lookahead.frames):
                searches += [self.pool.submit(partial(source.motion, one)) for one in first[-1:]]
                first.append(source)
            while first:
                if first[0].order:
                    searches.pop(0).result()
                yield first.pop(0)
        yield from sources

    def _must_finish(self, started: deque[_Started]) -> bool:
        """Whether the oldest picture is to be finished before another starts."""
        if self.control.bitrate:
            return self.control.needs_size()
        is_due = self.plugins.are_sequential or len(started) >= self._backlog
        return is_due or started[0].output.done()

    def _calibrate(self, ahead: list[PictureJob], ending: bool) -> None:
        """Code the first pictures on trial, as a wrong step for the first I picture is costly."""
        model = self.control.model
        if not model or model.earlier or len(ahead) == 1 or self.profile.gop.length == 1:
            return
        if self.stream.has_lower:  # whose pictures a trial would need
            return
        step = self.control.choose_step(ahead, ending)
        trial = Encoder(self.setup._replace(threads=1, keeps_predictions=False), RateControl(step))
        for index, job in enumerate(ahead[:TRIAL_PICTURES]):
            coded = trial._finish(trial._start(ahead[index:], ending))
            model.learn(job, 8 * len(coded.data), step)

    def _start(
        self, ahead: list[PictureJob], ending: bool, lower: CodedPicture | None = None
    ) -> _Started:
        job = ahead[0]
        plan = self._plan(job)
        if lower and self.inter_layer:
            self.inter_layer.attach(plan, lower)
        if part := job.source.object_part:
            part.describe(plan, job.past and job.past.object_part)
        if plan.is_reference:
            reference = Reference(plan.picture, job.source, job.layer, job.temporal_id)
            self.dpb.admit(reference, plan, ahead[1:])
        if self.lookahead.mbtree and (job.past or not self.stills):
            mix = temporal_mix(ahead, self.setup.preset.filter_radius)
            self.filterable += mix is not None
            job.mix = mix if self.profile.lookahead.temporal_filter else None
        keeps = self.setup.keeps_predictions or self.stream.has_upper
        prediction = Picture(*plan.picture.macroblocks) if keeps else None
        resilience = self.resilience.refresh(job), self.resilience.drift(job, plan)
        is_second_view = plan.lower and self.profile.layers.views > 1
        extras = _Extras(prediction, *resilience, _seeds(job, lower if is_second_view else None))
        visible, is_last = self._visible(ahead, ending)
        self.plugins.announce(visible)
        step = self.control.choose_step(visible, is_last)
        self.control.start(job)
        checkpoint = self._checkpoint() if self.control.awaits(job) else None
        output = self._submit(job, plan, extras, step)
        return _Started(job, plan, extras, output, checkpoint, lower)

    def _checkpoint(self) -> Any:
        self.coder.wait_for_syntax()
        return self.syntax.checkpoint()

    def _finish(self, started: _Started) -> CodedPicture:
        job, plan, extras, output, checkpoint, lower = started
        data = output.result().data
        while step := self.control.correction(job, 8 * len(data)):
            self.syntax.restore(checkpoint)
            data = self._submit(job, plan, extras, step).result().data
        can_cut = plan.picture.type != PictureType.I or (self.stills and self.stills.is_embedded)
        if can_cut and (allowance := self.control.allowance(job, 8 * len(data))):
            self.syntax.restore(checkpoint)
            data = self._submit(job, plan, extras, *allowance).result().data
        size = len(data)
        if shortfall := self.control.shortfall(8 * size):
            data = self.syntax.stuffed(data, shortfall)
        self.control.account(8 * size, 8 * (len(data) - size))
        self.syntax.note_picture(plan, len(data))
        references, derived = plan.picture.release_references()
        coded = CodedPicture(plan, job, data, references, self.control.fullness, extras.prediction)
        coded.derived, coded.lower = derived, lower
        if part := job.source.object_part:
            coded.shown = part.composed(plan.picture)
        self.plugins.see(coded)
        return coded

    def _visible(self, ahead: list[PictureJob], ending: bool) -> tuple[list[PictureJob], bool]:
        """Without a lookahead, rate control sees only the B pictures that had to wait anyway."""
        if self.profile.lookahead.frames:
            return ahead, ending
        visible = [ahead[0], *takewhile(lambda job: job.future, ahead[1:])]
        return visible, ending and len(visible) == len(ahead)

    def _plan(self, job: PictureJob) -> PicturePlan:
        motion, source = self.profile.motion, job.source
        if not job.past:
            self.dpb.start_gop(job)
            self._rounding = 0
        depth = self.stream.depth if job.is_reference else 1
        picture = Picture(self.stream.columns, self.stream.rows, depth, not self.profile.tree.size)
        kind = self.stream.coded_type(job.type)
        if kind == PictureType.P and motion.rounding_control:
            self._rounding ^= 1
        picture.begin(source.order, kind, self._rounding if kind == PictureType.P else 0)
        lists = self.dpb.lists(job)
        earlier, later = ([r.picture for r in ref_list] for ref_list in lists)
        picture.refer_to(earlier, later, motion.implicit_weights and bool(job.future))
        plan = PicturePlan(
            picture, 0, job.is_reference, dpb=tuple(r.order for r in self.dpb.pictures)
        )
        plan.leading, plan.temporal_id = job.leading, job.temporal_id
        plan.vector_range = lambda: [
            source.vector_range(other) if other else 0 for other in (job.past, job.future)
        ]
        is_fade = job.past and source.motion(job.past).weighted_costs is not None
        if is_fade and kind == PictureType.P:
            plan.weights = {i: source.weights(r.source) for i, r in enumerate(lists[0])}
            for index, weights in plan.weights.items():
                picture.weigh(index, weights)
        return plan

    def _submit(
        self,
        job: PictureJob,
        plan: PicturePlan,
        extras: _Extras,
        step: float,
        size: int | None = None,
    ) -> Future[Output]:
        """`size` is as in PictureTask."""
        proposed = job.factors * np.float32(step)
        steps = self.plugins.steps(job, proposed)
        if self.profile.residual.is_on and plan.picture.type != PictureType.I:
            steps = proposed = np.full_like(steps, mean_step(steps))
        qps = self.scale.nearest(steps).astype(np.uint8)
        ranked = np.sort(qps, axis=None)
        plan.qp, plan.varying_qp = int(ranked[ranked.size // 2]), bool(ranked[0] != ranked[-1])
        if self.stills and plan.picture.type == PictureType.I:
            frame, step = job.source.frame, mean_step(steps)
            if size is None:
                payload = self.stills.encode(frame, step)
            else:
                payload = self.stills.encode_to_size(frame, step, size, self.syntax, plan)
            self.stills.reconstruct(plan.picture, payload, plan.qp)
            return self.pool.submit(lambda: Output(self.syntax.whole_picture(plan, payload)))
        is_exact = steps is not proposed and not np.array_equal(steps, proposed)
        task = PictureTask(
            plan, job.source.padded, steps, qps, is_exact, size=size, **extras._asdict()
        )
        return self.coder.submit(task._replace(modes=self.plugins.modes(job, qps), mix=job.mix))


def _seeds(job: PictureJob, first_view: CodedPicture | None) -> NDArray[np.int16]:
    """As in PictureTask."""
    seeds = np.zeros((3, *job.factors.shape, 2), np.int16)
    if first_view:  # which is also the nearest in a list that has no coded picture
        seeds[:] = 2 * job.source.disparity(first_view.job.source)
    for ref_list, reference in enumerate((job.past, job.past if job.low_delay_b else job.future)):
        if reference:
            seeds[ref_list] = 2 * job.source.motion(reference).vectors
    return seeds
