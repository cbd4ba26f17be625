"""Proposes intra candidates."""

from cython import (
    NULL,
    address,
    bint,
    cast,
    cfunc,
    declare,
    double,
    exceptval,
    int as cint,
    nogil,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.codec.contest import Contest, copy_trial
from cython.cimports.vidsim.codec.reconstruction import cell_offset
from cython.cimports.vidsim.codec.residual import Spectrum, Trial, distortion_of
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.intra import (
    DC,
    Border,
    predict_16x16,
    predict_block,
    predict_chroma,
    probable_mode,
    set_intra_mode,
    usable_modes,
    usable_whole_modes,
)
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.macroblock import (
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
from cython.cimports.vidsim.tools.motion.probe import UNREACHED
from cython.cimports.vidsim.tools.native import Native, bit_at, pixel
from cython.cimports.vidsim.tools.picture import copy_rows

from vidsim.tools.settings import Tools


@cfunc
@nogil
@exceptval(check=False)
def _cheapest(costs: pointer[cint], count: cint) -> cint:
    best = 0
    for mode in range(1, count):
        if costs[mode] < costs[best]:
            best = mode
    return best


class IntraModes(Native):
    def __init__(self, tools: Tools, contest: Contest) -> None:
        self.contest, self.layer, self.coder = contest, contest.layer, contest.coder
        self.reconstruction = contest.reconstruction
        sizes = tools.intra.prediction
        self.has_16x16, self.has_8x8, self.has_4x4 = (s in sizes for s in ("16x16", "8x8", "4x4"))
        self.has_pcm = tools.intra.pcm

    def decide(self, rival: cint) -> void:
        """`rival` is the estimate of the best inter candidate."""
        costs = declare(cint[4])
        bar = cast(int64_t, rival) * self.contest.effort.intra_margin // 100
        if not (self.has_16x16 or self.has_8x8 or self.has_4x4):
            if rival == UNREACHED or self.estimate_plain() < bar:
                self.try_plain()
            return
        self.estimate_whole(costs, 0)
        whole = costs[_cheapest(costs, 4)]
        if whole >= bar:
            return
        self.code_chroma()
        if self.has_16x16 and whole < rival + (bar - rival) // 2:
            self.try_16x16(costs)
        close: bint = True
        if self.has_8x8:
            close = self.try_blocks(INTRA_8X8)
        if self.has_4x4 and close:
            self.try_blocks(INTRA_4X4)

    def estimate_plain(self) -> cint:
        """The distance of each luma block from its own mean."""
        flat = declare(pixel[8])
        cost = self.contest.price(20)
        for block in range(4):
            source = self.coder.source + block_offset(block)
            memset(flat, 0, 8)
            memset(flat, simd.sad[SIZE_8X8](source, MB_STRIDE, flat, 0) >> 6, 8)
            cost += self.contest.compare[SIZE_8X8](source, MB_STRIDE, flat, 0)
        return cost

    def try_plain(self) -> void:
        for field in range(1 + self.layer.field_transform):
            for prediction in range(self.layer.ac_modes):
                mb = self.contest.start(INTRA)
                mb.field_transform, mb.ac_prediction = field, prediction
                self.reconstruction.predict(self.contest.trial.prediction, mb)
                self.coder.code_plain(self.contest.trial)
                self.contest.judge()

    def estimate_whole(self, costs: pointer[cint], chroma: bint) -> void:
        """Estimate the four modes of the 16x16 luma block, or of the chroma."""
        pixels = declare(pixel[MB_PIXELS])
        canvas, site = self.layer.canvas, address(self.layer.site)
        usable = usable_whole_modes(site)
        compare, start = self.contest.compare[SIZE_16X8 if chroma else SIZE_16X16], 256 * chroma
        for mode in range(4):
            costs[mode] = UNREACHED
            if usable >> mode & 1:
                if chroma:
                    predict_chroma(pixels, canvas, site, mode)
                else:
                    predict_16x16(pixels, canvas, site, mode)
                costs[mode] = compare(
                    self.coder.source + start, MB_STRIDE, pixels + start, MB_STRIDE
                )
                costs[mode] += self.contest.price(2 * (chroma and mode != DC))

    def code_chroma(self) -> void:
        costs = declare(cint[4])
        self.estimate_whole(costs, True)
        trial = address(self.chroma)
        reset_macroblock(address(trial.mb), INTRA_8X8)
        memset(trial.saved, 0, sizeof(trial.saved))
        trial.mb.qp = self.layer.nearest_qp(address(trial.mb), self.contest.qp)
        trial.mb.chroma_mode = _cheapest(costs, 4)
        self.reconstruction.predict(trial.prediction, address(trial.mb))
        self.coder.code_chroma(trial)

    def start(self, kind: cint) -> pointer[Macroblock]:
        copy_trial(self.contest.trial, address(self.chroma))
        self.contest.trial.mb.kind = kind
        return address(self.contest.trial.mb)

    def try_16x16(self, costs: pointer[cint]) -> void:
        least = costs[_cheapest(costs, 4)]
        for _ in range(self.contest.effort.intra_trials):
            mode = _cheapest(costs, 4)
            if costs[mode] > least + (least >> 2):
                return
            costs[mode] = UNREACHED
            self.start(INTRA_16X16).intra_mode[0] = mode
            trial = self.contest.trial
            predict_16x16(trial.prediction, self.layer.canvas, address(self.layer.site), mode)
            self.coder.code_luma(trial, self.layer.default_shape)
            self.contest.judge()

    def try_blocks(self, kind: cint) -> bint:
        """Choose, code and reconstruct block after block. Return whether it came near the best."""
        mb, trial = self.start(kind), self.contest.trial
        step = 4 if kind == INTRA_8X8 else 1
        memset(mb.shape, SHAPE_8X8 if step == 4 and self.layer.shapes & 1 else SHAPE_4X4, 4)
        memset(trial.error, 0, 4 * sizeof(double))
        bar, cost = self.contest.best.cost, distortion_of(trial) + 4 * BIT
        for i in range(16 // step):
            cost += self.code_block(trial, i * step)
            if cost > bar:
                return i * step == 12 and cost < 1.1 * bar
        self.contest.judge()
        return True

    def code_block(self, trial: pointer[Trial], order: cint) -> double:
        """Code the 4x4 or 8x8 block that starts at the `order`-th cell; return its cost."""
        border = declare(Border)
        costs = declare(cint[9])
        blocks = declare(pixel[576])
        mb, cell = address(trial.mb), cell_at(order)
        self.reconstruction.border_of(address(border), mb, cell)
        size, usable = SIZE_4X4 if border.size == 4 else SIZE_8X8, usable_modes(address(border))
        probable = probable_mode(address(self.layer.site), mb, cell)
        source, compare = self.coder.source + cell_offset(cell), self.contest.compare[size]
        for mode in range(9):
            costs[mode] = UNREACHED
            if usable >> mode & 1:
                predict_block(address(border), mode, blocks + 64 * mode)
                costs[mode] = compare(source, MB_STRIDE, blocks + 64 * mode, border.size)
                costs[mode] += self.contest.price(0 if mode == probable else 3)
        best = mode = _cheapest(costs, 9)
        bar, least = costs[best] + (costs[best] >> 2), INFINITY
        for _ in range(self.contest.effort.intra_trials):
            if costs[_cheapest(costs, 9)] > bar:
                break
            mode = _cheapest(costs, 9)
            costs[mode] = UNREACHED
            cost = self.code_mode(trial, order, blocks + 64 * mode) + BIT * (
                1 if mode == probable else 3.7
            )
            if cost < least:
                best, least = mode, cost
        if best != mode:
            self.code_mode(trial, order, blocks + 64 * best)
        set_intra_mode(mb, cell, best)
        self.reconstruction.finish_intra_block(trial.prediction, mb, order)
        error = simd.sse[size](source, MB_STRIDE, trial.prediction + cell_offset(cell), MB_STRIDE)
        trial.error[order >> 2] = (
            trial.error[order >> 2] if order & 3 else 0
        ) + error * self.coder.worth[0]
        trial.saved[order >> 2] = 0
        return least

    def code_mode(self, trial: pointer[Trial], order: cint, block: pointer[pixel]) -> double:
        """Code the residual of one prediction; return its distortion plus bits."""
        spectrum = declare(Spectrum)
        mb, start, quadrant = address(trial.mb), cell_offset(cell_at(order)), order >> 2
        if mb.kind == INTRA_8X8:
            copy_rows(trial.prediction + start, MB_STRIDE, block, 8, 8, 8)
            self.coder.measure(trial, quadrant, quadrant + 1)
            return trial.error[quadrant] - self.coder.code_block(trial, quadrant, NULL)
        copy_rows(trial.prediction + start, MB_STRIDE, block, 4, 4, 4)
        error = simd.sse[SIZE_4X4](self.coder.source + start, MB_STRIDE, block, 4)
        first = 16 * (order & 3)
        mb.coded[quadrant] &= bit_at(first) - 1
        self.coder.analyse(address(spectrum), trial, quadrant)
        benefit = self.coder.quantise(trial, address(spectrum), quadrant, first, 16)
        return error * self.coder.worth[0] - benefit

    def try_pcm(self) -> void:
        """Where it is cheaper, or where the best candidate breaks the syntax's size limit."""
        if self.contest.best.cost < 8 * MB_PIXELS * BIT:
            return
        if self.layer.count(address(self.contest.best.mb)) > self.layer.max_bits * BIT:
            self.contest.best.cost = INFINITY
        elif not self.has_pcm:
            return
        mb = self.contest.start(PCM)
        memcpy(mb.levels, self.coder.source, MB_PIXELS)
        self.reconstruction.predict(self.contest.trial.prediction, mb)
        self.contest.judge_bare()
