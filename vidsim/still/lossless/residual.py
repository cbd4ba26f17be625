"""The `huffman`, `golomb` and `arithmetic` codecs: three ways to code prediction errors."""

import math
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from vidsim.errors import VidsimError
from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, LosslessCodec
from vidsim.still.fields import FieldReader, pack_bits, require
from vidsim.still.layout import Shape, Space
from vidsim.still.tiles import grid_of
from vidsim.still.tools.entropy.codewords import (
    Code,
    ExpGolombCode,
    GolombCode,
    HuffmanCode,
    fold,
    unfold,
)
from vidsim.still.tools.entropy.contexts import ContextCoder, static_model
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers
from vidsim.still.tools.prediction import Predictor, closed_loop, median_predictor, predict_plane
from vidsim.support.varint import varint
from vidsim.tools.entropy.huffman import huffman_codes
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

Symbols = NDArray[np.int32]  # folded errors, 0 to 255

# Files hold indices into these tables: add only at the end.
PREDICTORS: dict[str, Predictor] = {
    "none": lambda a, b, c, _: np.full_like(a, 128),
    "left": lambda a, b, c, _: a,
    "median": median_predictor,
}
MODELS = ("static", "adaptive", "context")
GOLOMB_BLOCK = 8
_DIVISORS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 28, 40, 64, 128)
_ORDERS = tuple(range(8))
_LENGTH_BITS = 5  # of each code length in a Huffman table


def prediction_symbols(plane: Plane, predictor: str) -> Symbols:
    """The errors modulo 256, folded to unsigned so that small errors are small symbols."""
    errors = plane - predict_plane(plane, PREDICTORS[predictor], 128)
    return fold((errors + 128) % 256 - 128)


class ResidualOptions(CodecOptions):
    predictor: Literal["none", "left", "median"] = Field(
        "median", description="none codes the pixels themselves; median is that of JPEG-LS"
    )


class ResidualCodec(LosslessCodec):
    """A subclass defines `write` and `read`."""

    Options = ResidualOptions

    @property
    def space(self) -> Space:
        return "rgb" if self.options.predictor == "none" else "differences"

    def encode_plane(self, plane: Plane, step: float) -> bytes:
        name = self.options.predictor
        return bytes([list(PREDICTORS).index(name)]) + self.write(prediction_symbols(plane, name))

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        predictor = reader.choice(list(PREDICTORS.values()), "its predictor is unknown")
        symbols = cls.read(reader, shape).ravel()
        require(0 <= symbols.min() <= symbols.max() < 256, "a prediction error is out of range")
        errors = unfold(symbols)
        plane = closed_loop(shape, predictor, 128, lambda at, pred: (pred + errors[at]) % 256)
        return plane.astype(np.uint8)

    def write(self, symbols: Symbols) -> bytes:
        raise NotImplementedError

    @classmethod
    def read(cls, reader: FieldReader, shape: Shape) -> Symbols:
        raise NotImplementedError


class HuffmanCodec(ResidualCodec):
    def write(self, symbols: Symbols) -> bytes:
        words = huffman_codes(np.bincount(symbols.ravel()).tolist(), (1 << _LENGTH_BITS) - 1)
        lengths = [len(word) for word in words]
        writer = BitWriter()
        HuffmanCode(lengths).write(writer, symbols)
        table = bytes([len(lengths) - 1]) + pack_bits(np.array(lengths), _LENGTH_BITS)
        return table + writer.finish()

    @classmethod
    def read(cls, reader: FieldReader, shape: Shape) -> Symbols:
        code = HuffmanCode(reader.bits(reader.unpack("B")[0] + 1, _LENGTH_BITS).tolist())
        return _read_words(reader.rest(), [code], [math.prod(shape)])[0]


class GolombOptions(ResidualOptions):
    m: Annotated[int, Field(ge=1, le=255)] | None = Field(
        None, description="One divisor for the picture; by default each 8x8 block picks its own"
    )
    exponential: bool = Field(False, description="Exponential codes; each block picks its order")


class GolombCodec(ResidualCodec):
    """Each block names one of the listed codes. The symbols follow, grouped by their code."""

    Options = GolombOptions

    def __init__(self, options: Any, suffix: str = ".vsim") -> None:
        if options.exponential and options.m:
            raise VidsimError("An exponential Golomb code has no divisor. Leave out m.")
        super().__init__(options, suffix)

    def write(self, symbols: Symbols) -> bytes:
        exponential, m = self.options.exponential, self.options.m
        parameters = _ORDERS if exponential else (m,) if m else _DIVISORS
        costs = [_block_sums(_word_lengths(exponential, p)[symbols]) for p in parameters]
        choices = np.argmin(costs, axis=0)
        chosen, writer = _per_pixel(choices, symbols.shape), BitWriter()
        for choice, parameter in enumerate(parameters):
            _golomb(exponential, parameter).write(writer, symbols[chosen == choice])
        header = bytes([exponential, len(parameters), *parameters])
        return header + pack_bits(choices, (len(parameters) - 1).bit_length()) + writer.finish()

    @classmethod
    def read(cls, reader: FieldReader, shape: Shape) -> Symbols:
        require(math.prod(shape) <= 8 * reader.remaining, "it is too short for its size")
        exponential, count = reader.unpack("BB")
        parameters, allowed = reader.take(count), _ORDERS if exponential else range(1, 256)
        valid = exponential < 2 and 0 < count <= 16 and all(p in allowed for p in parameters)
        require(valid, "its Golomb codes are wrong")
        rows, columns = grid_of(shape, GOLOMB_BLOCK)
        choices = reader.bits(rows * columns, (count - 1).bit_length()).reshape(rows, columns)
        require(choices.max() < count, "a block's code is wrong")
        chosen, symbols = _per_pixel(choices, shape), np.empty(shape, np.int32)
        codes = [_golomb(exponential, parameter) for parameter in parameters]
        sizes = np.bincount(chosen.ravel(), minlength=count).tolist()
        for choice, group in enumerate(_read_words(reader.rest(), codes, sizes)):
            symbols[chosen == choice] = group
        return symbols


class ArithmeticOptions(ResidualOptions):
    model: Literal["static", "adaptive", "context"] = Field(
        "context",
        description="A histogram that is sent, one that is learnt, or one for each level of "
        "the errors nearby",
    )


class ArithmeticCodec(ResidualCodec):
    Options = ArithmeticOptions

    def write(self, symbols: Symbols) -> bytes:
        header, fixed = bytes([MODELS.index(self.options.model)]), None
        if self.options.model == "context":
            return header + encode_integers(unfold(symbols))
        if self.options.model == "static":
            counts = np.bincount(symbols.ravel()).tolist()
            header += bytes([len(counts) - 1]) + b"".join(map(varint, counts))
            fixed = static_model(counts, 8)
        coder = ContextCoder(None)
        coder.symbols(symbols, 8, fixed=fixed)
        return header + coder.finish()

    @classmethod
    def read(cls, reader: FieldReader, shape: Shape) -> Symbols:
        model, fixed = reader.choice(MODELS, "its model is unknown"), None
        if model == "context":
            return fold(decode_integers(reader.rest(), shape))
        if model == "static":
            counts = [reader.varint() for _ in range(reader.unpack("B")[0] + 1)]
            require(sum(counts) == math.prod(shape), "its histogram is wrong")
            fixed = static_model(counts, 8)
        coder = ContextCoder(reader.rest())
        coder.expect(8 * math.prod(shape))
        symbols = coder.symbols(np.zeros(shape, np.uint8), 8, fixed=fixed)
        coder.finish()
        return symbols


def _read_words(data: bytes, codes: list[Code], counts: list[int]) -> list[Symbols]:
    """Read `counts[i]` values in each `codes[i]`. They must use up the data."""
    bits, end = BitReader(data), 8 * len(data)
    groups = [code.read(bits, count, end) for code, count in zip(codes, counts, strict=True)]
    require([len(group) for group in groups] == counts, "it is cut off")
    require(end - bits.position < 8, "other data follows the picture")
    return groups


def _golomb(exponential: bool, parameter: int) -> Code:
    return ExpGolombCode(parameter) if exponential else GolombCode(parameter)


@cache
def _word_lengths(exponential: bool, parameter: int) -> NDArray[np.int16]:
    code = _golomb(exponential, parameter)
    return np.array([len(code.word(value)) for value in range(256)], np.int16)


def _block_sums(values: NDArray[Any]) -> NDArray[Any]:
    for axis in (1, 0):
        values = np.add.reduceat(values, range(0, values.shape[axis], GOLOMB_BLOCK), axis)
    return values


def _per_pixel(choices: NDArray[Any], shape: tuple[int, ...]) -> Plane:
    """Each block's choice, at each of its pixels."""
    pixels = choices.astype(np.uint8).repeat(GOLOMB_BLOCK, 0).repeat(GOLOMB_BLOCK, 1)
    return pixels[: shape[0], : shape[1]]
