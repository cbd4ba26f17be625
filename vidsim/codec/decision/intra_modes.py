"""Proposes intra candidates."""

from cython import NULL, address, bint, cast, declare, double, int as cint, pointer, sizeof, void
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.decision.candidates import Rdo, copy_candidate, may_try
from cython.cimports.vidsim.codec.decision.residual import Candidate, Transformed, distortion_of
from cython.cimports.vidsim.codec.reconstruction import cell_offset
from cython.cimports.vidsim.core.macroblock import (
    INTRA,
    INTRA_4X4,
    INTRA_8X8,
    INTRA_16X16,
    MB_PIXELS,
    MB_STRIDE,
    PCM,
    SHAPE_4X4,
    SHAPE_8X8,
    SIZE_4X4,
    SIZE_8X8,
    SIZE_16X8,
    SIZE_16X16,
    Macroblock,
    block_offset,
    cell_at,
    reset_macroblock,
)
from cython.cimports.vidsim.core.native import Native, bit_at, pixel
from cython.cimports.vidsim.core.picture import copy_rows
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.intra import (
    DC,
    Border,
    most_probable_mode,
    predict_16x16,
    predict_block,
    predict_chroma,
    set_intra_mode,
    usable_modes,
    usable_whole_modes,
)
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.motion.state import MAX_COST

from vidsim.core.keys import Tools


def _cheapest(costs: pointer[cint], count: cint) -> cint:
    best = 0
    for mode in range(1, count):
        if costs[mode] < costs[best]:
            best = mode
    return best


class IntraModes(Native):
    def __init__(self, tools: Tools, rdo: Rdo) -> None:
        self.rdo, self.syntax, self.coder = rdo, rdo.syntax, rdo.coder
        self.reconstruction = rdo.reconstruction
        sizes = tools.intra.prediction
        self.has_16x16, self.has_8x8, self.has_4x4 = (s in sizes for s in ("16x16", "8x8", "4x4"))
        self.has_pcm = tools.intra.pcm

    def decide(self, inter_cost: cint) -> void:
        """`inter_cost` is the estimate of the best inter candidate."""
        costs = declare(cint[4])
        modes = self.rdo.modes
        limit = cast(int64_t, inter_cost) * self.rdo.effort.intra_margin // 100
        if not (self.has_16x16 or self.has_8x8 or self.has_4x4):
            is_worth: bint = inter_cost == MAX_COST or self.estimate_plain() < limit
            if is_worth and may_try(modes, INTRA):
                self.try_plain()
            return
        if not modes >> (8 + INTRA_16X16):
            return
        self.estimate_whole(costs, 0)
        whole = costs[_cheapest(costs, 4)]
        if whole >= limit:
            return
        self.code_chroma()
        tries_16x16: bint = self.has_16x16 and may_try(modes, INTRA_16X16)
        if tries_16x16 and whole < inter_cost + (limit - inter_cost) // 2:
            self.try_16x16(costs)
        close: bint = True
        if self.has_8x8 and may_try(modes, INTRA_8X8):
            close = self.try_blocks(INTRA_8X8)
        if self.has_4x4 and close and may_try(modes, INTRA_4X4):
            self.try_blocks(INTRA_4X4)

    def estimate_plain(self) -> cint:
        """The distance of each luma block from its own mean."""
        flat = declare(pixel[8])
        cost = self.rdo.bit_cost(20)  # mb_type and the DC levels
        for block in range(4):
            source = self.coder.source + block_offset(block)
            memset(flat, 0, 8)
            memset(flat, simd.sad[SIZE_8X8](source, MB_STRIDE, flat, 0) >> 6, 8)
            cost += self.rdo.estimate(SIZE_8X8, block_offset(block), flat, 0)
        return cost

    def try_plain(self) -> void:
        for field in range(1 + self.syntax.field_transform):
            for prediction in range(self.syntax.ac_modes):
                mb = self.rdo.start(INTRA)
                mb.field_transform, mb.ac_prediction = field, prediction
                self.reconstruction.predict(self.rdo.trial.prediction, mb)
                self.coder.code_plain(self.rdo.trial)
                self.rdo.evaluate()

    def estimate_whole(self, costs: pointer[cint], chroma: bint) -> void:
        """Estimate the four modes of the 16x16 luma block, or of the chroma."""
        pixels = declare(pixel[MB_PIXELS])
        frame, neighbours = self.syntax.frame, address(self.syntax.intra_neighbours)
        usable = usable_whole_modes(neighbours)
        size: cint = SIZE_16X8 if chroma else SIZE_16X16
        start: cint = 256 if chroma else 0
        for mode in range(4):
            costs[mode] = MAX_COST
            if usable >> mode & 1:
                if chroma:
                    predict_chroma(pixels, frame, neighbours, mode)
                else:
                    predict_16x16(pixels, frame, neighbours, mode)
                costs[mode] = self.rdo.estimate(size, start, pixels + start, MB_STRIDE)
                if chroma and mode != DC:  # DC has the shortest code
                    costs[mode] += self.rdo.bit_cost(2)

    def code_chroma(self) -> void:
        costs = declare(cint[4])
        self.estimate_whole(costs, True)
        trial = address(self.chroma)
        reset_macroblock(address(trial.mb), INTRA_8X8)
        memset(trial.saved, 0, sizeof(trial.saved))
        trial.mb.qp = self.syntax.nearest_qp(address(trial.mb), self.rdo.qp)
        trial.mb.chroma_mode = _cheapest(costs, 4)
        self.reconstruction.predict(trial.prediction, address(trial.mb))
        self.coder.code_chroma(trial)

    def start(self, kind: cint) -> pointer[Macroblock]:
        copy_candidate(self.rdo.trial, address(self.chroma))
        self.rdo.trial.mb.kind = kind
        return address(self.rdo.trial.mb)

    def try_16x16(self, costs: pointer[cint]) -> void:
        frame, neighbours = self.syntax.frame, address(self.syntax.intra_neighbours)
        least = costs[_cheapest(costs, 4)]
        for _ in range(self.rdo.effort.intra_trials):
            mode = _cheapest(costs, 4)
            if costs[mode] > least + (least >> 2):  # 25% above the best estimate
                return
            costs[mode] = MAX_COST
            self.start(INTRA_16X16).intra_mode[0] = mode
            trial = self.rdo.trial
            predict_16x16(trial.prediction, frame, neighbours, mode)
            self.coder.code_luma(trial, self.syntax.default_shape)
            self.rdo.evaluate()

    def try_blocks(self, kind: cint) -> bint:
        """Choose, code and reconstruct block after block. Return whether it came near the best."""
        mb, trial = self.start(kind), self.rdo.trial
        step = 4 if kind == INTRA_8X8 else 1
        memset(mb.shape, SHAPE_8X8 if step == 4 and self.syntax.shapes & 1 else SHAPE_4X4, 4)
        memset(trial.error, 0, 4 * sizeof(double))
        limit, cost = self.rdo.best.cost, distortion_of(trial) + 4 * BIT  # mb_type and cbp
        for i in range(16 // step):
            cost += self.code_block(trial, i * step)
            if cost > limit:
                return i * step == 12 and cost < 1.1 * limit  # lost by 10% at the last block
        self.rdo.evaluate()
        return True

    def code_block(self, trial: pointer[Candidate], order: cint) -> double:
        """Code the 4x4 or 8x8 block that starts at the `order`-th cell; return its cost."""
        border = declare(Border)
        costs = declare(cint[9])
        blocks = declare(pixel[576])
        mb, cell = address(trial.mb), cell_at(order)
        self.reconstruction.border_of(address(border), mb, cell)
        size, usable = SIZE_4X4 if border.size == 4 else SIZE_8X8, usable_modes(address(border))
        mpm = most_probable_mode(address(self.syntax.intra_neighbours), mb, cell)
        source = self.coder.source + cell_offset(cell)
        for mode in range(9):
            costs[mode] = MAX_COST
            if usable >> mode & 1:
                predict_block(address(border), mode, blocks + 64 * mode)
                costs[mode] = self.rdo.estimate(
                    size, cell_offset(cell), blocks + 64 * mode, border.size
                )
                costs[mode] += self.rdo.bit_cost(0 if mode == mpm else 3)  # rem_intra_pred_mode
        best = mode = _cheapest(costs, 9)
        limit, least = costs[best] + (costs[best] >> 2), INFINITY  # 25% above the best
        for _ in range(self.rdo.effort.intra_trials):
            if costs[_cheapest(costs, 9)] > limit:
                break
            mode = _cheapest(costs, 9)
            costs[mode] = MAX_COST
            mode_bits: double = 1 if mode == mpm else 3.7  # typical of CAVLC and CABAC
            cost = self.code_mode(trial, order, blocks + 64 * mode) + BIT * mode_bits
            if cost < least:
                best, least = mode, cost
        if best != mode:
            self.code_mode(trial, order, blocks + 64 * best)
        set_intra_mode(mb, cell, best)
        self.reconstruction.finish_intra_block(trial.prediction, mb, order)
        error = simd.sse[size](source, MB_STRIDE, trial.prediction + cell_offset(cell), MB_STRIDE)
        earlier: double = trial.error[order >> 2] if order & 3 else 0
        trial.error[order >> 2] = earlier + error * self.coder.sse_weight[0]
        trial.saved[order >> 2] = 0
        return least

    def code_mode(self, trial: pointer[Candidate], order: cint, block: pointer[pixel]) -> double:
        """Code the residual of one prediction; return its distortion plus bits."""
        transformed = declare(Transformed)
        mb, start, quadrant = address(trial.mb), cell_offset(cell_at(order)), order >> 2
        if mb.kind == INTRA_8X8:
            copy_rows(trial.prediction + start, MB_STRIDE, block, 8, 8, 8)
            self.coder.measure(trial, quadrant, quadrant + 1)
            return trial.error[quadrant] - self.coder.code_block(trial, quadrant, NULL)
        copy_rows(trial.prediction + start, MB_STRIDE, block, 4, 4, 4)
        error = simd.sse[SIZE_4X4](self.coder.source + start, MB_STRIDE, block, 4)
        first = 16 * (order & 3)
        mb.coded[quadrant] &= bit_at(first) - 1
        self.coder.analyse(address(transformed), trial, quadrant)
        benefit = self.coder.quantise(trial, address(transformed), quadrant, first, 16)
        return error * self.coder.sse_weight[0] - benefit

    def try_pcm(self) -> void:
        """Where it is cheaper, or where the best candidate breaks the syntax's size limit."""
        if max(self.rdo.best.cost, self.rdo.best.rate) < 8 * MB_PIXELS * BIT:
            return
        limit = self.syntax.max_bits * BIT
        if self.syntax.pcm_fallback and self.syntax.count(address(self.rdo.best.mb)) > limit:
            self.rdo.best.cost = INFINITY
        elif not (self.has_pcm and may_try(self.rdo.modes, INTRA)):
            return
        mb = self.rdo.start(PCM)
        samples = cast(pointer[pixel], mb.levels)
        for i in range(MB_PIXELS):
            samples[i] = max(self.coder.source[i], self.syntax.lowest_pcm)
        self.reconstruction.predict(self.rdo.trial.prediction, mb)
        self.rdo.evaluate_bare()
