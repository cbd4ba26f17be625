"""CABAC's arithmetic coder (9.3.4). A context's state is 2 * pStateIdx + valMPS.

Output waits in `low`, whose `queued` bits above the lowest ten leave a byte at a time.
"""

import math

from cython import bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int8_t, uint8_t, uint16_t, uint32_t
from cython.cimports.vidsim.core.native import bit_at, clip, highest_bit
from cython.cimports.vidsim.syntax.h264.cabac_engine import CONTEXTS
from cython.cimports.vidsim.tools.entropy.arithmetic import fixed_log2
from cython.cimports.vidsim.tools.entropy.sink import (
    BIT,
    Context,
    Sink,
    append_bits,
    append_byte,
    carry,
)

from vidsim.syntax.h264 import cabac_tables as tables

RANGE_LPS = declare(uint8_t[256])
NEXT = declare(uint8_t[256])  # [state][bin]
COSTS = declare(uint16_t[128])  # [state ^ bin]
INIT = declare(int8_t[1744])  # [P or B slice][ctxIdx][m, n]


def _next_state(index: int, mps: int, bit: int) -> int:
    if bit == mps:
        return 2 * min(index + 1, 62) + mps
    return 2 * tables.NEXT_LPS[index] + (mps ^ (index == 0))


def _flat(table: dict[int, list[tuple[int, int]]]) -> list[int]:
    pairs = table[0] + [(0, 0)] * (399 - len(table[0])) + table[399]
    return [value for pair in pairs for value in pair]


# 9.3.1.1: the probability of the LPS falls from 0.5 to 0.01875 in 63 equal ratios.
_P_LPS = [0.5 * (0.01875 / 0.5) ** (index / 63) for index in range(64)]
RANGE_LPS[:] = [value for row in tables.RANGE_LPS for value in row]
NEXT[:] = [_next_state(state >> 1, state & 1, bit) for state in range(128) for bit in range(2)]
COSTS[:] = [round(-BIT * math.log2(p)) for lps in _P_LPS for p in (1 - lps, lps)]
INIT[:] = [v for t in (tables.INIT_I, tables.INIT_0) for v in _flat(t)]


def _set_state(context: pointer[Context], state: cint) -> void:
    context.state, context.cost[0], context.cost[1] = state, COSTS[state], COSTS[state ^ 1]


def initialise_contexts(contexts: pointer[Context], inter_slice: bint, qp: cint) -> void:
    for i in range(CONTEXTS):
        pair = INIT + 2 * (CONTEXTS * inter_slice + i)
        start = clip((pair[0] * qp >> 4) + pair[1], 1, 126)
        _set_state(contexts + i, 2 * (63 - start) if start <= 63 else 2 * (start - 64) + 1)


def _shift(sink: pointer[Sink], shift: cint) -> void:
    sink.queued += shift
    if sink.queued >= 8:
        byte = sink.low >> (sink.queued + 2)
        sink.low &= bit_at(sink.queued + 2) - 1
        sink.queued -= 8
        if byte >> 8:
            carry(sink)
        append_byte(sink, byte)


def _renormalise(sink: pointer[Sink], new_range: cint) -> void:
    shift = 8 - highest_bit(new_range)
    sink.cost += fixed_log2(sink.range) - fixed_log2(new_range)
    sink.range, sink.bin_count = new_range << shift, sink.bin_count + 1
    sink.low <<= shift
    _shift(sink, shift)


def _encode_bin(sink: pointer[Sink], context: pointer[Context], bit: cint) -> void:
    state = context.state
    range_lps: cint = RANGE_LPS[4 * (state >> 1) + (sink.range >> 6 & 3)]
    range_mps: cint = sink.range - range_lps
    is_lps: bint = bit != state & 1
    sink.low += range_mps if is_lps else 0
    _renormalise(sink, range_lps if is_lps else range_mps)
    _set_state(context, NEXT[2 * state + bit])


def _encode_bypass(sink: pointer[Sink], value: uint32_t, length: cint) -> void:
    sink.bin_count += length
    for i in range(length - 1, -1, -1):
        sink.low = (sink.low << 1) + (sink.range if value >> i & 1 else 0)
        _shift(sink, 1)


def start_cabac(sink: pointer[Sink]) -> void:
    """The sink must be at a byte boundary. Its bin_count is not reset."""
    sink.low, sink.range, sink.queued, sink.start = 0, 510, -1, sink.size
    sink.encode_bin, sink.encode_raw = _encode_bin, _encode_bypass


def put_termination(sink: pointer[Sink], last: bint) -> void:
    """9.3.4.5. The last bin ends the coder with a 1 bit, and raw bits follow."""
    if sink.counting:
        sink.cost += 10 * BIT if last else 0
        return
    if not last:
        _renormalise(sink, sink.range - 2)
        return
    sink.low += sink.range - 2
    _renormalise(sink, 2)
    rest = sink.low >> 7 | 1
    if rest >> (sink.queued + 3):
        carry(sink)
    sink.encode_raw = append_bits
    append_bits(sink, rest, sink.queued + 3)
