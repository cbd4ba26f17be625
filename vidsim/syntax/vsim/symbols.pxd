from libc.stdint cimport int16_t, uint64_t
from vidsim.tools.entropy.sink cimport Sink
from vidsim.tools.entropy.source cimport Source
from vidsim.core.native cimport Native
from vidsim.tools.rdoq cimport LevelChoices

cdef enum:  # the first model of each syntax element; the gap to the next is its contexts
    SKIP_MODEL = 0  # 3 classes of picture x 3 neighbourhoods
    TYPE_MODEL = 9  # 3 picture types x 3 neighbourhoods
    SUB_TYPE_MODEL = 18  # 2 picture types
    DIRECTION_MODEL = 20  # 2 sizes
    REF_IDX_MODEL = 22  # 17 list lengths x 2 neighbourhoods
    MVD_MODEL = 56  # 2 axes x 3 neighbourhoods
    BLOCK_MODE_MODEL = 62  # 2 sizes
    MB_MODE_MODEL = 64  # luma, chroma
    FLAG_MODEL = 66  # loop filter, field transform, AC prediction, field select
    SHAPE_MODEL = 70  # 2 planes x 3 neighbourhoods
    QP_MODEL = 76  # 2 histories
    DC_MODEL = 78  # 2 planes
    CBP_MODEL = 80  # inter, intra, 16x16 intra; flags take three models each
    TB_FLAGS_MODEL = 89  # 2 modes x 2 planes x 2 counts, three each
    DC_FLAGS_MODEL = 113  # 2 modes x 2 planes, three each
    MODELS = 125

cdef enum:  # classes of transform block, each for inter and intra, luma and chroma
    TB_8X8 = 0
    TB_HALF = 1
    TB_4X4 = 2
    TB_DC = 3
    TB_CLASSES = 16

# A transform block's levels, and what selects their models.
cdef struct TransformBlock:
    int16_t *levels
    uint64_t mask
    int size
    int kind  # 4 * class + 2 * intra + chroma
    int density  # 0 to 2: how many levels its neighbours have

cdef class Symbols(Native):
    cdef Sink *sink
    cdef Source *source  # NULL when writing
    cdef readonly object adaptive_state

    cdef void reset(self) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef int symbol(self, int model, int value, int count) noexcept nogil
    cdef int flags(self, int model, int value, int count, int nearby) noexcept nogil
    cdef bint skip(self, int model, bint skipped) noexcept nogil
    cdef void levels(self, TransformBlock *tb) noexcept nogil
    cdef int rdoq(self, TransformBlock *tb, LevelChoices *choices) noexcept nogil
    cdef int raw(self, int value, int length) noexcept nogil
    cdef int number(self, int model, int value) noexcept nogil
    cdef int signed_number(self, int model, int value) noexcept nogil
