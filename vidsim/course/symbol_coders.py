"""The symbol coders as a course shows them, by the codecs' own code.

A message is a string or any sequence of symbols. Probabilities are a mapping from symbol to
probability or count, or a list of those for the symbols 0, 1, 2...
"""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from itertools import accumulate
from numbers import Integral, Real
from typing import Any, SupportsFloat, SupportsIndex

import numpy as np

from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.metrics.rate import source_entropy
from vidsim.still.fields import index_bits
from vidsim.still.tools.entropy import codewords
from vidsim.still.tools.entropy.codewords import Code, ExpGolombCode, GolombCode, HuffmanCode
from vidsim.still.tools.entropy.contexts import MAX_CONTEXT_BITS, ContextCoder, static_model
from vidsim.still.tools.entropy.lzw import lzw_decode, lzw_encode, single_symbols
from vidsim.tools.entropy.huffman import MAX_SYMBOLS, huffman_codes
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

Message = Iterable[Hashable]
Probabilities = Mapping[Any, SupportsFloat] | Iterable[SupportsFloat]
_MAX_ARITHMETIC_SYMBOLS = 1 << 16


class Huffman:
    """An optimal prefix code, in canonical form. `table` holds each symbol's word."""

    def __init__(self, probabilities: Probabilities) -> None:
        self._alphabet, exact = _source(probabilities, MAX_SYMBOLS)
        lengths = [len(word) for word in huffman_codes([math.ceil(p * 2**60) for p in exact])]
        self._code = HuffmanCode(lengths)
        self.table = {s: self._code.word(i) for i, s in enumerate(self._alphabet.symbols)}
        self.entropy = source_entropy([float(p) for p in exact])
        self.mean_length = float(sum(p * n for p, n in zip(exact, lengths, strict=True)))

    def encode(self, message: Message) -> str:
        return _write(self._code, self._alphabet.numbers(message))

    def decode(self, bits: str) -> list[Any]:
        return self._alphabet.message(_read(self._code, bits))


class _IntegerCoder:
    def __init__(self, code: Code, signed: bool) -> None:
        self._code, self._signed = code, signed

    def table(self, numbers: Iterable[SupportsIndex]) -> dict[int, str]:
        return {number: self.encode([number]) for number in _listed(numbers)}

    def encode(self, numbers: Iterable[SupportsIndex]) -> str:
        size = self._code.size
        low, high = (-size // 2, size // 2 - 1) if self._signed else (0, size - 1)
        values = np.array([_whole("A number to code", n, low, high) for n in _listed(numbers)], int)
        return _write(self._code, codewords.fold(values) if self._signed else values)

    def decode(self, bits: str) -> list[int]:
        values = _read(self._code, bits)
        return (codewords.unfold(values) if self._signed else values).tolist()


class Golomb(_IntegerCoder):
    """The Golomb code of divisor m. With `signed`, n >= 0 is coded as 2n, and n < 0 as 2|n| - 1."""

    def __init__(self, m: int, *, signed: bool = False) -> None:
        super().__init__(GolombCode(_whole("m", m, 1, 1 << 28)), signed)


class ExpGolomb(_IntegerCoder):
    """The exponential Golomb code, whose prefix is a run of ones; with `prefix=0`, as in H.264."""

    def __init__(self, order: int = 0, *, signed: bool = False, prefix: int = 1) -> None:
        code = ExpGolombCode(_whole("The order", order, 0, 28), _whole("The prefix", prefix, 0, 1))
        super().__init__(code, signed)


class _RangeCoder:
    def __init__(self, alphabet: "_Alphabet", order: int, fixed: Any) -> None:
        self._alphabet, self._model = alphabet, (alphabet.bits, order, fixed)

    def encode(self, message: Message) -> bytes:
        coder = ContextCoder(None)
        coder.symbols(self._alphabet.numbers(message), *self._model)
        return coder.finish()

    def decode(self, data: bytes | bytearray, length: int) -> list[Any]:
        """`length` is the number of symbols, which the data does not hold."""
        if not isinstance(data, bytes | bytearray):
            raise VidsimError(f"Give the bytes that `encode` made, not a {type(data).__name__}.")
        coder = ContextCoder(bytes(data))
        coder.expect(_whole("The length", length, 0, 1 << 30) * self._alphabet.bits)
        numbers = coder.symbols(np.zeros(length, np.uint8), *self._model)
        coder.finish()
        return self._alphabet.message(numbers)


class Arithmetic(_RangeCoder):
    """Arithmetic coding with fixed probabilities: in exact fractions, or in bytes."""

    def __init__(self, probabilities: Probabilities) -> None:
        alphabet, self._probabilities = _source(probabilities, _MAX_ARITHMETIC_SYMBOLS)
        self._starts = [Fraction(0), *accumulate(self._probabilities)]
        self.entropy = source_entropy([float(p) for p in self._probabilities])
        weights = [math.ceil(p * 2**31) for p in self._probabilities]
        super().__init__(alphabet, 0, static_model(weights, alphabet.bits))

    def intervals(self, message: Message) -> list[tuple[Fraction, Fraction]]:
        """[low, high) after each symbol. Any number in the last one stands for the message."""
        low, width, steps = Fraction(0), Fraction(1), []
        for number in self._alphabet.numbers(message):
            low, width = low + width * self._starts[number], width * self._probabilities[number]
            steps.append((low, low + width))
        return steps

    def message_at(self, point: float | Fraction, length: int) -> list[Any]:
        """The message of this length whose interval holds `point`."""
        rest, numbers = _exact(point), []
        if rest >= 1:
            raise VidsimError(f"{point} is in no interval. Give a number from 0 to below 1.")
        for _ in range(_whole("The length", length, 0, 1 << 30)):
            numbers.append(number := bisect_right(self._starts, rest) - 1)
            rest = (rest - self._starts[number]) / self._probabilities[number]
        return self._alphabet.message(numbers)


class AdaptiveArithmetic(_RangeCoder):
    """Arithmetic coding that learns its probabilities, given the `order` symbols before each."""

    def __init__(self, alphabet: Message = range(256), order: int = 0) -> None:
        symbols = _Alphabet(alphabet, _MAX_ARITHMETIC_SYMBOLS)
        highest = MAX_CONTEXT_BITS // symbols.bits - 1
        super().__init__(symbols, _whole("With this alphabet the order", order, 0, highest), None)


class Lzw:
    """LZW with codes of `bits` bits. A full dictionary stays as it is."""

    def __init__(self, alphabet: Message = range(256), bits: int = 12) -> None:
        self._alphabet = _Alphabet(alphabet, 256)
        self.bits = _whole("With this alphabet the bits of a code", bits, self._alphabet.bits, 16)
        self._free = range(len(self._alphabet.symbols), 1 << self.bits)

    def encode(self, message: Message) -> list[int]:
        return [code for code, _ in lzw_encode(bytes(self._alphabet.numbers(message)), self._free)]

    def decode(self, codes: Iterable[SupportsIndex]) -> list[Any]:
        return self._alphabet.message(self._expand(codes)[0])

    def dictionary(self, message: Message) -> dict[int, tuple[Any, ...]]:
        """The phrases that coding this message adds, by their codes."""
        phrases = self._expand(self.encode(message))[1]
        added = range(self._free.start, len(phrases))
        return {code: tuple(self._alphabet.message(phrases[code])) for code in added}

    def _expand(self, codes: Iterable[SupportsIndex]) -> tuple[bytes, list[bytes]]:
        checked = [_whole("A code", code, 0, self._free.stop - 1) for code in _listed(codes)]
        phrases = single_symbols(self._free.start)
        return b"".join(lzw_decode(checked, phrases, self._free.stop)), phrases


class _Alphabet:
    """Numbers a set of symbols, in the order given."""

    def __init__(self, symbols: Message, limit: int) -> None:
        listed = _listed(symbols)
        hashable = all(isinstance(symbol, Hashable) for symbol in listed)
        self.symbols = list(dict.fromkeys(listed)) if hashable else []
        if not 0 < len(self.symbols) <= limit:
            raise VidsimError(f"This coder takes 1 to {limit} symbols, such as numbers or letters.")
        self.bits = index_bits(len(self.symbols))
        self._numbers = {symbol: number for number, symbol in enumerate(self.symbols)}

    def numbers(self, message: Message) -> list[int]:
        try:
            return [self._numbers[symbol] for symbol in _listed(message)]
        except KeyError as error:
            raise VidsimError(
                f"The symbol {error} is not in the coder's alphabet, or has no probability. Add it."
            ) from None
        except TypeError:
            raise VidsimError("A message is a flat sequence of symbols, or an array.") from None

    def message(self, numbers: Iterable[int]) -> list[Any]:
        try:
            return [self.symbols[number] for number in numbers]
        except IndexError:
            raise DamagedStreamError("the data holds a symbol outside the alphabet") from None


def _source(probabilities: Probabilities, limit: int) -> tuple[_Alphabet, list[Fraction]]:
    """The symbols that can occur, and their probabilities."""
    if not isinstance(probabilities, Mapping):
        probabilities = dict(enumerate(_listed(probabilities)))
    weights = {symbol: exact for symbol, w in probabilities.items() if (exact := _exact(w))}
    total = sum(weights.values())
    if abs(float(total) - 1) > 0.01 and any(weight.denominator > 1 for weight in weights.values()):
        raise VidsimError(
            f"The probabilities add up to {float(total):g}. Make it 1, or give counts."
        )
    return _Alphabet(weights, limit), [weight / total for weight in weights.values()]


def _exact(number: Any) -> Fraction:
    """A float counts as the decimal that it prints as, so that 0.1 is one tenth."""
    if not (isinstance(number, Real) and 0 <= float(number) < math.inf):
        raise VidsimError(f"{number!r} is no probability. Give a number of 0 or more.")
    return Fraction(int(number) if isinstance(number, Integral) else str(number))


def _listed(items: Any) -> list[Any]:
    if not isinstance(items, Iterable):
        raise VidsimError(f"Give a sequence, such as [{items!r}].")
    return items.ravel().tolist() if isinstance(items, np.ndarray) else list(items)


def _whole(what: str, value: Any, low: int, high: int) -> int:
    if not (isinstance(value, int | Integral) and low <= int(value) <= high):
        raise VidsimError(f"{what} cannot be {value!r}. Give a whole number from {low} to {high}.")
    return int(value)


def _write(code: Code, values: Any) -> str:
    writer = BitWriter()
    code.write(writer, values)
    return codewords.bit_string(writer)


def _read(code: Code, bits: str) -> np.ndarray:
    if not isinstance(bits, str) or set(bits) - set("01 "):
        raise VidsimError("Give the bits as a string of 0 and 1. Spaces are passed over.")
    bits = bits.replace(" ", "")
    return code.read(BitReader(codewords.from_bits(bits)), len(bits), len(bits))
