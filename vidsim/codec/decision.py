"""The encoder's loop over macroblocks. Each is coded to minimise D + λR; no standard is named."""

import numpy as np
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
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.codec.contest import Contest
from cython.cimports.vidsim.codec.inter_modes import InterModes
from cython.cimports.vidsim.codec.intra_modes import IntraModes
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.codec.refinement import Refinement
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.macroblock import (
    ABSENT,
    INTRA,
    SKIP,
    Macroblock,
    Vector,
    copy_macroblock,
)
from cython.cimports.vidsim.tools.motion.probe import UNREACHED
from cython.cimports.vidsim.tools.native import Native, memory_of
from cython.cimports.vidsim.tools.picture import I_PICTURE, Picture, fetch_macroblock

from vidsim.codec.presets import ALWAYS, Preset
from vidsim.tools.scales import Scale
from vidsim.tools.settings import Tools

# λ / step². The quantisers that reconstruct away from zero act like coarser ones.
SLOPES = {"h263": 0.21, "mpeg1": 0.23, "mpeg2": 0.23, "vc1": 0.12, "h264": 0.12, "avs": 0.12}
# A chroma error against a luma error. In the 6:1:1 mean of decibels it is 4/6 times the ratio of
# the planes' mean squared errors, and luma's is commonly three to four times chroma's.
CHROMA_WORTH = declare(double, 2.4)
ALWAYS_TRELLIS = declare(cint, ALWAYS)


class Decision(Native):
    def __init__(self, tools: Tools, reconstruction: Reconstruction, preset: Preset) -> None:
        self.contest, self.layer = Contest(tools, reconstruction, preset), reconstruction.layer
        self.inter, self.intra = InterModes(tools, self.contest), IntraModes(tools, self.contest)
        self.refinement = Refinement(self.contest)
        scale = Scale(tools.quantiser)
        self.slope = SLOPES[tools.quantiser.kind]
        # λ does most of the work, so a quantiser that is nearly right is not worth changing.
        self.tolerance = 1.22 + 0.025 * self.layer.qp_change_bits
        for qp in scale.qps:
            self.step[qp] = scale.steps[qp]

    def code_picture(
        self, source: Picture, qps: np.ndarray, steps: np.ndarray, seeds: np.ndarray
    ) -> None:
        """Code the picture that the layer has begun.

        For each macroblock, `steps` (float32) is the ideal quantiser step, which sets λ, `qps`
        (uint8) the nearest parameter, and `seeds` (int16 by list) a vector to search from.
        """
        count = self.layer.canvas.columns * self.layer.canvas.rows
        wanted = cast(pointer[uint8_t], memory_of(qps, count))
        ideal = cast(pointer[cfloat], memory_of(steps, count * sizeof(cfloat)))
        vectors = cast(pointer[Vector], memory_of(seeds, 2 * count * sizeof(Vector)))
        self.inter.estimator.seeds[0], self.inter.estimator.seeds[1] = vectors, vectors + count
        self.layer.wanted_qps = wanted
        for order in range(count):
            index = self.layer.index_at(order)
            self.layer.enter(index)
            fetch_macroblock(
                address(source.canvas), address(self.layer.site), self.contest.coder.source
            )
            self.set_quantiser(wanted[index], ideal[index])
            self.decide(wanted[index])
            self.commit(self.layer.canvas.records + index)
        self.inter.estimator.search.check()

    def set_quantiser(self, wanted: cint, ideal: double) -> void:
        held = self.layer.qp
        multiplier = self.slope * ideal * ideal
        self.contest.coder.worth[0] = BIT / multiplier
        self.contest.coder.worth[1] = BIT / multiplier * CHROMA_WORTH
        self.contest.weight = max(1, cast(cint, 16 * sqrt(multiplier) + 0.5))
        ratio = self.step[held] / self.step[wanted]
        near: bint = not self.obeys and 1 / self.tolerance < ratio < self.tolerance
        self.contest.qp = held if near or not self.layer.varying_qp else wanted

    def decide(self, wanted: cint) -> void:
        forced = self.layer.forced_kind()
        first_qp = self.contest.qp
        self.contest.best.cost, self.contest.best.mb.kind = INFINITY, ABSENT
        if forced == SKIP:
            self.inter.try_skip()
            return
        self.contest.coder.trellis = self.contest.effort.trellis == ALWAYS_TRELLIS
        rival: cint = UNREACHED
        if self.layer.canvas.type != I_PICTURE and forced != INTRA:
            unsure = self.inter.decide()
            if self.contest.best.cost < INFINITY:
                self.refinement.run(wanted if first_qp != wanted or self.obeys else self.layer.qp)
                rival = self.inter.least if unsure else 0
        if rival and self.layer.has_intra:
            self.contest.qp, self.contest.coder.trellis = first_qp, self.contest.effort.trellis != 0
            self.intra.decide(rival)
        self.intra.try_pcm()

    def commit(self, mb: pointer[Macroblock]) -> void:
        best = self.contest.best
        copy_macroblock(mb, address(best.mb))
        self.contest.reconstruction.finish(best.prediction, mb)
        self.layer.emit(mb)
