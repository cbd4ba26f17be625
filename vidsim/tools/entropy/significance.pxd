from libc.stdint cimport int16_t, uint64_t, uint8_t
from vidsim.tools.entropy.sink cimport BIT, Context, Sink, ue_bits
from vidsim.tools.entropy.source cimport Source

# The contexts of one class of transform block. Places count from the block's first coded level.
cdef struct BlockModel:
    Context *significant
    Context *last
    Context *level  # ten: five for "more than one", five for the unary rest
    uint8_t *significant_map  # [place]: which context
    uint8_t *last_map
    int top_level_context

cdef enum:
    LEVEL_STATES = 8
    UNARY_LEVELS = 15  # larger levels end in an exponential Golomb code

cdef uint8_t ONE_TO_ONE[64]
cdef uint8_t SIGNIFICANT_8X8[64]
cdef uint8_t LAST_8X8[64]

cdef void put_levels(
    Sink *sink, BlockModel *model, int16_t *levels, uint64_t mask, int size
) noexcept nogil
cdef uint64_t get_levels(
    Source *source, BlockModel *model, int16_t *levels, int size
) noexcept nogil

# Levels are coded from the last to the first. State 0: none yet; 1 to 3: that many ones and
# nothing larger; 4 to 7: one to four larger levels.
cdef inline int next_state(int state, int magnitude) noexcept nogil:
    if magnitude == 1:
        return state + 1 if state < 3 else state
    return 4 if state < 4 else min(state + 1, 7)

cdef inline Context *first_bin(BlockModel *model, int state) noexcept nogil:
    return model.level + (state + 1 if state < 4 else 0)

cdef inline Context *later_bins(BlockModel *model, int state) noexcept nogil:
    return model.level + min(5 + max(state - 3, 0), model.top_level_context)

# The cost of a level with its sign.
cdef inline int level_cost(BlockModel *model, int state, int magnitude) noexcept nogil:
    cdef Context *rest
    cdef int cost = BIT + first_bin(model, state).cost[magnitude > 1]
    if magnitude == 1:
        return cost
    rest = later_bins(model, state)
    if magnitude < UNARY_LEVELS:
        return cost + (magnitude - 2) * rest.cost[1] + rest.cost[0]
    return cost + (UNARY_LEVELS - 2) * rest.cost[1] + BIT * ue_bits(magnitude - UNARY_LEVELS)

cdef int _map_cost(BlockModel *model, uint64_t mask, int size) noexcept nogil
cdef void _put_map(Sink *sink, BlockModel *model, uint64_t mask, int size) noexcept nogil
cdef void _put_level(Sink *sink, BlockModel *model, int state, int level) noexcept nogil
cdef uint64_t _get_map(Source *source, BlockModel *model, int size) noexcept nogil
