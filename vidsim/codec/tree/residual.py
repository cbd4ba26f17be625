"""Codes the trial's residual. Luma decides the transform tree, and chroma follows it.

Distortion is measured on the coefficients. Only an intra block that others in its unit predict
from is reconstructed.
"""

from cython import (
    address,
    bint,
    cast,
    declare,
    double,
    float as cfloat,
    int as cint,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int16_t, uint8_t
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.codec.tree.candidates import TreeRdo
from cython.cimports.vidsim.codec.tree.reconstruction import transform_index
from cython.cimports.vidsim.codec.tree.residual import TreeCost
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    MAY_SPLIT,
    MUST_SPLIT,
    Square,
    buffer_offset,
    cells_in,
    coded_planes,
    is_transform_split,
    levels_at,
    mode_at,
    quarter_of,
    set_transform,
    side_of,
    transform_splits,
    z_order,
)
from cython.cimports.vidsim.core.macroblock import INTRA
from cython.cimports.vidsim.core.native import Native, pixel
from cython.cimports.vidsim.syntax.coding_tree import TransformBlock
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.kernels import simd

from vidsim.core.keys import Tools

# No block with levels takes fewer bits, so a smaller error is not even transformed.
LEAST_BITS = declare(cint, 6)
COEFFICIENT_GAIN = declare(cint, 128)  # over its side: a block's scale against orthonormal


def _energy(coefficients: pointer[int16_t], count: cint) -> cint:
    total: cint = 0
    for i in range(count):
        total += coefficients[i] * coefficients[i]
    return total


class TreeResidual(Native):
    def __init__(self, tools: Tools, rdo: TreeRdo) -> None:
        self.rdo, self.syntax, self.reconstruction = rdo, rdo.syntax, rdo.reconstruction
        self.by_rdoq = tools.quantiser.trellis

    def trial_pixels(self, block: pointer[TransformBlock]) -> pointer[pixel]:
        return self.rdo.node.trial.pixels + buffer_offset(
            block.plane, block.square.x, block.square.y
        )

    def predict(self, block: pointer[TransformBlock]) -> void:
        if block.unit.kind == INTRA:
            mode = mode_at(block.unit, block.plane, block.square.x, block.square.y)
            self.reconstruction.intra.load(block.plane, block.square)
            self.reconstruction.intra.predict(self.trial_pixels(block), CTU_STRIDE, mode)

    def reconstruct(self, block: pointer[TransformBlock]) -> void:
        unit = block.unit
        if block.is_coded and unit.kind == INTRA and block.square.log2_size < unit.log2_size:
            self.reconstruction.add_residual(self.trial_pixels(block), CTU_STRIDE, block)

    def code_block(self, block: pointer[TransformBlock], plane: cint, square: Square) -> TreeCost:
        cost, trial = declare(TreeCost), self.rdo.node.trial
        unit, depth = address(trial.unit), trial.unit.log2_size - square.log2_size
        block.unit, block.plane, block.square, block.is_coded = unit, plane, square, False
        block.levels = levels_at(address(trial.transforms), plane, square)
        self.predict(block)
        error = self.rdo.error(plane, square)
        cost.blocks, cost.flags = error.cost, self.syntax.count_coded(plane, depth, False)
        if cost.blocks < LEAST_BITS * BIT:
            return cost
        source = self.rdo.source + buffer_offset(plane, square.x, square.y)
        index = transform_index(unit, plane, square)
        simd.hevc_forward[index](self.coefficients, source, self.trial_pixels(block))
        step: cfloat = self.reconstruction.steps[plane > 0][unit.qp] / 64.0
        block.coefficients = self.coefficients
        block.step = step * COEFFICIENT_GAIN / side_of(square, plane)
        block.weight = error.cost / error.squares * step * step
        change = self.syntax.choose_levels(block, self.by_rdoq)
        flag = self.syntax.count_coded(plane, depth, True)
        block.is_coded = block.is_coded and (change + flag < cost.flags or not self.by_rdoq)
        if block.is_coded:
            # The transforms are orthogonal only to 0.3%, which at fine steps is more than the bits.
            energy = _energy(self.coefficients, side_of(square, plane) * side_of(square, plane))
            unit_cost: double = block.weight / block.step / cast(double, block.step)
            cost.blocks, cost.flags = energy * unit_cost + change, flag
        return cost

    def code_luma(self, square: Square, splits: cint) -> TreeCost:
        """`splits` is how many further ones may be tried, besides those that must be made."""
        block, trial = declare(TransformBlock), self.rdo.node.trial
        transforms = address(trial.transforms)
        rule = transform_splits(
            address(trial.unit),
            square,
            self.syntax.log2_largest_transform,
            self.syntax.transform_depth,
        )
        if rule == MUST_SPLIT:
            return self.code_quarters(square, splits, INFINITY)
        whole = self.code_block(address(block), 0, square)
        if rule == MAY_SPLIT:
            whole.flags += self.syntax.count_transform_split(square, False)
            if splits and block.is_coded and self.try_split(address(block), address(whole), splits):
                return whole
        set_transform(transforms, square, block.is_coded)
        self.reconstruct(address(block))
        return whole

    def code_quarters(self, square: Square, splits: cint, to_beat: cfloat) -> TreeCost:
        total = declare(TreeCost)
        total.blocks = total.flags = 0
        for i in range(4):
            cost = self.code_luma(quarter_of(square, i), splits)
            total.blocks, total.flags = total.blocks + cost.blocks, total.flags + cost.flags
            if total.blocks + total.flags >= to_beat:
                break
        return total

    def try_split(
        self, block: pointer[TransformBlock], cost: pointer[TreeCost], splits: cint
    ) -> bint:
        """Replace a block and its cost by its quarters if they cost less, and else restore it."""
        levels = declare(int16_t[1024])
        size = 16 * cells_in(block.square.log2_size) * sizeof(int16_t)
        memcpy(levels, block.levels, size)
        flag = self.syntax.count_transform_split(block.square, True)
        to_beat: cfloat = cost.blocks + cost.flags - flag
        quarters = self.code_quarters(block.square, splits - 1, to_beat)
        if quarters.blocks + quarters.flags < to_beat:
            cost.blocks, cost.flags = quarters.blocks, quarters.flags + flag
            return True
        memcpy(block.levels, levels, size)
        self.predict(block)
        return False

    def code_chroma(self, plane: cint, square: Square) -> cfloat:
        """Without the flags."""
        block, transforms = declare(TransformBlock), address(self.rdo.node.trial.transforms)
        if is_transform_split(transforms, plane, square):
            total: cfloat = 0
            for i in range(4):
                total += self.code_chroma(plane, quarter_of(square, i))
            return total
        cost = self.code_block(address(block), plane, square)
        coded: pointer[uint8_t] = transforms.coded + z_order(square.x, square.y)
        kept: uint8_t = 7 ^ 1 << plane
        bit: uint8_t = block.is_coded << plane
        for cell in range(cells_in(square.log2_size)):
            coded[cell] = coded[cell] & kept | bit
        self.reconstruct(address(block))
        return cost.blocks

    def finish(self) -> cfloat:
        """Once luma is coded: code chroma, and return its cost with that of the unit's syntax."""
        trial, square = self.rdo.node.trial, self.rdo.node.square
        cost = self.code_chroma(1, square) + self.code_chroma(2, square)
        trial.unit.has_levels = coded_planes(address(trial.transforms), square) != 0
        return cost + self.syntax.count_unit(address(trial.unit), address(trial.transforms))
