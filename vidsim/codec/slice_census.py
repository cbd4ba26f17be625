"""What became of the `slices` keys in an encode."""

from collections.abc import Iterator

from vidsim.syntax.plan import PicturePlan
from vidsim.syntax.stream import Syntax


class SliceCensus:
    def __init__(self) -> None:
        self.has_split = False  # a key ended a slice before the syntax would have
        self.count = 0
        self.oversized: list[int] = []  # the sizes of those above slices.bytes

    def add(self, plan: PicturePlan, syntax: Syntax) -> None:
        rule = syntax.slice_rule()
        self.has_split |= len(plan.slices) > -(-syntax.stream.units // rule.period)
        self.count += len(plan.slices)
        self.oversized += [piece.bytes for piece in plan.slices if piece.bytes > rule.most_bytes]

    def notices(self, syntax: Syntax) -> Iterator[str]:
        most, least_size = syntax.tools.slices.macroblocks, syntax.stream.unit_macroblocks
        if most and most < least_size:
            yield (
                f"Slices exceed slices.macroblocks={most}: none can be less than a coding tree "
                f"unit, which has {least_size}. Raise the limit, or lower tree.size."
            )
        if not self.oversized:
            return
        rule = syntax.slice_rule()
        least = f"a group of {rule.step} macroblocks" if rule.step > 1 else "one macroblock"
        least = "one coding tree unit" if syntax.has_trees else least
        if syntax.tools.intra.coder != "native":
            least += ", or a whole picture from a still-image codec"
        yield (
            f"{len(self.oversized)} of {self.count} slices exceed slices.bytes={rule.most_bytes}, "
            f"with up to {max(self.oversized)} bytes: a slice cannot be less than {least}. "
            "Raise the limit, or use a coarser quantiser."
        )
