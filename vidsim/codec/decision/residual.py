"""Turns the residual of a prediction into levels.

The transforms are orthonormal, so distortion is measured on coefficients and no candidate needs
an inverse transform. Methods return a benefit: distortion saved less bits spent.
"""

from cython import (
    NULL,
    address,
    bint,
    cast,
    declare,
    double,
    float as cfloat,
    int as cint,
    pointer,
    void,
)
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.decision.residual import Candidate, Transformed
from cython.cimports.vidsim.codec.reconstruction import Reconstruction, block_start, block_stride
from cython.cimports.vidsim.core.macroblock import (
    DC_BLOCK,
    INTRA,
    INTRA_8X8,
    INTRA_16X16,
    SHAPE_4X4,
    SIZE_8X8,
    bit_range,
    cell_at,
    is_intra,
    level_at,
    levels_in,
)
from cython.cimports.vidsim.core.native import Native, bit_at, highest_bit, lowest_bit
from cython.cimports.vidsim.tools.entropy.significance import ONE_TO_ONE
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.quantiser import CHROMA_DC, LUMA_DC, QuantTable
from cython.cimports.vidsim.tools.rdoq import LevelChoices
from cython.cimports.vidsim.tools.transform import hadamard_2x2, hadamard_4x4

MAX_GAIN = declare(cint, 1 << 22)  # keeps the sum of a block's gains within an int


def _estimated_benefit(choices: pointer[LevelChoices]) -> cint:
    """Without a trellis, a rough count of bits still shows a block that is not worth coding."""
    benefit: cint = -2 * BIT  # the end of the block
    previous = -1
    for i in range(choices.count):
        run = choices.place[i] - previous  # a code has 3 bits, and more for its run and level
        benefit += choices.gain[i][0] - BIT * (3 + highest_bit(run * run * choices.level[i]))
        previous = choices.place[i]
    return benefit


def _gain(table: pointer[QuantTable], place: cint, level: cint, coefficient: cfloat) -> double:
    value = level * table.step[place] + table.offset[place]
    return value * (2 * coefficient - value) if level else 0


class ResidualCoder(Native):
    def __init__(self, reconstruction: Reconstruction) -> None:
        self.syntax, self.transform = reconstruction.syntax, reconstruction.transform
        self.quantiser = reconstruction.quantiser

    def measure(self, trial: pointer[Candidate], first: cint, end: cint) -> void:
        """Find the prediction's error in a range of blocks, and clear their levels."""
        mb = address(trial.mb)
        for block in range(first, end):
            start, stride = block_start(mb, block), block_stride(mb, block)
            error = simd.sse[SIZE_8X8](
                self.source + start, stride, trial.prediction + start, stride
            )
            trial.error[block], trial.saved[block] = error * self.sse_weight[block >> 2], 0
            mb.coded[block] = 0

    def analyse(
        self, transformed: pointer[Transformed], trial: pointer[Candidate], block: cint
    ) -> void:
        """Transform a block with the shape that its record has."""
        mb = address(trial.mb)
        shape, start = mb.shape[block], block_start(mb, block)
        simd.forward(
            transformed.coefficients,
            self.source + start,
            trial.prediction + start,
            block_stride(mb, block),
            self.transform.forward + shape,
        )
        transformed.table, transformed.scan = (
            self.quantiser.table(mb, block, shape),
            self.transform.scan[shape],
        )
        transformed.sse_weight = self.sse_weight[block >> 2] / 64
        significance_mask = simd.significance_mask(
            transformed.coefficients, transformed.table.cutoff[self.trellis]
        )
        candidates: uint64_t = 0
        while significance_mask:
            candidates |= bit_at(self.transform.rank[shape][lowest_bit(significance_mask)])
            significance_mask &= significance_mask - 1
        transformed.candidates = candidates

    def list_choices(
        self, choices: pointer[LevelChoices], transformed: pointer[Transformed]
    ) -> void:
        table, mask = (
            transformed.table,
            bit_range(transformed.candidates, choices.start, choices.size),
        )
        rounding: cfloat = 0.5 if self.trellis else table.rounding
        count = 0
        while mask:
            choices.place[count] = lowest_bit(mask)
            mask &= mask - 1
            place = choices.start + choices.place[count]
            size: cint = transformed.coefficients[transformed.scan[place]]
            size = abs(size)
            nearest = cast(cint, (size - table.offset[place]) * table.inverse[place] + rounding)
            level = choices.level[count] = min(max(nearest, 1), table.limit[place])
            gain = _gain(table, place, level, size) * transformed.sse_weight
            lower = _gain(table, place, level - 1, size) * transformed.sse_weight
            if gain > MAX_GAIN:
                gain, lower = MAX_GAIN, max(lower - gain + MAX_GAIN, 0)
            choices.gain[count][0], choices.gain[count][1] = cast(cint, gain), cast(cint, lower)
            count += 1
        choices.count = count

    def quantise(
        self,
        trial: pointer[Candidate],
        transformed: pointer[Transformed],
        block: cint,
        start: cint,
        size: cint,
    ) -> cint:
        """Choose the levels of one transform block."""
        if not bit_range(transformed.candidates, start, size):
            return 0
        choices = declare(LevelChoices)
        mb = address(trial.mb)
        choices.block, choices.start, choices.size = block, start, size
        self.list_choices(address(choices), transformed)
        if self.trellis:
            benefit = self.syntax.rdoq(mb, address(choices))
        else:
            benefit = _estimated_benefit(address(choices))
            if benefit <= 0 and not is_intra(mb):
                return 0
        for i in range(choices.count):
            level: cint = choices.level[i]
            if level:
                place = start + choices.place[i]
                coefficient: cint = transformed.coefficients[transformed.scan[place]]
                mb.levels[block][place] = -level if coefficient < 0 else level
                mb.coded[block] |= bit_at(place)
                gain = _gain(transformed.table, place, level, abs(coefficient))
                trial.saved[block] += gain * transformed.sse_weight
        return benefit

    def code_block(self, trial: pointer[Candidate], block: cint, dc: pointer[cint]) -> cint:
        """Code a block's transform blocks. If `dc` is given, their DC values go there instead."""
        transformed = declare(Transformed)
        mb = address(trial.mb)
        mb.coded[block], trial.saved[block] = 0, 0
        zero_energy = self.quantiser.table(mb, block, mb.shape[block]).zero_energy
        if dc == NULL and trial.error[block] <= zero_energy * self.sse_weight[block >> 2]:
            return 0
        self.analyse(address(transformed), trial, block)
        count = levels_in(mb.shape[block])
        first: cint = dc != NULL
        benefit: cint = 0
        for tb in range(64 // count):
            if first:
                dc[tb] = transformed.coefficients[transformed.scan[tb * count]]
            start = tb * count + first
            benefit += self.quantise(trial, address(transformed), block, start, count - first)
        # The cbp bit, and with small transforms their coded flags, cost about 1 and 2 bits.
        if mb.coded[block] and mb.kind != INTRA_8X8:
            benefit -= BIT if count == 64 else 2 * BIT
            if benefit <= 0 and (self.trellis or not is_intra(mb)):
                mb.coded[block], trial.saved[block], benefit = 0, 0, 0
        return benefit

    def code_any_shape(self, trial: pointer[Candidate], block: cint) -> void:
        """Code a block in each shape and keep the best."""
        mb = address(trial.mb)
        best, most, latest = self.syntax.default_shape, 0, -1
        for shape in range(4):
            if self.syntax.shapes >> shape & 1:
                mb.shape[block] = latest = shape
                benefit = self.code_block(trial, block, NULL)
                if benefit > most:
                    best, most = shape, benefit
        mb.shape[block] = best
        if not most:
            mb.coded[block], trial.saved[block] = 0, 0
        elif best != latest:
            self.code_block(trial, block, NULL)

    def code_dc_transform(self, trial: pointer[Candidate], block: cint, dc: pointer[cint]) -> void:
        """Code the DC values of the luma (block 0) or of a chroma block, given in raster order."""
        transformed = declare(Transformed)
        count, start = 4 if block else 16, 16 * (block - 3) if block else 0
        table = self.quantiser.table(address(trial.mb), block, CHROMA_DC if block else LUMA_DC)
        if block:
            hadamard_2x2(dc)
        else:
            hadamard_4x4(dc)
        transformed.candidates = 0
        for place in range(count):
            position = self.transform.scan[SHAPE_4X4][place]
            value = dc[place] // 2 if block else dc[(position >> 3) * 4 + (position & 3)] // 4
            transformed.coefficients[start + place] = value
            if abs(value) > table.cutoff[self.trellis][0]:
                transformed.candidates |= bit_at(start + place)
        transformed.table, transformed.scan, transformed.sse_weight = (
            table,
            ONE_TO_ONE,
            self.sse_weight[block >> 2] / 64,
        )
        self.quantise(trial, address(transformed), DC_BLOCK, start, count)

    def code_chroma(self, trial: pointer[Candidate]) -> void:
        """Comes before the luma, because it clears the DC transform's levels."""
        dc = declare(cint[4])
        mb = address(trial.mb)
        self.measure(trial, 4, 6)
        mb.coded[DC_BLOCK], trial.saved[DC_BLOCK] = 0, 0
        for block in range(4, 6):
            mb.shape[block] = self.syntax.default_shape
            if not self.syntax.dc_transform:
                if self.syntax.shape_per_block and mb.kind < INTRA:
                    self.code_any_shape(trial, block)
                else:
                    self.code_block(trial, block, NULL)
            elif (
                trial.error[block]
                > self.quantiser.table(mb, block, SHAPE_4X4).zero_energy * self.sse_weight[1]
            ):
                self.code_block(trial, block, dc)
                self.code_dc_transform(trial, block, dc)

    def code_luma(self, trial: pointer[Candidate], shape: cint) -> void:
        """Code the luma of an inter or 16x16 intra macroblock."""
        dc = declare(cint[16])
        tbs = declare(cint[4])
        mb = address(trial.mb)
        self.measure(trial, 0, 4)
        memset(mb.shape, shape, 4)
        separate_dc: bint = mb.kind == INTRA_16X16 and self.syntax.dc_transform
        for block in range(4):
            if separate_dc:
                self.code_block(trial, block, tbs)
                for tb in range(4):
                    dc[cell_at(4 * block + tb)] = tbs[tb]
            elif self.syntax.shape_per_block and mb.kind < INTRA:
                self.code_any_shape(trial, block)
            else:
                self.code_block(trial, block, NULL)
        if separate_dc:
            self.code_dc_transform(trial, 0, dc)

    def code_plain(self, trial: pointer[Candidate]) -> void:
        """Code an INTRA macroblock, whose DC levels are the syntax's to set."""
        transformed = declare(Transformed)
        mb = address(trial.mb)
        mb.coded[DC_BLOCK], trial.saved[DC_BLOCK] = 0, 0
        for block in range(6):
            mb.coded[block], trial.saved[block] = 0, 0
            self.analyse(address(transformed), trial, block)
            step = transformed.table.step[0]
            self.syntax.set_dc(mb, block, transformed.coefficients[0] / step)
            miss = (
                transformed.coefficients[0]
                - level_at(mb, block, 0) * step
                - 8 * mb.dc_offset[block]
            )
            energy: int64_t = 0
            for i in range(1, 64):
                energy += transformed.coefficients[i] * transformed.coefficients[i]
            trial.error[block] = (energy + miss * miss) * transformed.sse_weight
            self.quantise(trial, address(transformed), block, 1, 63)
