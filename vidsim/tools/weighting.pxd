from libc.stdint cimport int16_t
from vidsim.core.native cimport pixel, saturate
from vidsim.core.picture cimport UNIT_WEIGHT, FrameBuffer, Weight

# Undo a prediction's weight on the source, which is cheaper than applying it to a whole reference.
cdef inline void unweigh(pixel *out, pixel *source, int count, Weight weight) noexcept nogil:
    cdef int i, scale = (UNIT_WEIGHT << 8) // max(weight.gain, 1)
    cdef int16_t shifted
    if weight.gain == UNIT_WEIGHT:  # the same in 16 bits, which is several times faster
        for i in range(count):
            shifted = source[i] - weight.offset
            out[i] = min(max(shifted, 0), 255)
    else:
        for i in range(count):
            out[i] = saturate(((source[i] - weight.offset) * scale + 128) >> 8)

cdef inline Weight offset_weight(int offset) noexcept nogil:
    cdef Weight weight
    weight.gain, weight.offset = UNIT_WEIGHT, offset
    return weight

# Of a prediction from one reference alone.
cdef inline Weight luma_weight(FrameBuffer *frame, int ref_list, int ref_idx) noexcept nogil:
    if frame.weighted[ref_idx]:
        return frame.weights[ref_idx][0]
    return offset_weight(0 if ref_idx else frame.offsets[ref_list])
