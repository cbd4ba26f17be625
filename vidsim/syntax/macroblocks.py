"""A syntax at the macroblock: all that mode decision asks, and the writer that also counts.

The defaults here are the simplest answers. A syntax overrides those that differ for it.
"""

import numpy as np
from cython import address, bint, cast, declare, double, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    DIRECT,
    HEIGHT_OF,
    INTRA,
    INTRA_16X16,
    PCM,
    SHAPE_4X4,
    SHAPE_8X8,
    SIZE_16X16,
    WIDTH_OF,
    Macroblock,
    Part,
    Vector,
    has_levels,
    is_intra,
    list_parts,
    part_of,
    quadrant_of,
    set_level,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.core.picture import Picture, locate, no_neighbour
from cython.cimports.vidsim.syntax.macroblocks import UNLIMITED_BITS
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink
from cython.cimports.vidsim.tools.motion.state import MAX_VECTOR, Bounds, in_bounds
from cython.cimports.vidsim.tools.rdoq import LevelChoices

from vidsim.core.macroblock import SHAPE_NAMES, SIZE_NAMES
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.tools.quantiser import has_dc_transform

# Every difference between two legal vectors, in quarter pels.
MVDS = np.arange(-2 * MAX_VECTOR - 2, 2 * MAX_VECTOR + 3)


def exp_golomb_bits(values: np.ndarray) -> np.ndarray:
    """The length of each value's signed exponential Golomb code."""
    return 2 * np.frexp(2 * np.abs(values) + (values <= 0))[1] - 1


def _if_intra(mb: pointer[Macroblock]) -> pointer[Macroblock]:
    return mb if is_intra(mb) else no_neighbour()


class MacroblockSyntax(Native):
    splits_derived = True  # a partition may predict from a derived reference

    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        tools = stream.tools
        self.writer, self.sink, self.counter.counting = writer, address(writer.sink), True
        self.adaptive_state, self.vector_tables = np.zeros(0, np.uint8), [None, None]
        self.mv_step = tools.motion.step
        self.largest_vector = tools.motion.largest_vector
        self.rightmost, self.constrained_intra = MAX_VECTOR, tools.intra.is_constrained
        self.overhang = 15 if tools.motion.unrestricted else 0
        self.all_partitions = self.partitions = sum(
            {1 << SIZE_NAMES.index(size) for size in tools.motion.partitions}
        )
        shapes = {SHAPE_NAMES.index(size) for size in tools.transform.sizes}
        self.shapes = sum(1 << shape for shape in shapes)
        self.default_shape = SHAPE_4X4 if SHAPE_4X4 in shapes else SHAPE_8X8
        self.shape_per_block = tools.transform.switch == "block"
        self.dc_transform = has_dc_transform(tools)
        self.has_intra = True
        self.has_skip, self.has_direct = tools.motion.skip, tools.motion.direct
        self.field_motion = stream.interlaced and tools.motion.field
        self.field_transform = stream.interlaced and tools.transform.field
        self.alternate_scan = stream.alternate_scan
        self.prediction_filter = tools.loop_filter.kind == "h261"
        self.ac_modes = 2 if tools.intra.ac_prediction else 1
        self.max_level, self.max_bits = 32767, UNLIMITED_BITS
        for ref_list in range(2):
            self.set_vector_code(ref_list, exp_golomb_bits(MVDS // self.mv_step))

    def set_vector_code(
        self,
        ref_list: cint,
        bits: np.ndarray,
        range_x: cint = MAX_VECTOR,
        range_y: cint = MAX_VECTOR,
    ) -> None:
        """Set the bits that each of MVDS costs in a list, and the list's vector range."""
        self.vector_tables[ref_list] = table = np.ascontiguousarray(bits, np.uint8)
        start = cast(pointer[uint8_t], address_of(table, len(MVDS)))
        self.mvd_bits[ref_list] = start + 2 * MAX_VECTOR + 2
        self.vector_range[ref_list][0] = min(range_x, MAX_VECTOR)
        self.vector_range[ref_list][1] = min(range_y, MAX_VECTOR)

    def begin(self, plan: PicturePlan) -> None:
        """Start a picture's macroblocks."""
        picture: Picture = plan.picture
        self.picture, self.frame = picture, address(picture.buffer)
        self.picture_qp, self.varying_qp = plan.qp, plan.varying_qp

    def begin_slice(self, units: range) -> None:
        """Restart all prediction. It may follow an attempt at the same slice."""
        self.slice_first, self.slice_end, self.qp = units.start, units.stop, self.picture_qp

    def end_slice(self) -> None:
        """Write what the entropy coder still holds."""

    def index_at(self, order: cint) -> cint:
        """The raster index of the macroblock that is coded `order`-th."""
        return order

    def slice_numbers(self, plan: PicturePlan) -> np.ndarray:
        """For each macroblock of a coded picture, its slice, counted from 0; -1 if it has none."""
        numbers = np.full(plan.picture.records.size, -1, np.int32)
        for number, piece in enumerate(plan.slices):
            numbers[[self.index_at(order) for order in piece.units]] = number
        return numbers.reshape(plan.picture.records.shape)

    def enter(self, index: cint) -> void:
        """Move to a macroblock. Those of earlier slices are not its neighbours."""
        locate(self.frame, index, address(self.adjacent))
        self.neighbours = self.adjacent
        near, columns = address(self.neighbours), self.frame.columns
        before = index - self.index_at(self.slice_first)
        if before <= columns:
            near.above_left = no_neighbour()
            near.above = near.above if before == columns else no_neighbour()
            near.above_right = near.above_right if before >= columns - 1 else no_neighbour()
            near.left = near.left if before else no_neighbour()
        self.intra_neighbours = self.neighbours
        if self.constrained_intra:
            near = address(self.intra_neighbours)
            near.left, near.above_left = _if_intra(near.left), _if_intra(near.above_left)
            near.above, near.above_right = _if_intra(near.above), _if_intra(near.above_right)

    def forced_kind(self) -> cint:
        """SKIP or INTRA where the syntax leaves no choice, else ABSENT."""
        return ABSENT

    def predict_vector(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, ref_idx: cint
    ) -> Vector:
        """A partition's vector predictor (mvp). Earlier partitions of `mb` are filled in."""
        return vector_of(0, 0)

    def chroma_vector(self, mb: pointer[Macroblock], ref_list: cint, cell: cint) -> Vector:
        """In eighths of a chroma sample."""
        return mb.vector[ref_list][cell]

    def infer_skip(self, mb: pointer[Macroblock]) -> bint:
        """Fill in the motion of a skipped macroblock; false if this one cannot be skipped."""
        set_motion(mb, part_of(0, 0, SIZE_16X16), 0, 0, vector_of(0, 0))
        return True

    def infer_direct(self, mb: pointer[Macroblock]) -> bint:
        """Fill in the motion of direct mode; false if this macroblock cannot use it."""
        return False

    def limit_vectors(
        self, mb: pointer[Macroblock], part: Part, ref_list: cint, bounds: pointer[Bounds]
    ) -> void:
        x, y = 16 * self.neighbours.mb_x + 4 * part.x, 16 * self.neighbours.mb_y + 4 * part.y
        width, height = 16 * self.frame.columns, 16 * self.frame.rows
        range_y, overhang_y = self.vector_range[ref_list][1], self.overhang
        if mb.field_motion:
            y, height = 8 * self.neighbours.mb_y, height // 2
            range_y, overhang_y = range_y // 2, overhang_y // 2
        bounds.left = max(-self.vector_range[ref_list][0], -4 * (x + self.overhang))
        bounds.top = max(-range_y, -4 * (y + overhang_y))
        right = 4 * (width - WIDTH_OF[part.size] - x + self.overhang)
        bounds.right = min(self.vector_range[ref_list][0] - self.mv_step, right, self.rightmost)
        bottom = 4 * (height - HEIGHT_OF[part.size] - y + overhang_y)
        bounds.bottom = min(range_y - self.mv_step, bottom)
        if self.largest_vector < MAX_VECTOR:
            limit = self.largest_vector
            bounds.left, bounds.right = max(bounds.left, -limit), min(bounds.right, limit)
            limit >>= mb.field_motion  # a field's lines are two pixels apart
            bounds.top, bounds.bottom = max(bounds.top, -limit), min(bounds.bottom, limit)

    def within_bounds(self, mb: pointer[Macroblock]) -> bint:
        parts = declare(Part[16])
        bounds = declare(Bounds)
        for i in range(list_parts(mb, parts)):
            cell = 4 * parts[i].y + parts[i].x
            for ref_list in range(2):
                if mb.ref_idx[ref_list][quadrant_of(cell)] >= 0:
                    self.limit_vectors(mb, parts[i], ref_list, address(bounds))
                    vector = mb.vector[ref_list][cell]
                    if not in_bounds(address(bounds), vector.x, vector.y):
                        return False
        return True

    def allows(self, mb: pointer[Macroblock]) -> bint:
        """Whether the syntax can carry a candidate. Searched vectors obey limit_vectors."""
        is_free: bint = self.overhang and min(self.largest_vector, self.rightmost) == MAX_VECTOR
        return mb.kind > DIRECT or is_free or self.within_bounds(mb)

    def shapes_for(self, mb: pointer[Macroblock]) -> cint:
        """A bit for each shape that the luma of an inter macroblock may take."""
        return self.shapes

    def nearest_qp(self, mb: pointer[Macroblock], wanted: cint) -> cint:
        """The quantiser nearest to `wanted` that a macroblock of this mode can send."""
        return wanted

    def set_dc(self, mb: pointer[Macroblock], block: cint, ideal: double) -> void:
        """Set the DC level of an INTRA block from its unrounded value."""
        set_level(mb, block, 0, cast(cint, ideal + 0.5))

    def rdoq(self, mb: pointer[Macroblock], choices: pointer[LevelChoices]) -> cint:
        """Run the trellis that fits this syntax's code for levels; see tools/rdoq.py."""
        return 0

    def infer_unsent(self, mb: pointer[Macroblock]) -> void:
        """Replace what will not be sent by what a decoder assumes."""
        if mb.kind == PCM:
            mb.qp = 0
        elif mb.kind != INTRA and mb.kind != INTRA_16X16 and not has_levels(mb):
            mb.qp = self.qp
        if mb.kind < INTRA and not (mb.coded[0] | mb.coded[1] | mb.coded[2] | mb.coded[3]):
            memset(mb.shape, self.default_shape, 4)
            mb.field_transform = False

    def write(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        """Write a macroblock. With a counting sink, this must change no state."""

    def advance(self, mb: pointer[Macroblock]) -> void:
        """Update the predictors after a macroblock was emitted."""
        if mb.kind != PCM:
            self.qp = mb.qp

    def count(self, mb: pointer[Macroblock]) -> cint:
        self.counter.cost = 0
        self.write(mb, address(self.counter))
        return self.counter.cost

    def emit(self, mb: pointer[Macroblock]) -> void:
        self.sink.charged = self.sink.cost
        self.write(mb, self.sink)
        self.advance(mb)
