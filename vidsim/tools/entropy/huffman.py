"""Huffman codes: optimal lengths from weights, in canonical form."""

from collections.abc import Sequence

from cython import address, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int64_t, uint16_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.tools.entropy.huffman import (
    MAX_CODE_LENGTH,
    MAX_NODES,
    MAX_SYMBOLS,
    PrefixCode,
)
from cython.cimports.vidsim.tools.entropy.source import Source, get_bit


def _rank(weights: pointer[uint64_t], count: cint, ranked: pointer[uint16_t]) -> cint:
    """Sort the symbols that occur, heaviest first and ties by symbol; return their number."""
    used: cint = 0
    for symbol in range(count):
        if weights[symbol]:
            at = used
            while at and weights[ranked[at - 1]] < weights[symbol]:
                ranked[at] = ranked[at - 1]
                at -= 1
            ranked[at] = symbol
            used += 1
    return used


def _count_depths(weights: pointer[uint64_t], used: cint, depths: pointer[cint]) -> void:
    """Huffman's merging, by two queues. `weights` holds the leaves, lightest first."""
    parent = declare(cint[MAX_NODES])
    leaf, node = 0, used
    for merged in range(used, 2 * used - 1):
        weights[merged] = 0
        for _ in range(2):
            if leaf < used and (node == merged or weights[leaf] <= weights[node]):
                child, leaf = leaf, leaf + 1
            else:
                child, node = node, node + 1
            weights[merged] += weights[child]
            parent[child] = merged
    parent[2 * used - 2] = 0  # from here on, each entry becomes its node's depth
    for child in range(2 * used - 3, -1, -1):
        parent[child] = parent[parent[child]] + 1
    for leaf in range(used):
        depths[max(parent[leaf], 1)] += 1


def _limit_depths(depths: pointer[cint], used: cint, limit: cint) -> void:
    """Lift the leaves below `limit` in pairs (T.81 figure K.3)."""
    for depth in range(used, limit, -1):
        while depths[depth]:
            shallow = depth - 2
            while not depths[shallow]:
                shallow -= 1
            depths[depth] -= 2
            depths[depth - 1] += 1
            depths[shallow + 1] += 2
            depths[shallow] -= 1


def assign_codes(code: pointer[PrefixCode]) -> void:
    """Fill `codes` and `lengths` from `population` and `ranked`."""
    memset(code.lengths, 0, sizeof(code.lengths))
    value: uint64_t = 0
    rank = 0
    for length in range(1, MAX_CODE_LENGTH + 1):
        for _ in range(code.population[length]):
            code.codes[code.ranked[rank]] = value
            code.lengths[code.ranked[rank]] = length
            value += 1
            rank += 1
        value <<= 1


def build_code(
    code: pointer[PrefixCode], weights: pointer[uint64_t], count: cint, limit: cint
) -> void:
    """Make the Huffman code of `count` weights, with no code longer than `limit` bits."""
    nodes = declare(uint64_t[MAX_NODES])
    depths = declare(cint[MAX_NODES])
    memset(depths, 0, sizeof(depths))
    used = _rank(weights, count, code.ranked)
    for leaf in range(used):
        nodes[leaf] = weights[code.ranked[used - 1 - leaf]]
    if used:
        _count_depths(nodes, used, depths)
        _limit_depths(depths, used, limit)
    for length in range(MAX_CODE_LENGTH + 1):
        code.population[length] = depths[length]
    assign_codes(code)


def get_symbol(source: pointer[Source], code: pointer[PrefixCode]) -> cint:
    """Read one symbol. Bits that are no code mark the source as damaged, and give 0."""
    offset: int64_t = 0  # from the first code of the current length
    rank = 0
    for length in range(1, MAX_CODE_LENGTH + 1):
        offset = offset << 1 | get_bit(source)
        if offset < code.population[length]:
            return code.ranked[rank + offset]
        offset -= code.population[length]
        rank += code.population[length]
    source.damaged = True
    return 0


def huffman_codes(counts: Sequence[int], limit: cint = MAX_CODE_LENGTH) -> list[str]:
    """Each symbol's code as a string of bits; empty for a symbol that never occurs."""
    if not 0 < limit <= MAX_CODE_LENGTH or len(counts) > min(MAX_SYMBOLS, 1 << min(limit, 30)):
        raise ValueError(f"cannot code {len(counts)} symbols in {limit} bits or fewer")
    code = declare(PrefixCode)
    weights = declare(uint64_t[MAX_SYMBOLS])
    for symbol, count in enumerate(counts):
        weights[symbol] = count
    build_code(address(code), weights, len(counts), limit)
    return [
        format(code.codes[i], f"0{code.lengths[i]}b") if code.lengths[i] else ""
        for i in range(len(counts))
    ]
