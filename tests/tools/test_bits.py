import heapq

import pytest
from hypothesis import given, settings, strategies as st

from vidsim.errors import DamagedStreamError
from vidsim.tools.entropy.huffman import huffman_codes
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader


def test_exponential_golomb_codes_are_those_of_h264():
    writer = BitWriter()
    for value in range(4):
        writer.ue(value)
    writer.se(-2)
    assert writer.finish() == int("1 010 011 00100 00101 0000000".replace(" ", ""), 2).to_bytes(3)


@settings(derandomize=True)
@given(st.lists(st.tuples(st.integers(-(2**28), 2**28), st.integers(0, 32))))
def test_what_is_written_is_read_back(items):
    writer = BitWriter()
    for value, length in items:
        writer.se(value)
        writer.put(value % 2**length, length)
    reader = BitReader(writer.finish())
    assert [(reader.se(), reader.get(n)) for _, n in items] == [(v, v % 2**n) for v, n in items]


def test_values_that_do_not_fit_and_reads_past_the_end_are_errors():
    with pytest.raises(ValueError, match="does not fit"):
        BitWriter().put(4, 2)
    with pytest.raises(DamagedStreamError):
        BitReader(b"\xff").get(9)
    with pytest.raises(DamagedStreamError):
        BitReader(bytes(20)).ue()


@settings(derandomize=True)
@given(st.lists(st.integers(1, 10**6), min_size=2, max_size=200))
def test_huffman_codes_cost_what_merging_the_lightest_pairs_does(counts):
    heap, optimum = sorted(counts), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        optimum += merged
        heapq.heappush(heap, merged)
    codes = huffman_codes(counts)
    assert sum(count * len(code) for count, code in zip(counts, codes, strict=True)) == optimum


def test_a_length_limit_keeps_the_code_complete():
    codes = huffman_codes([2**i for i in range(30)], 8)
    assert max(map(len, codes)) == 8
    assert sum(2.0 ** -len(code) for code in codes) == 1
    assert not any(a != b and b.startswith(a) for a in codes for b in codes)
