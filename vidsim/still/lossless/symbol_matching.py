"""Pattern matching for `jbig2` and `symbol`: a symbol dictionary and its instances."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bitmap = NDArray[np.bool_]

MAX_SYMBOL_SIDE = 120  # pixels
MAX_SYMBOLS, MAX_INSTANCES = 1 << 14, 1 << 18
MAX_COVER = 4  # the instances' boxes may cover the page so many times
_MIN_INK = 6  # black pixels; fewer cost less in the generic region than as an instance
_MIN_FAITHFUL_INK = 64  # in smaller print, a pixel or two are all that tells Q from O
_MAX_TRIALS = 12  # among the symbols of each size
_ROW = 128  # a symbol is compared as one integer, with this many bits to a row


class Symbol:
    def __init__(self, bitmap: Bitmap, centroid: tuple[float, float]) -> None:
        self.bitmap, self.centroid = bitmap, centroid
        bordered = np.zeros((len(bitmap) + 4, _ROW), bool)
        bordered[4:, 4 : 4 + bitmap.shape[1]] = bitmap
        self.bits = int.from_bytes(np.packbits(bordered, bitorder="little").tobytes(), "little")
        self.ink = self.bits.bit_count()


class Instance(NamedTuple):
    """A symbol at a position on the page."""

    symbol: Symbol
    top: int
    left: int

    @property
    def box(self) -> tuple[slice, slice]:
        rows, columns = self.symbol.bitmap.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    def lies_within(self, page: Bitmap) -> bool:
        return min(self.top, self.left) >= 0 and page[self.box].size == self.symbol.bitmap.size


class Match(NamedTuple):
    """A connected component of the page, and the dictionary's symbol that stands for it."""

    found: Instance
    substitute: Instance

    @property
    def is_exact(self) -> bool:
        return self.found == self.substitute


def find_matches(page: Bitmap, faithful: bool) -> list[Match]:
    """A component that resembles no earlier one joins the dictionary, and stands for itself.

    With `faithful`, a symbol is substituted for another only where a reader would not notice.
    """
    dictionary, matches, room = _Dictionary(faithful), [], MAX_COVER * page.size
    for found in islice(_components(page), MAX_INSTANCES):
        substitute = dictionary.match(found)
        if substitute and substitute.lies_within(page):
            room -= substitute.symbol.bitmap.size
            if room >= 0:
                matches.append(Match(found, substitute))
    return matches


def find_repeats(page: Bitmap, faithful: bool) -> tuple[list[Instance], Bitmap]:
    """The instances of symbols that repeat, and the rest of the page."""
    matches = find_matches(page, faithful)
    uses = Counter(match.substitute.symbol for match in matches)
    repeats = [match for match in matches if uses[match.substitute.symbol] > 1]
    return [match.substitute for match in repeats], unmatched(page, repeats)


def unmatched(page: Bitmap, matches: list[Match]) -> Bitmap:
    rest = page.copy()
    for found, _ in matches:
        rest[found.box] &= ~found.symbol.bitmap
    return rest


def _components(page: Bitmap) -> Iterator[Instance]:
    """The connected components that could be letters. Equal ones share their Symbol."""
    import cv2

    _, labels, stats, centroids = cv2.connectedComponentsWithStats(page.astype(np.uint8))
    seen: dict[tuple[int, bytes], Symbol] = {}
    for label, (left, top, columns, rows, ink) in enumerate(stats.tolist()):
        if label and ink >= _MIN_INK and max(rows, columns) <= MAX_SYMBOL_SIDE:
            bitmap = labels[top : top + rows, left : left + columns] == label
            if (key := (rows, bitmap.tobytes())) not in seen:
                x, y = centroids[label].tolist()
                seen[key] = Symbol(bitmap, (y - top, x - left))
            yield Instance(seen[key], top, left)


class _Dictionary:
    def __init__(self, faithful: bool) -> None:
        self.faithful, self.count = faithful, 0
        self.by_size: dict[tuple[int, ...], list[Symbol]] = defaultdict(list)
        self.substitutes: dict[Symbol, Instance | None] = {}  # placed relative to the symbol

    def match(self, found: Instance) -> Instance | None:
        if found.symbol not in self.substitutes:
            self.substitutes[found.symbol] = self._nearest(found.symbol) or self._add(found.symbol)
        if not (match := self.substitutes[found.symbol]):
            return None
        return Instance(match.symbol, found.top + match.top, found.left + match.left)

    def _add(self, symbol: Symbol) -> Instance | None:
        if self.count == MAX_SYMBOLS:
            return None
        self.count += 1
        self.by_size[symbol.bitmap.shape].append(symbol)
        return Instance(symbol, 0, 0)

    def _nearest(self, symbol: Symbol) -> Instance | None:
        """The symbol of nearly this size that differs least, with the centroids aligned."""
        if self.faithful and symbol.ink < _MIN_FAITHFUL_INK:
            return None
        best, fewest = None, symbol.ink // 5  # a match differs in under a fifth of the ink
        for size in product(*(range(side - 1, side + 2) for side in symbol.bitmap.shape)):
            for other in self.by_size[size][-_MAX_TRIALS:]:
                if abs(other.ink - symbol.ink) >= fewest:
                    continue
                down = round(symbol.centroid[0] - other.centroid[0])
                right = round(symbol.centroid[1] - other.centroid[1])
                if max(abs(down), abs(right)) > 2:
                    continue
                moved = other.bits << (down + 2) * _ROW + right + 2 >> 2 * _ROW + 2
                wrong = (symbol.bits ^ moved).bit_count()
                if wrong < fewest and (not self.faithful or _look_alike(symbol.bits, moved)):
                    best, fewest = Instance(other, down, right), wrong
        return best


def _look_alike(a: int, b: int) -> bool:
    """Whether the two differ only as scans of one letter do: in isolated pixels of the outline.

    Three wrong pixels in a row or a corner could be a stroke, such as the one that turns c into e.
    """
    wrong = a ^ b
    left, right, up, down = wrong << 1, wrong >> 1, wrong << _ROW, wrong >> _ROW
    clustered = wrong & (left & right | up & down | (left | right) & (up | down))
    return not clustered and not wrong & ~(_outline(a) & _outline(b))


def _outline(bits: int) -> int:
    """The pixels, black or white, beside one of the other colour."""
    return (bits ^ bits << 1) | (bits ^ bits >> 1) | (bits ^ bits << _ROW) | (bits ^ bits >> _ROW)
