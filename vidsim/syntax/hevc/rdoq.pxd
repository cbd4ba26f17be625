cimport cython
from libc.stdint cimport uint64_t
from vidsim.core.native cimport Native
from vidsim.syntax.coding_tree cimport TransformBlock
from vidsim.syntax.hevc.residual cimport Group
from vidsim.syntax.hevc.scans cimport LevelState, Scan
from vidsim.tools.entropy.sink cimport Context, Sink

# The cheapest way found to code the groups from the block's end back to the current one.
cdef struct Path:
    double cost
    uint64_t groups  # those with levels
    bint after_greater  # see level_state

@cython.final
cdef class LevelChooser(Native):
    cdef bint sign_hiding
    cdef float roundings[2]  # [is intra]
    cdef Sink counter
    cdef Context *contexts
    cdef TransformBlock *block
    cdef Scan scan
    cdef float inverse_step

    cdef double choose(self, Context *contexts, TransformBlock *block, bint by_rdoq) noexcept nogil
    cdef float size_at(self, int offset) noexcept nogil
    cdef float gain(self, float size, int magnitude) noexcept nogil
    cdef void set_level(self, int offset, int magnitude) noexcept nogil
    cdef double round_levels(self, uint64_t groups, float rounding) noexcept nogil
    cdef double rdoq(self, uint64_t candidates) noexcept nogil
    cdef void choose_in_group(self, Path *path, int group) noexcept nogil
    cdef float best_level(self, LevelState *state, float size, int *magnitude) noexcept nogil
    cdef int last_cost(self, int offset) noexcept nogil
    cdef void clear(self, int corner) noexcept nogil
    cdef float finish(self, uint64_t groups, uint64_t tried) noexcept nogil
    cdef float hide_sign(self, int group, uint64_t groups) noexcept nogil
    cdef float change_parity(self, Group *found, int group, uint64_t groups) noexcept nogil

cdef int _level_cost(LevelState *state, int magnitude) noexcept nogil
