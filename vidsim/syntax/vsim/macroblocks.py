"""The macroblock layer of the vsim syntax: one description that writes, counts and reads."""

from cython import NULL, address, bint, cast, declare, float as cfloat, int as cint, pointer, void
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    DIRECT,
    INFERRED,
    INTER,
    INTRA,
    INTRA_4X4,
    INTRA_8X8,
    INTRA_16X16,
    MB_PIXELS,
    MODE_BITS,
    MOTION_BITS,
    PCM,
    RESIDUAL_BITS,
    SIZE_8X8,
    SIZE_16X8,
    SIZE_16X16,
    SKIP,
    Macroblock,
    Part,
    cell_at,
    direction_of,
    is_intra,
    list_parts,
    part_of,
    quadrant_of,
    reset_macroblock,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import clip, pixel
from cython.cimports.vidsim.core.picture import B_PICTURE, I_PICTURE
from cython.cimports.vidsim.syntax.median import MedianMacroblocks, mvd_context, store_mvd
from cython.cimports.vidsim.syntax.vsim.macroblocks import COLOUR_STEP
from cython.cimports.vidsim.syntax.vsim.residual import ResidualSyntax
from cython.cimports.vidsim.syntax.vsim.symbols import (
    BLOCK_MODE_MODEL,
    DC_MODEL,
    DIRECTION_MODEL,
    FLAG_MODEL,
    MB_MODE_MODEL,
    MVD_MODEL,
    QP_MODEL,
    REF_IDX_MODEL,
    SKIP_MODEL,
    SUB_TYPE_MODEL,
    TYPE_MODEL,
)
from cython.cimports.vidsim.tools.entropy.arithmetic import fixed_log2
from cython.cimports.vidsim.tools.entropy.sink import BIT, BitWriter, Sink, charge
from cython.cimports.vidsim.tools.entropy.source import BitReader, Source
from cython.cimports.vidsim.tools.intra import DC, most_probable_mode, set_intra_mode
from cython.cimports.vidsim.tools.rdoq import LevelChoices

from vidsim.core.keys import Tools
from vidsim.core.scales import Scale
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.vsim.arithmetic import ArithmeticSymbols
from vidsim.syntax.vsim.vlc import HuffmanSymbols


def _cost_read(source: pointer[Source]) -> int64_t:
    """What has been read, in the sink's unit and from an arbitrary zero."""
    return BIT * source.position - (fixed_log2(source.range) if source.arithmetic else 0)


def _charge(sink: pointer[Sink], source: pointer[Source], account: pointer[cfloat]) -> void:
    """Add what was written, or read, since the last call to one of a macroblock's bit classes."""
    if source != NULL:
        sink.cost = _cost_read(source)
    charge(sink, account)


class VsimMacroblocks(MedianMacroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream, writer)
        tools = stream.tools
        self.symbols = HuffmanSymbols() if tools.entropy.coder == "vlc" else ArithmeticSymbols()
        self.adaptive_state = self.symbols.adaptive_state
        self.residual = ResidualSyntax(tools, self.symbols, self)
        self.is_sliced, self.has_residual_pictures = tools.slices.are_limited, tools.residual.is_on
        self.block_modes = 5 if tools.intra.modes == "avs" else 9
        scale = Scale(tools.quantiser)
        self.lowest_qp, self.highest_qp = scale.lowest, scale.highest
        for picture_type in range(3):
            self.list_types(tools, picture_type)

    def list_types(self, tools: Tools, picture_type: cint) -> None:
        """List the macroblock and sub-macroblock types that the tools allow, as numbered."""
        types, sub_types = [], []
        if picture_type == B_PICTURE and self.has_direct:
            sub_types.append(INFERRED)
            types.append((DIRECT, 0, 0, 0))
        if picture_type != I_PICTURE:
            directions = 3 if picture_type == B_PICTURE else 1
            types += [(INTER, SIZE_16X16, direction + 1, 0) for direction in range(directions)]
            sizes = [size for size in range(1, 7) if self.partitions >> size & 1]
            types += [(INTER, size, 0, 0) for size in sizes if size <= SIZE_8X8]
            if self.field_motion:
                types.append((INTER, SIZE_16X8, 0, 1))
            sub_types += [size for size in sizes if size >= SIZE_8X8]
        kinds = {"8x8": INTRA_8X8, "4x4": INTRA_4X4, "16x16": INTRA_16X16}
        intra = [kind for size, kind in kinds.items() if size in tools.intra.prediction]
        intra = (intra or [INTRA]) + [PCM] * tools.intra.pcm
        is_flat = self.has_residual_pictures and picture_type != I_PICTURE
        types += [(kind, 0, 0, 0) for kind in ([INTRA] if is_flat else intra)]
        self.type_count[picture_type] = len(types)
        self.sub_type_count[picture_type] = len(sub_types)
        for i, values in enumerate(types):
            mb_type = self.types[picture_type] + cast(cint, i)
            mb_type.kind, mb_type.partition, mb_type.direction, mb_type.field_motion = values
        for i, size in enumerate(sub_types):
            self.sub_types[picture_type][i] = size

    def begin(self, plan: PicturePlan) -> None:
        super().begin(plan)
        self.skip_class = 0 if self.frame.type != B_PICTURE else 1 if plan.is_reference else 2

    def begin_slice(self, units: range, reader: BitReader = None) -> None:
        """Start writing a slice's macroblocks or, given a reader, reading them."""
        super().begin_slice(units)
        self.reader = reader  # keeps its source alive
        self.colour[0] = self.colour[1] = self.colour[2] = 128 // COLOUR_STEP
        if self.is_sliced:
            self.symbols.reset()
        self.symbols.sink = self.sink
        self.symbols.source = NULL if reader is None else address(reader.source)
        self.symbols.begin()
        if reader is not None:
            self.sink.charged = _cost_read(self.symbols.source)

    def end_slice(self) -> None:
        self.symbols.sink = self.sink
        self.symbols.end()

    def infer_skip(self, mb: pointer[Macroblock]) -> bint:
        """Without direct mode, a B macroblock skips with the predicted vectors of its left one."""
        if self.frame.type != B_PICTURE or self.has_direct:
            return MedianMacroblocks.infer_skip(self, mb)
        whole = part_of(0, 0, SIZE_16X16)
        direction = direction_of(self.neighbours.left, 1) or 1
        for ref_list in range(2):
            if direction >> ref_list & 1:
                set_motion(mb, whole, ref_list, 0, self.predict_vector(mb, whole, ref_list, 0))
        return True

    def rdoq(self, mb: pointer[Macroblock], choices: pointer[LevelChoices]) -> cint:
        return self.residual.rdoq(mb, choices)

    def infer_unsent(self, mb: pointer[Macroblock]) -> void:
        MedianMacroblocks.infer_unsent(self, mb)
        if self.shape_per_block and mb.kind < INTRA:
            for block in range(6):
                mb.shape[block] = mb.shape[block] if mb.coded[block] else self.default_shape

    def write(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        self.symbols.sink = sink
        self.macroblock(mb, sink)

    def read(self, mb: pointer[Macroblock]) -> bint:
        """Read the current macroblock; false if the data cannot be one."""
        source = self.symbols.source
        reset_macroblock(mb, INTER)
        self.macroblock(mb, self.sink)
        self.advance(mb)
        return not source.damaged and source.position <= 8 * (source.size + 3)

    def macroblock(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        reading: bint = self.symbols.source != NULL
        if self.frame.type != I_PICTURE and self.has_skip and self.skip_flag(mb):
            if reading:
                mb.kind, mb.qp = SKIP, self.qp
                self.infer_skip(mb)
                memset(mb.shape, self.default_shape, 6)
            # A run of skips is charged to the coded macroblock that ends it, as it is written.
            if not reading or self.symbols.source.arithmetic:
                _charge(sink, self.symbols.source, mb.bits + MODE_BITS)
            return
        direction = self.macroblock_type(mb)
        if mb.kind > INTRA and mb.kind != PCM:
            self.intra_modes(mb)
        if mb.kind < INTRA and self.prediction_filter:
            mb.filtered = self.symbols.symbol(FLAG_MODEL, mb.filtered, 2)
        _charge(sink, self.symbols.source, mb.bits + MODE_BITS)
        if mb.kind == DIRECT and reading:
            self.infer_direct(mb)
        elif mb.kind == INTER:
            self.motion(mb, direction, sink)
        if self.has_residual_pictures and self.frame.type != I_PICTURE:
            self.flat_colour(mb, sink)
        elif mb.kind == PCM:
            samples = cast(pointer[pixel], mb.levels)
            for i in range(MB_PIXELS):
                samples[i] = self.symbols.raw(samples[i], 8)
            memset(mb.shape, self.default_shape, 6)
        else:
            self.levels(mb, sink)
        _charge(sink, self.symbols.source, mb.bits + RESIDUAL_BITS)

    def skip_flag(self, mb: pointer[Macroblock]) -> bint:
        coded: cint = self.neighbours.left.kind > SKIP
        coded += self.neighbours.above.kind > SKIP
        return self.symbols.skip(SKIP_MODEL + 3 * self.skip_class + coded, mb.kind == SKIP)

    def macroblock_type(self, mb: pointer[Macroblock]) -> cint:
        """Return the direction of a 16x16 partition, which is part of the type."""
        types, count = self.types[self.frame.type], self.type_count[self.frame.type]
        partition = mb.partition if mb.kind == INTER else 0
        direction = direction_of(mb, 0) if mb.kind == INTER and partition == SIZE_16X16 else 0
        index = 0
        while index + 1 < count and not (
            types[index].kind == mb.kind
            and types[index].partition == partition
            and types[index].direction == direction
            and types[index].field_motion == mb.field_motion
        ):
            index += 1
        model = TYPE_MODEL + 3 * self.frame.type + self.type_context(self.neighbours.left)
        model += self.type_context(self.neighbours.above)
        mb_type = types + self.symbols.symbol(model, index, count)
        mb.kind, mb.field_motion = mb_type.kind, mb_type.field_motion
        if mb.kind == INTER:
            mb.partition = mb_type.partition
        return mb_type.direction

    def type_context(self, neighbour: pointer[Macroblock]) -> cint:
        """1 for an Intra_4x4 neighbour in an I picture; elsewhere, for an intra or split one."""
        if self.frame.type == I_PICTURE:
            return neighbour.kind == INTRA_4X4
        is_split: bint = neighbour.kind == INTER and neighbour.partition != SIZE_16X16
        return is_intra(neighbour) or is_split

    def intra_modes(self, mb: pointer[Macroblock]) -> void:
        if mb.kind == INTRA_16X16:
            mb.intra_mode[0] = self.symbols.symbol(MB_MODE_MODEL, mb.intra_mode[0], 4)
        else:
            step = 4 if mb.kind == INTRA_8X8 else 1
            for block in range(16 // step):
                cell = cell_at(block * step)
                probable = most_probable_mode(address(self.intra_neighbours), mb, cell)
                mode: cint = mb.intra_mode[cell]
                rank: cint = 0 if mode == probable else mode + 1 if mode < probable else mode
                rank = self.symbols.symbol(BLOCK_MODE_MODEL + step // 4, rank, self.block_modes)
                mode = rank if rank > probable else rank - 1 if rank else probable
                set_intra_mode(mb, cell, mode)
        mb.chroma_mode = DC ^ self.symbols.symbol(MB_MODE_MODEL + 1, DC ^ mb.chroma_mode, 4)

    def sub_mb_type(self, size: cint) -> cint:
        sizes, count = self.sub_types[self.frame.type], self.sub_type_count[self.frame.type]
        index = 0
        while index + 1 < count and sizes[index] != size:
            index += 1
        return sizes[self.symbols.symbol(SUB_TYPE_MODEL + self.frame.type - 1, index, count)]

    def motion(self, mb: pointer[Macroblock], direction: cint, sink: pointer[Sink]) -> void:
        parts = declare(Part[16])
        if mb.partition == SIZE_8X8:
            for quadrant in range(4):
                mb.sub_partition[quadrant] = self.sub_mb_type(mb.sub_partition[quadrant])
            _charge(sink, self.symbols.source, mb.bits + MODE_BITS)
        for i in range(list_parts(mb, parts)):
            part = parts[i]
            if part.size == INFERRED:
                self.inferred_quadrant(mb, part)
                continue
            if not (part.x | part.y) & 1:
                self.ref_indices(mb, part, direction)
            for ref_list in range(2):
                if mb.ref_idx[ref_list][quadrant_of(4 * part.y + part.x)] >= 0:
                    self.mvd(mb, part, ref_list)
        _charge(sink, self.symbols.source, mb.bits + MOTION_BITS)

    def inferred_quadrant(self, mb: pointer[Macroblock], part: Part) -> void:
        if self.symbols.source != NULL:
            direct = declare(Macroblock)
            reset_macroblock(address(direct), DIRECT)
            self.infer_direct(address(direct))
            cell = 4 * part.y + part.x
            for ref_list in range(2):
                ref_idx = direct.ref_idx[ref_list][quadrant_of(cell)]
                set_motion(mb, part, ref_list, ref_idx, direct.vector[ref_list][cell])

    def ref_indices(self, mb: pointer[Macroblock], part: Part, direction: cint) -> void:
        quadrant = quadrant_of(4 * part.y + part.x)
        if not direction and self.frame.type == B_PICTURE:
            model: cint = DIRECTION_MODEL + (part.size >= SIZE_8X8)
            direction = 1 + self.symbols.symbol(model, max(direction_of(mb, quadrant) - 1, 0), 3)
        for ref_list in range(2):
            if (direction or 1) >> ref_list & 1:
                count = self.frame.reference_count[ref_list]
                left = mb if part.x else self.neighbours.left
                model = REF_IDX_MODEL + 2 * count + (left.ref_idx[ref_list][quadrant ^ 1] > 0)
                ref_idx = self.symbols.symbol(model, mb.ref_idx[ref_list][quadrant], count)
                mb.ref_idx[ref_list][quadrant] = ref_idx
                if mb.field_motion:
                    parity = mb.field_select[ref_list] + (part.y >> 1)
                    parity[0] = self.symbols.symbol(FLAG_MODEL + 3, parity[0], 2)

    def mvd(self, mb: pointer[Macroblock], part: Part, ref_list: cint) -> void:
        cell, neighbours = 4 * part.y + part.x, address(self.neighbours)
        ref_idx, vector = mb.ref_idx[ref_list][quadrant_of(cell)], mb.vector[ref_list][cell]
        if self.frame.references[ref_list][ref_idx].is_aligned:
            store_mvd(mb, part, ref_list, 0, 0)
            set_motion(mb, part, ref_list, ref_idx, vector_of(0, 0))
            return
        mvp = self.predict_vector(mb, part, ref_list, ref_idx)
        shift = self.mv_step >> 1
        model = MVD_MODEL + mvd_context(neighbours, mb, part, ref_list, 0)
        x = self.symbols.signed_number(model, (vector.x - mvp.x) >> shift)
        model = MVD_MODEL + 3 + mvd_context(neighbours, mb, part, ref_list, 1)
        y = self.symbols.signed_number(model, (vector.y - mvp.y) >> shift)
        store_mvd(mb, part, ref_list, x, y)
        if self.symbols.source != NULL:
            vector = vector_of(mvp.x + x * self.mv_step, mvp.y + y * self.mv_step)
            set_motion(mb, part, ref_list, ref_idx, vector)

    def flat_colour(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        """In place of levels: an intra macroblock's Y, Cb and Cr, which `dc_offset` holds."""
        mb.qp = self.qp
        memset(mb.shape, self.default_shape, 6)
        for plane in range(3 if mb.kind == INTRA else 0):
            block: cint = 3 + plane if plane else 0
            change: cint = mb.dc_offset[block] // COLOUR_STEP - self.colour[plane]
            change = self.symbols.signed_number(DC_MODEL + (plane > 0), change)
            value = clip(self.colour[plane] + change, 0, 255 // COLOUR_STEP)
            mb.dc_offset[block] = COLOUR_STEP * value
            if not sink.counting:
                self.colour[plane] = value
        _charge(sink, self.symbols.source, mb.bits + MODE_BITS)

    def levels(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        cbp = 63 if mb.kind == INTRA else self.residual.code_cbp(mb)
        if mb.kind == INTRA:
            mb.ac_prediction = self.symbols.symbol(FLAG_MODEL + 2, mb.ac_prediction, self.ac_modes)
        else:
            self.residual.code_shapes(mb, cbp)
        if self.field_transform and cbp & 15 and mb.kind <= INTRA:
            mb.field_transform = self.symbols.symbol(FLAG_MODEL + 1, mb.field_transform, 2)
        qp_delta: cint = 0
        if self.varying_qp and (cbp or mb.kind == INTRA_16X16):
            qp_delta = self.symbols.signed_number(QP_MODEL + self.qp_changed, mb.qp - self.qp)
        mb.qp = clip(self.qp + qp_delta, self.lowest_qp, self.highest_qp)
        _charge(sink, self.symbols.source, mb.bits + MODE_BITS)
        if mb.kind == INTRA:
            self.residual.predicted_blocks(mb)
        else:
            self.residual.blocks(mb, cbp)
