"""Quantiser schedules: plug-ins that replace the quantisers that the encoder proposes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.coded_picture import PictureResult
from vidsim.core.scales import Scale
from vidsim.media.frame import Frame
from vidsim.plugins.errors import PluginError, instance_of, plugin_errors, wrong_answer
from vidsim.plugins.tables import Table

Steps = NDArray[np.float32]
SCHEDULES: Table[Any] = Table("schedule", {"none": None}, lambda name, code: code)


@dataclass(frozen=True)
class Proposal:
    """What a schedule or a mode mask is told about a picture. Its arrays are the plug-in's own."""

    type: str  # I, P or B
    order: int  # in display order, from 0
    layer: int  # 0 for the pictures that most others predict from
    frame: Frame  # the source
    luma: NDArray[np.uint8]  # the source by macroblock: rows x columns x 16 x 16
    qps: NDArray[np.int64]  # what the encoder would use: rows x columns
    lowest: int  # the ends of the profile's scale
    highest: int
    earlier: tuple[PictureResult, ...]  # every picture before it, in coding order
    ahead: str  # the types of the pictures that are planned after it, in coding order
    frames: int | None  # in the clip; None where only its end will tell
    fps: float
    target_kbps: float | None


class Schedule:
    def __init__(self, name: str, scale: Scale) -> None:
        self.name, self.scale = name, scale
        self.function: Callable[..., Any] = instance_of(SCHEDULES[name], "schedule", name)

    def steps(self, picture: Proposal, proposed: Steps) -> Steps:
        """Each macroblock's quantiser step, given those that the encoder proposes."""
        qps = self.scale.nearest(proposed)
        with plugin_errors("schedule", self.name):
            answer = self.function(picture)
        chosen = self._checked(answer, picture)
        steps = np.full(qps.shape, self.scale.steps[chosen], np.float32)
        # A proposal lies between two quantisers, and sets λ. One that is left alone keeps that.
        return np.where(chosen == qps, proposed, steps) if chosen.ndim else steps

    def _checked(self, answer: object, picture: Proposal) -> NDArray[np.intp]:
        shape = picture.luma.shape[:2]
        cure = f"Return one quantiser, or an array of shape {shape} with one for each macroblock."
        try:
            values = np.asarray(answer)
        except ValueError:
            raise wrong_answer("schedule", self.name, answer, cure) from None
        if values.dtype.kind not in "iuf":
            raise wrong_answer("schedule", self.name, answer, cure)
        if values.shape not in ((), shape):
            raise PluginError(
                f"The plug-in schedule '{self.name}' returned shape {values.shape}. {cure}"
            )
        values = np.asarray(np.rint(values))
        outside = ~((values >= picture.lowest) & (values <= picture.highest))
        if outside.any():
            raise PluginError(
                f"The plug-in schedule '{self.name}' returned quantiser {values[outside][0]:g} "
                f"for frame {picture.order}. Keep from {picture.lowest} to {picture.highest}, "
                "which are picture.lowest and picture.highest."
            )
        return values.astype(np.intp)


def make_schedule(scale: Scale) -> Schedule | None:
    name = scale.settings.schedule
    return None if name == "none" else Schedule(name, scale)
