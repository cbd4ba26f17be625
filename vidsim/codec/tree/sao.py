"""Chooses each coding tree unit's sample adaptive offsets, in a picture that is deblocked."""

from collections.abc import Sequence

from cython import cast, declare, float as cfloat, int as cint, nogil, pointer, sizeof, void
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int8_t
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.codec.tree.decision import TreeDecision
from cython.cimports.vidsim.core.coding_tree import (
    BAND_OFFSET,
    EDGE_OFFSET,
    NO_OFFSET,
    OWN_SAO,
    SAO_OF_ABOVE,
    SAO_OF_LEFT,
    SaoPlane,
    ctu_square,
)
from cython.cimports.vidsim.core.native import Native
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.hevc.sao import (
    BANDS,
    EDGE_CLASSES,
    VERTICAL_CLASS,
    gather_statistics,
)

from vidsim.syntax.slices import Slice

# Of a plane that has offsets, beyond the bit of one that has none and those of the offsets.
EDGE_BITS = declare(cint, 3)
BAND_BITS = declare(cint, 6)


def _change(count: cint, total: cint, offset: cint) -> cint:
    """Of the squared error, if an offset is added to samples whose errors have this total."""
    return offset * (count * offset - 2 * total)


class SaoDecision(Native):
    def __init__(self, decision: TreeDecision) -> None:
        self.decision, self.syntax = decision, decision.syntax

    def decide(self, slices: Sequence[Slice]) -> None:
        """In the picture that `decision` has coded."""
        self.trees, self.source = self.syntax.trees, self.decision.source
        start, stop = declare(cint), declare(cint)
        for units, _ in slices:
            start, stop = units.start, units.stop
            with nogil:
                self.syntax.restart()
                for ctu in range(start, stop):
                    self.decide_ctu(ctu)
                    self.syntax.adapt_sao(ctu)

    def decide_ctu(self, ctu: cint) -> void:
        record, square = self.trees.ctus + ctu, ctu_square(self.trees, ctu)
        self.weights[0] = self.decision.maps.mean_weight(square)
        self.weights[1] = self.weights[2] = self.weights[0] * self.decision.rdo.chroma_weight
        for plane in range(3):
            gather_statistics(self.statistics + plane, self.trees, self.source, square, plane)
        least, best = self.cost(ctu), record[0]
        self.choose_planes(record.sao, 0, 1)
        self.choose_planes(record.sao, 1, 3)
        for merge in range(SAO_OF_ABOVE + 1):
            other = ctu - (1 if merge == SAO_OF_LEFT else self.trees.ctu_columns)
            if merge != OWN_SAO:
                if other < record.slice_start or (merge == SAO_OF_LEFT and not square.x):
                    continue
                memcpy(record.sao, self.trees.ctus[other].sao, sizeof(record.sao))
            record.sao_merge = merge
            cost = self.cost(ctu)
            if cost < least:
                least, best = cost, record[0]
        record[0] = best

    def cost(self, ctu: cint) -> cfloat:
        cost: cfloat = self.syntax.count_sao(ctu)
        for plane in range(3):
            sao, found = self.trees.ctus[ctu].sao + plane, self.statistics + plane
            for i in range(4 if sao.type != NO_OFFSET else 0):
                if sao.type == EDGE_OFFSET:
                    count, total = found.edges[sao.choice][0][i], found.edges[sao.choice][1][i]
                else:
                    count, total = found.bands[0][sao.choice + i], found.bands[1][sao.choice + i]
                cost += self.weights[plane] * _change(count, total, sao.offsets[i])
        return cost

    def choose_planes(self, out: pointer[SaoPlane], first: cint, stop: cint) -> void:
        """For planes that share their type and edge class."""
        trial = declare(SaoPlane[3])
        least: cfloat = 0
        for choice in range(EDGE_CLASSES + 1):
            # In units of 16x16, FFmpeg adds chroma's offsets before it has deblocked the next unit.
            if (
                first
                and self.trees.log2_ctu == 4
                and choice != VERTICAL_CLASS
                and choice < EDGE_CLASSES
            ):
                continue
            cost: cfloat = EDGE_BITS * BIT if choice < EDGE_CLASSES else 0
            for plane in range(first, stop):
                if choice < EDGE_CLASSES:
                    cost += self.fit_edges(trial + plane, plane, choice)
                else:
                    cost += self.fit_bands(trial + plane, plane)
            if cost < least:
                least = cost
                memcpy(out + first, trial + first, (stop - first) * sizeof(SaoPlane))

    def fit(self, offset: pointer[int8_t], plane: cint, count: cint, total: cint) -> cfloat:
        """The best offset for a total that is not negative, and its cost without a sign."""
        least, offset[0] = cast(cfloat, BIT), 0
        for size in range(1, min((total + count - 1) // max(count, 1), 7) + 1):
            cost: cfloat = self.weights[plane] * _change(count, total, size) + BIT * min(
                size + 1, 7
            )
            if cost < least:
                least, offset[0] = cost, size
        return least

    def fit_edges(self, sao: pointer[SaoPlane], plane: cint, edge_class: cint) -> cfloat:
        """The offsets can only smooth: they raise minima, and lower maxima."""
        found, cost = self.statistics + plane, cast(cfloat, 0)
        sao.type, sao.choice = EDGE_OFFSET, edge_class
        for i in range(4):
            sign: cint = 1 if i < 2 else -1
            total = max(sign * found.edges[edge_class][1][i], 0)
            cost += self.fit(sao.offsets + i, plane, found.edges[edge_class][0][i], total)
            sao.offsets[i] *= sign
        return cost

    def fit_bands(self, sao: pointer[SaoPlane], plane: cint) -> cfloat:
        offsets = declare(int8_t[BANDS])
        costs = declare(cfloat[BANDS])
        found = self.statistics + plane
        for band in range(BANDS):
            total = found.bands[1][band]
            costs[band] = self.fit(offsets + band, plane, found.bands[0][band], abs(total))
            costs[band] += BIT if offsets[band] else 0
            offsets[band] *= -1 if total < 0 else 1
        least: cfloat = INFINITY
        for band in range(BANDS - 3):
            cost: cfloat = costs[band] + costs[band + 1] + costs[band + 2] + costs[band + 3]
            if cost < least:
                least, sao.type, sao.choice = cost, BAND_OFFSET, band
        memcpy(sao.offsets, offsets + sao.choice, 4)
        return least + BAND_BITS * BIT
