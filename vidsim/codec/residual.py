"""Turns the residual of a prediction into levels.

The transforms are orthonormal, so distortion is measured on coefficients and no candidate needs
an inverse transform. Methods return a benefit: distortion saved less bits spent.
"""

from cython import (
    NULL,
    address,
    bint,
    cast,
    cfunc,
    declare,
    double,
    exceptval,
    float as cfloat,
    int as cint,
    nogil,
    pointer,
    void,
)
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.reconstruction import Reconstruction, start_of, stride_of
from cython.cimports.vidsim.codec.residual import Spectrum, Trial
from cython.cimports.vidsim.tools.entropy.significance import ONE_TO_ONE
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.macroblock import (
    DC_BLOCK,
    INTRA,
    INTRA_8X8,
    INTRA_16X16,
    SHAPE_4X4,
    SIZE_8X8,
    cell_at,
    is_intra,
    level_at,
    levels_in,
    slice_of,
)
from cython.cimports.vidsim.tools.native import Native, bit_at, highest_bit, lowest_bit
from cython.cimports.vidsim.tools.quantiser import CHROMA_DC, LUMA_DC, Steps
from cython.cimports.vidsim.tools.transform import hadamard_2x2, hadamard_4x4
from cython.cimports.vidsim.tools.trellis import Choices

MAX_GAIN = declare(cint, 1 << 22)  # keeps the sum of a block's gains within an int


@cfunc
@nogil
@exceptval(check=False)
def _estimated_benefit(choices: pointer[Choices]) -> cint:
    """Without a trellis, a rough price for the levels still tells a worthless block."""
    benefit: cint = -2 * BIT
    previous = -1
    for i in range(choices.count):
        run = choices.place[i] - previous
        benefit += choices.gain[i][0] - BIT * (3 + highest_bit(run * run * choices.level[i]))
        previous = choices.place[i]
    return benefit


@cfunc
@nogil
@exceptval(check=False)
def _gain(steps: pointer[Steps], place: cint, level: cint, coefficient: cfloat) -> double:
    value = level * steps.step[place] + steps.offset[place]
    return value * (2 * coefficient - value) if level else 0


class ResidualCoder(Native):
    def __init__(self, reconstruction: Reconstruction) -> None:
        self.layer, self.transform = reconstruction.layer, reconstruction.transform
        self.quantiser = reconstruction.quantiser

    def measure(self, trial: pointer[Trial], first: cint, end: cint) -> void:
        """Find the prediction's error in a range of blocks, and clear their levels."""
        mb = address(trial.mb)
        for block in range(first, end):
            start, stride = start_of(mb, block), stride_of(mb, block)
            error = simd.sse[SIZE_8X8](
                self.source + start, stride, trial.prediction + start, stride
            )
            trial.error[block], trial.saved[block] = error * self.worth[block >> 2], 0
            mb.coded[block] = 0

    def analyse(self, spectrum: pointer[Spectrum], trial: pointer[Trial], block: cint) -> void:
        """Transform a block with the shape that its record has."""
        mb = address(trial.mb)
        shape, start = mb.shape[block], start_of(mb, block)
        simd.forward(
            spectrum.coefficients,
            self.source + start,
            trial.prediction + start,
            stride_of(mb, block),
            self.transform.forward + shape,
        )
        spectrum.steps, spectrum.scan = (
            self.quantiser.steps(mb, block, shape),
            self.transform.scan[shape],
        )
        spectrum.worth = self.worth[block >> 2] / 64
        survivors = simd.survivors(spectrum.coefficients, spectrum.steps.cutoff[self.trellis])
        candidates: uint64_t = 0
        while survivors:
            candidates |= bit_at(self.transform.rank[shape][lowest_bit(survivors)])
            survivors &= survivors - 1
        spectrum.candidates = candidates

    def list_choices(self, choices: pointer[Choices], spectrum: pointer[Spectrum]) -> void:
        steps, mask = spectrum.steps, slice_of(spectrum.candidates, choices.start, choices.size)
        rounding: cfloat = 0.5 if self.trellis else steps.rounding
        count = 0
        while mask:
            choices.place[count] = lowest_bit(mask)
            mask &= mask - 1
            place = choices.start + choices.place[count]
            size: cint = spectrum.coefficients[spectrum.scan[place]]
            size = abs(size)
            nearest = cast(cint, (size - steps.offset[place]) * steps.inverse[place] + rounding)
            level = choices.level[count] = min(max(nearest, 1), steps.limit[place])
            gain = _gain(steps, place, level, size) * spectrum.worth
            lower = _gain(steps, place, level - 1, size) * spectrum.worth
            if gain > MAX_GAIN:
                gain, lower = MAX_GAIN, max(lower - gain + MAX_GAIN, 0)
            choices.gain[count][0], choices.gain[count][1] = cast(cint, gain), cast(cint, lower)
            count += 1
        choices.count = count

    def quantise(
        self,
        trial: pointer[Trial],
        spectrum: pointer[Spectrum],
        block: cint,
        start: cint,
        size: cint,
    ) -> cint:
        """Choose the levels of one transform block."""
        if not slice_of(spectrum.candidates, start, size):
            return 0
        choices = declare(Choices)
        mb = address(trial.mb)
        choices.block, choices.start, choices.size = block, start, size
        self.list_choices(address(choices), spectrum)
        if self.trellis:
            benefit = self.layer.choose_levels(mb, address(choices))
        else:
            benefit = _estimated_benefit(address(choices))
            if benefit <= 0 and not is_intra(mb):
                return 0
        for i in range(choices.count):
            level: cint = choices.level[i]
            if level:
                place = start + choices.place[i]
                coefficient: cint = spectrum.coefficients[spectrum.scan[place]]
                mb.levels[block][place] = -level if coefficient < 0 else level
                mb.coded[block] |= bit_at(place)
                gain = _gain(spectrum.steps, place, level, abs(coefficient))
                trial.saved[block] += gain * spectrum.worth
        return benefit

    def code_block(self, trial: pointer[Trial], block: cint, dc: pointer[cint]) -> cint:
        """Code a block's tiles. If `dc` is given, their DC values go there instead."""
        spectrum = declare(Spectrum)
        mb = address(trial.mb)
        mb.coded[block], trial.saved[block] = 0, 0
        quiet = self.quantiser.steps(mb, block, mb.shape[block]).quiet
        if dc == NULL and trial.error[block] <= quiet * self.worth[block >> 2]:
            return 0
        self.analyse(address(spectrum), trial, block)
        count = levels_in(mb.shape[block])
        first: cint = dc != NULL
        benefit: cint = 0
        for tile in range(64 // count):
            if first:
                dc[tile] = spectrum.coefficients[spectrum.scan[tile * count]]
            start = tile * count + first
            benefit += self.quantise(trial, address(spectrum), block, start, count - first)
        # The coded-block pattern has to be paid for too.
        if mb.coded[block] and mb.kind != INTRA_8X8:
            benefit -= BIT if count == 64 else 2 * BIT
            if benefit <= 0 and (self.trellis or not is_intra(mb)):
                mb.coded[block], trial.saved[block], benefit = 0, 0, 0
        return benefit

    def code_any_shape(self, trial: pointer[Trial], block: cint) -> void:
        """Code a block in each shape and keep the best."""
        mb = address(trial.mb)
        best, most, latest = self.layer.default_shape, 0, -1
        for shape in range(4):
            if self.layer.shapes >> shape & 1:
                mb.shape[block] = latest = shape
                benefit = self.code_block(trial, block, NULL)
                if benefit > most:
                    best, most = shape, benefit
        mb.shape[block] = best
        if not most:
            mb.coded[block], trial.saved[block] = 0, 0
        elif best != latest:
            self.code_block(trial, block, NULL)

    def code_second_stage(self, trial: pointer[Trial], block: cint, dc: pointer[cint]) -> void:
        """Code the DC values of the luma (block 0) or of a chroma block, given in raster order."""
        spectrum = declare(Spectrum)
        count, start = 4 if block else 16, 16 * (block - 3) if block else 0
        steps = self.quantiser.steps(address(trial.mb), block, CHROMA_DC if block else LUMA_DC)
        if block:
            hadamard_2x2(dc)
        else:
            hadamard_4x4(dc)
        spectrum.candidates = 0
        for place in range(count):
            position = self.transform.scan[SHAPE_4X4][place]
            value = dc[place] // 2 if block else dc[(position >> 3) * 4 + (position & 3)] // 4
            spectrum.coefficients[start + place] = value
            if abs(value) > steps.cutoff[self.trellis][0]:
                spectrum.candidates |= bit_at(start + place)
        spectrum.steps, spectrum.scan, spectrum.worth = (
            steps,
            ONE_TO_ONE,
            self.worth[block >> 2] / 64,
        )
        self.quantise(trial, address(spectrum), DC_BLOCK, start, count)

    def code_chroma(self, trial: pointer[Trial]) -> void:
        """Comes before the luma, because it clears the second stage."""
        dc = declare(cint[4])
        mb = address(trial.mb)
        self.measure(trial, 4, 6)
        mb.coded[DC_BLOCK], trial.saved[DC_BLOCK] = 0, 0
        for block in range(4, 6):
            mb.shape[block] = self.layer.default_shape
            if not self.layer.dc_stage:
                if self.layer.shape_per_block and mb.kind < INTRA:
                    self.code_any_shape(trial, block)
                else:
                    self.code_block(trial, block, NULL)
            elif (
                trial.error[block]
                > self.quantiser.steps(mb, block, SHAPE_4X4).quiet * self.worth[1]
            ):
                self.code_block(trial, block, dc)
                self.code_second_stage(trial, block, dc)

    def code_luma(self, trial: pointer[Trial], shape: cint) -> void:
        """Code the luma of an inter or 16x16 intra macroblock."""
        dc = declare(cint[16])
        tiles = declare(cint[4])
        mb = address(trial.mb)
        self.measure(trial, 0, 4)
        memset(mb.shape, shape, 4)
        staged: bint = mb.kind == INTRA_16X16 and self.layer.dc_stage
        for block in range(4):
            if staged:
                self.code_block(trial, block, tiles)
                for tile in range(4):
                    dc[cell_at(4 * block + tile)] = tiles[tile]
            elif self.layer.shape_per_block and mb.kind < INTRA:
                self.code_any_shape(trial, block)
            else:
                self.code_block(trial, block, NULL)
        if staged:
            self.code_second_stage(trial, 0, dc)

    def code_plain(self, trial: pointer[Trial]) -> void:
        """Code an INTRA macroblock, whose DC levels are the syntax's to set."""
        spectrum = declare(Spectrum)
        mb = address(trial.mb)
        mb.coded[DC_BLOCK], trial.saved[DC_BLOCK] = 0, 0
        for block in range(6):
            mb.coded[block], trial.saved[block] = 0, 0
            self.analyse(address(spectrum), trial, block)
            step = spectrum.steps.step[0]
            self.layer.set_dc(mb, block, spectrum.coefficients[0] / step)
            miss = (
                spectrum.coefficients[0] - level_at(mb, block, 0) * step - 8 * mb.dc_offset[block]
            )
            energy: int64_t = 0
            for i in range(1, 64):
                energy += spectrum.coefficients[i] * spectrum.coefficients[i]
            trial.error[block] = (energy + miss * miss) * spectrum.worth
            self.quantise(trial, address(spectrum), block, 1, 63)
