"""The deblocking filter (8.7.2). It crosses the boundaries of slices."""

import numpy as np
from cython import address, bint, declare, int as cint, nogil, pointer, void
from cython.cimports.vidsim.core.coding_tree import (
    CodingTrees,
    Motion,
    TreeFrame,
    cell_of,
    same_motion,
    sample_at,
    transforms_of,
    z_order,
)
from cython.cimports.vidsim.core.macroblock import INTRA
from cython.cimports.vidsim.core.native import Native, clip, pixel, saturate

from vidsim.core.keys import Tools
from vidsim.core.scales import Scale

# Table 8-12.
BETA = (*[0] * 16, *range(6, 19), *range(20, 65, 2))
TC = (*[0] * 18, *[1] * 9, *[2] * 4, *[3] * 4, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16,
      18, 20, 22, 24)  # fmt: skip


def _differs(trees: pointer[TreeFrame], p: pointer[Motion], q: pointer[Motion], swap: cint) -> bint:
    """Whether the lists of two blocks, paired straight or crosswise, predict differently."""
    for p_list in range(2):
        q_list = p_list ^ swap
        first, second = p.ref_idx[p_list], q.ref_idx[q_list]
        if first < 0 or second < 0:
            if first != second:
                return True
            continue
        if trees.ref_orders[p_list][first] != trees.ref_orders[q_list][second]:
            return True
        across: cint = p.vector[p_list].x - q.vector[q_list].x
        down: cint = p.vector[p_list].y - q.vector[q_list].y
        if max(across, -across, down, -down) >= 4:
            return True
    return False


def _bend(edge: pointer[pixel], step: cint) -> cint:
    """The second difference of the three samples from `edge` on."""
    difference: cint = edge[0] - 2 * edge[step] + edge[2 * step]
    return abs(difference)


def _is_flat(q0: pointer[pixel], step: cint, beta: cint, tc: cint) -> bint:
    """8.7.2.5.6, for one line."""
    before, after, across = declare(cint), declare(cint), declare(cint)
    before, after, across = q0[-4 * step] - q0[-step], q0[0] - q0[3 * step], q0[-step] - q0[0]
    return (
        2 * (_bend(q0 - step, -step) + _bend(q0, step)) < beta >> 2
        and abs(before) + abs(after) < beta >> 3
        and abs(across) < (5 * tc + 1) >> 1
    )


def _strong_side(q: pointer[pixel], step: cint, p0: cint, p1: cint, limit: cint) -> void:
    """One side of a line, given the other side's samples as they were."""
    q0, q1, q2, q3 = declare(cint), declare(cint), declare(cint), declare(cint)
    q0, q1, q2, q3 = q[0], q[step], q[2 * step], q[3 * step]
    q[0] = clip((p1 + 2 * (p0 + q0 + q1) + q2 + 4) >> 3, q0 - limit, q0 + limit)
    q[step] = clip((p0 + q0 + q1 + q2 + 2) >> 2, q1 - limit, q1 + limit)
    q[2 * step] = clip((p0 + q0 + q1 + 3 * q2 + 2 * q3 + 4) >> 3, q2 - limit, q2 + limit)


def _normal_side(q: pointer[pixel], step: cint, delta: cint, limit: cint) -> void:
    """`limit` is that of the second sample's change."""
    change: cint = (((q[2 * step] + q[0] + 1) >> 1) - q[step] + delta) >> 1
    q[step], q[0] = saturate(q[step] + clip(change, -limit, limit)), saturate(q[0] + delta)


def _filter_luma(q0: pointer[pixel], step: cint, along: cint, beta: cint, tc: cint) -> void:
    """Four lines of an edge (8.7.2.5.3, 8.7.2.5.7). `step` crosses it."""
    last = q0 + 3 * along
    p_bend = _bend(q0 - step, -step) + _bend(last - step, -step)
    q_bend = _bend(q0, step) + _bend(last, step)
    if p_bend + q_bend >= beta:
        return
    is_strong: bint = _is_flat(q0, step, beta, tc) and _is_flat(last, step, beta, tc)
    smooth = (beta + (beta >> 1)) >> 3
    for line in range(4):
        q = q0 + line * along
        p0, p1, first, second = q[-step], q[-2 * step], q[0], q[step]
        if is_strong:
            _strong_side(q, step, p0, p1, 2 * tc)
            _strong_side(q - step, -step, first, second, 2 * tc)
            continue
        delta: cint = (9 * (first - p0) - 3 * (second - p1) + 8) >> 4
        if abs(delta) < 10 * tc:
            delta = clip(delta, -tc, tc)
            _normal_side(q - step, -step, delta, tc >> 1 if p_bend < smooth else 0)
            _normal_side(q, step, -delta, tc >> 1 if q_bend < smooth else 0)


def _filter_chroma(q0: pointer[pixel], step: cint, along: cint, tc: cint) -> void:
    """Two lines of an edge (8.7.2.5.8)."""
    for line in range(2):
        q = q0 + line * along
        delta = clip((4 * (q[0] - q[-step]) + q[-2 * step] - q[step] + 4) >> 3, -tc, tc)
        q[-step], q[0] = saturate(q[-step] + delta), saturate(q[0] - delta)


class Deblocking(Native):
    def __init__(self, tools: Tools) -> None:
        scale, offset = Scale(tools.quantiser), 2 * tools.loop_filter.offset
        self.beta[:] = np.take(BETA, scale.qps + offset, mode="clip").tolist()
        for i, qps in enumerate((scale.qps, scale.qps + 2, scale.chroma_qps + 2)):
            self.tc[i][:] = np.take(TC, qps + offset, mode="clip").tolist()

    def apply(self, trees: CodingTrees) -> None:
        """All vertical edges come before the horizontal ones."""
        self.trees = address(trees.view)
        with nogil:
            for y in range(0, self.trees.height, 4):
                for x in range(8, self.trees.width, 8):
                    self.filter_edge(x, y, True)
            for y in range(8, self.trees.height, 8):
                for x in range(0, self.trees.width, 4):
                    self.filter_edge(x, y, False)

    def strength(self, x: cint, y: cint, is_vertical: bint) -> cint:
        """8.7.2.4. Motion changes only between prediction blocks, so those need not be found."""
        trees = self.trees
        px, py = x - 1 if is_vertical else x, y if is_vertical else y - 1
        p, q = cell_of(trees, px, py), cell_of(trees, x, y)
        transforms, cell = transforms_of(trees, x, y), z_order(x, y)
        if not (x if is_vertical else y) & ((1 << transforms.log2_size[cell]) - 1):
            if p.kind >= INTRA or q.kind >= INTRA:
                return 2
            if (transforms.coded[cell] | transforms_of(trees, px, py).coded[z_order(px, py)]) & 1:
                return 1
        first, second = address(p.motion), address(q.motion)
        if same_motion(first, second):
            return 0
        return _differs(trees, first, second, 0) and _differs(trees, first, second, 1)

    def filter_edge(self, x: cint, y: cint, is_vertical: bint) -> void:
        """The left or upper edge of the cell at (x, y)."""
        strength = self.strength(x, y, is_vertical)
        if not strength:
            return
        frame, q = self.trees.frame, cell_of(self.trees, x, y)
        p = q - (1 if is_vertical else self.trees.width >> 2)
        qp: cint = (p.qp + q.qp + 1) >> 1
        step: cint = 1 if is_vertical else frame.luma.stride
        along: cint = frame.luma.stride if is_vertical else 1
        _filter_luma(
            sample_at(frame, 0, x, y), step, along, self.beta[qp], self.tc[strength - 1][qp]
        )
        if strength == 2 and not (x if is_vertical else y) & 15:
            for plane in range(1, 3):
                _filter_chroma(sample_at(frame, plane, x, y), step, along, self.tc[2][qp])
