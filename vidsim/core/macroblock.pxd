from libc.stdint cimport int16_t, int8_t, uint64_t, uint8_t

cpdef enum:  # Macroblock.kind
    ABSENT = 0  # outside the picture, or not coded yet
    SKIP = 1  # motion inferred, no residual
    DIRECT = 2  # motion inferred, with a residual
    INTER = 3
    INTRA = 4  # no spatial prediction; every later kind is intra too
    INTRA_16X16 = 5
    INTRA_8X8 = 6
    INTRA_4X4 = 7
    PCM = 8

cpdef enum:  # block sizes: Macroblock.partition and .sub_partition
    SIZE_16X16 = 0
    SIZE_16X8 = 1
    SIZE_8X16 = 2
    SIZE_8X8 = 3
    SIZE_8X4 = 4
    SIZE_4X8 = 5
    SIZE_4X4 = 6
    INFERRED = 7  # an 8x8 quadrant whose motion is that of direct mode
    SIZES = 26  # with those that only coding trees have; see size_of

cpdef enum:  # transform shapes: Macroblock.shape
    SHAPE_8X8 = 0
    SHAPE_8X4 = 1
    SHAPE_4X8 = 2
    SHAPE_4X4 = 3

cpdef enum:  # Macroblock.bits
    HEADER_BITS = 0
    MODE_BITS = 1
    MOTION_BITS = 2
    RESIDUAL_BITS = 3

cpdef enum:
    DC_BLOCK = 6  # levels of H.264's DC transforms: luma from 0, Cb from 16, Cr from 32
    MB_STRIDE = 16  # of a macroblock's pixel buffer: 16 luma rows, then 8 rows of Cb beside Cr
    MB_PIXELS = 384
    MAX_REFERENCES = 16

cdef struct Vector:  # quarter pels
    int16_t x
    int16_t y

# Blocks 0 to 3 are the luma quadrants, 4 is Cb and 5 is Cr. A cell is a 4x4 luma block,
# numbered in raster order.
cdef struct Macroblock:
    uint8_t kind
    uint8_t partition
    uint8_t qp
    uint8_t chroma_mode
    uint8_t filtered  # the prediction passes through H.261's loop filter
    uint8_t field_motion  # the two 16x8 partitions are the two fields
    uint8_t field_transform
    uint8_t ac_prediction
    uint8_t sub_partition[4]
    uint8_t field_select[2][2]  # [list][field]: the parity of the reference field
    int8_t ref_idx[2][4]  # [list][quadrant]; -1 where the list is unused
    uint8_t shape[8]  # [block]
    uint8_t intra_mode[16]  # [cell]
    Vector vector[2][16]  # [list][cell]
    uint8_t mvd[2][16][2]  # |mvd| by [list][cell][axis], for CABAC's contexts
    Vector correction  # added to the inferred vectors of a DIRECT macroblock
    int16_t dc_offset[6]  # [block]: added to the dequantised DC of an INTRA block
    uint64_t coded[7]  # [block]: bit i is set where levels[block][i] counts and is not zero
    float bits[4]
    int16_t levels[7][64]  # scan order, one transform block after another; PCM: the pixel buffer

# A macroblock's place, and the neighbours that it may predict from (kind ABSENT if none).
cdef struct Neighbours:
    int mb_x
    int mb_y
    int mb_addr  # in raster order
    Macroblock *left
    Macroblock *above
    Macroblock *above_left
    Macroblock *above_right

# A motion partition, in cells.
cdef struct Part:
    int x
    int y
    int size

cdef int WIDTH_OF[SIZES]  # [size], in pixels
cdef int HEIGHT_OF[SIZES]
cdef int8_t SIZE_BY_CELLS[17][17]

cdef void reset_macroblock(Macroblock *mb, int kind) noexcept nogil
cdef void copy_decisions(Macroblock *target, Macroblock *source) noexcept nogil
cdef void copy_macroblock(Macroblock *target, Macroblock *source) noexcept nogil
cdef void set_motion(
    Macroblock *mb, Part part, int ref_list, int ref_idx, Vector vector
) noexcept nogil
cdef int quadrant_parts(int quadrant, int size, Part *parts) noexcept nogil
cdef int list_parts(Macroblock *mb, Part *parts) noexcept nogil
cdef int direction_of(Macroblock *mb, int quadrant) noexcept nogil
cdef int cbp_of(Macroblock *mb) noexcept nogil
cdef int level_at(Macroblock *mb, int block, int position) noexcept nogil
cdef void set_level(Macroblock *mb, int block, int position, int level) noexcept nogil

# The size that has this width and height, of 64 pixels at most; -1 if none has.
cdef inline int size_of(int width, int height) noexcept nogil:
    return -1 if (width | height) & 3 else SIZE_BY_CELLS[width >> 2][height >> 2]

cdef inline Vector vector_of(int x, int y) noexcept nogil:
    cdef Vector vector
    vector.x = <int16_t>x
    vector.y = <int16_t>y
    return vector

cdef inline bint same_vector(Vector a, Vector b) noexcept nogil:
    return a.x == b.x and a.y == b.y

cdef inline bint is_zero(Vector a) noexcept nogil:
    return (a.x | a.y) == 0

cdef inline Part part_of(int x, int y, int size) noexcept nogil:
    cdef Part part
    part.x = x
    part.y = y
    part.size = size
    return part

cdef inline int quadrant_of(int cell) noexcept nogil:
    return (cell >> 2 & 2) | (cell >> 1 & 1)

# The cell of the 4x4 block that comes `order`-th when quadrants are coded one after another.
cdef inline int cell_at(int order) noexcept nogil:
    return (order & 9) | (order >> 1 & 2) | (order << 1 & 4)

# Where a block starts in a macroblock's pixel buffer.
cdef inline int block_offset(int block) noexcept nogil:
    return (block >> 1) * 128 + (block & 1) * 8

cdef inline bint is_intra(Macroblock *mb) noexcept nogil:
    return mb.kind >= INTRA

cdef inline bint has_levels(Macroblock *mb) noexcept nogil:
    cdef uint64_t *coded = mb.coded
    return (coded[0] | coded[1] | coded[2] | coded[3] | coded[4] | coded[5] | coded[6]) != 0

# Levels in each transform block of a shape.
cdef inline int levels_in(int shape) noexcept nogil:
    return 64 >> ((shape + 1) >> 1)

# The part of a block's `coded` mask that belongs to one of its transform blocks.
cdef inline uint64_t bit_range(uint64_t mask, int start, int count) noexcept nogil:
    return mask >> start & (~(<uint64_t>0) >> (64 - count))
