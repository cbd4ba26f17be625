"""vsim's elements as binary decisions with adaptive contexts."""

import numpy as np
from cython import NULL, bint, cast, declare, int as cint, pointer, sizeof, void
from cython.cimports.vidsim.core.native import address_of
from cython.cimports.vidsim.syntax.vsim.arithmetic import AllContexts
from cython.cimports.vidsim.syntax.vsim.symbols import (
    MODELS,
    TB_8X8,
    TB_CLASSES,
    Symbols,
    TransformBlock,
)
from cython.cimports.vidsim.tools.entropy.arithmetic import (
    CERTAIN,
    get_bin,
    reset_contexts,
    set_probability,
    start_decoding,
    start_encoding,
    stop_encoding,
)
from cython.cimports.vidsim.tools.entropy.significance import (
    LAST_8X8,
    ONE_TO_ONE,
    SIGNIFICANT_8X8,
    get_levels,
    put_levels,
)
from cython.cimports.vidsim.tools.entropy.sink import BIT, Context, put_bin
from cython.cimports.vidsim.tools.rdoq import LevelChoices, rdoq_significance

ADAPTATION_WINDOW = declare(cint, 126)  # bins


def _bias(contexts: pointer[Context], count: cint, percent: cint) -> void:
    """Set an initial probability, with the weight of four coded bins."""
    for i in range(count):
        set_probability(contexts + i, percent * CERTAIN // 100)
        contexts[i].age = 4


class ArithmeticSymbols(Symbols):
    def __init__(self) -> None:
        self.adaptive_state = np.zeros(sizeof(AllContexts), np.uint8)
        self.contexts = cast(pointer[AllContexts], address_of(self.adaptive_state, 0))
        reset_contexts(self.contexts.symbols[0], 32 * MODELS)
        for kind in range(TB_CLASSES):
            tb, model = self.contexts.tbs + kind, self.models + kind
            whole: bint = kind >> 2 == TB_8X8
            _bias(tb.significant, 32, 25 if whole else 40)
            _bias(tb.significant, 1, 60)
            _bias(tb.last, 32, 30 if whole else 45)
            _bias(tb.level, 10, 45)
            _bias(tb.level + 1, 4, 15)
            model.significant, model.last, model.level = tb.significant, tb.last, tb.level
            model.significant_map = model.last_map = ONE_TO_ONE
            if whole:
                model.significant_map, model.last_map = SIGNIFICANT_8X8, LAST_8X8
            model.top_level_context = 9
        self.initial = self.contexts[0]

    def reset(self) -> void:
        self.contexts[0] = self.initial

    def begin(self) -> void:
        if self.source != NULL:
            start_decoding(self.source, ADAPTATION_WINDOW)
        else:
            start_encoding(self.sink, ADAPTATION_WINDOW)

    def end(self) -> void:
        if self.source == NULL:
            stop_encoding(self.sink)

    def decision(self, context: pointer[Context], bit: cint) -> cint:
        if self.source != NULL:
            return get_bin(self.source, context)
        put_bin(self.sink, context, bit)
        return bit

    def symbol(self, model: cint, value: cint, count: cint) -> cint:
        """Truncated unary."""
        contexts = self.contexts.symbols[model]
        for step in range(count - 1):
            if not self.decision(contexts + step, value > step):
                return step
        return count - 1

    def flags(self, model: cint, value: cint, count: cint, nearby: cint) -> cint:
        """A flag's context is its place, its set neighbours, and the flags set before it."""
        result, ones = 0, 0
        for i in range(count):
            contexts = self.contexts.symbols[model + (nearby >> 2 * i & 3)]
            bit = self.decision(contexts + 3 * i + min(ones, 2), value >> i & 1)
            result |= bit << i
            ones += bit
        return result

    def skip(self, model: cint, skipped: bint) -> bint:
        return self.decision(self.contexts.symbols[model], skipped)

    def levels(self, tb: pointer[TransformBlock]) -> void:
        if self.source != NULL:
            tb.mask = get_levels(self.source, self.models + tb.kind, tb.levels, tb.size)
        else:
            put_levels(self.sink, self.models + tb.kind, tb.levels, tb.mask, tb.size)

    def rdoq(self, tb: pointer[TransformBlock], choices: pointer[LevelChoices]) -> cint:
        flag_cost = 0 if tb.kind >> 2 == TB_8X8 else BIT // 2
        return rdoq_significance(choices, self.models + tb.kind, flag_cost)
