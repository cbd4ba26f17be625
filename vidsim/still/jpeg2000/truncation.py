"""PCRD-opt: Taubman's post-compression rate-distortion optimisation of truncation points.

A code-block's passes form the segments of a convex hull of error against bytes. Taking all blocks'
segments in the order of falling slope gives the least error at every size on the way.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

from vidsim.still.jpeg2000.partition import CodeBlock
from vidsim.still.rate import within

_TOP_UP_TRIALS = 6  # each writes the whole codestream


class CodedBlock(NamedTuple):
    """All of a block's passes."""

    block: CodeBlock
    data: bytes
    lengths: list[int]  # [n]: the bytes that the first n passes need
    gains: list[float]  # the squared error that each pass removes


class Segment(NamedTuple):
    """The passes from `start` up to `stop`."""

    code: CodedBlock
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.code.lengths[self.stop] - self.code.lengths[self.start]

    @property
    def gain(self) -> float:
        return math.fsum(self.code.gains[self.start : self.stop])

    @property
    def slope(self) -> float:
        return self.gain / self.size if self.size else math.inf


def convex_hull(code: CodedBlock) -> list[Segment]:
    """A block's passes, as segments of falling slope."""
    segments: list[Segment] = []
    for start in range(len(code.gains)):
        segment = Segment(code, start, start + 1)
        while segments and segment.slope >= segments[-1].slope:
            segment = Segment(code, segments.pop().start, start + 1)
        segments.append(segment)
    return segments


def assign_layers(blocks: list[CodeBlock], segments: list[Segment], layers: int) -> None:
    """Share the segments out so that each layer doubles the bytes so far."""
    for block in blocks:
        block.layers = {}
    total, so_far, layer = sum(segment.size for segment in segments), 0, 0
    for code, start, stop in segments:
        added = code.data[code.lengths[start] : code.lengths[stop]]
        so_far += len(added)
        while so_far > total >> layers - 1 - layer:
            layer += 1
        passes, data = code.block.layers.get(layer, (0, b""))
        code.block.layers[layer] = passes + stop - start, data + added


def best_within(
    segments: list[Segment], write: Callable[[list[Segment]], bytes], size: int
) -> bytes:
    """The file of the steepest segments that fit, topped up with single passes that still do."""
    best = within(write([]), size)
    ends = [0, *accumulate(segment.size for segment in segments)]
    count, too_many = 0, bisect_right(ends, size - len(best))
    headers = len(best)
    while too_many - count > 1:
        # The headers change slowly, so the last trial's are a good guess at the next one's.
        trial = min(max(bisect_right(ends, size - headers) - 1, count + 1), too_many - 1)
        data = write(segments[:trial])
        headers = len(data) - ends[trial]
        if len(data) <= size:
            count, best = trial, data
        else:
            too_many = trial
    chosen, rest, room = segments[:count], segments[count:], size - len(best)
    for _ in range(_TOP_UP_TRIALS):
        if not (extra := _best_extension(rest, room - 1)):
            break
        if len(data := write([*chosen, extra])) <= size:
            chosen, best, room = [*chosen, extra], data, size - len(data)
            rest = [segment for segment in rest if segment.code is not extra.code]
        else:
            room = extra.size - (len(data) - size) + 1
    return best


def _best_extension(rest: list[Segment], room: int) -> Segment | None:
    """The best few passes within `room` bytes that continue some block, on its hull or not."""
    following = {segment.code.block: segment for segment in reversed(rest)}
    parts = [
        Segment(code, start, end)
        for code, start, stop in following.values()
        for end in range(start + 1, stop + 1)
    ]
    fitting = [part for part in parts if part.size <= room and part.gain > 0]
    return max(fitting, key=lambda part: part.gain, default=None)
