"""What the macroblock layers of H.263 and MPEG-4 share: MCBPC, CBPY and median prediction."""

from cython import bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint32_t, uint64_t
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    INTRA,
    SIZE_8X8,
    Macroblock,
    Part,
    Vector,
    cell_at,
    list_parts,
    vector_of,
)
from cython.cimports.vidsim.core.native import clip, median
from cython.cimports.vidsim.core.picture import I_PICTURE
from cython.cimports.vidsim.syntax.classic import ClassicMacroblocks
from cython.cimports.vidsim.syntax.codes import put_code
from cython.cimports.vidsim.syntax.coefficients import LevelPredictor
from cython.cimports.vidsim.syntax.run_level import VectorCode
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, put_bits

from vidsim.syntax.codes import pack, pack_rows
from vidsim.syntax.h263 import tables
from vidsim.syntax.plan import StreamPlan

MCBPC = declare(uint32_t[32])  # the rows of P pictures, then the two of I pictures
CBPY = declare(uint32_t[16])
MCBPC[:] = pack_rows(tables.MCBPC_P + tables.MCBPC_I, 4)
CBPY[:] = [pack(code) for code in tables.CBPY]


def _chroma_component(total: cint) -> cint:
    """From the sum of four luma components in half pels, to eighths (H.263 table F.1)."""
    sixteenths = total & 15
    return 8 * (total >> 4) + (0 if sixteenths < 3 else 4 if sixteenths < 14 else 8)


class H263Family(ClassicMacroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream, writer)
        self.vector_code = VectorCode(tables.MOTION_CODES)
        self.predictor = LevelPredictor(stream.tools)
        self.width, self.height = stream.format.width, stream.format.height

    def start_qp(self) -> int:
        """Choose the quantiser of a slice's header, which the slice then starts with."""
        self.qp = self.mean_qp(self.slice_first, self.frame.columns)
        return self.qp

    def predict_vector(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, ref_idx: cint
    ) -> Vector:
        """H.263 6.1.1 and figure F.2."""
        a = (mb if part.x else self.neighbours.left).vector[0][4 * part.y + (part.x ^ 2)]
        if part.y:
            b, c = mb.vector[0][0], mb.vector[0][2]
        elif self.neighbours.above.kind == ABSENT:
            return a
        else:
            b = self.neighbours.above.vector[0][8 + part.x]
            c = self.neighbours.above_right.vector[0][8]
        return vector_of(median(a.x, b.x, c.x), median(a.y, b.y, c.y))

    def chroma_vector(self, mb: pointer[Macroblock], ref_list: cint, cell: cint) -> Vector:
        """One vector for the macroblock. Quarter pels are cut to half pels first."""
        x, y = 0, 0
        for quadrant in range(4):
            vector = mb.vector[ref_list][cell_at(4 * quadrant)]
            x, y = x + vector.x // 2, y + vector.y // 2
        return vector_of(_chroma_component(x), _chroma_component(y))

    def allows(self, mb: pointer[Macroblock]) -> bint:
        """Refuse 8x8 blocks that start outside the visible picture: FFmpeg clamps them to it."""
        if mb.kind < INTRA and mb.partition == SIZE_8X8 and (self.width | self.height) & 15:
            for ref_list in range(2):
                if mb.ref_idx[ref_list][0] >= 0 and not self.starts_in_view(mb, ref_list):
                    return False
        return ClassicMacroblocks.allows(self, mb)

    def starts_in_view(self, mb: pointer[Macroblock], ref_list: cint) -> bint:
        left, top = 16 * self.neighbours.mb_x, 16 * self.neighbours.mb_y
        for quadrant in range(4):
            vector = mb.vector[ref_list][cell_at(4 * quadrant)]
            if self.width & 15 and left + 8 * (quadrant & 1) + (vector.x >> 2) >= self.width - 1:
                return False
            if self.height & 15 and top + 4 * (quadrant & 2) + (vector.y >> 2) >= self.height - 1:
                return False
        return True

    def nearest_qp(self, mb: pointer[Macroblock], wanted: cint) -> cint:
        return clip(wanted, self.qp - 2, self.qp + 2)

    def put_mb_type(self, sink: pointer[Sink], mb: pointer[Macroblock], cbp: cint) -> void:
        """MCBPC."""
        row = 6 if self.frame.type == I_PICTURE else 4 if mb.kind == INTRA else 0
        row += 2 if mb.partition == SIZE_8X8 else 0
        put_code(sink, MCBPC[4 * (row + (mb.qp != self.qp)) + (cbp & 3)])

    def put_cbpy(self, sink: pointer[Sink], cbp: cint, inverted: bint) -> void:
        put_code(sink, CBPY[cbp >> 2 ^ (15 if inverted else 0)])

    def put_qp_delta(self, sink: pointer[Sink], qp: cint) -> void:
        """DQUANT, table 12."""
        put_bits(sink, 1 + qp - self.qp if qp > self.qp else self.qp - qp - 1, 2)

    def put_mvds(self, sink: pointer[Sink], mb: pointer[Macroblock]) -> void:
        parts = declare(Part[16])
        for i in range(list_parts(mb, parts)):
            vector = mb.vector[0][4 * parts[i].y + parts[i].x]
            self.put_mvd(sink, vector, self.predict_vector(mb, parts[i], 0, 0), 0)

    def predict_levels(
        self, mb: pointer[Macroblock], levels: pointer[int16_t], masks: pointer[uint64_t]
    ) -> void:
        """The six blocks of an intra macroblock as they are sent, after prediction."""

    def predicted_levels_fit(self, mb: pointer[Macroblock], largest: cint) -> bint:
        levels, masks = declare(int16_t[384]), declare(uint64_t[6])
        self.predict_levels(mb, levels, masks)
        for i in range(384):
            if not -largest <= levels[i] <= largest:
                return False
        return True
