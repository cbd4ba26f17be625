"""The elements that a vsim macroblock is made of, whichever entropy coder carries them.

Each method takes the value to write and returns it, or, when reading, ignores that argument
and returns the value read. So one description of the macroblock serves both directions.
"""

from cython import NULL, bint, int as cint, pointer, void
from cython.cimports.vidsim.core.native import Native, highest_bit
from cython.cimports.vidsim.syntax.vsim.symbols import TransformBlock
from cython.cimports.vidsim.tools.entropy.sink import put_bits
from cython.cimports.vidsim.tools.entropy.source import get_bits
from cython.cimports.vidsim.tools.rdoq import LevelChoices


class Symbols(Native):
    def reset(self) -> void:
        """Forget all that the codes have learnt."""

    def begin(self) -> void:
        """Start a slice."""

    def end(self) -> void:
        pass

    def symbol(self, model: cint, value: cint, count: cint) -> cint:
        """A value below `count`, which is 32 at most and the same each time a model is used."""
        return 0

    def flags(self, model: cint, value: cint, count: cint, nearby: cint) -> cint:
        """Up to six flags. `nearby` has two bits for each: how many of its neighbours are set."""
        return 0

    def skip(self, model: cint, skipped: bint) -> bint:
        return False

    def levels(self, tb: pointer[TransformBlock]) -> void:
        """A transform block with at least one level."""

    def rdoq(self, tb: pointer[TransformBlock], choices: pointer[LevelChoices]) -> cint:
        return 0

    def raw(self, value: cint, length: cint) -> cint:
        if self.source != NULL:
            return get_bits(self.source, length)
        put_bits(self.sink, value, length)
        return value

    def number(self, model: cint, value: cint) -> cint:
        """A value up to 2**20: its class (0, 1, 2, 3-4, 5-8, ...), then its place in the class."""
        size = self.symbol(model, value if value < 2 else highest_bit(value - 1) + 2, 22)
        if size < 3:
            return size
        first = (1 << (size - 2)) + 1
        return first + self.raw(value - first, size - 2)

    def signed_number(self, model: cint, value: cint) -> cint:
        magnitude = self.number(model, abs(value))
        return -magnitude if magnitude and self.raw(value < 0, 1) else magnitude
