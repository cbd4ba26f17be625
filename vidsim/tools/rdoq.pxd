from libc.stdint cimport int16_t, uint64_t, uint8_t
from vidsim.tools.entropy.significance cimport BlockModel

# The coefficients of one transform block that might become levels. Gains and results are
# distortion saved, less bits spent, in the sink's units of cost.
cdef struct LevelChoices:
    int block
    int start  # the place in the block's levels that `place` counts from
    int size  # places in all
    int count
    uint8_t place[64]
    int16_t level[64]  # magnitudes: the nearest on entry, the chosen on return
    int gain[64][2]  # of that nearest level, and of the one below it

cdef enum:
    PRICED_LEVELS = 32  # larger levels cost what the last of these does

cdef struct RunLevelCosts:
    uint8_t bits[2][PRICED_LEVELS][64]  # [last][level][run], with the sign and any end of block
    int empty  # bits of a block with no levels
    int first_saving  # bits saved by a level of one in the very first place

# The cost of a block of magnitudes, of which `mask` marks those that are not zero.
ctypedef int (*BlockCost)(void *, int16_t *, uint64_t) noexcept nogil

cdef int rdoq_run_level(LevelChoices *choices, RunLevelCosts *costs) noexcept nogil
cdef int rdoq_significance(LevelChoices *choices, BlockModel *model, int flag_cost) noexcept nogil
cdef int rdoq_greedy(LevelChoices *choices, BlockCost cost_of, void *context) noexcept nogil
cdef int _zero_run_cost(BlockModel *model, int start, int end) noexcept nogil
cdef void _advance(
    LevelChoices *choices, BlockModel *model, int i, int *cost, uint8_t *trail
) noexcept nogil
