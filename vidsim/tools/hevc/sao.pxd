from vidsim.core.coding_tree cimport SaoPlane, Square, TreeFrame
from vidsim.core.native cimport pixel
from vidsim.core.picture cimport FrameBuffer
from vidsim.tools.kernels cimport EdgeArea

cdef enum:
    EDGE_CLASSES = 4  # horizontal, vertical, and the two diagonals
    VERTICAL_CLASS = 1
    BANDS = 32

# For each category of samples: how many there are, and the sum of source - decoded.
cdef struct SaoStatistics:
    int edges[EDGE_CLASSES][2][4]  # [class][count, sum][category]
    int bands[2][BANDS]

cdef int _edge_area(
    TreeFrame *trees, Square ctu, int plane, int edge_class, EdgeArea *area
) noexcept nogil
cdef void gather_statistics(
    SaoStatistics *out, TreeFrame *trees, FrameBuffer *source, Square ctu, int plane
) noexcept nogil
cdef void _gather_bands(
    SaoStatistics *out, pixel *source, pixel *decoded, EdgeArea *area
) noexcept nogil
cdef void _add_band_offsets(pixel *pixels, EdgeArea *area, SaoPlane *sao) noexcept nogil
cdef void _add_offsets(TreeFrame *trees, FrameBuffer *before, int ctu) noexcept nogil
