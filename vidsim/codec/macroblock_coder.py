"""Codes a picture in macroblocks."""

from collections.abc import Callable

from vidsim.codec.decision.drift import Drift
from vidsim.codec.decision.mode_decision import ModeDecision
from vidsim.codec.picture_task import PictureTask
from vidsim.codec.presets import Preset
from vidsim.codec.reconstruction import Reconstruction
from vidsim.core.profile import Profile
from vidsim.syntax.slices import code_slices
from vidsim.syntax.stream import Syntax


class MacroblockCoder:
    rounding_bias = 0.25  # of (a + b + 1) >> 1

    def __init__(self, profile: Profile, syntax: Syntax, preset: Preset) -> None:
        self.syntax, self.reconstruction = syntax, Reconstruction(profile, syntax.macroblocks)
        loss = profile.setting("decision.loss") if profile.gop.length > 1 else 0
        self.drift = Drift(self.reconstruction, loss) if loss else None
        self.decision = ModeDecision(profile, self.reconstruction, preset, self.drift)
        self.lambda_factor = self.decision.lambda_factor

    def prepare(self, task: PictureTask) -> None:
        """Make the references ready to be predicted from."""
        self.reconstruction.predictions = task.prediction
        self.reconstruction.begin(task.plan.picture)

    def code(self, task: PictureTask, check: Callable[[], None]) -> bytes:
        plan, count = task.plan, task.qps.size
        self.syntax.begin_picture(plan)
        self.decision.begin(task, check)
        if self.drift and task.drift:
            self.drift.begin(task.drift)
        plan.slices = code_slices(self.syntax, plan, count, self.decision.code_macroblocks)
        self.reconstruction.end(plan.picture)
        if self.drift and task.drift and plan.is_reference:
            self.drift.update(plan, task.drift)
        return self.syntax.end_picture()
