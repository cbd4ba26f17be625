from vidsim.syntax.vsim.symbols cimport MODELS, Symbols, TB_CLASSES, TransformBlock
from vidsim.tools.entropy.significance cimport BlockModel
from vidsim.tools.entropy.sink cimport Context
from vidsim.tools.rdoq cimport LevelChoices

cdef struct BlockContexts:
    Context significant[32]
    Context last[32]
    Context level[10]

cdef struct AllContexts:
    Context symbols[MODELS][32]
    BlockContexts tbs[TB_CLASSES]

cdef class ArithmeticSymbols(Symbols):
    cdef AllContexts *contexts
    cdef AllContexts initial
    cdef BlockModel models[TB_CLASSES]

    cdef void reset(self) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef int decision(self, Context *context, int bit) noexcept nogil
    cdef int symbol(self, int model, int value, int count) noexcept nogil
    cdef int flags(self, int model, int value, int count, int nearby) noexcept nogil
    cdef bint skip(self, int model, bint skipped) noexcept nogil
    cdef void levels(self, TransformBlock *tb) noexcept nogil
    cdef int rdoq(self, TransformBlock *tb, LevelChoices *choices) noexcept nogil

cdef void _bias(Context *contexts, int count, int percent) noexcept nogil
