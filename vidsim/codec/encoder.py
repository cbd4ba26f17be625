"""The encoder's frame loop, which every profile and every syntax runs through."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from vidsim.codec.decision.mode_decision import ModeDecision
from vidsim.codec.dpb import Dpb, Reference
from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.lookahead.gop import PictureJob, Planner
from vidsim.codec.lookahead.window import Lookahead
from vidsim.codec.presets import Preset
from vidsim.codec.rate.control import RateControl
from vidsim.codec.rate.schedules import make_schedule
from vidsim.codec.reconstruction import Reconstruction
from vidsim.codec.still_pictures import still_pictures
from vidsim.core.picture import Picture, PictureType
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.media.frame import Frame, VideoFormat
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.stream import Syntax

TRIAL_PICTURES = 6  # enough to reach every layer of the deepest pyramid


@dataclass
class CodedPicture:
    """A picture as it leaves the encoder. `plan.picture` holds its pixels and records."""

    plan: PicturePlan
    job: PictureJob
    data: bytes
    references: tuple[tuple[int, ...], ...]  # display order of the pictures in each list
    buffer: float | None = None  # bits in the decoder's buffer once this picture is taken out
    prediction: Picture | None = None  # where the encoder keeps predictions


class Encoder:
    def __init__(
        self,
        profile: Profile,
        format: VideoFormat,
        syntax: type[Syntax],
        preset: Preset,
        control: RateControl,
    ) -> None:
        self.profile, self.preset = profile, preset
        self.control, self.dpb = control, Dpb(profile)
        dpb_size, reorder = self.dpb.capacity, self.dpb.reorder
        causal = not (profile.lookahead.frames or reorder) and profile.rate.passes == 1
        self.stream = StreamPlan(
            profile,
            format,
            dpb_size,
            reorder,
            control.bitrate,
            control.buffer,
            self.dpb.max_age,
            causal,
        )
        self.syntax = syntax(self.stream)
        self.scale = Scale(profile.quantiser)
        self.schedule = make_schedule(self.scale)
        self.reconstruction = Reconstruction(profile, self.syntax.macroblocks)
        self.decision = ModeDecision(profile, self.reconstruction, preset)
        self.planner, self.lookahead = Planner(profile), Lookahead(profile)
        self.stills = still_pictures(profile, format)
        self.keeps_predictions = False
        self._rounding = 0

    def encode(self, frames: Iterable[Frame]) -> Iterator[CodedPicture]:
        """Yield the pictures in coding order. The last one's data ends the stream."""
        sources = (LookaheadFrame(order, frame, self.stream) for order, frame in enumerate(frames))
        # One picture is held back in any case, to tell the last.
        depth = max(self.profile.lookahead_frames(bool(self.control.bitrate)), 1)
        groups = self.planner.groups(sources)
        for ahead, ending in self.lookahead.jobs(groups, depth, self.control):
            if ahead[0].source.order == 0:
                self._calibrate(*self._visible(ahead, ending))
            coded = self._code(ahead, ending)
            if ending and len(ahead) == 1:
                coded.data += self.syntax.end_stream()
            yield coded

    def _calibrate(self, ahead: list[PictureJob], ending: bool) -> None:
        """Code the first pictures on trial, as a wrong step for the first I picture is costly."""
        model = self.control.model
        if not model or model.earlier or len(ahead) == 1 or self.profile.gop.length == 1:
            return
        step = self.control.choose_step(ahead, ending)
        format, syntax = self.stream.format, type(self.syntax)
        trial = Encoder(self.profile, format, syntax, self.preset, RateControl(step))
        for index, job in enumerate(ahead[:TRIAL_PICTURES]):
            model.learn(job, 8 * len(trial._code(ahead[index:], ending).data), step)

    def _code(self, ahead: list[PictureJob], ending: bool) -> CodedPicture:
        job = ahead[0]
        plan = self._plan(job)
        if plan.is_reference:
            self.dpb.admit(Reference(plan.picture, job.source, job.layer), plan, ahead[1:])
        prediction = Picture(*plan.picture.macroblocks) if self.keeps_predictions else None
        self.reconstruction.predictions = prediction
        step = self.control.choose_step(*self._visible(ahead, ending))
        data = self._code_within_rate(job, plan, step)
        self.syntax.note_size(len(data))
        references = tuple(tuple(r.order for r in ref_list) for ref_list in plan.picture.lists)
        return CodedPicture(plan, job, data, references, self.control.fullness, prediction)

    def _visible(self, ahead: list[PictureJob], ending: bool) -> tuple[list[PictureJob], bool]:
        """Without a lookahead, rate control sees only the B pictures that had to wait anyway."""
        if self.profile.lookahead.frames:
            return ahead, ending
        visible = [ahead[0], *takewhile(lambda job: job.future, ahead[1:])]
        return visible, ending and len(visible) == len(ahead)

    def _code_within_rate(self, job: PictureJob, plan: PicturePlan, step: float) -> bytes:
        checkpoint = self.syntax.checkpoint() if self.control.bitrate else None
        data = self._code_at(job, plan, step)
        while step := self.control.correction(job, 8 * len(data)):
            self.syntax.restore(checkpoint)
            data = self._code_at(job, plan, step)
        size = len(data)
        if shortfall := self.control.shortfall(8 * size):
            data = self.syntax.stuffed(data, shortfall)
        self.control.account(job, 8 * size, 8 * (len(data) - size))
        return data

    def _plan(self, job: PictureJob) -> PicturePlan:
        motion, source = self.profile.motion, job.source
        if not job.past:
            self.dpb.start_gop(job)
            self._rounding = 0
        picture = Picture(self.stream.columns, self.stream.rows, self.stream.depth, coded=True)
        if job.type == PictureType.P and motion.rounding_control:
            self._rounding ^= 1
        picture.begin(source.order, job.type, self._rounding if job.type == PictureType.P else 0)
        lists = self.dpb.lists(job)
        earlier, later = ([r.picture for r in ref_list] for ref_list in lists)
        picture.refer_to(earlier, later, motion.implicit_weights and bool(job.future))
        plan = PicturePlan(
            picture, 0, job.is_reference, dpb=tuple(r.order for r in self.dpb.pictures)
        )
        plan.leading = job.leading
        plan.vector_range = lambda: [
            source.vector_range(other) if other else 0 for other in (job.past, job.future)
        ]
        is_fade = job.past and source.motion(job.past).weighted_costs is not None
        if is_fade and job.type == PictureType.P:
            plan.weights = {i: source.weights(r.source) for i, r in enumerate(lists[0])}
            for index, weights in plan.weights.items():
                picture.weigh(index, weights)
        return plan

    def _code_at(self, job: PictureJob, plan: PicturePlan, step: float) -> bytes:
        steps = job.factors * np.float32(step)
        if self.schedule:
            proposed, steps = steps, self.schedule.steps(job, steps)
            self.decision.exact_qps = not np.array_equal(steps, proposed)
        qps = self.scale.nearest(steps).astype(np.uint8)
        ranked = np.sort(qps, axis=None)
        plan.qp, plan.varying_qp = int(ranked[ranked.size // 2]), bool(ranked[0] != ranked[-1])
        if self.stills and not job.past:
            payload = self.stills.encode(job.source.frame, float(np.exp(np.log(steps).mean())))
            self.stills.reconstruct(plan.picture, payload, plan.qp)
            return self.syntax.whole_picture(plan, payload)
        seeds = np.zeros((2, *steps.shape, 2), np.int16)
        for ref_list, reference in enumerate(
            (job.past, job.past if job.low_delay_b else job.future)
        ):
            if reference:
                seeds[ref_list] = 2 * job.source.motion(reference).vectors
        self.reconstruction.begin(plan.picture)
        self.syntax.begin_picture(plan)
        self.decision.code_picture(job.source.padded, qps, steps, seeds)
        self.reconstruction.end(plan.picture)
        return self.syntax.end_picture()
