"""H.261's group of blocks, macroblock and block layers (4.2.2 to 4.2.4)."""

from cython import bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.vidsim.core.macroblock import (
    INTRA,
    MODE_BITS,
    MOTION_BITS,
    RESIDUAL_BITS,
    SIZE_16X16,
    SKIP,
    Macroblock,
    Part,
    Vector,
    cbp_of,
    is_zero,
    part_of,
    vector_of,
)
from cython.cimports.vidsim.syntax.classic import (
    ADDRESS_INCREMENTS,
    CBP_CODES,
    ClassicMacroblocks,
    put_intra_dc,
)
from cython.cimports.vidsim.syntax.codes import put_code
from cython.cimports.vidsim.syntax.run_level import RunLevelCode, VectorCode
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, charge, put_bits
from cython.cimports.vidsim.tools.motion.state import Bounds

from vidsim.syntax import shared_tables
from vidsim.syntax.codes import pack
from vidsim.syntax.plan import StreamPlan

# MTYPE, table 2: [intra, inter, inter + MC, with filter][no levels, levels, levels + MQUANT].
MB_TYPES = declare(uint32_t[12])
MB_TYPES[:] = [
    pack(code)
    for code in (
        *("", "0001", "0000 001"),
        *("", "1", "0000 1"),
        *("0000 0000 1", "0000 0001", "0000 0000 01"),
        *("001", "01", "0000 01"),
    )
]


class H261Macroblocks(ClassicMacroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream, writer)
        self.inter_code = RunLevelCode(shared_tables.H261_LEVELS, "10", short_first=True)
        self.intra_code = RunLevelCode(shared_tables.H261_LEVELS, "10")
        self.vector_code, self.unit = VectorCode(shared_tables.MOTION_CODES), 4
        self.ages_without_levels, self.columns = True, stream.columns
        self.set_f_code(0, 1)

    def index_at(self, order: cint) -> cint:
        """A GOB is 11 x 3 macroblocks; CIF has two in a row."""
        gob, mba, gobs_per_row = order // 33, order % 33, self.columns // 11
        row, column = 3 * (gob // gobs_per_row) + mba // 11, 11 * (gob % gobs_per_row) + mba % 11
        return row * self.columns + column

    def begin_slice(self, units: range) -> None:
        super().begin_slice(units)
        index, columns = self.index_at(self.slice_first), self.columns
        self.qp, self.skip_run = self.mean_qp(index, 11), 0
        put_bits(self.sink, 1, 16)  # GBSC
        put_bits(self.sink, 1 + 2 * (index // columns // 3) + index % columns // 11, 4)  # GN
        put_bits(self.sink, self.qp, 5)  # GQUANT
        put_bits(self.sink, 0, 1)  # GEI

    def limit_vectors(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, bounds: pointer[Bounds]
    ) -> void:
        ClassicMacroblocks.limit_vectors(self, mb, part, ref_list, bounds)
        bounds.left, bounds.top = max(bounds.left, -60), max(bounds.top, -60)

    def predict_vector(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, ref_idx: cint
    ) -> Vector:
        return self.neighbours.left.vector[0][0] if self.neighbours.mb_x % 11 else vector_of(0, 0)

    def chroma_vector(self, mb: pointer[Macroblock], ref_list: cint, cell: cint) -> Vector:
        """Half the luma vector, cut to whole samples."""
        return vector_of(mb.vector[0][0].x // 8 * 8, mb.vector[0][0].y // 8 * 8)

    def write(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        if mb.kind == SKIP:
            return
        cbp = 63 if mb.kind == INTRA else cbp_of(mb)
        zero_vector: bint = cbp != 0 and is_zero(mb.vector[0][0])
        row = 0 if mb.kind == INTRA else 3 if mb.filtered else 1 if zero_vector else 2
        put_code(sink, ADDRESS_INCREMENTS[self.skip_run + 1])
        put_code(sink, MB_TYPES[3 * row + (cbp != 0) + (mb.qp != self.qp)])
        if mb.qp != self.qp:
            put_bits(sink, mb.qp, 5)
        charge(sink, mb.bits + MODE_BITS)
        if row >= 2:
            mvp = self.predict_vector(mb, part_of(0, 0, SIZE_16X16), 0, 0)
            self.put_mvd(sink, mb.vector[0][0], mvp, 0)
            charge(sink, mb.bits + MOTION_BITS)
        if mb.kind == INTRA:
            for block in range(6):
                put_intra_dc(sink, mb.levels[block][0])
                self.intra_code.put_block(sink, mb.levels[block] + 1, mb.coded[block] >> 1)
        elif cbp:
            put_code(sink, CBP_CODES[cbp])
            charge(sink, mb.bits + MODE_BITS)
            self.put_inter_blocks(sink, mb)
        charge(sink, mb.bits + RESIDUAL_BITS)

    def advance(self, mb: pointer[Macroblock]) -> void:
        self.skip_run = self.skip_run + 1 if mb.kind == SKIP else 0
        ClassicMacroblocks.advance(self, mb)
