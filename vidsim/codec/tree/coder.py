"""Codes a picture in coding trees."""

from collections.abc import Callable

from vidsim.codec.picture_task import PictureTask
from vidsim.codec.presets import Preset
from vidsim.codec.tree.decision import TreeDecision
from vidsim.codec.tree.sao import SaoDecision
from vidsim.core.coding_tree import CodingTrees
from vidsim.core.profile import Profile
from vidsim.syntax.plan import PicturePlan
from vidsim.syntax.slices import UNLIMITED, Slice, code_slices
from vidsim.syntax.stream import Syntax
from vidsim.tools.hevc.deblocking import Deblocking
from vidsim.tools.hevc.sao import apply_sao
from vidsim.tools.interpolation import make_interpolation


class TreeCoder:
    """SAO is chosen in the deblocked picture, but is sent before each unit. So once all units are
    decided, the slices are written a second time."""

    rounding_bias = 0.0  # two predictions are averaged at 14 bits

    def __init__(self, profile: Profile, syntax: Syntax, preset: Preset) -> None:
        self.syntax, self.tree = syntax, profile.tree
        self.decision = TreeDecision(profile, syntax.trees, preset)
        self.lambda_factor = self.decision.lambda_factor
        self.interpolation = make_interpolation("h264")  # its half pels serve the search
        self.deblocking = None if profile.loop_filter.kind == "none" else Deblocking(profile)
        self.sao = SaoDecision(self.decision)

    def prepare(self, task: PictureTask) -> None:
        """Make the references ready to be predicted from."""
        self.interpolation.prepare_references(task.plan.picture)

    def code(self, task: PictureTask, check: Callable[[], None]) -> bytes:
        plan, picture, syntax = task.plan, task.plan.picture, self.syntax
        picture.trees = CodingTrees(picture, self.tree, *syntax.stream.coded_size)
        syntax.begin_picture(plan)
        start = syntax.mark()
        self.decision.begin(task, check)
        plan.slices = code_slices(syntax, plan, syntax.stream.units, self.decision.code_units)
        if self.deblocking:
            self.deblocking.apply(picture.trees)
        if self.tree.sao:
            self.sao.decide(plan.slices)
        if picture.trees.ctus["sao"]["type"].any():
            syntax.rewind(start)
            plan.slices = [self._write_again(plan, piece.units) for piece in plan.slices]
            apply_sao(picture, picture.trees)
        picture.load(picture.coded_planes)
        return syntax.end_picture() + syntax.picture_hash(picture)

    def _write_again(self, plan: PicturePlan, units: range) -> Slice:
        """A slice goes without SAO if it has no room for it."""
        syntax, mark = self.syntax, self.syntax.mark()
        syntax.begin_slice(plan, units)
        self.decision.code_units(units, len(units), UNLIMITED)
        size, sao = syntax.end_slice(), plan.picture.trees.ctus.ravel()["sao"]
        if size > syntax.slice_rule().most_bytes and sao["type"][units].any():
            syntax.rewind(mark)
            sao["type"][units] = 0
            return self._write_again(plan, units)
        return Slice(units, size)
