"""CABAC's arithmetic coder (H.264 9.3.4), as in HEVC.

A context's state is 2 * pStateIdx + valMPS. Output waits in `low`, whose `queued` bits above the
lowest ten leave a byte at a time.
"""

import math

from cython import bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t, uint16_t, uint32_t
from cython.cimports.vidsim.core.native import bit_at, clip, highest_bit
from cython.cimports.vidsim.tools.entropy.arithmetic import fixed_log2
from cython.cimports.vidsim.tools.entropy.sink import (
    BIT,
    Context,
    Sink,
    append_bits,
    append_byte,
    carry,
)

from vidsim.tools.entropy import cabac_tables as tables

RANGE_LPS = declare(uint8_t[256])
NEXT = declare(uint8_t[256])  # [state][bin]
COSTS = declare(uint16_t[128])  # [state ^ bin]


def _next_state(index: int, mps: int, bit: int) -> int:
    if bit == mps:
        return 2 * min(index + 1, 62) + mps
    return 2 * tables.NEXT_LPS[index] + (mps ^ (index == 0))


# 9.3.1.1: the probability of the LPS falls from 0.5 to 0.01875 in 63 equal ratios.
_P_LPS = [0.5 * (0.01875 / 0.5) ** (index / 63) for index in range(64)]
RANGE_LPS[:] = [value for row in tables.RANGE_LPS for value in row]
NEXT[:] = [_next_state(state >> 1, state & 1, bit) for state in range(128) for bit in range(2)]
COSTS[:] = [round(-BIT * math.log2(p)) for lps in _P_LPS for p in (1 - lps, lps)]


def _set_state(context: pointer[Context], state: cint) -> void:
    context.state, context.cost[0], context.cost[1] = state, COSTS[state], COSTS[state ^ 1]


def initialise_context(context: pointer[Context], slope: cint, offset: cint, qp: cint) -> void:
    start = clip((slope * qp >> 4) + offset, 1, 126)
    _set_state(context, 2 * (63 - start) if start <= 63 else 2 * (start - 64) + 1)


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


def _adapt(sink: pointer[Sink], context: pointer[Context], bit: cint) -> void:
    sink.cost += context.cost[bit]
    _set_state(context, NEXT[2 * context.state + bit])


def _discard(sink: pointer[Sink], value: uint32_t, length: cint) -> void:
    pass


def start_adapting(sink: pointer[Sink]) -> void:
    """Make a sink that emits nothing, but counts and lets the contexts adapt."""
    sink.counting, sink.encode_bin, sink.encode_raw = False, _adapt, _discard


def put_termination(sink: pointer[Sink], last: bint) -> void:
    """9.3.4.5. The last bin ends the coder with a 1 bit, and raw bits follow."""
    if sink.counting or sink.encode_raw == _discard:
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
