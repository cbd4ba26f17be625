"""From a coding unit's record to its pixels."""

from cython import NULL, address, declare, int as cint, pointer, void
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    CodingTrees,
    CodingUnit,
    Square,
    buffer_offset,
    copy_block,
    is_transform_split,
    levels_at,
    mode_at,
    quarter_of,
    sample_at,
    side_of,
    square_at,
    transforms_of,
    z_order,
)
from cython.cimports.vidsim.core.macroblock import INTRA
from cython.cimports.vidsim.core.native import Native, pixel
from cython.cimports.vidsim.core.picture import Picture
from cython.cimports.vidsim.syntax.coding_tree import TransformBlock
from cython.cimports.vidsim.tools.hevc.inter import InterPrediction
from cython.cimports.vidsim.tools.hevc.intra import IntraPrediction
from cython.cimports.vidsim.tools.kernels import simd

from vidsim.core.keys import Tools
from vidsim.core.scales import Scale


def transform_index(unit: pointer[CodingUnit], plane: cint, square: Square) -> cint:
    """Into the kernels' tables. Intra luma blocks of 4x4 take the DST."""
    if square.log2_size == 2 and unit.kind == INTRA:
        return 4
    return square.log2_size - (3 if plane else 2)


class TreeReconstruction(Native):
    def __init__(self, tools: Tools) -> None:
        self.inter, self.intra = InterPrediction(), IntraPrediction()
        self.intra.strong_smoothing = tools.tree.strong_smoothing
        self.intra.constrained = tools.intra.constrained
        scale = Scale(tools.quantiser)
        steps = (64 * scale.steps).astype(int)
        self.steps[0][:], self.steps[1][:] = steps.tolist(), steps[scale.chroma_qps].tolist()

    def begin(self, picture: Picture, predictions: Picture = None) -> None:
        trees: CodingTrees = picture.trees
        self.trees = self.intra.trees = address(trees.view)
        self.inter.frame = address(picture.buffer)
        self.predictions = NULL if predictions is None else address(predictions.buffer)

    def add_residual(
        self, out: pointer[pixel], stride: cint, block: pointer[TransformBlock]
    ) -> void:
        index = transform_index(block.unit, block.plane, block.square)
        simd.hevc_inverse[index](
            out, stride, block.levels, self.steps[block.plane > 0][block.unit.qp]
        )

    def finish(self, unit: pointer[CodingUnit], prediction: pointer[pixel]) -> void:
        """Of a unit in the picture's records. An intra unit is predicted here."""
        frame, square = self.trees.frame, square_at(unit)
        self.intra.enter(square, NULL)
        for plane in range(3):
            if unit.kind != INTRA:
                out = sample_at(frame, plane, unit.x, unit.y)
                block = prediction + buffer_offset(plane, unit.x, unit.y)
                copy_block(out, frame.luma.stride, block, CTU_STRIDE, side_of(square, plane))
                self.keep_prediction(plane, square)
            if unit.kind == INTRA or unit.has_levels:
                self.finish_blocks(unit, plane, square)

    def finish_blocks(self, unit: pointer[CodingUnit], plane: cint, square: Square) -> void:
        block = declare(TransformBlock)
        transforms, frame = transforms_of(self.trees, unit.x, unit.y), self.trees.frame
        if is_transform_split(transforms, plane, square):
            for i in range(4):
                self.finish_blocks(unit, plane, quarter_of(square, i))
            return
        out = sample_at(frame, plane, square.x, square.y)
        if unit.kind == INTRA:
            self.intra.load(plane, square)
            self.intra.predict(out, frame.luma.stride, mode_at(unit, plane, square.x, square.y))
            self.keep_prediction(plane, square)
        if transforms.coded[z_order(square.x, square.y)] >> plane & 1:
            block.unit, block.plane, block.square = unit, plane, square
            block.levels = levels_at(transforms, plane, square)
            self.add_residual(out, frame.luma.stride, address(block))

    def keep_prediction(self, plane: cint, square: Square) -> void:
        if self.predictions != NULL:
            out = sample_at(self.predictions, plane, square.x, square.y)
            stride = self.trees.frame.luma.stride
            block = sample_at(self.trees.frame, plane, square.x, square.y)
            copy_block(out, stride, block, stride, side_of(square, plane))
