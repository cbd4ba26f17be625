from libc.stdint cimport uint64_t, uint8_t
from vidsim.core.coding_tree cimport CodingUnit, Square
from vidsim.core.native cimport highest_bit, lowest_bit
from vidsim.syntax.hevc.contexts cimport CODED_SUB_BLOCK, GREATER_1, GREATER_2, SIG_COEFF
from vidsim.tools.entropy.sink cimport Context

cdef enum:  # scanIdx
    DIAGONAL_SCAN = 0
    HORIZONTAL_SCAN = 1
    VERTICAL_SCAN = 2

# How a block is coded: in groups of 4x4 levels, each known by 8 * row + column.
cdef struct Scan:
    int index
    int log2_size  # in samples of its plane
    bint is_chroma
    int group_count
    uint8_t *groups  # in scan order
    uint8_t *offsets  # of a group's levels from its corner, in scan order

cdef uint8_t GROUP_ORDERS[3][4][64]  # [scanIdx][log2_size - 2]
cdef uint8_t LEVEL_OFFSETS[3][4][16]
cdef uint8_t SIG_CONTEXTS[3][5][16]  # [scanIdx][prevCsbf, or 4 in a 4x4 block][place]

cdef inline int group_corner(Scan *scan, int group) noexcept nogil:
    return (group >> 3 << (scan.log2_size + 2)) + 4 * (group & 7)

# prevCsbf (9.3.4.2.5): 1 if the group to the right is coded, and 2 for that below.
cdef inline int neighbour_pattern(uint64_t coded, int group) noexcept nogil:
    coded >>= group
    return (coded >> 1 & 1 if group & 7 != 7 else 0) | (coded >> 7 & 2)

cdef inline Context *group_context(Context *contexts, Scan *scan, int pattern) noexcept nogil:
    return contexts + CODED_SUB_BLOCK + 2 * scan.is_chroma + (pattern != 0)

# The contexts of sig_coeff_flag in one group.
cdef struct SigContexts:
    Context *base
    uint8_t *by_place
    Context *corner  # of place 0

cdef inline SigContexts sig_contexts(
    Context *contexts, Scan *scan, int group, int pattern
) noexcept nogil:
    cdef SigContexts found
    cdef Context *first = contexts + SIG_COEFF + 27 * scan.is_chroma
    cdef int offset = 0
    if scan.log2_size == 2:
        pattern = 4
    elif scan.is_chroma:
        offset = 9 if scan.log2_size == 3 else 12
    else:
        offset = (21 if scan.log2_size > 3 else 15 if scan.index else 9) + (3 if group else 0)
    found.base, found.by_place = first + offset, SIG_CONTEXTS[scan.index][pattern]
    found.corner = found.base + found.by_place[0] if group else first
    return found

cdef inline Context *sig_context(SigContexts *contexts, int place) noexcept nogil:
    return contexts.base + contexts.by_place[place] if place else contexts.corner

# What the codes of a group's magnitudes depend on (9.3.3.11, 9.3.4.2.6, 9.3.4.2.7).
cdef struct LevelState:
    Context *greater_1
    Context *greater_2
    int ones  # greater1Ctx: 0 after a magnitude above 1
    int count  # of the group's levels so far
    int rice

cdef inline LevelState level_state(
    Context *contexts, Scan *scan, int group, bint after_greater
) noexcept nogil:
    cdef LevelState state
    cdef int chosen = (4 if scan.is_chroma else 2 if group else 0) + after_greater
    state.greater_1, state.greater_2 = contexts + GREATER_1 + 4 * chosen, contexts + GREATER_2 + chosen
    state.ones, state.count, state.rice = 1, 0, 0
    return state

# The least magnitude that is not told by flags alone.
cdef inline int base_level(LevelState *state) noexcept nogil:
    return 1 if state.count >= 8 else 3 if state.ones else 2

cdef inline void pass_level(LevelState *state, int magnitude) noexcept nogil:
    if state.count < 8 and state.ones:
        state.ones = 0 if magnitude > 1 else min(state.ones + 1, 3)
    state.count += 1
    if magnitude > 3 << state.rice and state.rice < 4:
        state.rice += 1

# Whether a group whose levels are at these places hides the sign of the first (7.3.8.11).
cdef inline bint is_wide(uint64_t places) noexcept nogil:
    return highest_bit(places) - lowest_bit(places) > 3

cdef Scan scan_of(CodingUnit *unit, int plane, Square square) noexcept nogil
