"""The quantisation, Huffman and predictor tables of T.81, and optimised Huffman tables."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.still.tools.prediction import Predictor
from vidsim.tools.entropy.huffman import huffman_codes

# Tables K.1 and K.2.
LUMINANCE = np.array([
    16, 11, 10, 16,  24,  40,  51,  61,
    12, 12, 14, 19,  26,  58,  60,  55,
    14, 13, 16, 24,  40,  57,  69,  56,
    14, 17, 22, 29,  51,  87,  80,  62,
    18, 22, 37, 56,  68, 109, 103,  77,
    24, 35, 55, 64,  81, 104, 113,  92,
    49, 64, 78, 87, 103, 121, 120, 101,
    72, 92, 95, 98, 112, 100, 103,  99,
])  # fmt: skip
CHROMINANCE = np.array([
    17, 18, 24, 47, 99, 99, 99, 99,
    18, 21, 26, 66, 99, 99, 99, 99,
    24, 26, 56, 99, 99, 99, 99, 99,
    47, 66, 99, 99, 99, 99, 99, 99,
    *[99] * 32,
])  # fmt: skip

# Table H.1: a is the sample to the left, b the one above, and c the one above a.
PREDICTORS: dict[int, Predictor] = {
    1: lambda a, b, c, _: a,
    2: lambda a, b, c, _: b,
    3: lambda a, b, c, _: c,
    4: lambda a, b, c, _: a + b - c,
    5: lambda a, b, c, _: a + ((b - c) >> 1),
    6: lambda a, b, c, _: b + ((a - c) >> 1),
    7: lambda a, b, c, _: (a + b) >> 1,
}

AC = 4  # Huffman and conditioning tables are numbered 0 to 3 for DC, and from here for AC
EOB, ZRL = 0x00, 0xF0  # the AC symbols for the end of a block and for sixteen zeros
# Cs until a DAC segment sets it (F.1.4.4): 16 * U + L for DC, and Kx for AC.
DEFAULT_CONDITIONING = {number: 0x10 if number < AC else 5 for number in range(2 * AC)}


class HuffmanTable(NamedTuple):
    bits: bytes  # BITS: how many codes have each length from 1 to 16
    huffval: bytes  # HUFFVAL: the symbols, in the order of their codes

    @property
    def lengths(self) -> NDArray[np.int64]:
        """Each symbol's code length; 16 for one that has no code."""
        lengths = np.full(256, 16)
        lengths[list(self.huffval)] = np.repeat(np.arange(1, 17), list(self.bits))
        return lengths


def scaled_table(base: NDArray[Any], percent: float) -> NDArray[np.int32]:
    return np.clip((base * percent + 50) // 100, 1, 255).astype(np.int32)


def optimal_table(counts: NDArray[Any]) -> HuffmanTable:
    """K.2: a 257th symbol, rarest of all, takes the code of all ones, which is forbidden."""
    codes = huffman_codes([*counts.tolist(), 1], 16)[:256]
    symbols = sorted((i for i, code in enumerate(codes) if code), key=codes.__getitem__)
    bits = np.bincount([len(code) for code in codes], minlength=17)[1:]
    return HuffmanTable(bytes(bits.tolist()), bytes(symbols))


def _ac_table(bits: list[int], shorter: str) -> HuffmanTable:
    """The symbols (run, size) with codes under 16 bits; the others follow in numerical order."""
    head = bytes.fromhex(shorter)
    rest = [symbol for symbol in range(256) if 1 <= symbol & 15 <= 10 and symbol not in head]
    return HuffmanTable(bytes(bits), head + bytes(rest))


# Tables K.3 to K.6.
STANDARD_HUFFMAN = {
    0: HuffmanTable(bytes([0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0]), bytes(range(12))),
    1: HuffmanTable(bytes([0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0]), bytes(range(12))),
    AC: _ac_table(
        [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
        "01 02 03 00 04 11 05 12 21 31 41 06 13 51 61 07 22 71 14 32 81 91 a1 08 23 42 b1 c1 "
        "15 52 d1 f0 24 33 62 72 82",
    ),
    AC + 1: _ac_table(
        [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
        "00 01 02 03 11 04 05 21 31 06 12 41 51 07 61 71 13 22 32 81 08 14 42 91 a1 b1 c1 09 "
        "23 33 52 f0 15 62 72 d1 0a 16 24 34 e1 25 f1",
    ),
}
