"""The candidates for each node of a coding tree, and their distortion."""

from dataclasses import asdict
from typing import Any

from cython import (
    address,
    bint,
    declare,
    double,
    float as cfloat,
    int as cint,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.tree.candidates import BlockError
from cython.cimports.vidsim.codec.tree.reconstruction import TreeReconstruction
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    CodingUnit,
    Rectangle,
    Square,
    buffer_offset,
)
from cython.cimports.vidsim.core.macroblock import size_of
from cython.cimports.vidsim.core.native import Native
from cython.cimports.vidsim.syntax.coding_tree import TreeSyntax
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.metric import measure, sad_lambda_of, set_metric

from vidsim.codec.presets import Preset
from vidsim.core.profile import Profile
from vidsim.tools.metric import METRICS


class TreeRdo(Native):
    def __init__(self, profile: Profile, syntax: TreeSyntax, preset: Preset) -> None:
        self.syntax, self.reconstruction = syntax, TreeReconstruction(profile)
        effort: Any = asdict(preset.tree) | {"references": preset.references}
        self.effort, self.chroma_weight = effort, profile.setting("decision.chroma_weight")
        self.metric.kind, self.spare = METRICS.index(profile.motion.metric), self.buffers[8]
        for i in range(8):
            self.slots[i].pixels = self.buffers[i]
        for i in range(4):
            self.nodes[i].best, self.nodes[i].trial = self.slots + 2 * i, self.slots + 2 * i + 1

    def focus(self, square: Square) -> void:
        """Turn to a node, and set λ for its estimates."""
        total: cfloat = 0
        side: cint = max(1 << square.log2_size >> 4, 1)
        for y in range(side):
            for x in range(side):
                total += self.weights[(square.y >> 4 & 3) + y][(square.x >> 4 & 3) + x]
        sse_lambda: double = BIT * side * side / total
        self.node, self.sad_lambda = self.nodes + (square.log2_size - 3), sad_lambda_of(sse_lambda)
        set_metric(address(self.metric), self.metric.kind, sse_lambda, self.sad_lambda)

    def start(self, kind: cint, part_mode: cint) -> pointer[CodingUnit]:
        """Begin a trial with an empty record."""
        unit, square = address(self.node.trial.unit), self.node.square
        memset(unit, 0, sizeof(CodingUnit))
        unit.x, unit.y, unit.log2_size = square.x, square.y, square.log2_size
        unit.kind, unit.part_mode, unit.qp = kind, part_mode, self.qp
        return unit

    def offer(self, cost: cfloat) -> bint:
        """Keep the trial if it is the best so far, and return whether it is."""
        node = self.node
        if cost >= node.best.cost:
            return False
        node.trial.cost = cost
        node.best, node.trial = node.trial, node.best
        return True

    def swap_spare(self) -> void:
        """Exchange the trial's pixels with a buffer that nothing else writes."""
        self.spare, self.node.trial.pixels = self.node.trial.pixels, self.spare

    def estimate(self, area: Rectangle) -> cint:
        """The cost of the trial's luma prediction, in the units of a motion search."""
        at, size = buffer_offset(0, area.x, area.y), size_of(area.width, area.height)
        block = self.node.trial.pixels + at
        return measure(address(self.metric), size, self.source + at, CTU_STRIDE, block, CTU_STRIDE)

    def rate_cost(self, rate: int64_t) -> cint:
        """A syntax's count in those units."""
        return rate * self.sad_lambda >> 12

    def error(self, plane: cint, square: Square) -> BlockError:
        """Of the trial's pixels as they are."""
        error, pixels = declare(BlockError), self.node.trial.pixels
        side: cint = 1 << square.log2_size
        tile: cint = min(side, 16) >> (1 if plane else 0)
        compare = simd.sse[size_of(tile, tile)]
        error.cost, error.squares = 0, 0
        for down in range((side + 15) >> 4):
            for right in range((side + 15) >> 4):
                x, y = square.x + 16 * right, square.y + 16 * down
                at = buffer_offset(plane, x, y)
                squares = compare(self.source + at, CTU_STRIDE, pixels + at, CTU_STRIDE)
                error.cost += squares * self.weights[y >> 4 & 3][x >> 4 & 3]
                error.squares += squares
        error.cost *= self.chroma_weight if plane else 1
        return error
