"""residual_coding() (7.3.8.11)."""

from cython import address, bint, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint64_t
from cython.cimports.vidsim.core.native import highest_bit, magnitude_of
from cython.cimports.vidsim.syntax.hevc.contexts import LAST_X, LAST_Y
from cython.cimports.vidsim.syntax.hevc.residual import Group
from cython.cimports.vidsim.syntax.hevc.scans import (
    VERTICAL_SCAN,
    LevelState,
    Scan,
    base_level,
    group_context,
    group_corner,
    is_wide,
    level_state,
    neighbour_pattern,
    pass_level,
    sig_context,
    sig_contexts,
)
from cython.cimports.vidsim.tools.entropy.sink import (
    Context,
    Sink,
    put_bin,
    put_bits,
    put_exp_golomb,
)
from cython.cimports.vidsim.tools.kernels import simd


def _last_prefix(value: cint) -> cint:
    if value < 4:
        return value
    top = highest_bit(value)
    return 2 * top + (value >> (top - 1) & 1)


def _put_last_prefix(
    sink: pointer[Sink], contexts: pointer[Context], scan: pointer[Scan], prefix: cint
) -> void:
    log2 = scan.log2_size
    contexts += 15 if scan.is_chroma else 3 * (log2 - 2) + ((log2 - 1) >> 2)
    shift: cint = log2 - 2 if scan.is_chroma else (log2 + 1) >> 2
    for i in range(min(prefix + 1, 2 * log2 - 1)):
        put_bin(sink, contexts + (i >> shift), i < prefix)


def put_last(
    sink: pointer[Sink], contexts: pointer[Context], scan: pointer[Scan], offset: cint
) -> void:
    """The last level in scan order is at this offset from the block's corner."""
    x, y = offset & ((1 << scan.log2_size) - 1), offset >> scan.log2_size
    if scan.index == VERTICAL_SCAN:
        x, y = y, x
    _put_last_prefix(sink, contexts + LAST_X, scan, _last_prefix(x))
    _put_last_prefix(sink, contexts + LAST_Y, scan, _last_prefix(y))
    for i in range(2):  # last_sig_coeff_x_suffix, then y
        value = y if i else x
        if value > 3:
            length = highest_bit(value) - 1
            put_bits(sink, value & ((1 << length) - 1), length)


def _put_remaining(sink: pointer[Sink], value: cint, rice: cint) -> void:
    """coeff_abs_level_remaining (9.3.3.11)."""
    ones = min(value >> rice, 4)
    put_bits(sink, (1 << ones) - 1, ones)
    if ones < 4:
        put_bits(sink, value & ((1 << rice) - 1), rice + 1)
    else:
        put_exp_golomb(sink, value - (4 << rice), rice + 1, 1)


def read_group(group: pointer[Group], corner: pointer[int16_t], scan: pointer[Scan]) -> void:
    count, places = 0, 0
    for place in range(15, -1, -1):
        level = group.levels[count] = corner[scan.offsets[place]]
        is_set: cint = level != 0
        count, places = count + is_set, places | is_set << place
    group.count, group.places = count, places


def _put_levels(
    sink: pointer[Sink], group: pointer[Group], start: LevelState, hides_sign: bint
) -> bint:
    """The flags of all levels, their signs, and what remains; return whether a flag was set."""
    state, first_greater, signs = start, 0, 0
    for i in range(group.count):
        magnitude: cint = magnitude_of(group.levels[i])
        if i < 8:
            put_bin(sink, state.greater_1 + state.ones, magnitude > 1)
            first_greater = magnitude if state.ones else first_greater
        pass_level(address(state), magnitude)
        signs = signs << 1 | (1 if group.levels[i] < 0 else 0)
    if not state.ones:
        put_bin(sink, state.greater_2, first_greater > 2)
    put_bits(sink, signs >> hides_sign, group.count - hides_sign)
    state = start
    for i in range(group.count):
        magnitude = magnitude_of(group.levels[i])
        if magnitude >= base_level(address(state)):
            _put_remaining(sink, magnitude - base_level(address(state)), state.rice)
        pass_level(address(state), magnitude)
    return not state.ones


def put_residual(
    sink: pointer[Sink],
    contexts: pointer[Context],
    scan: pointer[Scan],
    levels: pointer[int16_t],
    sign_hiding: bint,
) -> void:
    """Of a block that has a level other than zero."""
    group = declare(Group)
    coded: uint64_t = simd.groups_above(levels, 1 << scan.log2_size, 0)
    last: cint = scan.group_count - 1
    while not coded >> scan.groups[last] & 1:
        last -= 1
    after_greater: bint = False
    for i in range(last, -1, -1):
        at: cint = scan.groups[i]
        pattern, has_flag = neighbour_pattern(coded, at), cast(bint, 0 < i < last)
        if has_flag:
            put_bin(sink, group_context(contexts, scan, pattern), coded >> at & 1)
            if not coded >> at & 1:
                continue
        read_group(address(group), levels + group_corner(scan, at), scan)
        end: cint = highest_bit(group.places) if i == last else 16
        if i == last:
            put_last(sink, contexts, scan, group_corner(scan, at) + scan.offsets[end])
        significance = sig_contexts(contexts, scan, at, pattern)
        for place in range(end - 1, 0 if has_flag and group.places == 1 else -1, -1):
            put_bin(sink, sig_context(address(significance), place), group.places >> place & 1)
        if group.count:
            state = level_state(contexts, scan, at, after_greater)
            hides_sign: bint = sign_hiding and is_wide(group.places)
            after_greater = _put_levels(sink, address(group), state, hides_sign)
