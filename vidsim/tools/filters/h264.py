"""H.264's deblocking filter (8.7)."""

from cython import NULL, address, bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int8_t, uint8_t
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    SIZE_16X16,
    Macroblock,
    Neighbours,
    is_intra,
    quadrant_of,
)
from cython.cimports.vidsim.core.native import clip, pixel
from cython.cimports.vidsim.core.picture import chroma_at, locate, luma_at
from cython.cimports.vidsim.tools.filters.base import LoopFilter, coded_cells, motion_differs
from cython.cimports.vidsim.tools.kernels import Edge, simd

from vidsim.core.keys import Tools

# Tables 8-16 and 8-17.
ALPHA = declare(uint8_t[52])
BETA = declare(uint8_t[52])
TC0 = declare(int8_t[260])  # [boundary strength][index]
ALPHA[:] = [0] * 16 + [
    4, 4, 5, 6, 7, 8, 9, 10, 12, 13, 15, 17, 20, 22, 25, 28, 32, 36, 40, 45, 50, 56, 63, 71, 80, 90,
    101, 113, 127, 144, 162, 182, 203, 226, 255, 255,
]  # fmt: skip
BETA[:] = [0] * 16 + [
    2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14,
    15, 15, 16, 16, 17, 17, 18, 18,
]  # fmt: skip
TC0[:] = (
    [-1] * 52
    + [0] * 23 + [1] * 10 + [2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6, 7, 8, 9, 10, 11, 13]
    + [0] * 21 + [1] * 10 + [2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 8, 8, 10, 11, 12, 13, 15, 17]
    + [0] * 17 + [1] * 10 + [2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18]
    + [20, 23, 25]
    + [0] * 52
)  # fmt: skip


class H264Filter(LoopFilter):
    """Strengths of an edge's four segments are packed in the bytes of one integer."""

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, "h264")
        self.offset, self.has_preview = 2 * tools.loop_filter.offset, True

    def filter_picture(self) -> void:
        neighbours = declare(Neighbours)
        self.stride = self.frame.luma.stride
        for index in range(self.frame.columns * self.frame.rows):
            if self.frame.records[index].kind == ABSENT:  # it was lost
                continue
            locate(self.frame, index, address(neighbours))
            self.luma = luma_at(self.frame, address(neighbours))
            self.chroma = chroma_at(self.frame, address(neighbours))
            self.filter_macroblock(self.frame.records + index, address(neighbours))

    def preview(
        self,
        luma: pointer[pixel],
        stride: cint,
        mb: pointer[Macroblock],
        neighbours: pointer[Neighbours],
    ) -> void:
        self.luma, self.chroma, self.stride = luma, NULL, stride
        self.filter_macroblock(mb, neighbours)

    def filter_macroblock(self, mb: pointer[Macroblock], neighbours: pointer[Neighbours]) -> void:
        self.cells = coded_cells(mb)
        self.filter_edges(mb, neighbours.left, 1)
        self.filter_edges(mb, neighbours.above, 4)

    def filter_edges(
        self, mb: pointer[Macroblock], neighbour: pointer[Macroblock], step: cint
    ) -> void:
        """Filter the vertical (step 1) or horizontal (step 4) edges of a macroblock."""
        if neighbour.kind != ABSENT:
            self.filter_edge(mb, neighbour, step, 0)
        if self.cells or mb.partition != SIZE_16X16 or is_intra(mb):
            small: bint = mb.shape[0] | mb.shape[1] | mb.shape[2] | mb.shape[3]
            for edge in range(1, 4):
                if small or edge == 2:
                    self.filter_edge(mb, mb, step, edge)

    def strengths(
        self, q: pointer[Macroblock], p: pointer[Macroblock], step: cint, edge: cint
    ) -> cint:
        intra: bint = is_intra(p) or is_intra(q)
        if intra and not edge & 1:
            return 0x03030303 if edge else 0x04040404
        packed: cint = 0
        cells_p = self.cells if edge else coded_cells(p)
        whole: bint = p.partition == SIZE_16X16 and q.partition == SIZE_16X16
        moved: bint = whole and not edge and motion_differs(self.frame, p, 0, q, 0)
        if whole and not (edge & 1 or self.cells or cells_p):
            return 0x01010101 if moved else 0
        for segment in range(4):
            at_q = edge * step + segment * (5 - step)
            at_p = at_q - step if edge else at_q + 3 * step
            if edge & 1 and not q.shape[quadrant_of(at_q)] & (2 if step == 1 else 1):
                continue
            if intra or (self.cells >> at_q | cells_p >> at_p) & 1:
                packed |= (3 if intra else 2) << 8 * segment
            elif moved if whole else motion_differs(self.frame, p, at_p, q, at_q):
                packed |= 1 << 8 * segment
        return packed

    def filter_edge(
        self, q: pointer[Macroblock], p: pointer[Macroblock], step: cint, edge: cint
    ) -> void:
        packed = self.strengths(q, p, step, edge)
        if not packed:
            return
        limits = declare(Edge)
        stride = self.stride
        across = 1 if step == 1 else stride
        if self.set_limits(address(limits), self.qp[0][p.qp] + self.qp[0][q.qp], packed):
            start = self.luma + 4 * edge * across
            simd.deblock_luma(start, across, stride, address(limits))
        if edge & 1 or self.chroma == NULL:
            return
        if self.set_limits(address(limits), self.qp[1][p.qp] + self.qp[1][q.qp], packed):
            start = self.chroma + 2 * edge * across
            simd.deblock_chroma(start, across, stride, address(limits))

    def set_limits(self, limits: pointer[Edge], qp_sum: cint, packed: cint) -> bint:
        index = clip(((qp_sum + 1) >> 1) + self.offset, 0, 51)
        limits.alpha, limits.beta, limits.strong = ALPHA[index], BETA[index], packed & 4
        for segment in range(4):
            limits.tc0[segment] = TC0[52 * (packed >> 8 * segment & 7) + index]
        return limits.alpha != 0
