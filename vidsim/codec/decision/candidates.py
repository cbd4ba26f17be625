"""Rate-distortion optimisation (RDO): keeps a macroblock's best candidate, by D + λR."""

from dataclasses import asdict, replace
from typing import Any

from cython import address, bint, declare, double, int as cint, pointer, sizeof, void
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.codec.decision.deblocking import DeblockingPreview
from cython.cimports.vidsim.codec.decision.residual import Candidate, ResidualCoder, distortion_of
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.core.macroblock import (
    DC_BLOCK,
    MB_PIXELS,
    MB_STRIDE,
    Macroblock,
    copy_decisions,
    copy_macroblock,
    reset_macroblock,
)
from cython.cimports.vidsim.core.native import Native, lowest_bit, pixel
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.metric import measure, sad_lambda_of, set_metric

from vidsim.codec.presets import NEVER, Preset
from vidsim.core.keys import Tools
from vidsim.tools.metric import METRICS

# The loop filter can change the order of two candidates within this share of the cost, plus bits.
DEBLOCKING_SHARE = declare(double, 0.04)
DEBLOCKING_BITS = declare(double, 2)


def copy_candidate(target: pointer[Candidate], source: pointer[Candidate]) -> void:
    copy_macroblock(address(target.mb), address(source.mb))
    memcpy(target.prediction, source.prediction, MB_PIXELS)
    memcpy(target.error, source.error, sizeof(source.error))
    memcpy(target.saved, source.saved, sizeof(source.saved))


class Rdo(Native):
    def __init__(self, tools: Tools, reconstruction: Reconstruction, preset: Preset) -> None:
        self.reconstruction, self.syntax = reconstruction, reconstruction.syntax
        self.coder = ResidualCoder(reconstruction)
        effort: Any = asdict(preset if tools.quantiser.trellis else replace(preset, trellis=NEVER))
        self.effort, self.keeps_pixel = effort, tools.motion.refinement == "subpel"
        self.best, self.trial = self.slots, self.slots + 1
        self.metric.kind = METRICS.index(tools.motion.metric)
        self.metric.curve.tiled = "8x8" not in tools.transform.sizes
        loop_filter = reconstruction.loop_filter
        if preset.counts_deblocking and loop_filter is not None and loop_filter.has_preview:
            self.preview = DeblockingPreview(reconstruction)

    def set_lambda(self, sse_lambda: double, chroma_weight: double) -> void:
        self.coder.sse_weight[0] = BIT / sse_lambda
        self.coder.sse_weight[1] = BIT / sse_lambda * chroma_weight
        self.sad_lambda = sad_lambda_of(sse_lambda)
        set_metric(address(self.metric), self.metric.kind, sse_lambda, self.sad_lambda)

    def estimate(self, size: cint, start: cint, block: pointer[pixel], stride: cint) -> cint:
        """The cost of predicting the source, from `start` on, by `block`."""
        source = self.coder.source + start
        return measure(address(self.metric), size, source, MB_STRIDE, block, stride)

    def bit_cost(self, bits: cint) -> cint:
        """λ times `bits`, in the units of a cost that is estimated."""
        return bits * self.sad_lambda >> 4

    def start(self, kind: cint) -> pointer[Macroblock]:
        """Begin a trial with an empty record."""
        mb = address(self.trial.mb)
        reset_macroblock(mb, kind)
        mb.qp = self.syntax.nearest_qp(mb, self.qp)
        return mb

    def start_from_best(self) -> pointer[Macroblock]:
        copy_candidate(self.trial, self.best)
        return address(self.trial.mb)

    def drift_cost(self, mb: pointer[Macroblock]) -> double:
        """The distortion that a decoder can expect to inherit from losses in the references."""
        return self.coder.sse_weight[0] * self.drift.inherited(mb)

    def evaluate(self) -> bint:
        """Count the bits of the coded trial, and keep it if it is the best."""
        trial, mb = self.trial, address(self.trial.mb)
        trial.cost = distortion_of(trial) if self.residual is None else self.residual.cost(trial)
        doubt = 0.0
        if self.drift is not None:
            trial.cost += self.drift_cost(mb)
        if self.preview is not None and self.best.cost < INFINITY:
            doubt = DEBLOCKING_SHARE * self.best.cost + DEBLOCKING_BITS * BIT
        if trial.cost >= self.best.cost + doubt:
            return False
        self.syntax.infer_unsent(mb)
        if not self.syntax.allows(mb):
            return False
        trial.rate = self.syntax.count(mb)
        trial.cost += trial.rate
        if trial.cost < self.best.cost - doubt:
            self.deblocked = INFINITY
        elif trial.cost >= self.best.cost + doubt or not self.wins_once_filtered():
            return False
        self.best, self.trial = trial, self.best
        return True

    def wins_once_filtered(self) -> bint:
        weight = self.coder.sse_weight[0]
        if self.deblocked == INFINITY:
            self.deblocked = weight * self.preview.error_change(self.best)
        change = weight * self.preview.error_change(self.trial)
        if self.trial.cost + change >= self.best.cost + self.deblocked:
            return False
        self.deblocked = change
        return True

    def evaluate_bare(self) -> bint:
        """Evaluate the trial's prediction with no residual."""
        self.coder.measure(self.trial, 0, 6)
        self.trial.mb.coded[DC_BLOCK], self.trial.saved[DC_BLOCK] = 0, 0
        memset(self.trial.mb.shape, self.syntax.default_shape, 6)
        return self.evaluate()

    def code_inter(self, shape: cint) -> void:
        """Code the residual of the trial's prediction, in `shape` if the syntax lets it."""
        mb = address(self.trial.mb)
        if self.residual is not None:
            memset(mb.coded, 0, sizeof(mb.coded))
            return
        shapes = self.syntax.shapes_for(mb)
        mb.qp = self.syntax.nearest_qp(mb, self.qp)
        self.coder.code_chroma(self.trial)
        self.coder.code_luma(self.trial, shape if shapes >> shape & 1 else lowest_bit(shapes))

    def try_inter(self, mb: pointer[Macroblock], shape: cint) -> bint:
        """Predict, code and evaluate a candidate's motion."""
        copy_decisions(address(self.trial.mb), mb)
        self.reconstruction.predict(self.trial.prediction, address(self.trial.mb))
        self.code_inter(shape)
        return self.evaluate()

    def try_other_shapes(self, won: bint) -> void:
        """Recode the luma of the trial just evaluated with each other transform."""
        if won:
            self.start_from_best()
        mb = address(self.trial.mb)
        others = 0 if self.syntax.shape_per_block else self.syntax.shapes_for(mb)
        others &= others - 1
        while others:
            mb.qp = self.syntax.nearest_qp(mb, self.qp)
            self.coder.code_luma(self.trial, lowest_bit(others))
            others &= others - 1
            if self.evaluate() and others:
                mb = self.start_from_best()
