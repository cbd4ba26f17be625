from vidsim.syntax.vsim.symbols cimport MODELS, Symbols, TILE_CLASSES, Tile
from vidsim.tools.entropy.significance cimport BlockModel
from vidsim.tools.entropy.sink cimport Context
from vidsim.tools.trellis cimport Choices

cdef struct TileContexts:
    Context significant[32]
    Context last[32]
    Context level[10]

cdef struct AllContexts:
    Context symbols[MODELS][32]
    TileContexts tiles[TILE_CLASSES]

cdef class ArithmeticSymbols(Symbols):
    cdef AllContexts *contexts
    cdef BlockModel models[TILE_CLASSES]

    cdef void begin(self) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef int decision(self, Context *context, int bit) noexcept nogil
    cdef int symbol(self, int model, int value, int count) noexcept nogil
    cdef int flags(self, int model, int value, int count, int hints) noexcept nogil
    cdef bint skip(self, int model, bint skipped) noexcept nogil
    cdef void levels(self, Tile *tile) noexcept nogil
    cdef int choose_levels(self, Tile *tile, Choices *choices) noexcept nogil
