from libc.stdint cimport int16_t, int8_t, uint8_t
from libc.string cimport memcmp
from vidsim.core.macroblock cimport MAX_REFERENCES, Vector, vector_of
from vidsim.core.native cimport Native, pixel
from vidsim.core.picture cimport FrameBuffer

cpdef enum:
    CTU_STRIDE = 64  # of a pixel buffer: 64 luma rows, then 32 rows of Cb beside Cr
    CTU_PIXELS = 6144
    CTU_CELLS = 256

cpdef enum:  # CodingUnit.part_mode
    PART_2NX2N = 0
    PART_2NXN = 1
    PART_NX2N = 2
    PART_NXN = 3
    PART_2NXNU = 4
    PART_2NXND = 5
    PART_NLX2N = 6
    PART_NRX2N = 7

cpdef enum:  # intra modes. 2 to 34 are angular, from down-left to up-right.
    PLANAR_MODE = 0
    DC_MODE = 1
    HORIZONTAL_MODE = 10
    VERTICAL_MODE = 26
    INTRA_MODES = 35

cdef enum:  # see transform_splits
    NO_SPLIT = 0
    MAY_SPLIT = 1
    MUST_SPLIT = 2

cpdef enum:  # SaoPlane.type
    NO_OFFSET = 0
    BAND_OFFSET = 1
    EDGE_OFFSET = 2

cpdef enum:  # CodingTreeUnit.sao_merge
    OWN_SAO = 0
    SAO_OF_LEFT = 1
    SAO_OF_ABOVE = 2

cdef struct Motion:
    Vector vector[2]  # [list]; zero where the list is unused
    int8_t ref_idx[2]  # -1 where it is unused

cdef struct PredictionUnit:
    Motion motion
    int8_t merge_idx  # -1 if the motion is sent
    uint8_t mvp_idx[2]
    Vector mvd[2]

cdef struct CodingUnit:
    int x  # in luma samples of the picture
    int y
    uint8_t log2_size
    uint8_t kind  # SKIP, INTER, INTRA or PCM, as of a macroblock
    uint8_t part_mode
    uint8_t qp
    uint8_t intra_mode[4]
    uint8_t chroma_mode
    uint8_t has_levels
    PredictionUnit parts[2]
    float bits[4]

# The transform blocks of 64x64 luma samples, whatever the size of a coding tree unit. Cells are
# 4x4 luma blocks in z-order, so that those of any unit or block follow one another.
cdef struct TransformTrees:
    uint8_t log2_size[CTU_CELLS]  # of the luma block that covers the cell
    uint8_t coded[CTU_CELLS]  # a bit for each plane whose block there has levels
    int16_t levels[CTU_PIXELS]  # see levels_at. Only coded blocks' count; PCM has samples here.

# What neighbours, later pictures and the deblocking filter need of a 4x4 luma block.
cdef struct Cell:
    Motion motion
    uint8_t kind
    uint8_t log2_size  # of its coding unit
    uint8_t intra_mode  # DC unless it is predicted in another
    uint8_t qp
    uint8_t padding[2]

cdef struct SaoPlane:
    uint8_t type
    uint8_t choice  # the first band, or the edge class
    int8_t offsets[4]

cdef struct CodingTreeUnit:
    int slice_start  # the address of its slice's first unit
    uint8_t sao_merge
    SaoPlane sao[3]  # merged ones too
    float sao_bits

# A square of luma samples, or the chroma that goes with it.
cdef struct Square:
    int x
    int y
    int log2_size

cdef struct Rectangle:
    int x
    int y
    int width
    int height

cdef struct TreeFrame:
    FrameBuffer *frame
    int width  # as coded: a multiple of the smallest coding unit
    int height
    int log2_ctu
    int log2_smallest
    int ctu_columns
    int slice_start  # of the slice that is being coded
    CodingTreeUnit *ctus
    CodingUnit *units  # by 8x8 block. Only that at the corner of a unit counts.
    Cell *cells
    TransformTrees *transforms
    int ref_orders[2][MAX_REFERENCES]  # display order of its references, which it may outlive

cdef class CodingTrees(Native):
    cdef TreeFrame view
    cdef readonly object ctus, units, cells, transforms

cdef uint8_t Z_ORDER[16][16]

cdef inline Square square_of(int x, int y, int log2_size) noexcept nogil:
    cdef Square square
    square.x, square.y, square.log2_size = x, y, log2_size
    return square

cdef inline Square quarter_of(Square square, int index) noexcept nogil:
    cdef int log2 = square.log2_size - 1
    return square_of(square.x + ((index & 1) << log2), square.y + (index >> 1 << log2), log2)

cdef inline Square square_at(CodingUnit *unit) noexcept nogil:
    return square_of(unit.x, unit.y, unit.log2_size)

cdef inline int cells_in(int log2_size) noexcept nogil:
    return 1 << (2 * log2_size - 4)

cdef inline int z_order(int x, int y) noexcept nogil:
    return Z_ORDER[y >> 2 & 15][x >> 2 & 15]

# A block's levels are in raster order.
cdef inline int16_t *levels_at(TransformTrees *transforms, int plane, Square square) noexcept nogil:
    cdef int cell = z_order(square.x, square.y)
    return transforms.levels + (3072 + 1024 * plane + 4 * cell if plane else 16 * cell)

# Where the luma position (x, y) of the picture lies in a pixel buffer.
cdef inline int buffer_offset(int plane, int x, int y) noexcept nogil:
    if plane:
        return 4096 + 32 * (plane - 1) + (y >> 1 & 31) * CTU_STRIDE + (x >> 1 & 31)
    return (y & 63) * CTU_STRIDE + (x & 63)

cdef inline pixel *sample_at(FrameBuffer *frame, int plane, int x, int y) noexcept nogil:
    cdef int stride = frame.luma.stride
    if plane:
        return frame.cb + (plane - 1) * (stride >> 1) + (y >> 1) * stride + (x >> 1)
    return frame.luma.origin + y * stride + x

cdef inline Cell *cell_of(TreeFrame *trees, int x, int y) noexcept nogil:
    return trees.cells + (y >> 2) * (trees.width >> 2) + (x >> 2)

cdef inline CodingUnit *unit_of(TreeFrame *trees, int x, int y) noexcept nogil:
    return trees.units + (y >> 3) * (trees.width >> 3) + (x >> 3)

cdef inline TransformTrees *transforms_of(TreeFrame *trees, int x, int y) noexcept nogil:
    return trees.transforms + (y >> 6) * ((trees.width + 63) >> 6) + (x >> 6)

cdef inline int ctu_address(TreeFrame *trees, int x, int y) noexcept nogil:
    return (y >> trees.log2_ctu) * trees.ctu_columns + (x >> trees.log2_ctu)

cdef inline Square ctu_square(TreeFrame *trees, int ctu) noexcept nogil:
    cdef int log2 = trees.log2_ctu
    return square_of(ctu % trees.ctu_columns << log2, ctu // trees.ctu_columns << log2, log2)

cdef inline bint starts_inside(TreeFrame *trees, Square square) noexcept nogil:
    return square.x < trees.width and square.y < trees.height

cdef inline bint ends_inside(TreeFrame *trees, Square square) noexcept nogil:
    cdef int size = 1 << square.log2_size
    return square.x + size <= trees.width and square.y + size <= trees.height

# Whether (x, y) is in the current slice and is coded before `square` (H.265 6.4.1).
cdef inline bint is_available(TreeFrame *trees, Square square, int x, int y) noexcept nogil:
    cdef int there, here
    if x < 0 or y < 0 or x >= trees.width or y >= trees.height:
        return False
    there, here = ctu_address(trees, x, y), ctu_address(trees, square.x, square.y)
    if there == here:
        return z_order(x, y) < z_order(square.x, square.y)
    return trees.slice_start <= there < here

cdef inline bint same_motion(Motion *a, Motion *b) noexcept nogil:
    return memcmp(a, b, sizeof(Motion)) == 0

cdef inline Motion no_motion() noexcept nogil:
    cdef Motion motion
    motion.vector[0] = motion.vector[1] = vector_of(0, 0)
    motion.ref_idx[0] = motion.ref_idx[1] = -1
    return motion

cdef inline bint is_bi(Motion *motion) noexcept nogil:
    return motion.ref_idx[0] >= 0 and motion.ref_idx[1] >= 0

# 8x4 and 4x8 blocks predict from one list only.
cdef inline bint allows_bi(Rectangle area) noexcept nogil:
    return area.width + area.height > 12

cdef inline int part_count(int part_mode) noexcept nogil:
    return 1 if part_mode == PART_2NX2N else 4 if part_mode == PART_NXN else 2

cdef inline bint splits_rows(int part_mode) noexcept nogil:
    return part_mode == PART_2NXN or part_mode == PART_2NXNU or part_mode == PART_2NXND

# The intra mode of the block in a plane that covers (x, y).
cdef inline int mode_at(CodingUnit *unit, int plane, int x, int y) noexcept nogil:
    cdef int log2 = unit.log2_size - 1
    return unit.chroma_mode if plane else unit.intra_mode[(x >> log2 & 1) + 2 * (y >> log2 & 1)]

# Whether a node of a unit's transform tree is split, where the tree has so many levels (7.3.8.8).
cdef inline int transform_splits(
    CodingUnit *unit, Square square, int log2_largest, int levels
) noexcept nogil:
    cdef int depth = unit.log2_size - square.log2_size
    cdef bint has_quarters = unit.part_mode == PART_NXN
    if square.log2_size > log2_largest:
        return MUST_SPLIT
    if depth == 0 and unit.part_mode != PART_2NX2N and (has_quarters or levels == 0):
        return MUST_SPLIT
    return MAY_SPLIT if square.log2_size > 2 and depth < levels + has_quarters else NO_SPLIT

cdef inline int side_of(Square square, int plane) noexcept nogil:
    return 1 << (square.log2_size - (plane > 0))

# Whether a plane has smaller blocks than a square. Chroma has none below 4x4 samples.
cdef inline bint is_transform_split(
    TransformTrees *transforms, int plane, Square square
) noexcept nogil:
    cdef int log2 = transforms.log2_size[z_order(square.x, square.y)]
    return max(log2, 3 if plane else 2) < square.log2_size

cdef Rectangle part_area(CodingUnit *unit, int part) noexcept nogil
cdef void store_unit(TreeFrame *trees, CodingUnit *unit) noexcept nogil
cdef int coded_planes(TransformTrees *transforms, Square square) noexcept nogil
cdef void set_transform(TransformTrees *transforms, Square square, int coded) noexcept nogil
cdef void copy_transforms(
    TransformTrees *target, TransformTrees *source, Square square
) noexcept nogil
cdef void copy_block(
    pixel *target, int target_stride, pixel *source, int stride, int size
) noexcept nogil
