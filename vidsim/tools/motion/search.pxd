from libc.stdint cimport uint64_t
from vidsim.core.macroblock cimport SIZES, Vector
from vidsim.tools.motion.state cimport Bounds, SearchState
from vidsim.core.native cimport Native, pixel

# What is known about a block besides its SearchState. Vectors are in quarter pels.
cdef struct SearchContext:
    int x  # of its corner, in pixels
    int y
    Vector left  # the vector of the block or macroblock to its left
    Vector *hints  # likely vectors, the likeliest first
    int hint_count
    bint hints_tried  # their costs have been measured

cdef class Search(Native):
    cdef SearchContext context

    cdef void hint(self, Vector *hints, int count, bint tried) noexcept nogil
    cdef void run(self, SearchState *state) noexcept nogil

cdef class Full(Search):
    cdef void run(self, SearchState *state) noexcept nogil

cdef class Hexagon(Search):
    cdef void run(self, SearchState *state) noexcept nogil

cdef class Stepwise(Search):
    cdef Vector start
    cdef uint64_t serial  # counts the blocks, so that `seen` needs no clearing
    cdef uint64_t seen[1024]  # by position modulo 32: the serial and position last tried there

    cdef void begin(self, SearchState *state) noexcept nogil
    cdef bint is_new(self, int x, int y) noexcept nogil
    cdef void visit(self, SearchState *state, int x, int y) noexcept nogil
    cdef void visit_nearest(self, SearchState *state, Vector vector) noexcept nogil
    cdef bint cross(self, SearchState *state, Vector centre, int step) noexcept nogil
    cdef bint corners(self, SearchState *state, Vector centre, int step) noexcept nogil
    cdef bint square(self, SearchState *state, Vector centre, int step) noexcept nogil
    cdef void small_diamond(self, SearchState *state) noexcept nogil

cdef class ThreeStep(Stepwise):
    cdef void run(self, SearchState *state) noexcept nogil
    cdef void shrink(self, SearchState *state, int step) noexcept nogil

cdef class NewThreeStep(ThreeStep):
    cdef void run(self, SearchState *state) noexcept nogil

cdef class FourStep(Stepwise):
    cdef void run(self, SearchState *state) noexcept nogil

cdef class Logarithmic(Stepwise):
    cdef void run(self, SearchState *state) noexcept nogil

cdef class Diamond(Stepwise):
    cdef void run(self, SearchState *state) noexcept nogil

cdef class AdaptiveRood(Stepwise):
    cdef void run(self, SearchState *state) noexcept nogil

cdef class PredictiveZonal(Stepwise):
    cdef int costs[SIZES][1024]  # [size][column of blocks, modulo 1024]: of the latest block there

    cdef void run(self, SearchState *state) noexcept nogil

# A block and its search window, at a fraction of their size.
cdef struct Level:
    pixel *block
    int block_stride
    pixel *window
    int stride

cdef class Hierarchical(Stepwise):
    cdef Level levels[3]
    cdef Bounds limits  # of the window, in pixels from the start
    cdef Vector found  # the best on the current level, likewise
    cdef int least  # its cost
    cdef pixel blocks[2][1024]
    cdef pixel windows[103680]  # for the greatest range and size: 288 x 288, then 144 x 144

    cdef void run(self, SearchState *state) noexcept nogil
    cdef void build(self, SearchState *state, int depth) noexcept nogil
    cdef void scan(self, SearchState *state, int shift, Vector centre, int radius) noexcept nogil

cdef Bounds search_window(SearchState *state) noexcept nogil
cdef int _first_step(int search_range) noexcept nogil
cdef void _halve(pixel *out, pixel *source, int stride, int width, int height) noexcept nogil
cdef int _small_sad(Level *level, pixel *at, int width, int height) noexcept nogil
