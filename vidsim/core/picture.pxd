from libc.stdint cimport int16_t, uint8_t
from libc.string cimport memcpy
from vidsim.core.macroblock cimport MAX_REFERENCES, Macroblock, Neighbours
from vidsim.core.native cimport Native, pixel

cpdef enum:  # FrameBuffer.type
    I_PICTURE = 0
    P_PICTURE = 1
    B_PICTURE = 2

cpdef enum:
    BORDER = 32  # luma samples repeated around a picture
    FILTERED_BORDER = 24  # how far the half-pel planes reach into it
    OVERHANG = 20  # a block further outside than this sees the same samples
    UNIT_WEIGHT = 64

# Four planes at one distance from each other: integer, right half, lower half, centre.
cdef struct Surface:
    pixel *origin
    int stride
    int plane_size

cdef struct Weight:  # sample * gain / UNIT_WEIGHT + offset
    int gain
    int offset

cdef struct FrameBuffer:
    Surface luma
    pixel *fields  # as luma.origin, but each field is interpolated on its own
    pixel *cb  # luma's stride; Cr lies half a stride further on
    int columns
    int rows
    Macroblock *records
    int order  # in display order
    int type
    int rounding  # 1 where interpolation rounds halves down
    int reference_count[2]
    FrameBuffer *references[2][MAX_REFERENCES]
    int16_t second_weight[MAX_REFERENCES][MAX_REFERENCES]  # list 1's share of UNIT_WEIGHT
    bint weighted[MAX_REFERENCES]  # list 0 of a P picture
    Weight weights[MAX_REFERENCES][3]
    int offsets[2]  # [list]: added to the luma of a B picture's nearest reference
    bint is_derived  # made from decoded pictures, and not coded itself
    bint is_aligned  # derived, and predicted from with no vector
    bint has_derived  # among its references
    int nearest[2]  # [list]: the index of the first reference that is not derived, or else 0
    uint8_t *transparent  # by macroblock: set where an object has no pixel; NULL without a shape

cdef class Picture(Native):
    cdef FrameBuffer buffer
    cdef readonly object records, samples
    cdef readonly tuple planes, lists
    cdef readonly tuple coded_lists  # without derived references
    cdef readonly str derivation  # how it was derived; empty for a coded picture
    cdef readonly object shape, transparent  # of an object, by pixel and by macroblock; or None
    cdef public int order_step  # frames of the encoded clip to each of this stream
    cdef public object interpolated  # the rounding of the half-pel planes; None before they exist
    cdef public object trees  # its CodingTrees, in place of `records`; or None
    cdef bint has_implicit_weights
    cdef readonly object lock  # held while they are made

cdef void locate(FrameBuffer *frame, int index, Neighbours *neighbours) noexcept nogil
cdef Macroblock *no_neighbour() noexcept nogil
cdef void fetch_macroblock(FrameBuffer *frame, Neighbours *neighbours, pixel *pixels) noexcept nogil
cdef void store_macroblock(FrameBuffer *frame, Neighbours *neighbours, pixel *pixels) noexcept nogil

cdef inline void copy_rows(
    pixel *target, int target_stride, pixel *source, int source_stride, int width, int height
) noexcept nogil:
    # Constant sizes let the compiler replace each memcpy by one move.
    cdef int y
    for y in range(height):
        if width == 16:
            memcpy(target + y * target_stride, source + y * source_stride, 16)
        elif width == 8:
            memcpy(target + y * target_stride, source + y * source_stride, 8)
        else:
            memcpy(target + y * target_stride, source + y * source_stride, 4)

cdef inline pixel *luma_at(FrameBuffer *frame, Neighbours *neighbours) noexcept nogil:
    return frame.luma.origin + 16 * (neighbours.mb_y * frame.luma.stride + neighbours.mb_x)

cdef inline pixel *chroma_at(FrameBuffer *frame, Neighbours *neighbours) noexcept nogil:
    return frame.cb + 8 * (neighbours.mb_y * frame.luma.stride + neighbours.mb_x)

cdef void _repeat_edges(pixel *origin, int stride, int width, int height, int border) noexcept nogil

# What is added to a luma prediction from these references; -1 is an unused list (H.264 8-272).
cdef inline int luma_offset(FrameBuffer *frame, int first, int second) noexcept nogil:
    cdef int total = (frame.offsets[0] if first == 0 else 0) + (frame.offsets[1] if second == 0 else 0)
    return (total + 1) >> 1 if first >= 0 and second >= 0 else total

cdef inline bint is_transparent(FrameBuffer *frame, int index) noexcept nogil:
    return frame.transparent != NULL and frame.transparent[index]
