from libc.stdint cimport int16_t
from vidsim.syntax.hevc.scans cimport LevelState, Scan
from vidsim.tools.entropy.sink cimport Context, Sink

# One group's levels other than zero, from the last in scan order to the first.
cdef struct Group:
    int count
    int places  # a bit for each
    int16_t levels[16]

cdef int _last_prefix(int value) noexcept nogil
cdef void _put_last_prefix(Sink *sink, Context *contexts, Scan *scan, int prefix) noexcept nogil
cdef void put_last(Sink *sink, Context *contexts, Scan *scan, int offset) noexcept nogil
cdef void _put_remaining(Sink *sink, int value, int rice) noexcept nogil
cdef void read_group(Group *group, int16_t *corner, Scan *scan) noexcept nogil
cdef bint _put_levels(Sink *sink, Group *group, LevelState start, bint hides_sign) noexcept nogil
cdef void put_residual(
    Sink *sink, Context *contexts, Scan *scan, int16_t *levels, bint sign_hiding
) noexcept nogil
