"""The encoder's choice of a whole picture's motion: global warps, or the nodes of a mesh."""

from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from vidsim.codec.picture_task import Output, PictureTask, mean_step
from vidsim.core.picture import PictureType
from vidsim.core.profile import Profile
from vidsim.syntax.plan import PicturePlan
from vidsim.syntax.stream import Syntax
from vidsim.syntax.vsim.prediction import mesh_for
from vidsim.tools.motion.global_motion import fit_vectors, refine
from vidsim.tools.motion.mesh_search import MeshSearch
from vidsim.tools.warping import Warp

STILL_PIXELS = 1 / 8  # a camera that moves no corner further is taken to stand still
Coding = Callable[[], Output]  # codes the task's picture as its plan then stands


class MeshMotion:
    def __init__(self, profile: Profile, syntax: Syntax, lambda_factor: float) -> None:
        self.motion, self.stream, self.lambda_factor = profile.motion, syntax.stream, lambda_factor

    def code(self, task: PictureTask, coding: Coding) -> Output:
        picture = task.plan.picture
        if picture.type == PictureType.P:
            task.plan.mesh = mesh = mesh_for(self.stream)
            search = MeshSearch(mesh, task.source, picture.coded_lists[0][0].planes[0], self.motion)
            search.run(task.seeds[0], self.lambda_factor * mean_step(task.steps) ** 2)
        return coding()


class _Trial(NamedTuple):
    """All that coding a picture has written."""

    output: Output
    cost: float
    plan: PicturePlan
    lists: Any
    arrays: list[np.ndarray]
    checkpoint: Any


class GlobalMotion:
    """Where the camera has moved, the picture is coded with and without its warps, and the lower
    D + λR stays. No estimate tells as well whether they beat the vectors that they replace."""

    def __init__(self, profile: Profile, syntax: Syntax, lambda_factor: float) -> None:
        self.syntax, self.lambda_factor = syntax, lambda_factor
        self.chroma_weight = profile.setting("decision.chroma_weight")

    def code(self, task: PictureTask, coding: Coding) -> Output:
        plan, warps, start = task.plan, self._estimate(task), self.syntax.checkpoint()
        plan.warps = {}
        output = coding()
        if not warps:
            return output
        arrays, cost = [each.copy() for each in _written(task)], self._cost(task, output)
        plain = _Trial(
            output, cost, copy(plan), plan.picture.lists, arrays, self.syntax.checkpoint()
        )
        self.syntax.restore(start)
        plan.warps = warps
        output = coding()
        if self._cost(task, output) < plain.cost:
            return output
        self._restore(task, plain)
        return plain.output

    def _estimate(self, task: PictureTask) -> dict[int, Warp]:
        warping, format, warps = self.syntax.warping, self.syntax.format, {}
        picture, luma = task.plan.picture, task.source.visible(format)[0]
        if picture.type > warping.lists:
            return {}
        nearest = {pictures[0]: i for i, pictures in enumerate(picture.coded_lists) if pictures}
        for reference, ref_list in nearest.items():
            affine = refine(luma, reference.visible(format)[0], fit_vectors(task.seeds[ref_list]))
            if np.abs(warping.corners @ affine.T - warping.corners).max() > STILL_PIXELS:
                warps[reference.order] = warping.nearest(affine)
        return {order: warp for order, warp in warps.items() if any(warp)}

    def _cost(self, task: PictureTask, output: Output) -> float:
        """In bits."""
        rows, columns = task.steps.shape
        errors = [
            np.square(a.astype(np.int32) - b).reshape(rows, -1, columns, len(a) // rows).sum((1, 3))
            for a, b in zip(task.source.planes, task.plan.picture.planes, strict=True)
        ]
        distortion = (errors[0] + self.chroma_weight * (errors[1] + errors[2])) / task.steps**2
        rate = 8 * len(output.data) - self.syntax.bits_spared(task.plan)
        return float(distortion.sum()) / self.lambda_factor + rate

    def _restore(self, task: PictureTask, trial: _Trial) -> None:
        vars(task.plan).update(vars(trial.plan))
        task.plan.picture.set_lists(*trial.lists)
        for array, kept in zip(_written(task), trial.arrays, strict=True):
            array[:] = kept
        self.syntax.restore(trial.checkpoint)


def _written(task: PictureTask) -> list[np.ndarray]:
    picture = task.plan.picture
    predicted = task.prediction.planes if task.prediction else ()
    return [picture.records.view(np.uint8), *picture.planes, *predicted]


def motion_model(
    profile: Profile, syntax: Syntax, lambda_factor: float
) -> MeshMotion | GlobalMotion | None:
    if profile.motion.mesh:
        return MeshMotion(profile, syntax, lambda_factor)
    return (
        GlobalMotion(profile, syntax, lambda_factor) if profile.setting("motion.global") else None
    )
