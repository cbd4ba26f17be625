"""The residual of a vsim macroblock: which blocks have levels, their shapes, and the levels."""

from cython import NULL, address, bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint64_t
from cython.cimports.vidsim.core.macroblock import (
    DC_BLOCK,
    INTRA,
    INTRA_8X8,
    INTRA_16X16,
    SHAPE_4X4,
    SHAPE_8X8,
    Macroblock,
    bit_range,
    is_intra,
    levels_in,
)
from cython.cimports.vidsim.core.native import Native, bit_at, clip, count_bits
from cython.cimports.vidsim.syntax.coefficients import (
    Adjacent,
    LevelPredictor,
    above_of,
    add_prediction,
    left_of,
    subtract_prediction,
)
from cython.cimports.vidsim.syntax.macroblocks import MacroblockSyntax
from cython.cimports.vidsim.syntax.vsim.symbols import (
    CBP_MODEL,
    DC_FLAGS_MODEL,
    DC_MODEL,
    SHAPE_MODEL,
    TB_4X4,
    TB_8X8,
    TB_DC,
    TB_FLAGS_MODEL,
    TB_HALF,
    Symbols,
    TransformBlock,
)
from cython.cimports.vidsim.tools.rdoq import LevelChoices

from vidsim.core.keys import Tools


def _has_ac(neighbour: Adjacent) -> cint:
    return neighbour.mb.coded[neighbour.block] >> (neighbour.mb.kind == INTRA) != 0


class ResidualSyntax(Native):
    def __init__(self, tools: Tools, symbols: Symbols, owner: MacroblockSyntax) -> None:
        self.symbols, self.predictor = symbols, LevelPredictor(tools)
        self.neighbours, self.dc_transform = address(owner.neighbours), owner.dc_transform
        self.default_shape, self.shape_per_block = owner.default_shape, owner.shape_per_block
        for shape in range(4):
            if owner.shapes >> shape & 1:
                self.shapes[self.shape_count] = shape
                self.shape_count += 1

    def has_separate_dc(self, mb: pointer[Macroblock], block: cint) -> bint:
        """Whether a block's DC levels pass through the second-stage DC transform."""
        return self.dc_transform and mb.kind != INTRA and (block >= 4 or mb.kind == INTRA_16X16)

    def describe(
        self,
        tb: pointer[TransformBlock],
        mb: pointer[Macroblock],
        block: cint,
        start: cint,
        size: cint,
    ) -> void:
        """Choose the models of the transform block whose levels begin at `start`."""
        chroma: cint = block >= 4 and not (block == DC_BLOCK and start == 0)
        size_class = TB_8X8 if size > 32 else TB_HALF if size > 16 else TB_4X4
        tb.kind = 4 * (TB_DC if block == DC_BLOCK else size_class) + 2 * is_intra(mb) + chroma
        tb.size, tb.levels, tb.density = size, mb.levels[block] + start, 0
        tb.mask = bit_range(mb.coded[block], start, size)
        if block == DC_BLOCK:
            return
        left, above = left_of(self.neighbours, mb, block), above_of(self.neighbours, mb, block)
        count = count_bits(left.mb.coded[left.block]) + count_bits(above.mb.coded[above.block])
        if start >= 16:
            own = count_bits(mb.coded[block] & (bit_at(start) - 1))
            count = (count + 128 * own // (start & -16)) // 2
        tb.density = 0 if count < 9 else 1 if count < 28 else 2

    def tb(self, mb: pointer[Macroblock], block: cint, start: cint, size: cint) -> void:
        tb = declare(TransformBlock)
        self.describe(address(tb), mb, block, start, size)
        self.symbols.levels(address(tb))
        mb.coded[block] |= tb.mask << start

    def rdoq(self, mb: pointer[Macroblock], choices: pointer[LevelChoices]) -> cint:
        tb = declare(TransformBlock)
        self.describe(address(tb), mb, choices.block, choices.start, choices.size)
        return self.symbols.rdoq(address(tb), choices)

    def cbp(self, mb: pointer[Macroblock], own: cint) -> cint:
        """Which blocks have levels, block 0 lowest. Contexts use other macroblocks only."""
        nearby: cint = 0
        for block in range(6):
            left, above = left_of(self.neighbours, mb, block), above_of(self.neighbours, mb, block)
            outside: cint = _has_ac(left) if left.mb != mb else 0
            nearby |= (outside + (_has_ac(above) if above.mb != mb else 0)) << 2 * block
        mode = 0 if mb.kind < INTRA else 2 if mb.kind == INTRA_16X16 else 1
        return self.symbols.flags(CBP_MODEL + 3 * mode, own, 6, nearby)

    def code_cbp(self, mb: pointer[Macroblock]) -> cint:
        """Code the cbp, and return it with the luma DC block's flag in bit DC_BLOCK."""
        own: cint = 0
        for block in range(6):
            chroma_dc: bint = block >= 4 and bit_range(mb.coded[DC_BLOCK], 16 * (block - 3), 4) != 0
            own |= (chroma_dc or mb.coded[block] != 0) << block
        cbp = self.cbp(mb, own)
        if self.has_separate_dc(mb, 0):
            has_dc: cint = mb.coded[DC_BLOCK] & 0xFFFF != 0
            cbp |= self.symbols.flags(DC_FLAGS_MODEL + 6, has_dc, 1, 0) << DC_BLOCK
        return cbp

    def shape(self, model: cint, shape: cint) -> cint:
        index = 0
        while index + 1 < self.shape_count and self.shapes[index] != shape:
            index += 1
        return self.shapes[self.symbols.symbol(SHAPE_MODEL + model, index, self.shape_count)]

    def code_shapes(self, mb: pointer[Macroblock], cbp: cint) -> void:
        """Inter blocks send their shapes; those of intra blocks follow from the prediction."""
        whole = self.default_shape
        if mb.kind == INTRA_8X8:
            whole = SHAPE_8X8 if self.shapes[0] == SHAPE_8X8 else SHAPE_4X4
        elif mb.kind < INTRA and cbp & 15 and not self.shape_per_block:
            left: cint = self.neighbours.left.shape[0] != self.default_shape
            above: cint = self.neighbours.above.shape[0] != self.default_shape
            whole = self.shape(left + above, mb.shape[0])
        per_block: bint = self.shape_per_block and mb.kind < INTRA
        for block in range(6):
            if per_block and not self.has_separate_dc(mb, block) and cbp >> block & 1:
                mb.shape[block] = self.shape(3 if block >= 4 else 0, mb.shape[block])
            else:
                mb.shape[block] = whole if block < 4 else self.default_shape

    def block(self, mb: pointer[Macroblock], block: cint) -> void:
        size = levels_in(mb.shape[block])
        first: cint = self.has_separate_dc(mb, block)
        if size == 64:
            self.tb(mb, block, 0, 64)
            return
        tbs: cint = 0
        for i in range(64 // size):
            tbs |= (bit_range(mb.coded[block], i * size, size) != 0) << i
        left, above = left_of(self.neighbours, mb, block), above_of(self.neighbours, mb, block)
        count = count_bits(left.mb.coded[left.block]) + count_bits(above.mb.coded[above.block])
        nearby = 0 if count < 4 else 0x55 if count < 16 else 0xAA
        model: cint = 4 * is_intra(mb) + 2 * (block >= 4) + (size == 16)
        nearby >>= (size >> 5) * 4  # two bits for each transform block
        tbs = self.symbols.flags(TB_FLAGS_MODEL + 3 * model, tbs, 64 // size, nearby)
        for i in range(64 // size):
            if tbs >> i & 1:
                self.tb(mb, block, i * size + first, size - first)

    def chroma_dc_and_ac(self, mb: pointer[Macroblock], block: cint) -> void:
        """Two flags tell whether the block has DC levels, AC levels or both."""
        start = 16 * (block - 3)
        own: cint = (bit_range(mb.coded[DC_BLOCK], start, 4) != 0) | (mb.coded[block] != 0) << 1
        parts = self.symbols.flags(DC_FLAGS_MODEL + 3 * is_intra(mb), own, 2, 0)
        if parts & 1:
            self.tb(mb, DC_BLOCK, start, 4)
        if parts & 2:
            self.block(mb, block)

    def blocks(self, mb: pointer[Macroblock], cbp: cint) -> void:
        if cbp >> DC_BLOCK:
            self.tb(mb, DC_BLOCK, 0, 16)
        for block in range(6):
            if cbp >> block & 1:
                if block >= 4 and self.dc_transform:
                    self.chroma_dc_and_ac(mb, block)
                else:
                    self.block(mb, block)

    def predicted_blocks(self, mb: pointer[Macroblock]) -> void:
        """An INTRA macroblock sends the differences from the predicted levels."""
        levels = declare(int16_t[384])
        masks = declare(uint64_t[6])
        cbp: cint = 0
        reading: bint = self.symbols.source != NULL
        if not reading:
            for block in range(6):
                direction = self.predictor.predict(self.neighbours, mb, block, levels + 64 * block)
                masks[block] = subtract_prediction(mb, block, direction, levels + 64 * block)
                cbp |= (masks[block] > 1) << block
        cbp = self.cbp(mb, cbp)
        for block in range(6):
            sent = address(mb.levels[block][0]) if reading else levels + 64 * block
            dc = self.symbols.signed_number(DC_MODEL + (block >= 4), 0 if reading else sent[0])
            mask: uint64_t = 0 if reading else masks[block]
            if cbp >> block & 1:
                mask = self.predicted_block(mb, block, sent, mask)
            if reading:
                mb.coded[block], sent[0] = mask | 1, clip(dc, -32767, 32767)
                direction = self.predictor.predict(self.neighbours, mb, block, levels)
                add_prediction(mb, block, direction, levels)

    def predicted_block(
        self, mb: pointer[Macroblock], block: cint, levels: pointer[int16_t], mask: uint64_t
    ) -> uint64_t:
        tb = declare(TransformBlock)
        self.describe(address(tb), mb, block, 1, 63)
        tb.levels, tb.mask = levels + 1, mask >> 1
        self.symbols.levels(address(tb))
        return tb.mask << 1
