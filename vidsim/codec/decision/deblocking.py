"""Previews what the loop filter will do to a candidate's luma, so that decisions can count it.

The neighbours to the left and above are not yet filtered themselves, and the edges to the right
and below are not known. So this is an estimate.
"""

from cython import address, declare, int as cint, pointer
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.codec.decision.deblocking import MARGIN, PATCH_STRIDE
from cython.cimports.vidsim.codec.decision.residual import Candidate
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    INTRA_16X16,
    MB_STRIDE,
    SIZE_4X8,
    SIZE_8X4,
    SIZE_16X16,
    SKIP,
)
from cython.cimports.vidsim.core.native import Native, pixel
from cython.cimports.vidsim.core.picture import copy_rows, luma_at
from cython.cimports.vidsim.tools.kernels import simd


class DeblockingPreview(Native):
    def __init__(self, reconstruction: Reconstruction) -> None:
        self.reconstruction, self.loop_filter = reconstruction, reconstruction.loop_filter

    def error_change(self, candidate: pointer[Candidate]) -> cint:
        """By how much filtering changes the squared error of the macroblock and its margins."""
        pixels = declare(pixel[256])
        patch = declare(pixel[640])
        mb = address(candidate.mb)
        frame = self.reconstruction.syntax.frame
        neighbours = address(self.reconstruction.syntax.adjacent)
        memcpy(pixels, candidate.prediction, 256)
        if SKIP < mb.kind <= INTRA_16X16:  # smaller intra blocks are reconstructed already
            self.reconstruction.add_luma(pixels, mb)
        luma, stride = patch + MARGIN * PATCH_STRIDE + 16, frame.luma.stride
        here = luma_at(frame, neighbours)
        copy_rows(luma, PATCH_STRIDE, pixels, MB_STRIDE, 16, 16)
        if neighbours.left.kind != ABSENT:
            copy_rows(luma - MARGIN, PATCH_STRIDE, here - MARGIN, stride, MARGIN, 16)
        if neighbours.above.kind != ABSENT:
            copy_rows(patch + 16, PATCH_STRIDE, here - MARGIN * stride, stride, 16, MARGIN)
        before = self.error_of(luma)
        self.loop_filter.frame = frame
        self.loop_filter.preview(luma, PATCH_STRIDE, mb, neighbours)
        return self.error_of(luma) - before

    def error_of(self, luma: pointer[pixel]) -> cint:
        neighbours = address(self.reconstruction.syntax.adjacent)
        source, stride = luma_at(self.source, neighbours), self.source.luma.stride
        error = simd.sse[SIZE_16X16](luma, PATCH_STRIDE, source, stride)
        for at in range(0, 16, 8):
            if neighbours.left.kind != ABSENT:
                left = luma + at * PATCH_STRIDE - MARGIN
                error += simd.sse[SIZE_4X8](
                    left, PATCH_STRIDE, source + at * stride - MARGIN, stride
                )
            if neighbours.above.kind != ABSENT:
                above = luma + at - MARGIN * PATCH_STRIDE
                error += simd.sse[SIZE_8X4](
                    above, PATCH_STRIDE, source + at - MARGIN * stride, stride
                )
        return error
