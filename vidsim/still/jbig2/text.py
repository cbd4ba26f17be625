"""Text regions (6.4, 7.4.3): instances of symbols, each placed from the one before it.

S runs along a strip of instances, and T across it. Unless a region is transposed, S is x.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from vidsim.still.fields import FieldReader, require, u16, u32
from vidsim.still.jbig2.coder import MqCoder
from vidsim.still.jbig2.limits import Budget, refuse_if
from vidsim.still.jbig2.models import REFINEMENT, BitmapModel
from vidsim.still.jbig2.regions import OR, Region
from vidsim.still.lossless.symbol_matching import Bitmap, Match, Symbol

TOP, RIGHT = 1, 2  # the bits of the corner that S and T give; 0 is the bottom left
_STRIP_BITS = 1  # in what we write; the other sizes are within 2% on pages of text


class TextStyle(NamedTuple):
    refinement: BitmapModel | None = None
    strip_bits: int = 0  # a strip spans 2 ** this values of T
    corner: int = 0
    transposed: bool = False
    operator: int = OR
    gap: int = 0  # SBDSOFFSET, which is added to each step along a strip


def write_text(matches: list[Match], symbols: Sequence[Symbol]) -> bytes:
    """A segment's data after its region information. Each substitute is refined to what was found.

    The instances are placed by their bottom left corners, most of which lie on a line's baseline.
    """
    coder, ids = MqCoder(None), {symbol: index for index, symbol in enumerate(symbols)}
    refined = not all(match.is_exact for match in matches)
    strip_t = first_s = coder.integer("IADT", 0)
    for t, strip in _strips(matches):
        strip_t += coder.integer("IADT", t - strip_t)
        first_s += coder.integer("IAFS", strip[0].found.left - first_s)
        for match, following in zip(strip, [*strip[1:], None], strict=True):
            coder.integer("IAIT", _bottom(match) - (t << _STRIP_BITS))
            coder.symbol_id(len(symbols), ids[match.substitute.symbol])
            if refined and coder.integer("IARI", int(not match.is_exact)):
                _write_refinement(coder, match)
            right = match.found.box[1].stop - 1
            coder.integer_or_end("IADS", following.found.left - right if following else None)
    adaptive = REFINEMENT[0].adaptive_fields() if refined else b""
    return u16(refined << 1 | _STRIP_BITS << 2) + adaptive + u32(len(matches)) + coder.finish()


def _bottom(match: Match) -> int:
    return match.found.box[0].stop - 1


def _strips(matches: list[Match]) -> Iterator[tuple[int, list[Match]]]:
    ordered = sorted(matches, key=lambda match: (_bottom(match) >> _STRIP_BITS, match.found.left))
    for t, strip in groupby(ordered, lambda match: _bottom(match) >> _STRIP_BITS):
        yield t, list(strip)


def _write_refinement(coder: MqCoder, match: Match) -> None:
    found, substitute = match
    bitmap, reference = found.symbol.bitmap, substitute.symbol.bitmap
    down, right = substitute.top - found.top, substitute.left - found.left
    wider = coder.integer("IARDW", bitmap.shape[1] - reference.shape[1])
    taller = coder.integer("IARDH", bitmap.shape[0] - reference.shape[0])
    coder.integer("IARDX", right - wider // 2)
    coder.integer("IARDY", down - taller // 2)
    coder.bitmap(bitmap, REFINEMENT[0], reference, (down, right))


def read_text(reader: FieldReader, canvas: Bitmap, symbols: list[Bitmap], budget: Budget) -> Bitmap:
    (flags,) = reader.unpack("H")
    refuse_if(flags & 1, "Huffman coding")
    style = TextStyle(
        refinement=REFINEMENT[flags >> 15].read_adaptive(reader) if flags & 2 else None,
        strip_bits=flags >> 2 & 3,
        corner=flags >> 4 & 3,
        transposed=bool(flags & 64),
        operator=flags >> 7 & 3,
        gap=(flags >> 10 & 15) - (flags >> 10 & 16),
    )
    canvas[:] = flags >> 9 & 1
    (count,) = reader.unpack("I")
    coder = MqCoder(reader.rest())
    TextReader(coder, style, symbols, len(symbols), budget).draw(canvas, count)
    coder.finish()
    return canvas


class TextReader(NamedTuple):
    coder: MqCoder
    style: TextStyle
    symbols: list[Bitmap]
    id_count: int  # sets an ID's length. In a dictionary, it includes the symbols still to come.
    budget: Budget

    def draw(self, canvas: Bitmap, count: int) -> None:
        """6.4.5: read so many instances."""
        coder, style = self.coder, self.style
        strip_t, first_s = -coder.integer("IADT"), 0
        while count:
            strip_t += coder.integer("IADT")
            s = first_s = first_s + coder.integer("IAFS")
            while True:
                require(count, "a text region has more instances than it declares")
                t = coder.integer("IAIT") if style.strip_bits else 0
                s = self._place(canvas, self._instance(), s, t + (strip_t << style.strip_bits))
                count -= 1
                if (step := coder.integer_or_end("IADS")) is None:
                    break
                s += step + style.gap

    def symbol(self) -> Bitmap:
        index = self.coder.symbol_id(self.id_count)
        require(index < len(self.symbols), "a symbol is not in its dictionary")
        return self.symbols[index]

    def refined(self, blank: Bitmap, reference: Bitmap, down: int = 0, right: int = 0) -> Bitmap:
        """Read how far the reference lies from (down, right), and then its refinement."""
        right += self.coder.integer("IARDX")
        down += self.coder.integer("IARDY")
        return self.coder.bitmap(blank, self.style.refinement, reference, (down, right))

    def _instance(self) -> Bitmap:
        """6.4.11."""
        bitmap = self.symbol()
        if not (self.style.refinement and self.coder.integer("IARI")):
            self.budget.spend(bitmap.size)
            return bitmap
        wider, taller = self.coder.integer("IARDW"), self.coder.integer("IARDH")
        blank = self.budget.blank(bitmap.shape[0] + taller, bitmap.shape[1] + wider)
        return self.refined(blank, bitmap, taller // 2, wider // 2)

    def _place(self, canvas: Bitmap, bitmap: Bitmap, s: int, t: int) -> int:
        """Draw an instance that starts at S, and return the S at which it ends."""
        (height, width), corner = bitmap.shape, self.style.corner
        if self.style.transposed:
            top, left, length = s, t - width + 1 if corner & RIGHT else t, height
        else:
            top, left, length = t if corner & TOP else t - height + 1, s, width
        Region(bitmap, top, left, self.style.operator).draw_on(canvas)
        return s + length - 1
