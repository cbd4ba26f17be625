"""Where slices end: one rule for every syntax.

A slice is a run of units in coding order. They are macroblocks, or coding tree units.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

UNLIMITED = 1 << 40


class Slice(NamedTuple):
    units: range
    bytes: int  # with its header and start code


class SliceRule(NamedTuple):
    most_units: int = UNLIMITED
    most_bytes: int = UNLIMITED
    step: int = 1  # a slice can start only at a multiple of this
    period: int = UNLIMITED  # and one must start at each multiple of this

    def longest(self, first: int, count: int) -> range:
        """The slice from `first` in a picture of `count` units, if its bytes do not end it."""
        length = max(self.most_units // self.step, 1) * self.step
        return range(first, min(first + length, (first // self.period + 1) * self.period, count))

    def shortened(self, units: range, ends: Sequence[int], size: int) -> range:
        """Step back from an attempt of `size` bytes whose units end at the bits `ends`."""
        excess = 8 * (size - self.most_bytes)
        fitting = sum(end <= ends[-1] - excess for end in ends[:-1])
        return units[: max(fitting // self.step, 1) * self.step]


class SliceWriter(Protocol):
    """The part of a `Syntax` that frames slices."""

    def slice_rule(self) -> SliceRule: ...
    def begin_slice(self, plan: Any, units: range) -> None: ...
    def end_slice(self) -> int: ...
    def mark(self) -> Any: ...
    def rewind(self, mark: Any) -> None: ...


# Writes units into the open slice, and returns the writer's position in bits after each. The second
# argument is how many of them an earlier attempt has decided, which need only be written again. It
# may stop once it has written more bits than the third.
UnitCoder = Callable[[range, int, int], Sequence[int]]


def code_slices(writer: SliceWriter, plan: Any, count: int, code_units: UnitCoder) -> list[Slice]:
    """Code a picture of `count` units.

    A slice that grows too large is written again without its last units. So the attempt that stands
    has always known its own end, which some headers state.
    """
    rule, first, slices = writer.slice_rule(), 0, []
    while first < count:
        units, decided = rule.longest(first, count), 0
        mark = writer.mark() if rule.most_bytes < UNLIMITED else None
        while True:
            is_shortest = len(units) <= rule.step
            writer.begin_slice(plan, units)
            ends = code_units(units, decided, UNLIMITED if is_shortest else 8 * rule.most_bytes)
            size = writer.end_slice()
            if is_shortest or (size <= rule.most_bytes and len(ends) == len(units)):
                break
            writer.rewind(mark)
            units, decided = rule.shortened(units, ends, size), len(ends)
        slices.append(Slice(units, size))
        first = units.stop
    return slices
