"""vsim's elements as Huffman codes, with exponential Golomb codes for what is rare."""

import numpy as np
from cython import NULL, address, bint, cast, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.vidsim.core.native import address_of, bit_at, count_bits, lowest_bit
from cython.cimports.vidsim.syntax.vsim.symbols import MODELS, SKIP_MODEL, Symbols, TransformBlock
from cython.cimports.vidsim.syntax.vsim.vlc import LEVEL_CODES, LEVELS, RUNS, AdaptiveCode, AllCodes
from cython.cimports.vidsim.tools.entropy.huffman import build_code, get_symbol, put_symbol
from cython.cimports.vidsim.tools.entropy.sink import put_bits, put_exp_golomb, ue_bits
from cython.cimports.vidsim.tools.entropy.source import get_bit, get_exp_golomb
from cython.cimports.vidsim.tools.rdoq import PRICED_LEVELS, LevelChoices, rdoq_run_level

INCREMENT = declare(cint, 64)  # the weight of a symbol that was coded, against the starting weights


def _rebuild(adaptive: pointer[AdaptiveCode]) -> void:
    build_code(address(adaptive.code), adaptive.weights, adaptive.count, 20)
    adaptive.due = adaptive.period = min(2 * adaptive.period + 4, 2 * adaptive.count + 32)
    if adaptive.weights[adaptive.code.ranked[0]] > cast(uint64_t, 256 * INCREMENT):
        for symbol in range(adaptive.count):
            adaptive.weights[symbol] -= adaptive.weights[symbol] >> 2


def _init_symbol_code(adaptive: pointer[AdaptiveCode], count: cint, flags: bint) -> void:
    """Small values, or few flags, are the likeliest at first."""
    adaptive.count = count
    for symbol in range(count):
        adaptive.weights[symbol] = 1 + 2 * INCREMENT // (
            1 + (count_bits(symbol) if flags else symbol)
        )
    _rebuild(adaptive)


def _init_level_code(adaptive: pointer[AdaptiveCode], density: cint) -> void:
    """Short runs and small levels are the likeliest; a sparse block ends sooner."""
    adaptive.count = 2 * RUNS * LEVELS
    for symbol in range(adaptive.count):
        last, run, level = symbol >> 7, symbol >> 3 & 15, symbol & 7
        weight = 16 * INCREMENT // ((2 + run) * (2 + run * density) // 2)
        decay = level * (3 - density + min(run, 2) + last) + last * (1 + density)
        adaptive.weights[symbol] = 1 + (weight >> min(decay, 20))
    _rebuild(adaptive)


def _escape_bits(run: cint, level: cint) -> cint:
    bits = ue_bits((run - RUNS + 1) >> 2) + 2 if run >= RUNS - 1 else 0
    return bits + (ue_bits((level - LEVELS) >> 2) + 2 if level >= LEVELS else 0)


def _run_level_symbol(last: cint, run: cint, level: cint) -> cint:
    return last << 7 | min(run, RUNS - 1) << 3 | (min(level, LEVELS) - 1)


class HuffmanSymbols(Symbols):
    def __init__(self) -> None:
        self.adaptive_state = np.zeros(sizeof(AllCodes), np.uint8)
        self.codes = cast(pointer[AllCodes], address_of(self.adaptive_state, 0))

    def reset(self) -> void:
        for i in range(MODELS):
            self.codes.symbols[i].count = self.codes.symbols[i].period = 0
        for i in range(LEVEL_CODES):
            self.codes.levels[i].count = self.codes.levels[i].period = 0
            self.codes.costs_valid[i] = False

    def begin(self) -> void:
        self.skip_run = 0 if self.source == NULL else -1

    def end(self) -> void:
        if self.source == NULL and self.skip_run:
            self.number(SKIP_MODEL, self.skip_run)

    def coded(self, adaptive: pointer[AdaptiveCode], symbol: cint) -> cint:
        if self.source != NULL:
            symbol = get_symbol(self.source, address(adaptive.code))
        else:
            put_symbol(self.sink, address(adaptive.code), symbol)
            if self.sink.counting:
                return symbol
        adaptive.weights[symbol] += INCREMENT
        adaptive.due -= 1
        if not adaptive.due:
            _rebuild(adaptive)
        return symbol

    def symbol(self, model: cint, value: cint, count: cint) -> cint:
        if count == 1:
            return 0
        adaptive = self.codes.symbols + model
        if not adaptive.count:
            _init_symbol_code(adaptive, count, False)
        return self.coded(adaptive, value)

    def flags(self, model: cint, value: cint, count: cint, nearby: cint) -> cint:
        """One symbol for all the flags, in a code chosen by how many neighbours are set."""
        set_nearby = count_bits(nearby & 0x555) + 2 * count_bits(nearby & 0xAAA)
        adaptive = (
            self.codes.symbols + model + (0 if set_nearby <= 1 else 1 if set_nearby <= count else 2)
        )
        if not adaptive.count:
            _init_symbol_code(adaptive, 1 << count, True)
        return self.coded(adaptive, value)

    def skip(self, model: cint, skipped: bint) -> bint:
        """Each coded macroblock follows the number of those skipped before it."""
        if self.source != NULL:
            self.skip_run = (self.number(SKIP_MODEL, 0) if self.skip_run < 0 else self.skip_run) - 1
            return self.skip_run >= 0
        if not skipped:
            self.number(SKIP_MODEL, self.skip_run)
        if not self.sink.counting:
            self.skip_run = self.skip_run + 1 if skipped else 0
        return skipped

    def level_code(self, tb: pointer[TransformBlock]) -> pointer[AdaptiveCode]:
        adaptive = self.codes.levels + 3 * tb.kind + tb.density
        if not adaptive.count:
            _init_level_code(adaptive, tb.density)
        return adaptive

    def escape(self, value: cint) -> cint:
        if self.source != NULL:
            return get_exp_golomb(self.source, 2, 0)
        put_exp_golomb(self.sink, value, 2, 0)
        return value

    def levels(self, tb: pointer[TransformBlock]) -> void:
        adaptive = self.level_code(tb)
        if self.source != NULL:
            self.read_levels(tb, adaptive)
            return
        mask, start = tb.mask, 0
        while mask:
            place = lowest_bit(mask)
            mask &= mask - 1
            level: cint = tb.levels[place]
            self.coded(adaptive, _run_level_symbol(not mask, place - start, abs(level)))
            if adaptive.due == adaptive.period and not self.sink.counting:
                self.codes.costs_valid[3 * tb.kind + tb.density] = False
            if place - start >= RUNS - 1:
                self.escape(place - start - RUNS + 1)
            if abs(level) >= LEVELS:
                self.escape(abs(level) - LEVELS)
            put_bits(self.sink, level < 0, 1)
            start = place + 1

    def read_levels(self, tb: pointer[TransformBlock], adaptive: pointer[AdaptiveCode]) -> void:
        tb.mask, place, symbol = 0, -1, 0
        while symbol < RUNS * LEVELS:
            symbol = self.coded(adaptive, 0)
            run, level = symbol >> 3 & 15, 1 + (symbol & 7)
            place += 1 + run + (self.escape(0) if run == RUNS - 1 else 0)
            level = min(level + (self.escape(0) if level == LEVELS else 0), 32767)
            if place >= tb.size:
                self.source.damaged = True
                return
            tb.levels[place] = -level if get_bit(self.source) else level
            tb.mask |= bit_at(place)

    def rdoq(self, tb: pointer[TransformBlock], choices: pointer[LevelChoices]) -> cint:
        index, lengths = 3 * tb.kind + tb.density, self.level_code(tb).code.lengths
        costs = self.codes.costs + index
        if not self.codes.costs_valid[index]:
            self.codes.costs_valid[index] = True
            for last in range(2):
                for level in range(1, PRICED_LEVELS):
                    for run in range(tb.size + (tb.size & 1)):
                        bits = lengths[_run_level_symbol(last, run, level)] + 1
                        costs.bits[last][level][run] = bits + _escape_bits(run, level)
        return rdoq_run_level(choices, costs)
