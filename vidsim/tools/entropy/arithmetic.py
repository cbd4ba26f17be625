"""A binary range coder, with given probabilities or adaptive contexts.

Between start_encoding and stop_encoding, put_bin and put_bits on the sink go through it.
"""

import math

from cython import cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint16_t, uint32_t, uint64_t
from cython.cimports.vidsim.core.native import bit_at, clip, highest_bit
from cython.cimports.vidsim.tools.entropy.arithmetic import CERTAIN
from cython.cimports.vidsim.tools.entropy.sink import (
    BIT,
    Context,
    Sink,
    append_bits,
    append_byte,
    carry,
    fill_byte,
)
from cython.cimports.vidsim.tools.entropy.source import Source, get_bits, refill

LOG2 = declare(uint16_t[1025])  # BIT * log2(i)
SHARE = declare(cint[1024])  # [age]: the weight that a context gives to its next bin
LOG2[:] = [0, *(round(BIT * math.log2(i)) for i in range(1, 1025))]
SHARE[:] = [(1 << 15) // (age + 2) for age in range(1024)]


def fixed_log2(value: uint32_t) -> cint:
    """BIT * log2(value), to within one part in BIT."""
    excess = max(highest_bit(value) - 9, 0)
    return LOG2[value >> excess] + excess * BIT


def set_probability(context: pointer[Context], one: cint) -> void:
    """Set the probability of a 1, out of CERTAIN."""
    context.state = clip(one, 32, CERTAIN - 32)
    context.cost[0] = 16 * BIT - fixed_log2(CERTAIN - context.state)
    context.cost[1] = 16 * BIT - fixed_log2(context.state)


def reset_contexts(contexts: pointer[Context], count: cint) -> void:
    for i in range(count):
        contexts[i].age = 0
        set_probability(contexts + i, CERTAIN // 2)


def _adapt(context: pointer[Context], bit: cint, max_age: cint) -> void:
    """The Krichevsky-Trofimov estimate at first, then an average over `memory` bins."""
    one: cint = context.state
    if bit:
        one += ((CERTAIN - one) * SHARE[context.age] + (1 << 14)) >> 15
    else:
        one -= (one * SHARE[context.age] + (1 << 14)) >> 15
    context.age += context.age < max_age
    set_probability(context, one)


def _shift_out(sink: pointer[Sink]) -> void:
    if sink.low >> 32:
        carry(sink)
        sink.low -= bit_at(32)
    while sink.range < 1 << 24:
        append_byte(sink, sink.low >> 24)
        sink.low = sink.low << 8 & (bit_at(32) - 1)
        sink.range <<= 8


def encode_decision(sink: pointer[Sink], one: cint, bit: cint) -> void:
    """Code a bit whose probability of being 1 is one / CERTAIN, with 0 < one < CERTAIN."""
    before = fixed_log2(sink.range)
    split: uint32_t = cast(uint64_t, sink.range) * (CERTAIN - one) >> 16
    if bit:
        sink.low += split
        sink.range -= split
    else:
        sink.range = split
    sink.cost += before - fixed_log2(sink.range)
    _shift_out(sink)


def _encode_bin(sink: pointer[Sink], context: pointer[Context], bit: cint) -> void:
    encode_decision(sink, context.state, bit)
    _adapt(context, bit, sink.max_age)


def _encode_raw(sink: pointer[Sink], value: uint32_t, length: cint) -> void:
    for i in range(length - 1, -1, -1):
        sink.range >>= 1
        if value >> i & 1:
            sink.low += sink.range
        _shift_out(sink)


def start_encoding(sink: pointer[Sink], max_age: cint) -> void:
    """Start at the next byte. Contexts will remember `memory` bins, MAX_MEMORY at most."""
    fill_byte(sink, 0)
    sink.low, sink.range, sink.max_age, sink.start = 0, bit_at(32) - 1, max_age, sink.size
    sink.encode_bin, sink.encode_raw = _encode_bin, _encode_raw


def stop_encoding(sink: pointer[Sink]) -> void:
    """End with one byte. The decoder must find zeros, or the end of its data, after it."""
    sink.low = (sink.low + bit_at(24) - 1) >> 24 << 24
    sink.range = 1 << 16
    _shift_out(sink)
    sink.encode_raw = append_bits


def start_decoding(source: pointer[Source], max_age: cint) -> void:
    """The decoder reads three bytes ahead: at the end it stands three bytes past the data."""
    source.position += -source.position & 7
    source.code = get_bits(source, 32)
    source.range, source.max_age, source.arithmetic = bit_at(32) - 1, max_age, True


def decode_decision(source: pointer[Source], one: cint) -> cint:
    split: uint32_t = cast(uint64_t, source.range) * (CERTAIN - one) >> 16
    bit: cint = source.code >= split
    if bit:
        source.code -= split
        source.range -= split
    else:
        source.range = split
    if source.range < 1 << 24:
        refill(source)
    return bit


def get_bin(source: pointer[Source], context: pointer[Context]) -> cint:
    bit = decode_decision(source, context.state)
    _adapt(context, bit, source.max_age)
    return bit
