cimport cython
from vidsim.core.coding_tree cimport Square, TreeFrame
from vidsim.core.native cimport Native, pixel

cdef enum:
    CORNER = 96  # 64 samples on either side, and what the kernels may read beyond them

# The samples around a block: from the bottom of the left column up, then along the row above.
cdef struct IntraBorder:
    pixel plain[2 * CORNER + 1]
    pixel smoothed[2 * CORNER + 1]
    bint has_smoothed
    int size
    int plane  # -1 before a unit's first block
    Square square

@cython.final
cdef class IntraPrediction(Native):
    cdef TreeFrame *trees
    cdef bint strong_smoothing
    cdef bint constrained  # only intra samples are predicted from
    cdef IntraBorder border
    # While a unit is tried: its samples are in this pixel buffer, and not yet in the picture.
    cdef pixel *pixels
    cdef Square unit

    cdef void enter(self, Square unit, pixel *pixels) noexcept nogil
    cdef bint is_usable(self, int x, int y) noexcept nogil
    cdef void find_known(self, bint *is_known, Square square) noexcept nogil
    cdef bint is_on_trial(self, int x, int y) noexcept nogil
    cdef pixel *sample(self, int plane, int x, int y) noexcept nogil
    cdef void load(self, int plane, Square square) noexcept nogil
    cdef void smooth(self) noexcept nogil
    cdef void predict(self, pixel *out, int stride, int mode) noexcept nogil

cdef void _substitute(pixel *line, bint *is_known, int count, int run) noexcept nogil
cdef bint _is_straight(pixel *corner, int way) noexcept nogil
