"""Codes single pictures, on as many threads as their references allow."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from vidsim.codec.decision.offsets import choose_offsets
from vidsim.codec.derived import derive_references
from vidsim.codec.lookahead.temporal_filter import TemporalFilter
from vidsim.codec.macroblock_coder import MacroblockCoder
from vidsim.codec.motion_models import motion_model
from vidsim.codec.picture_task import Output, PictureTask, mean_step
from vidsim.codec.presets import Preset
from vidsim.codec.threads import ThreadPool
from vidsim.core.picture import PictureType
from vidsim.core.profile import Profile
from vidsim.syntax.stream import Syntax


class BlockCoder(Protocol):
    """Codes a picture in macroblocks, or in coding trees."""

    lambda_factor: float  # λ / step²
    rounding_bias: float  # what rounding adds to the mean of two predictions

    def prepare(self, task: PictureTask) -> None: ...
    def code(self, task: PictureTask, check: Callable[[], None]) -> bytes: ...


def _block_coder(profile: Profile, syntax: Syntax, preset: Preset) -> BlockCoder:
    if profile.is_staged:
        from vidsim.codec.staged_coder import StagedCoder

        return StagedCoder(profile, syntax, preset)
    if not profile.tree.size:
        return MacroblockCoder(profile, syntax, preset)
    from vidsim.codec.tree.coder import TreeCoder  # the other profiles start sooner without it

    return TreeCoder(profile, syntax, preset)


class PictureCoder:
    """The tools of one thread. No decision depends on the pictures that they served before."""

    def __init__(self, profile: Profile, syntax: Syntax, preset: Preset) -> None:
        self.syntax, self.filter = syntax, TemporalFilter()
        self.has_offsets = profile.motion.has_b_offsets
        self.blocks = _block_coder(profile, syntax, preset)
        self.motion_model = motion_model(profile, syntax, self.blocks.lambda_factor)

    def code(self, task: PictureTask, check: Callable[[], None]) -> Output:
        if task.mix:
            task = task._replace(
                source=self.filter.apply(task.source, task.mix, mean_step(task.steps), check)
            )
        if self.motion_model and task.size is None:
            return self.motion_model.code(task, partial(self._code, task, check))
        return self._code(task, check)

    def _code(self, task: PictureTask, check: Callable[[], None]) -> Output:
        derive_references(task.plan, self.syntax.stream, self.syntax.warping)
        self.blocks.prepare(task)
        if self.has_offsets and task.plan.picture.type == PictureType.B:
            self._choose_offsets(task)
        return Output(self.blocks.code(task, check), self.syntax.adaptive_state.copy())

    def _choose_offsets(self, task: PictureTask) -> None:
        plan, sse_lambda = task.plan, self.blocks.lambda_factor * mean_step(task.steps) ** 2
        plan.picture.shift(None)  # it may have been coded before
        bias = self.blocks.rounding_bias
        plan.offsets = choose_offsets(plan.picture, task.source, task.seeds, sse_lambda, bias)
        plan.picture.shift(plan.offsets)


class SerialCoder:
    """Codes pictures one after another, through the stream's own syntax."""

    def __init__(self, profile: Profile, syntax: Syntax, preset: Preset, pool: ThreadPool) -> None:
        self.coder, self.pool = PictureCoder(profile, syntax, preset), pool
        self._latest: list[Future[Output]] = []

    def submit(self, task: PictureTask) -> Future[Output]:
        code = partial(self.coder.code, task, self.pool.check_open)
        self._latest = [self.pool.submit(code, self._latest)]
        return self._latest[0]

    def wait_for_syntax(self) -> None:
        """Return once the stream's syntax has seen every picture that was submitted."""
        wait(self._latest)


class ParallelCoder:
    """Codes a picture as soon as its references are done, on a copy of the syntax.

    The stream's own syntax only passes over the headers, to give each copy its state.
    """

    def __init__(self, profile: Profile, syntax: Syntax, preset: Preset, pool: ThreadPool) -> None:
        self.profile, self.syntax, self.preset, self.pool = profile, syntax, preset, pool
        self._idle: SimpleQueue[PictureCoder] = SimpleQueue()
        self._futures: dict[int, Future[Output]] = {}  # by display order

    def submit(self, task: PictureTask) -> Future[Output]:
        picture, checkpoint = task.plan.picture, self.syntax.checkpoint()
        self.syntax.pass_over(task.plan)
        self._futures = {
            order: future
            for order, future in self._futures.items()
            if order in task.plan.dpb or not future.done()
        }
        after = [self._futures[r.order] for ref_list in picture.lists for r in ref_list]
        nearest = after[0] if picture.type == PictureType.P else None
        if picture.rounding:  # it interpolates its reference anew, which others may be reading
            after = list(self._futures.values())
        # Those that others wait for go first.
        rank = picture.type + (not task.plan.is_reference)
        future = self.pool.submit(partial(self._code, task, checkpoint, nearest), after, rank)
        self._futures[picture.order] = future
        return future

    def wait_for_syntax(self) -> None:
        """It has passed over every picture already."""

    def _code(self, task: PictureTask, checkpoint: Any, nearest: Future[Output] | None) -> Output:
        try:
            coder = self._idle.get_nowait()
        except Empty:
            coder = PictureCoder(self.profile, type(self.syntax)(self.syntax.stream), self.preset)
        coder.syntax.restore(checkpoint)
        if nearest:
            coder.syntax.adaptive_state[:] = nearest.result().adaptive_state
        output = coder.code(task, self.pool.check_open)
        self._idle.put(coder)
        return output


def make_coder(
    profile: Profile, syntax: Syntax, preset: Preset, pool: ThreadPool
) -> SerialCoder | ParallelCoder:
    is_parallel = pool.size > 1 and syntax.independent_pictures
    return (ParallelCoder if is_parallel else SerialCoder)(profile, syntax, preset, pool)
