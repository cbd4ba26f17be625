"""The macroblock layer of the vsim syntax: one description that writes, counts and reads."""

from cython import NULL, address, bint, cast, declare, int as cint, pointer, void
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
from cython.cimports.vidsim.syntax.vsim.residual import ResidualSyntax
from cython.cimports.vidsim.syntax.vsim.symbols import (
    BLOCK_MODE_MODEL,
    DIRECTION_MODEL,
    QP_MODEL,
    REFERENCE_MODEL,
    SKIP_MODEL,
    SPLIT_MODEL,
    SWITCH_MODEL,
    TYPE_MODEL,
    VECTOR_MODEL,
    WHOLE_MODE_MODEL,
)
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, charge
from cython.cimports.vidsim.tools.entropy.source import BitReader
from cython.cimports.vidsim.tools.intra import DC, most_probable_mode, set_intra_mode
from cython.cimports.vidsim.tools.rdoq import LevelChoices

from vidsim.core.keys import Tools
from vidsim.core.scales import Scale
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.vsim.arithmetic import ArithmeticSymbols
from vidsim.syntax.vsim.vlc import HuffmanSymbols


class VsimMacroblocks(MedianMacroblocks):
    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream, writer)
        tools = stream.tools
        self.symbols = HuffmanSymbols() if tools.entropy.coder == "vlc" else ArithmeticSymbols()
        self.adaptive_state = self.symbols.adaptive_state
        self.residual = ResidualSyntax(tools, self.symbols, self)
        self.block_modes = 5 if tools.intra.modes == "avs" else 9
        scale = Scale(tools.quantiser)
        self.lowest_qp, self.highest_qp = scale.lowest, scale.highest
        for picture_type in range(3):
            self.list_types(tools, picture_type)

    def list_types(self, tools: Tools, picture_type: cint) -> None:
        types, splits = [], [INFERRED] * (picture_type == B_PICTURE and self.has_direct)
        if splits:
            types.append((DIRECT, 0, 0, 0))
        if picture_type != I_PICTURE:
            directions = 3 if picture_type == B_PICTURE else 1
            types += [(INTER, SIZE_16X16, direction + 1, 0) for direction in range(directions)]
            sizes = [size for size in range(1, 7) if self.partitions >> size & 1]
            types += [(INTER, size, 0, 0) for size in sizes if size <= SIZE_8X8]
            types += [(INTER, SIZE_16X8, 0, 1)] * self.field_motion
            splits += [size for size in sizes if size >= SIZE_8X8]
        kinds = {"8x8": INTRA_8X8, "4x4": INTRA_4X4, "16x16": INTRA_16X16}
        intra = [kind for size, kind in kinds.items() if size in tools.intra.prediction]
        types += [(kind, 0, 0, 0) for kind in (intra or [INTRA]) + [PCM] * tools.intra.pcm]
        self.type_count[picture_type], self.split_count[picture_type] = len(types), len(splits)
        for i, values in enumerate(types):
            choice = self.types[picture_type] + cast(cint, i)
            choice.kind, choice.partition, choice.direction, choice.field_motion = values
        for i, size in enumerate(splits):
            self.splits[picture_type][i] = size

    def begin(self, plan: PicturePlan, reader: BitReader = None) -> None:
        """Start writing a picture's macroblocks or, given a reader, reading them."""
        super().begin(plan)
        self.reader = reader  # keeps its source alive
        self.skip_class = 0 if self.frame.type != B_PICTURE else 1 if plan.is_reference else 2
        self.symbols.sink = self.sink
        self.symbols.source = NULL if reader is None else address(reader.source)
        self.symbols.begin()

    def end(self) -> None:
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
        self.macroblock(mb, address(self.counter))
        self.advance(mb)
        return not source.damaged and source.position <= 8 * (source.size + 3)

    def macroblock(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        reading: bint = self.symbols.source != NULL
        if self.frame.type != I_PICTURE and self.has_skip and self.skipped(mb):
            if reading:
                mb.kind, mb.qp = SKIP, self.qp
                self.infer_skip(mb)
                memset(mb.shape, self.default_shape, 6)
            charge(sink, mb.bits + MODE_BITS)
            return
        direction = self.macroblock_type(mb)
        if mb.kind > INTRA and mb.kind != PCM:
            self.intra_modes(mb)
        if mb.kind < INTRA and self.prediction_filter:
            mb.filtered = self.symbols.symbol(SWITCH_MODEL, mb.filtered, 2)
        charge(sink, mb.bits + MODE_BITS)
        if mb.kind == DIRECT and reading:
            self.infer_direct(mb)
        elif mb.kind == INTER:
            self.motion(mb, direction, sink)
        if mb.kind == PCM:
            samples = cast(pointer[pixel], mb.levels)
            for i in range(MB_PIXELS):
                samples[i] = self.symbols.raw(samples[i], 8)
            memset(mb.shape, self.default_shape, 6)
        else:
            self.levels(mb, sink)
        charge(sink, mb.bits + RESIDUAL_BITS)

    def skipped(self, mb: pointer[Macroblock]) -> bint:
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
        model = TYPE_MODEL + 3 * self.frame.type + self.detailed(self.neighbours.left)
        choice = types + self.symbols.symbol(
            model + self.detailed(self.neighbours.above), index, count
        )
        mb.kind, mb.field_motion = choice.kind, choice.field_motion
        if mb.kind == INTER:
            mb.partition = choice.partition
        return choice.direction

    def detailed(self, neighbour: pointer[Macroblock]) -> cint:
        if self.frame.type == I_PICTURE:
            return neighbour.kind == INTRA_4X4
        return is_intra(neighbour) or (
            neighbour.kind == INTER and neighbour.partition != SIZE_16X16
        )

    def intra_modes(self, mb: pointer[Macroblock]) -> void:
        if mb.kind == INTRA_16X16:
            mb.intra_mode[0] = self.symbols.symbol(WHOLE_MODE_MODEL, mb.intra_mode[0], 4)
        else:
            step = 4 if mb.kind == INTRA_8X8 else 1
            for block in range(16 // step):
                cell = cell_at(block * step)
                probable, mode = (
                    most_probable_mode(address(self.neighbours), mb, cell),
                    mb.intra_mode[cell],
                )
                rank: cint = 0 if mode == probable else mode + 1 if mode < probable else mode
                rank = self.symbols.symbol(BLOCK_MODE_MODEL + step // 4, rank, self.block_modes)
                set_intra_mode(
                    mb, cell, rank if rank > probable else rank - 1 if rank else probable
                )
        mb.chroma_mode = DC ^ self.symbols.symbol(WHOLE_MODE_MODEL + 1, DC ^ mb.chroma_mode, 4)

    def split(self, size: cint) -> cint:
        sizes, count = self.splits[self.frame.type], self.split_count[self.frame.type]
        index = 0
        while index + 1 < count and sizes[index] != size:
            index += 1
        return sizes[self.symbols.symbol(SPLIT_MODEL + self.frame.type - 1, index, count)]

    def motion(self, mb: pointer[Macroblock], direction: cint, sink: pointer[Sink]) -> void:
        parts = declare(Part[16])
        if mb.partition == SIZE_8X8:
            for quadrant in range(4):
                mb.sub_partition[quadrant] = self.split(mb.sub_partition[quadrant])
            charge(sink, mb.bits + MODE_BITS)
        for i in range(list_parts(mb, parts)):
            part = parts[i]
            if part.size == INFERRED:
                self.inferred_quadrant(mb, part)
                continue
            if not (part.x | part.y) & 1:
                self.references(mb, part, direction)
            for ref_list in range(2):
                if mb.ref_idx[ref_list][quadrant_of(4 * part.y + part.x)] >= 0:
                    self.vector(mb, part, ref_list)
        charge(sink, mb.bits + MOTION_BITS)

    def inferred_quadrant(self, mb: pointer[Macroblock], part: Part) -> void:
        if self.symbols.source != NULL:
            direct = declare(Macroblock)
            reset_macroblock(address(direct), DIRECT)
            self.infer_direct(address(direct))
            cell = 4 * part.y + part.x
            for ref_list in range(2):
                ref_idx = direct.ref_idx[ref_list][quadrant_of(cell)]
                set_motion(mb, part, ref_list, ref_idx, direct.vector[ref_list][cell])

    def references(self, mb: pointer[Macroblock], part: Part, direction: cint) -> void:
        quadrant = quadrant_of(4 * part.y + part.x)
        if not direction and self.frame.type == B_PICTURE:
            model: cint = DIRECTION_MODEL + (part.size >= SIZE_8X8)
            direction = 1 + self.symbols.symbol(model, max(direction_of(mb, quadrant) - 1, 0), 3)
        for ref_list in range(2):
            if (direction or 1) >> ref_list & 1:
                count, left = (
                    self.frame.reference_count[ref_list],
                    mb if part.x else self.neighbours.left,
                )
                model = REFERENCE_MODEL + 2 * count + (left.ref_idx[ref_list][quadrant ^ 1] > 0)
                ref_idx = self.symbols.symbol(model, mb.ref_idx[ref_list][quadrant], count)
                mb.ref_idx[ref_list][quadrant] = ref_idx
                if mb.field_motion:
                    parity = mb.field_select[ref_list] + (part.y >> 1)
                    parity[0] = self.symbols.symbol(SWITCH_MODEL + 3, parity[0], 2)

    def vector(self, mb: pointer[Macroblock], part: Part, ref_list: cint) -> void:
        cell, neighbours = 4 * part.y + part.x, address(self.neighbours)
        ref_idx, vector = mb.ref_idx[ref_list][quadrant_of(cell)], mb.vector[ref_list][cell]
        predictor = self.predict_vector(mb, part, ref_list, ref_idx)
        shift = self.mv_step >> 1
        model = VECTOR_MODEL + mvd_context(neighbours, mb, part, ref_list, 0)
        x = self.symbols.signed_number(model, (vector.x - predictor.x) >> shift)
        model = VECTOR_MODEL + 3 + mvd_context(neighbours, mb, part, ref_list, 1)
        y = self.symbols.signed_number(model, (vector.y - predictor.y) >> shift)
        store_mvd(mb, part, ref_list, x, y)
        if self.symbols.source != NULL:
            vector = vector_of(predictor.x + x * self.mv_step, predictor.y + y * self.mv_step)
            set_motion(mb, part, ref_list, ref_idx, vector)

    def levels(self, mb: pointer[Macroblock], sink: pointer[Sink]) -> void:
        cbp = 63 if mb.kind == INTRA else self.residual.code_cbp(mb)
        if mb.kind == INTRA:
            mb.ac_prediction = self.symbols.symbol(
                SWITCH_MODEL + 2, mb.ac_prediction, self.ac_modes
            )
        else:
            self.residual.choose_shapes(mb, cbp)
        if self.field_transform and cbp & 15 and mb.kind <= INTRA:
            mb.field_transform = self.symbols.symbol(SWITCH_MODEL + 1, mb.field_transform, 2)
        change: cint = 0
        if self.varying_qp and (cbp or mb.kind == INTRA_16X16):
            change = self.symbols.signed_number(QP_MODEL + self.qp_changed, mb.qp - self.qp)
        mb.qp = clip(self.qp + change, self.lowest_qp, self.highest_qp)
        charge(sink, mb.bits + MODE_BITS)
        if mb.kind == INTRA:
            self.residual.plain_blocks(mb)
        else:
            self.residual.blocks(mb, cbp)
