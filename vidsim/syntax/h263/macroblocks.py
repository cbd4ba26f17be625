"""H.263's macroblock and block layers (5.3, 5.4)."""

from cython import address, bint, cast, declare, double, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, uint8_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    INTER,
    INTRA,
    MODE_BITS,
    MOTION_BITS,
    RESIDUAL_BITS,
    SIZE_8X8,
    SKIP,
    Macroblock,
    Vector,
    cbp_of,
    set_level,
)
from cython.cimports.vidsim.core.native import clip, highest_bit, lowest_bit
from cython.cimports.vidsim.core.picture import P_PICTURE
from cython.cimports.vidsim.syntax.classic import put_intra_dc
from cython.cimports.vidsim.syntax.coefficients import (
    FROM_ABOVE,
    FROM_LEFT,
    Adjacent,
    above_of,
    left_of,
    subtract_prediction,
)
from cython.cimports.vidsim.syntax.h263.family import H263Family
from cython.cimports.vidsim.syntax.run_level import RunLevelCode
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, charge, put_bits
from cython.cimports.vidsim.tools.rdoq import PRICED_LEVELS

from vidsim.syntax.h263 import tables
from vidsim.syntax.macroblocks import MVDS, exp_golomb_bits
from vidsim.syntax.plan import StreamPlan

SMALL_STEPS = declare(uint8_t[64])
SMALL_STEPS[:] = tables.SMALL_STEPS[0] + tables.SMALL_STEPS[1]


def _put_reversible(sink: pointer[Sink], mvd: cint) -> void:
    """Table D.3."""
    put_bits(sink, not mvd, 1)
    if mvd:
        for i in range(highest_bit(abs(mvd)) - 1, -1, -1):
            put_bits(sink, (abs(mvd) >> i & 1) << 1 | 1, 2)
        put_bits(sink, (mvd < 0) << 1, 2)


class H263LevelCode(RunLevelCode):
    def put_escape(self, sink: pointer[Sink], last: cint, run: cint, level: cint) -> void:
        put_bits(sink, (6 | last) << 6 | run, 14)  # ESCAPE, LAST and RUN
        if abs(level) > 127:  # T.4: eleven bits, the lowest five first
            put_bits(sink, 128 << 11 | (level & 31) << 6 | level >> 5 & 63, 19)
        else:
            put_bits(sink, level, 8)


class H263Macroblocks(H263Family):
    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream, writer)
        tools = stream.tools
        self.unrestricted_vectors = tools.motion.unrestricted
        self.advanced_intra = tools.intra.ac_prediction
        self.alternative_inter_vlc = tools.entropy.intra_table
        self.modified_quantiser = tools.quantiser.finer_chroma
        self.inter_code = H263LevelCode(tables.LEVELS)
        self.annex_i_code = H263LevelCode(tables.INTRA_LEVELS)
        self.intra_code = self.annex_i_code if self.advanced_intra else self.inter_code
        runs = {code: run for (_, run, _), code in tables.LEVELS.items()}
        for (last, run, level), code in tables.INTRA_LEVELS.items():
            self.inter_run[last][run][level] = runs[code]
        self.ac_modes = 3 if self.advanced_intra else 1
        self.max_level = 1023 if self.modified_quantiser else 127
        self.set_f_code(0, 1)
        if self.unrestricted_vectors:
            self.set_vector_code(0, exp_golomb_bits(MVDS // 2))

    def nearest_qp(self, mb: pointer[Macroblock], wanted: cint) -> cint:
        """5.3.2: INTER4V+Q after six zeros and COD would imitate a start code."""
        if mb.partition == SIZE_8X8 and not self.sink.pending & 63:
            return self.qp
        return wanted if self.modified_quantiser else H263Family.nearest_qp(self, mb, wanted)

    def put_qp_delta(self, sink: pointer[Sink], qp: cint) -> void:
        if not self.modified_quantiser:
            H263Family.put_qp_delta(self, sink, qp)
        elif qp == SMALL_STEPS[self.qp] or qp == SMALL_STEPS[32 + self.qp]:
            put_bits(sink, 2 + (qp != SMALL_STEPS[self.qp]), 2)
        else:
            put_bits(sink, qp, 6)

    def put_mvd(self, sink: pointer[Sink], vector: Vector, mvp: Vector, ref_list: cint) -> void:
        if not self.unrestricted_vectors:
            H263Family.put_mvd(self, sink, vector, mvp, ref_list)
            return
        x, y = (vector.x - mvp.x) >> 1, (vector.y - mvp.y) >> 1
        _put_reversible(sink, x)
        _put_reversible(sink, y)
        if x == 1 and y == 1:  # six zeros could begin a start code
            put_bits(sink, 1, 1)

    def dc_of(self, neighbour: Adjacent) -> cint:
        """A block's reconstructed DC; 0 if it is not intra."""
        if neighbour.mb.kind != INTRA:
            return 0
        own = self.predictor.dc_of(neighbour.mb, neighbour.block) >> 4
        return own + neighbour.mb.dc_offset[neighbour.block]

    def set_dc(self, mb: pointer[Macroblock], block: cint, ideal: double) -> void:
        """Annex I adds a predicted value after dequantising, and makes the sum odd (I.3)."""
        if not self.advanced_intra:
            H263Family.set_dc(self, mb, block, ideal)
            return
        neighbours, step = address(self.neighbours), self.predictor.dc_step[block >> 2][mb.qp] >> 4
        left = self.dc_of(left_of(neighbours, mb, block)) if mb.ac_prediction != FROM_ABOVE else 0
        above = self.dc_of(above_of(neighbours, mb, block)) if mb.ac_prediction != FROM_LEFT else 0
        predicted = (left + above) >> 1 if left and above else left + above or 1024
        distance = ideal - cast(double, predicted) / step
        # Rounding up from 0.62, not 0.5, gives the DC difference a dead zone.
        level = cast(cint, distance + (0.38 if distance > 0 else -0.38))
        lowest: cint = -min(predicted // step, self.max_level)
        highest: cint = min((2047 - predicted) // step, self.max_level)
        set_level(mb, block, 0, clip(level, lowest, highest))
        mb.dc_offset[block] = predicted | 1

    def source_of(self, mb: pointer[Macroblock], block: cint) -> Adjacent:
        if mb.ac_prediction == FROM_ABOVE:
            return above_of(address(self.neighbours), mb, block)
        return left_of(address(self.neighbours), mb, block)

    def allows(self, mb: pointer[Macroblock]) -> bint:
        """Annex I predicts dequantised AC values, FFmpeg levels. They agree only at equal QPs."""
        if not mb.ac_prediction:
            return H263Family.allows(self, mb)
        source = self.source_of(mb, 0).mb
        same_qp: bint = source.kind != INTRA or source.qp == mb.qp
        largest: cint = self.max_level if mb.qp < 8 else 127  # T.5: no EXTENDED-ESCAPE from 8 up
        return same_qp and self.predicted_levels_fit(mb, largest)

    def predict_levels(
        self, mb: pointer[Macroblock], levels: pointer[int16_t], masks: pointer[uint64_t]
    ) -> void:
        memset(levels, 0, 384 * sizeof(int16_t))
        for block in range(6):
            if mb.ac_prediction:
                source = self.source_of(mb, block)
                self.predictor.predict_edge(source, mb.ac_prediction, mb.qp, levels + 64 * block)
            masks[block] = subtract_prediction(mb, block, mb.ac_prediction, levels + 64 * block)

    def write(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        if self.frame.type == P_PICTURE:
            put_bits(sink, mb.kind == SKIP, 1)  # COD
        if mb.kind == SKIP:
            charge(sink, mb.bits + MODE_BITS)
        elif mb.kind == INTRA and self.advanced_intra:
            self.write_advanced_intra(mb, sink)
        else:
            self.put_modes(sink, mb, cbp_of(mb))
            if mb.kind == INTER:
                self.put_mvds(sink, mb)
                charge(sink, mb.bits + MOTION_BITS)
            for block in range(6):
                self.put_block(sink, mb, block)
            charge(sink, mb.bits + RESIDUAL_BITS)

    def put_modes(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        self.put_mb_type(sink, mb, cbp)
        if mb.kind == INTRA and self.advanced_intra:
            mode: cint = mb.ac_prediction
            put_bits(sink, mode + 1 if mode else 0, 2 if mode else 1)  # INTRA_MODE
        intra_cbpy: bint = self.alternative_inter_vlc and cbp & 3 == 3  # S.3
        self.put_cbpy(sink, cbp, mb.kind != INTRA and not intra_cbpy)
        if mb.qp != self.qp:
            self.put_qp_delta(sink, mb.qp)
        charge(sink, mb.bits + MODE_BITS)

    def write_advanced_intra(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        levels, masks = declare(int16_t[384]), declare(uint64_t[6])
        self.predict_levels(mb, levels, masks)
        cbp: cint = 0
        for block in range(6):
            cbp = cbp << 1 | (masks[block] != 0)
        self.put_modes(sink, mb, cbp)
        for block in range(6):
            self.intra_code.put_block(sink, levels + 64 * block, masks[block])
        charge(sink, mb.bits + RESIDUAL_BITS)

    def put_block(self, sink: pointer[Sink], mb: pointer[Macroblock], block: cint) -> void:
        levels, mask = mb.levels[block], mb.coded[block]
        if mb.kind == INTRA:
            put_intra_dc(sink, levels[0])
            self.intra_code.put_block(sink, levels + 1, mask >> 1)
        elif mask and self.alternative_inter_vlc and self.prefers_intra_table(levels, mask):
            self.annex_i_code.put_block(sink, levels, mask)
        elif mask:
            self.inter_code.put_block(sink, levels, mask)

    def prefers_intra_table(self, levels: pointer[int16_t], mask: uint64_t) -> bint:
        """S.2: the intra table may be used if reading it as the inter one overruns the block."""
        saved, length_as_inter, start = 0, 0, 0
        while mask:
            place = lowest_bit(mask)
            mask &= mask - 1
            last: cint = not mask
            level: cint = levels[place]
            run, size = place - start, min(abs(level), PRICED_LEVELS - 1)
            saved += self.inter_code.costs.bits[last][size][run]
            saved -= self.annex_i_code.costs.bits[last][size][run]
            has_code: bint = self.annex_i_code.code_of(last, run, size) != 0
            length_as_inter += 1 + (self.inter_run[last][run][size] if has_code else run)
            start = place + 1
        return saved > 0 and length_as_inter > 64
