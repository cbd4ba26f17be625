"""The encoder's loop over macroblocks. Each is coded to minimise D + λR; no standard is named."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from cython import (
    NULL,
    address,
    bint,
    cast,
    declare,
    double,
    float as cfloat,
    int as cint,
    nogil,
    pointer,
    sizeof,
    void,
)
from cython.cimports.cpython.time import monotonic
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t, uint8_t, uint16_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.decision.candidates import ALL_MODES, Rdo
from cython.cimports.vidsim.codec.decision.drift import Drift
from cython.cimports.vidsim.codec.decision.inter_modes import InterModes
from cython.cimports.vidsim.codec.decision.intra_modes import IntraModes
from cython.cimports.vidsim.codec.decision.refinement import Refinement
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    INTRA,
    PCM,
    SKIP,
    Macroblock,
    Vector,
    copy_macroblock,
    reset_macroblock,
)
from cython.cimports.vidsim.core.native import Native, address_of, bit_at
from cython.cimports.vidsim.core.picture import I_PICTURE, Picture, fetch_macroblock, is_transparent
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.motion.state import MAX_COST, MAX_VECTOR

from vidsim.codec.presets import ALWAYS, Preset
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale

# λ / step². The quantisers that reconstruct away from zero act like coarser ones.
LAMBDA_FACTORS = {
    "h263": 0.21,
    "mpeg1": 0.23,
    "mpeg2": 0.23,
    "vc1": 0.12,
    "h264": 0.09,
    "avs": 0.12,
}
SECONDS_BETWEEN_CHECKS = declare(double, 0.1)  # for Ctrl-C
ALWAYS_TRELLIS = declare(cint, ALWAYS)
# λ does most of the work, so the previous macroblock's quantiser is kept while its step is within
# this ratio of the wanted one.
QP_TOLERANCE = declare(double, 1.44)
# The estimates that rule out intra modes know no drift. Drift worth more bits than this beats them.
DRIFT_BITS = declare(cint, 16)


class ModeDecision(Native):
    def __init__(
        self, profile: Profile, reconstruction: Reconstruction, preset: Preset, drift: Drift = None
    ) -> None:
        self.rdo, self.syntax = Rdo(profile, reconstruction, preset), reconstruction.syntax
        self.rdo.drift = drift
        self.inter, self.intra = InterModes(profile, self.rdo), IntraModes(profile, self.rdo)
        self.refinement = Refinement(self.rdo)
        self.replenishes = not profile.motion.residual
        scale = Scale(profile.quantiser)
        factor = LAMBDA_FACTORS[profile.quantiser.kind]
        self.lambda_factor = factor * profile.setting("decision.lambda")
        self.chroma_weight = profile.setting("decision.chroma_weight")
        self.highest_qp = scale.highest
        for qp in scale.qps:
            self.step[qp] = scale.steps[qp]

    def begin(self, task: Any, check: Callable[[], None]) -> None:
        """Prepare for the PictureTask that the syntax has begun. The caller keeps it alive.

        `check` is called now and then, and may raise to stop the work.
        """
        source: Picture = task.source
        count = self.syntax.frame.columns * self.syntax.frame.rows
        self.source, self.exact_qps = address(source.buffer), task.exact_qps
        if self.rdo.preview is not None:
            self.rdo.preview.source = self.source
        self.syntax.wanted_qps = cast(pointer[uint8_t], address_of(task.qps, count))
        self.ideal_steps = cast(pointer[cfloat], address_of(task.steps, count * sizeof(cfloat)))
        vectors = cast(pointer[Vector], address_of(task.seeds, 3 * count * sizeof(Vector)))
        lists = self.inter.estimator.lists
        for field in range(3):
            lists.seeds[field] = vectors + field * cast(cint, count)
        self.modes = NULL
        if task.modes is not None:
            self.modes = cast(pointer[uint16_t], address_of(task.modes, count * sizeof(uint16_t)))
        self.refreshed, self.clean_width, self.check = NULL, 0, check
        if task.refresh is not None:
            self.refreshed = cast(pointer[uint8_t], address_of(task.refresh.intra, count))
            self.clean_width = task.refresh.clean_width
        lists.search.begin_picture()

    def code_macroblocks(self, units: range, decided: cint, most_bits: int64_t) -> Sequence[int]:
        """The UnitCoder of syntax/slices.py. Other threads run meanwhile."""
        first: cint = units.start
        count: cint = len(units)
        ends = np.empty(count, np.int64)
        positions, sink = cast(pointer[int64_t], address_of(ends, 0)), self.syntax.sink
        position: int64_t = 8 * sink.size + sink.pending_bits
        limit: int64_t = position + most_bits
        done: cint = 0
        while done < count and position <= limit:
            with nogil:
                deadline: double = monotonic() + SECONDS_BETWEEN_CHECKS
                while done < count and position <= limit and monotonic() < deadline:
                    index = self.syntax.index_at(first + done)
                    self.syntax.enter(index)
                    if is_transparent(self.syntax.frame, index):
                        self.rdo.reconstruction.leave_out(self.syntax.frame.records + index)
                    elif done >= decided or not self.write_again(index):
                        self.code_macroblock(index)
                    positions[done] = position = 8 * sink.size + sink.pending_bits
                    done += 1
            self.check()
        self.inter.estimator.lists.search.check()
        return list(ends[:done].tolist())

    def write_again(self, index: cint) -> bint:
        """False for a skipped macroblock that now ends a slice, where the syntax forbids that."""
        skipped = declare(Macroblock)
        mb = self.syntax.frame.records + index
        if mb.kind == SKIP:
            reset_macroblock(address(skipped), SKIP)
            if not self.syntax.infer_skip(address(skipped)):
                return False
        memset(mb.bits, 0, sizeof(mb.bits))
        self.syntax.emit(mb)
        return True

    def forced_kind(self) -> cint:
        if self.refreshed != NULL and self.refreshed[self.syntax.neighbours.mb_addr]:
            return INTRA
        return self.syntax.forced_kind()

    def code_macroblock(self, index: cint) -> void:
        wanted, ideal = self.syntax.wanted_qps[index], self.ideal_steps[index]
        room = self.clean_width - 16 * (self.syntax.neighbours.mb_x + 1)
        self.syntax.rightmost = min(4 * room, MAX_VECTOR) if room >= 0 else MAX_VECTOR
        fetch_macroblock(self.source, address(self.syntax.neighbours), self.rdo.coder.source)
        self.set_quantiser(wanted, ideal)
        self.decide(wanted)
        self.keep_to_max_bits(wanted, ideal)
        self.commit(self.syntax.frame.records + index)

    def set_quantiser(self, wanted: cint, ideal: double) -> void:
        previous = self.syntax.qp
        self.rdo.set_lambda(self.lambda_factor * ideal * ideal, self.chroma_weight)
        ratio = self.step[previous] / self.step[wanted]
        near: bint = not self.exact_qps and 1 / QP_TOLERANCE < ratio < QP_TOLERANCE
        self.rdo.qp = previous if near and self.syntax.varying_qp else wanted

    def decide(self, wanted: cint) -> void:
        """A mask gives way where the syntax forces a kind, or can send none that it allows."""
        is_masked: bint = self.modes != NULL and self.forced_kind() == ABSENT
        if is_masked:
            self.try_modes(wanted, self.modes[self.syntax.neighbours.mb_addr])
        if not is_masked or self.rdo.best.cost == INFINITY:
            self.try_modes(wanted, ALL_MODES)
        if self.syntax.forced_kind() != SKIP:
            self.intra.try_pcm()

    def try_modes(self, wanted: cint, modes: cint) -> void:
        forced = self.forced_kind()
        first_qp = self.rdo.qp
        self.rdo.modes, self.rdo.partitions = modes, modes & self.syntax.partitions
        self.rdo.best.cost, self.rdo.best.mb.kind = INFINITY, ABSENT
        if forced == SKIP:
            self.inter.try_skip()
            return
        self.rdo.coder.trellis = self.rdo.effort.trellis == ALWAYS_TRELLIS
        inter_cost: cint = MAX_COST
        tries_intra: bint = True
        if self.syntax.frame.type != I_PICTURE and forced != INTRA:
            if self.replenishes:
                self.inter.try_unchanged()
            else:
                tries_intra = self.inter.decide()
            if self.rdo.best.cost < INFINITY and not self.replenishes:
                tries_wanted: bint = first_qp != wanted or self.exact_qps
                self.refinement.run(wanted if tries_wanted else self.syntax.qp)
                inter_cost = self.inter.least if tries_intra else 0
                inter_cost = MAX_COST if self.is_drifting() else inter_cost
        if inter_cost and self.syntax.has_intra:
            self.rdo.qp, self.rdo.coder.trellis = first_qp, self.rdo.effort.trellis != 0
            self.intra.decide(inter_cost)

    def is_drifting(self) -> bint:
        if self.rdo.drift is None:
            return False
        return self.rdo.drift_cost(address(self.rdo.best.mb)) > DRIFT_BITS * BIT

    def is_too_large(self) -> bint:
        best, limit = self.rdo.best, self.syntax.max_bits * BIT
        if best.rate < limit // 2 or best.mb.kind == PCM:  # spares counting most macroblocks again
            return False
        return self.syntax.count(address(best.mb)) > limit

    def keep_to_max_bits(self, qp: cint, ideal: double) -> void:
        """Where there is no PCM: try coarser quantisers, and then drop the last levels."""
        while qp < self.highest_qp and self.is_too_large():
            qp += 1
            self.set_quantiser(qp, max(ideal, self.step[qp]))
            self.rdo.qp = qp
            self.decide(qp)
        mb, kept = address(self.rdo.best.mb), 64
        while self.is_too_large():
            kept -= 1
            for block in range(6):
                mb.coded[block] &= bit_at(kept) - 1

    def commit(self, mb: pointer[Macroblock]) -> void:
        best = self.rdo.best
        copy_macroblock(mb, address(best.mb))
        self.rdo.reconstruction.finish(best.prediction, mb)
        self.syntax.emit(mb)
