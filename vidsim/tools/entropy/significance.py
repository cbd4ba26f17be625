"""Codes a block's levels as a significance map and magnitudes (H.264 7.3.5.3.3).

It works with whichever arithmetic coder runs on the sink.
"""

from cython import int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint64_t
from cython.cimports.vidsim.core.native import bit_at, highest_bit, lowest_bit
from cython.cimports.vidsim.tools.entropy.arithmetic import get_bin
from cython.cimports.vidsim.tools.entropy.significance import (
    LAST_8X8,
    ONE_TO_ONE,
    SIGNIFICANT_8X8,
    UNARY_LEVELS,
    BlockModel,
    first_bin,
    later_bins,
    level_cost,
    next_state,
)
from cython.cimports.vidsim.tools.entropy.sink import Sink, put_bin, put_bits, put_exp_golomb
from cython.cimports.vidsim.tools.entropy.source import Source, get_bits, get_exp_golomb

ONE_TO_ONE[:] = list(range(64))
# H.264 table 9-43, frame coding.
SIGNIFICANT_8X8[:] = [
    0, 1, 2, 3, 4, 5, 5, 4, 4, 3, 3, 4, 4, 4, 5, 5, 4, 4, 4, 4, 3, 3, 6, 7, 7, 7, 8, 9, 10, 9, 8, 7,
    7, 6, 11, 12, 13, 11, 6, 7, 8, 9, 14, 10, 9, 8, 6, 11, 12, 13, 11, 6, 9, 14, 10, 9, 11, 12, 13,
    11, 14, 10, 12, 0,
]  # fmt: skip
LAST_8X8[:] = [0] + [1] * 15 + [2] * 16 + [3] * 8 + [4] * 8 + [5] * 4 + [6] * 4 + [7] * 4 + [8] * 4


def _map_cost(model: pointer[BlockModel], mask: uint64_t, size: cint) -> cint:
    cost: cint = 0
    last = highest_bit(mask)
    for place in range(min(last + 1, size - 1)):
        cost += model.significant[model.significant_map[place]].cost[mask >> place & 1]
    if last < size - 1:
        cost += model.last[model.last_map[last]].cost[1]
    mask -= bit_at(last)
    while mask:
        cost += model.last[model.last_map[lowest_bit(mask)]].cost[0]
        mask &= mask - 1
    return cost


def _put_map(sink: pointer[Sink], model: pointer[BlockModel], mask: uint64_t, size: cint) -> void:
    last = highest_bit(mask)
    for place in range(min(last + 1, size - 1)):
        significant: cint = mask >> place & 1
        put_bin(sink, model.significant + model.significant_map[place], significant)
        if significant:
            put_bin(sink, model.last + model.last_map[place], place == last)


def _put_level(sink: pointer[Sink], model: pointer[BlockModel], state: cint, level: cint) -> void:
    magnitude: cint = abs(level)
    put_bin(sink, first_bin(model, state), magnitude > 1)
    for step in range(2, min(magnitude + 1, UNARY_LEVELS)):
        put_bin(sink, later_bins(model, state), magnitude > step)
    if magnitude >= UNARY_LEVELS:
        put_exp_golomb(sink, magnitude - UNARY_LEVELS, 0, 1)
    put_bits(sink, level < 0, 1)


def put_levels(
    sink: pointer[Sink],
    model: pointer[BlockModel],
    levels: pointer[int16_t],
    mask: uint64_t,
    size: cint,
) -> void:
    """Write a block of `size` places with at least one level; `mask` marks them."""
    if sink.counting:
        sink.cost += _map_cost(model, mask, size)
    else:
        _put_map(sink, model, mask, size)
    state: cint = 0
    while mask:
        place = highest_bit(mask)
        mask -= bit_at(place)
        level: cint = levels[place]
        if sink.counting:
            sink.cost += level_cost(model, state, abs(level))
        else:
            _put_level(sink, model, state, level)
        state = next_state(state, abs(level))


def _get_map(source: pointer[Source], model: pointer[BlockModel], size: cint) -> uint64_t:
    mask: uint64_t = 0
    for place in range(size - 1):
        if get_bin(source, model.significant + model.significant_map[place]):
            mask |= bit_at(place)
            if get_bin(source, model.last + model.last_map[place]):
                return mask
    return mask | bit_at(size - 1)


def get_levels(
    source: pointer[Source], model: pointer[BlockModel], levels: pointer[int16_t], size: cint
) -> uint64_t:
    """Read what put_levels wrote through the range coder, and return the mask."""
    mask = left = _get_map(source, model, size)
    state: cint = 0
    while left:
        place = highest_bit(left)
        left -= bit_at(place)
        magnitude: cint = 1 + get_bin(source, first_bin(model, state))
        while 1 < magnitude < UNARY_LEVELS and get_bin(source, later_bins(model, state)):
            magnitude += 1
        if magnitude == UNARY_LEVELS:
            magnitude = min(magnitude + get_exp_golomb(source, 0, 1), 32767)
        levels[place] = -magnitude if get_bits(source, 1) else magnitude
        state = next_state(state, magnitude)
    return mask
