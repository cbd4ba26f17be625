"""Codes a picture's motion first, and then its residual: with overlap, or as a residual picture."""

from collections.abc import Callable, Sequence

from vidsim.codec.compensation import Compensation
from vidsim.codec.decision.mode_decision import ModeDecision
from vidsim.codec.decision.staged import LevelDecision, MotionDecision
from vidsim.codec.macroblock_coder import MacroblockCoder
from vidsim.codec.picture_task import PictureTask, mean_step
from vidsim.codec.presets import Preset
from vidsim.codec.rate.embedded import fill
from vidsim.codec.residual_pictures import ResidualPictures
from vidsim.codec.still_pictures import share_bits
from vidsim.core.picture import PictureType
from vidsim.core.profile import Profile
from vidsim.syntax.plan import ResidualPicture
from vidsim.syntax.slices import code_slices
from vidsim.syntax.stream import Syntax


class StagedCoder(MacroblockCoder):
    def __init__(self, profile: Profile, syntax: Syntax, preset: Preset) -> None:
        super().__init__(profile, syntax, preset)
        self.compensation = Compensation(profile, self.reconstruction)
        self.motion = MotionDecision(profile, self.compensation, preset)
        self.overlapped_passes = preset.overlapped_passes if profile.motion.overlapped else 0
        self.residuals = None
        if profile.residual.is_on:
            self.residuals = ResidualPictures(profile, syntax.format)
            self.lambda_factor = self.motion.lambda_factor
        else:
            self.levels = LevelDecision(profile, self.compensation, preset)

    def code(self, task: PictureTask, check: Callable[[], None]) -> bytes:
        plan = task.plan
        if plan.picture.type == PictureType.I:
            return super().code(task, check)
        self.syntax.begin_picture(plan)
        self.motion.begin(task, check)
        if task.size is None:
            self._decide_motion(task, check)
        if self.residuals:
            self._code_residual_picture(task, self.residuals)
        else:
            self.compensation.place_all()
            self.levels.begin(task, check)
            plan.slices = code_slices(
                self.syntax, plan, task.qps.size, self.levels.code_macroblocks
            )
        self.reconstruction.end(plan.picture)
        return self.syntax.end_picture()

    def _decide_motion(self, task: PictureTask, check: Callable[[], None]) -> None:
        """The first pass knows no neighbours to the right and below, so it takes plain blocks."""
        if self.residuals:
            task.plan.residual = ResidualPicture()
            self.motion.begin_pass(False)
            self._rehearse(task, self.motion)
        else:
            self.decision.begin(task, check)
            self._rehearse(task, self.decision)
        for _ in range(self.overlapped_passes):
            self.motion.begin_pass(True)
            self._rehearse(task, self.motion)

    def _rehearse(self, task: PictureTask, decision: ModeDecision) -> None:
        """Only the records remain of it."""
        mark = self.syntax.mark()
        code_slices(self.syntax, task.plan, task.qps.size, decision.code_macroblocks)
        self.syntax.rewind(mark)

    def _code_residual_picture(self, task: PictureTask, residuals: ResidualPictures) -> None:
        plan, step, mark = task.plan, mean_step(task.steps), self.syntax.mark()
        self.compensation.reconstruct()
        mapping, encode = residuals.prepare(task.source, plan.picture, step)

        def write(code: bytes) -> int:
            self.syntax.rewind(mark)
            plan.residual = ResidualPicture(mapping, code)
            plan.slices = code_slices(self.syntax, plan, task.qps.size, self._write_again)
            return len(self.syntax.bits) // 8

        code = encode(step) if task.size is None else fill(task.size, encode, step, write)
        has_effect = residuals.add(plan.picture, ResidualPicture(mapping, code))
        write(code if has_effect or task.size is not None else b"")
        share_bits(plan.picture, plan.residual.data)
        plan.picture.records["qp"] = plan.qp  # as a decoder has it, for the loop filter

    def _write_again(self, units: range, decided: int, most_bits: int) -> Sequence[int]:
        return self.motion.code_macroblocks(units, len(units), most_bits)
