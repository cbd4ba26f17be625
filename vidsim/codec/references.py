"""Which pictures the encoder keeps for reference, and which of them a picture uses."""

from typing import NamedTuple

from vidsim.codec.gop import Job, pyramid_depth
from vidsim.codec.shots import Shot
from vidsim.tools.picture import Picture
from vidsim.tools.settings import MAX_REFERENCES, Tools
from vidsim.tools.tune import T


class Reference(NamedTuple):
    picture: Picture
    shot: Shot
    layer: int

    @property
    def order(self) -> int:
        return self.shot.order


class ReferenceStore:
    def __init__(self, tools: Tools) -> None:
        self.reorder = pyramid_depth(tools) if tools.gop.length > 2 else 0
        self.count = min(tools.motion.references, MAX_REFERENCES - self.reorder)
        self.capacity = self.count + self.reorder
        self.held: list[Reference] = []

    def lists(self, job: Job) -> tuple[list[Reference], list[Reference]]:
        """Earlier and later pictures, the nearest first."""
        order = job.shot.order
        later = sorted((r for r in self.held if r.order > order), key=lambda r: r.order)
        return self._best_before(order, self.held) if job.past else [], later[
            : min(self.count, int(T("l1", 2)))
        ]

    def expired(self, current: Reference, next_order: int) -> list[Reference]:
        """Those to drop after `current`, when no picture before `next_order` is left to code."""
        kept = self._best_before(next_order, [*self.held, current])
        return [r for r in self.held if r.order < next_order and r not in kept]

    def _best_before(self, order: int, references: list[Reference]) -> list[Reference]:
        """The nearest, and then those that are near and of a low layer, which are the sharpest."""
        earlier = sorted((r for r in references if r.order < order), key=lambda r: -r.order)
        others = sorted(earlier[1:], key=lambda r: (order - r.order) * (1 + T("rl", 1) * r.layer))
        return earlier[:1] + sorted(others[: self.count - 1], key=lambda r: -r.order)
