"""Loop filters that work on the edges of 8x8 blocks: H.263 Annex J, VC-1 and AVS."""

from cython import address, bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.macroblock import ABSENT, SKIP, Neighbours, cell_at, is_intra
from cython.cimports.vidsim.core.native import clip, pixel, saturate
from cython.cimports.vidsim.core.picture import chroma_at, locate, luma_at
from cython.cimports.vidsim.tools.filters.base import LoopFilter, motion_differs
from cython.cimports.vidsim.tools.filters.block_edges import Boundary

from vidsim.core.keys import Tools

H263_STRENGTH = declare(uint8_t[32])  # table J.2
AVS_ALPHA = declare(uint8_t[64])
AVS_BETA = declare(uint8_t[64])
AVS_CLIP = declare(uint8_t[64])
H263_STRENGTH[:] = [
    0, 1, 1, 2, 2, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 7, 7, 8, 8, 8, 9, 9, 9, 10, 10, 10, 11, 11, 11, 12,
    12, 12,
]  # fmt: skip
AVS_ALPHA[:] = [
    0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16,
    18, 20, 22, 24, 26, 28, 30, 33, 33, 35, 35, 36, 37, 37, 39, 39, 42, 44, 46, 48, 50, 52, 53, 54,
    55, 56, 57, 58, 59, 60, 61, 62, 63, 64,
]  # fmt: skip
AVS_BETA[:] = [
    0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6,
    6, 7, 7, 7, 8, 8, 8, 9, 9, 10, 10, 11, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 23,
    24, 24, 25, 25, 26, 27,
]  # fmt: skip
AVS_CLIP[:] = (
    [0] * 16 + [1] * 14 + [2] * 8 + [3] * 7
    + [4, 4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8, 9, 9, 9]
)  # fmt: skip


class EdgeFilter(LoopFilter):
    """Visits all horizontal boundaries of the picture, then all vertical ones."""

    def filter_picture(self) -> void:
        neighbours = declare(Neighbours)
        for vertical in range(2):
            for index in range(self.frame.columns * self.frame.rows):
                if self.frame.records[index].kind == ABSENT:  # it was lost
                    continue
                locate(self.frame, index, address(neighbours))
                for block in range(6):
                    self.visit(address(neighbours), block, vertical)

    def visit(self, neighbours: pointer[Neighbours], block: cint, vertical: bint) -> void:
        edge = declare(Boundary)
        stride, step = self.frame.luma.stride, 1 if vertical else 2
        edge.across, edge.along = 1 if vertical else stride, stride if vertical else 1
        edge.q = self.frame.records + neighbours.mb_addr
        edge.p = neighbours.left if vertical else neighbours.above
        edge.chroma, edge.block_q, edge.block_p = block >= 4, block, block
        if edge.chroma:
            edge.start = chroma_at(self.frame, neighbours) + (block - 4) * (stride // 2)
        else:
            edge.start = luma_at(self.frame, neighbours) + 8 * ((block >> 1) * stride + (block & 1))
            edge.p, edge.block_p = edge.q if block & step else edge.p, block ^ step
        if edge.p.kind != ABSENT:
            self.filter_boundary(address(edge))
        if edge.q.coded[block] and edge.q.shape[block] & (3 - step):
            edge.start += 4 * edge.across
            self.filter_inside(address(edge))

    def filter_boundary(self, edge: pointer[Boundary]) -> void:
        pass

    def filter_inside(self, edge: pointer[Boundary]) -> void:
        """The edge between two transform blocks of block q."""

    def moved(self, edge: pointer[Boundary]) -> bint:
        at_p, at_q = cell_at(4 * (edge.block_p & 3)), cell_at(4 * (edge.block_q & 3))
        if edge.chroma:
            at_p, at_q = 2 if edge.across == 1 else 8, 0
        return motion_differs(self.frame, edge.p, at_p, edge.q, at_q)


class H263Filter(EdgeFilter):
    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, "h263")

    def filter_boundary(self, edge: pointer[Boundary]) -> void:
        """H.263 J.3."""
        if edge.p.kind == SKIP and edge.q.kind == SKIP:
            return
        qp = edge.p.qp if edge.q.kind == SKIP else edge.q.qp
        strength: cint = H263_STRENGTH[self.qp[edge.chroma][qp]]
        step = edge.across
        for i in range(8):
            s = edge.start + i * edge.along
            outer: cint = s[-2 * step] - s[step]
            d: cint = (outer + 4 * (s[0] - s[-step])) // 8
            ramp: cint = max(0, abs(d) - max(0, 2 * (abs(d) - strength)))
            d1, d2 = -ramp if d < 0 else ramp, clip(outer // 4, -(ramp >> 1), ramp >> 1)
            s[-step], s[0] = saturate(s[-step] + d1), saturate(s[0] - d1)
            s[-2 * step] -= d2
            s[step] += d2


def _vc1_activity(s: pointer[pixel], step: cint) -> cint:
    return (2 * (s[-2 * step] - s[step]) - 5 * (s[-step] - s[0]) + 4) >> 3


def _vc1_line(s: pointer[pixel], step: cint, quantiser: cint) -> bint:
    """SMPTE 421M 8.6.4. Return whether the rest of the segment is to be filtered."""
    middle = _vc1_activity(s, step)
    if abs(middle) >= quantiser:
        return False
    sides = min(abs(_vc1_activity(s - 2 * step, step)), abs(_vc1_activity(s + 2 * step, step)))
    limit: cint = (s[-step] - s[0]) // 2
    if sides >= abs(middle) or limit == 0:
        return False
    change: cint = 5 * ((-sides if middle < 0 else sides) - middle) // 8
    change = clip(change, min(limit, 0), max(limit, 0))
    s[-step] -= change
    s[0] += change
    return True


class Vc1Filter(EdgeFilter):
    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, "vc1")

    def filter_boundary(self, edge: pointer[Boundary]) -> void:
        coded: bint = (edge.p.coded[edge.block_p] | edge.q.coded[edge.block_q]) != 0
        if coded or is_intra(edge.p) or is_intra(edge.q) or self.moved(edge):
            self.filter_inside(edge)

    def filter_inside(self, edge: pointer[Boundary]) -> void:
        """In each segment of four lines, the third decides for all."""
        quantiser = self.qp[edge.chroma][edge.q.qp]
        for first in range(0, 8, 4):
            segment = edge.start + first * edge.along
            if _vc1_line(segment + 2 * edge.along, edge.across, quantiser):
                _vc1_line(segment, edge.across, quantiser)
                _vc1_line(segment + edge.along, edge.across, quantiser)
                _vc1_line(segment + 3 * edge.along, edge.across, quantiser)


def _avs_strong_side(p: pointer[pixel], step: cint, middle: cint, flat: bint, luma: bint) -> void:
    smoothed: cint = (2 * p[step] + middle) >> 2
    p[0] = (p[step] + p[0] + middle) >> 2 if flat else smoothed
    if flat and luma:
        p[step] = smoothed


def _avs_line(s: pointer[pixel], step: cint, index: cint, intra: bint, luma: bint) -> void:
    p2, p1, p0, q0, q1, q2 = s[-3 * step], s[-2 * step], s[-step], s[0], s[step], s[2 * step]
    alpha, beta, limit = AVS_ALPHA[index], AVS_BETA[index], AVS_CLIP[index]
    if abs(p0 - q0) >= alpha or abs(p1 - p0) >= beta or abs(q1 - q0) >= beta:
        return
    flat_p: bint = abs(p2 - p0) < beta
    flat_q: bint = abs(q2 - q0) < beta
    if intra:
        small: bint = abs(p0 - q0) < (alpha >> 2) + 2
        _avs_strong_side(s - step, -step, p0 + q0 + 2, flat_p and small, luma)
        _avs_strong_side(s, step, p0 + q0 + 2, flat_q and small, luma)
        return
    delta = clip((3 * (q0 - p0) + p1 - q1 + 4) >> 3, -limit, limit)
    s[-step], s[0] = saturate(p0 + delta), saturate(q0 - delta)
    if luma and flat_p:
        s[-2 * step] = saturate(
            p1 + clip((3 * (s[-step] - p1) + p2 - s[0] + 4) >> 3, -limit, limit)
        )
    if luma and flat_q:
        s[step] = saturate(q1 - clip((3 * (q1 - s[0]) + s[-step] - q2 + 4) >> 3, -limit, limit))


class AvsFilter(EdgeFilter):
    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, "avs")

    def filter_boundary(self, edge: pointer[Boundary]) -> void:
        intra: bint = is_intra(edge.p) or is_intra(edge.q)
        if intra or self.moved(edge):
            qps = self.qp[edge.chroma]
            index = (qps[edge.p.qp] + qps[edge.q.qp] + 1) >> 1
            for i in range(8):
                _avs_line(edge.start + i * edge.along, edge.across, index, intra, not edge.chroma)
