"""Estimates D + λR of a residual that can be coded only once all of a picture's motion is known."""

from cython import address, double, int as cint, pointer, void
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.codec.compensation import Compensation
from cython.cimports.vidsim.codec.decision.estimate import REACH_CENTRE, REACH_PIXELS, REACH_STRIDE
from cython.cimports.vidsim.codec.decision.residual import Candidate, ResidualCoder
from cython.cimports.vidsim.core.macroblock import MB_STRIDE, SIZE_8X8, SIZE_16X8, SIZE_16X16
from cython.cimports.vidsim.core.native import Native, pixel
from cython.cimports.vidsim.core.picture import FrameBuffer, luma_at
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.metric import RD_COST, set_metric


class ResidualEstimate(Native):
    def __init__(self, compensation: Compensation, coder: ResidualCoder) -> None:
        self.compensation, self.coder = compensation, coder

    def enter(self, source: pointer[FrameBuffer], sse_lambda: double) -> void:
        """Move to the syntax's macroblock. Cells without a window will count as exact."""
        set_metric(address(self.metric), RD_COST, sse_lambda, 1)
        if self.overlaps:
            stride = source.luma.stride
            corner = luma_at(source, address(self.coder.syntax.neighbours)) - 4 * stride - 4
            for y in range(24):
                memcpy(self.source + REACH_STRIDE * y, corner + stride * y, 24)
            memcpy(self.prediction, self.source, REACH_PIXELS)

    def of_blocks(
        self, size: cint, source: pointer[pixel], prediction: pointer[pixel], stride: cint
    ) -> cint:
        """In 64ths of a squared error."""
        curve = address(self.metric.curve)
        return simd.rd_cost[size](source, stride, prediction, prediction, stride, curve)

    def cost(self, candidate: pointer[Candidate]) -> double:
        """In the sink's units. Chroma is taken without overlap."""
        source, own = self.coder.source, candidate.prediction
        chroma: double = self.of_blocks(SIZE_16X8, source + 256, own + 256, MB_STRIDE)
        luma: double = 0
        if self.overlaps:
            self.compensation.place(address(candidate.mb))
            self.compensation.overlap_luma(self.prediction + REACH_CENTRE, REACH_STRIDE, 1)
            for block in range(9):
                at: cint = 8 * (block // 3 * REACH_STRIDE + block % 3)
                luma += self.of_blocks(
                    SIZE_8X8, self.source + at, self.prediction + at, REACH_STRIDE
                )
        else:
            luma = self.of_blocks(SIZE_16X16, source, own, MB_STRIDE)
        return (luma * self.coder.sse_weight[0] + chroma * self.coder.sse_weight[1]) / 64
