"""Finding the shapes that repeat on a page, for the `symbol` codec."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bitmap = NDArray[np.bool_]

LARGEST = 120  # pixels on a side
MAX_SHAPES, MAX_MARKS = 1 << 14, 1 << 18
MAX_COVER = 4  # the marks' boxes may cover the page so many times
_MIN_INK = 6  # a speck costs less to draw than to place
_MIN_FAITHFUL_INK = 64  # in smaller print, a pixel or two are all that tells Q from O
_MAX_TRIALS = 12  # among the shapes of each size
_ROW = 128  # a shape is compared as one integer, with this many bits to a row


class Shape:
    def __init__(self, bitmap: Bitmap, centre: tuple[float, float]) -> None:
        self.bitmap, self.centre = bitmap, centre
        framed = np.zeros((len(bitmap) + 4, _ROW), bool)
        framed[4:, 4 : 4 + bitmap.shape[1]] = bitmap
        self.bits = int.from_bytes(np.packbits(framed, bitorder="little").tobytes(), "little")
        self.ink = self.bits.bit_count()


class Mark(NamedTuple):
    """A shape at a place."""

    shape: Shape
    top: int
    left: int

    @property
    def box(self) -> tuple[slice, slice]:
        rows, columns = self.shape.bitmap.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)


def find_repeats(page: Bitmap, faithful: bool) -> tuple[list[Mark], Bitmap]:
    """Marks whose shapes repeat, and the rest of the page.

    With `faithful`, a shape stands in for another only where a reader would not notice.
    """
    dictionary, pairs, room = _Dictionary(faithful), [], MAX_COVER * page.size
    for found in islice(_components(page), MAX_MARKS):
        mark = dictionary.match(found)
        if mark and min(mark.top, mark.left) >= 0 and page[mark.box].size == mark.shape.bitmap.size:
            room -= mark.shape.bitmap.size
            pairs += [(found, mark)] if room >= 0 else []
    uses, marks, rest = Counter(mark.shape for _, mark in pairs), [], page.copy()
    for found, mark in pairs:
        if uses[mark.shape] > 1:
            marks.append(mark)
            rest[found.box] &= ~found.shape.bitmap
    return marks, rest


def _components(page: Bitmap) -> Iterator[Mark]:
    """The connected patches of ink that could be letters. Equal ones share their Shape."""
    import cv2

    _, labels, stats, centres = cv2.connectedComponentsWithStats(page.astype(np.uint8))
    seen: dict[tuple[int, bytes], Shape] = {}
    for label, (left, top, columns, rows, ink) in enumerate(stats.tolist()):
        if label and ink >= _MIN_INK and max(rows, columns) <= LARGEST:
            bitmap = labels[top : top + rows, left : left + columns] == label
            if (key := (rows, bitmap.tobytes())) not in seen:
                x, y = centres[label].tolist()
                seen[key] = Shape(bitmap, (y - top, x - left))
            yield Mark(seen[key], top, left)


class _Dictionary:
    def __init__(self, faithful: bool) -> None:
        self.faithful, self.count = faithful, 0
        self.by_size: dict[tuple[int, ...], list[Shape]] = defaultdict(list)
        self.stand_ins: dict[Shape, Mark | None] = {}  # placed relative to the shape

    def match(self, found: Mark) -> Mark | None:
        if found.shape not in self.stand_ins:
            self.stand_ins[found.shape] = self._nearest(found.shape) or self._add(found.shape)
        mark = self.stand_ins[found.shape]
        return Mark(mark.shape, found.top + mark.top, found.left + mark.left) if mark else None

    def _add(self, shape: Shape) -> Mark | None:
        if self.count == MAX_SHAPES:
            return None
        self.count += 1
        self.by_size[shape.bitmap.shape].append(shape)
        return Mark(shape, 0, 0)

    def _nearest(self, shape: Shape) -> Mark | None:
        """Of the shapes of nearly this size, the one that differs least, centre on centre."""
        if self.faithful and shape.ink < _MIN_FAITHFUL_INK:
            return None
        best, fewest = None, shape.ink // 5
        for size in product(*(range(side - 1, side + 2) for side in shape.bitmap.shape)):
            for other in self.by_size[size][-_MAX_TRIALS:]:
                if abs(other.ink - shape.ink) >= fewest:
                    continue
                down = round(shape.centre[0] - other.centre[0])
                right = round(shape.centre[1] - other.centre[1])
                if max(abs(down), abs(right)) > 2:
                    continue
                moved = other.bits << (down + 2) * _ROW + right + 2 >> 2 * _ROW + 2
                wrong = (shape.bits ^ moved).bit_count()
                if wrong < fewest and (not self.faithful or _look_alike(shape.bits, moved)):
                    best, fewest = Mark(other, down, right), wrong
        return best


def _look_alike(a: int, b: int) -> bool:
    """Whether the two differ only as scans of one letter do: in crumbs along the outline.

    Three wrong pixels in a row or a corner could be a stroke, such as the one that turns c into e.
    """
    wrong = a ^ b
    left, right, up, down = wrong << 1, wrong >> 1, wrong << _ROW, wrong >> _ROW
    clustered = wrong & (left & right | up & down | (left | right) & (up | down))
    return not clustered and not wrong & ~(_outline(a) & _outline(b))


def _outline(bits: int) -> int:
    """The pixels, black or white, beside one of the other colour."""
    return (bits ^ bits << 1) | (bits ^ bits >> 1) | (bits ^ bits << _ROW) | (bits ^ bits >> _ROW)
