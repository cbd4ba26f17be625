"""The MQ arithmetic coder of JPEG 2000 (ITU-T T.800 annex C) and JBIG2 (T.88 annex E).

The common case is in the .pxd. Clauses are T.800's.
"""

from cython import address, bint, cast, int as cint, pointer, void
from cython.cimports.libc.stdint import int64_t, uint8_t, uint32_t
from cython.cimports.vidsim.still.tools.entropy.mq import MQ_TABLE, Mq
from cython.cimports.vidsim.tools.entropy.sink import Sink, append_byte

# Table C.2: Qe, NMPS and NLPS; and the rows whose SWITCH is 1.
_ROWS = [
    (0x5601, 1, 1), (0x3401, 2, 6), (0x1801, 3, 9), (0x0AC1, 4, 12), (0x0521, 5, 29),
    (0x0221, 38, 33), (0x5601, 7, 6), (0x5401, 8, 14), (0x4801, 9, 14), (0x3801, 10, 14),
    (0x3001, 11, 17), (0x2401, 12, 18), (0x1C01, 13, 20), (0x1601, 29, 21), (0x5601, 15, 14),
    (0x5401, 16, 14), (0x5101, 17, 15), (0x4801, 18, 16), (0x3801, 19, 17), (0x3401, 20, 18),
    (0x3001, 21, 19), (0x2801, 22, 19), (0x2401, 23, 20), (0x2201, 24, 21), (0x1C01, 25, 22),
    (0x1801, 26, 23), (0x1601, 27, 24), (0x1401, 28, 25), (0x1201, 29, 26), (0x1101, 30, 27),
    (0x0AC1, 31, 28), (0x09C1, 32, 29), (0x08A1, 33, 30), (0x0521, 34, 31), (0x0441, 35, 32),
    (0x02A1, 36, 33), (0x0221, 37, 34), (0x0141, 38, 35), (0x0111, 39, 36), (0x0085, 40, 37),
    (0x0049, 41, 38), (0x0025, 42, 39), (0x0015, 43, 40), (0x0009, 44, 41), (0x0005, 45, 42),
    (0x0001, 45, 43), (0x5601, 46, 46),
]  # fmt: skip
_SWITCHING_ROWS = (0, 6, 14)


def _fill_table() -> None:
    for context in range(2 * len(_ROWS)):
        row, symbol = context >> 1, context & 1
        qe, nmps, nlps = _ROWS[row]
        MQ_TABLE[context].qe = qe
        MQ_TABLE[context].nmps = 2 * nmps + symbol
        MQ_TABLE[context].nlps = 2 * nlps + (symbol ^ (row in _SWITCHING_ROWS))


_fill_table()


def mq_start_encoding(mq: pointer[Mq], sink: pointer[Sink]) -> void:
    """The sink must be empty. Its first byte will be a spare one, which is no part of the code."""
    append_byte(sink, 0)
    mq.a, mq.c, mq.ct, mq.sink, mq.bp = 0x8000, 0, 12, sink, 0


def _byte_out(mq: pointer[Mq]) -> void:
    """BYTEOUT (C.2.7): a byte after 0xFF holds seven bits, and room for a carry."""
    if mq.sink.failed:
        mq.ct = 8
        return
    last = mq.sink.data + mq.bp
    if last[0] != 0xFF and mq.c >> 27:
        last[0] += 1
        mq.c &= 0x7FFFFFF
    mq.ct = 7 if last[0] == 0xFF else 8
    append_byte(mq.sink, mq.c >> (27 - mq.ct))
    mq.c &= (1 << (27 - mq.ct)) - 1
    mq.bp += 1


def mq_encode_renormalising(mq: pointer[Mq], context: pointer[uint8_t], bit: cint) -> void:
    state = address(MQ_TABLE[context[0]])
    is_mps: bint = bit == context[0] & 1
    if is_mps == (mq.a < state.qe):  # conditional exchange: the MPS takes the larger part
        mq.a = state.qe
    else:
        mq.c += state.qe
    context[0] = state.nmps if is_mps else state.nlps
    while not mq.a & 0x8000:
        mq.a <<= 1
        mq.c <<= 1
        mq.ct -= 1
        if not mq.ct:
            _byte_out(mq)


def mq_flush(mq: pointer[Mq]) -> void:
    """FLUSH (C.2.9)."""
    top: uint32_t = mq.c + mq.a
    mq.c |= 0xFFFF
    if mq.c >= top:
        mq.c -= 0x8000
    for _ in range(2):
        mq.c <<= mq.ct
        _byte_out(mq)


def mq_needed_bytes(saved: pointer[Mq], last_byte: cint) -> cint:
    """After the flush: how much of the code decodes all that came before the state `saved`.

    `last_byte` is what its last byte was at the time. A decoder continues a code with ones, so
    the code may end as soon as that continuation lies within that state's interval.
    """
    data, size = saved.sink.data, saved.sink.size
    shift: cint = 27 - saved.ct + 24  # of the byte at hand, with 24 bits below the register
    low: int64_t = (cast(int64_t, last_byte) << shift) + (cast(int64_t, saved.c) << 24)
    width: int64_t = cast(int64_t, saved.a) << 24
    at: int64_t = saved.bp
    while at < size and shift >= 0:
        low -= cast(int64_t, data[at]) << shift
        if at and data[at] != 0xFF and low < cast(int64_t, 1) << shift <= low + width:
            return at
        shift -= 7 if data[at] == 0xFF else 8
        at += 1
    return size - 1 - (data[size - 1] == 0xFF)


def _byte_at(mq: pointer[Mq], at: int64_t) -> uint32_t:
    return mq.data[at] if at < mq.size else 0xFF


def _byte_in(mq: pointer[Mq]) -> void:
    """BYTEIN (C.3.4): a marker, or the end of the data, is followed by ones for ever."""
    following = _byte_at(mq, mq.bp + 1)
    mq.ct = 7 if _byte_at(mq, mq.bp) == 0xFF else 8
    if mq.ct == 7 and following > 0x8F:
        mq.c += 0xFF00
        mq.ct = 8
    else:
        mq.c += following << (16 - mq.ct)
        mq.bp += 1


def mq_start_decoding(mq: pointer[Mq], data: pointer[uint8_t], size: int64_t) -> void:
    mq.data, mq.size, mq.bp = data, size, 0
    mq.c = _byte_at(mq, 0) << 16
    _byte_in(mq)
    mq.a = 0x8000
    mq.c <<= 7
    mq.ct -= 7


def mq_decode_renormalising(mq: pointer[Mq], context: pointer[uint8_t]) -> cint:
    state = address(MQ_TABLE[context[0]])
    is_mps: bint = mq.a < state.qe
    if mq.c >> 16 < state.qe:
        mq.a = state.qe
    else:
        mq.c -= cast(uint32_t, state.qe) << 16
        is_mps = not is_mps
    bit: cint = context[0] & 1 if is_mps else 1 - (context[0] & 1)
    context[0] = state.nmps if is_mps else state.nlps
    while not mq.a & 0x8000:
        if not mq.ct:
            _byte_in(mq)
        mq.a <<= 1
        mq.c <<= 1
        mq.ct -= 1
    return bit
