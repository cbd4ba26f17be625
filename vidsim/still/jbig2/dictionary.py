"""Symbol dictionaries (6.5, 7.4.2): bitmaps in classes of one height."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from vidsim.errors import DamagedStreamError
from vidsim.still.fields import FieldReader, require, u16, u32
from vidsim.still.jbig2.coder import MqCoder
from vidsim.still.jbig2.limits import Budget, refuse_if
from vidsim.still.jbig2.models import GENERIC, REFINEMENT, BitmapModel
from vidsim.still.jbig2.text import TOP, TextReader, TextStyle
from vidsim.still.lossless.symbol_matching import Bitmap

_USES_CONTEXTS, _RETAINS_CONTEXTS = 1 << 8, 1 << 9


class Dictionary(NamedTuple):
    symbols: list[Bitmap]  # those that it exports
    models: tuple[BitmapModel, BitmapModel | None]  # generic, refinement
    contexts: dict[str, bytearray] | None  # its bitmaps', if a later one may go on with them


def write_dictionary(symbols: Sequence[Bitmap], model: BitmapModel) -> bytes:
    """All are exported. They cost least when sorted by shape."""
    coder, height = MqCoder(None), 0
    for rows, height_class in groupby(symbols, len):
        height += coder.integer("IADH", rows - height)
        width = 0
        for bitmap in height_class:
            width += coder.integer("IADW", bitmap.shape[1] - width)
            coder.bitmap(bitmap, model)
        coder.integer_or_end("IADW", None)
    coder.integer("IAEX", 0)
    coder.integer("IAEX", len(symbols))
    counts = 2 * u32(len(symbols))  # exported, new
    return u16(model.number << 10) + model.adaptive_fields() + counts + coder.finish()


def symbols_of(dictionaries: list[Dictionary], budget: Budget) -> list[Bitmap]:
    budget.spend(sum(len(dictionary.symbols) for dictionary in dictionaries))
    return [symbol for dictionary in dictionaries for symbol in dictionary.symbols]


def read_dictionary(reader: FieldReader, inputs: list[Dictionary], budget: Budget) -> Dictionary:
    (flags,) = reader.unpack("H")
    refuse_if(flags & 1, "Huffman coding")
    generic = GENERIC[flags >> 10 & 3].read_adaptive(reader)
    refinement = REFINEMENT[flags >> 12 & 1].read_adaptive(reader) if flags & 2 else None
    export_count, new_count = reader.unpack("II")
    require(new_count <= budget.bitmaps, "a dictionary has too many symbols")
    coder, symbols = MqCoder(reader.rest()), symbols_of(inputs, budget)
    if flags & _USES_CONTEXTS:
        coder.contexts.update(_inherited(inputs, (generic, refinement)))
    style = TextStyle(refinement, corner=TOP)  # table 17
    text = TextReader(coder, style, symbols, len(symbols) + new_count, budget)
    for blank in _blank_symbols(coder, new_count, budget):
        symbols.append(_aggregate(text, blank) if refinement else coder.bitmap(blank, generic))
    exported = _exported(coder, symbols, budget)
    require(len(exported) == export_count, "a dictionary exports the wrong number of symbols")
    coder.finish()
    contexts = {name: states for name, states in coder.contexts.items() if name in ("GB", "GR")}
    return Dictionary(
        exported, (generic, refinement), contexts if flags & _RETAINS_CONTEXTS else None
    )


def _inherited(inputs: list[Dictionary], models: object) -> dict[str, bytearray]:
    """7.4.2.2: the contexts that the last input retained, which must have had the same models."""
    contexts = inputs[-1].contexts if inputs and inputs[-1].models == models else None
    if contexts is None:
        raise DamagedStreamError("a dictionary uses contexts that were not retained")
    return {name: states.copy() for name, states in contexts.items()}


def _blank_symbols(coder: MqCoder, count: int, budget: Budget) -> Iterator[Bitmap]:
    """6.5.5. The caller reads each one's pixels before it takes the next."""
    height = 0
    while count:
        budget.spend()
        height, width = height + coder.integer("IADH"), 0
        while (step := coder.integer_or_end("IADW")) is not None:
            require(count, "a dictionary has more symbols than it declares")
            count, width = count - 1, width + step
            yield budget.blank(height, width)


def _aggregate(text: TextReader, blank: Bitmap) -> Bitmap:
    """6.5.8.2: a refinement of one earlier symbol, or a text region of several."""
    count = text.coder.integer("IAAI")
    require(count > 0, "a symbol is made of no others")
    if count == 1:
        return text.refined(blank, text.symbol())
    text.draw(blank, count)
    return blank


def _exported(coder: MqCoder, symbols: list[Bitmap], budget: Budget) -> list[Bitmap]:
    """6.5.10: runs of symbols that are dropped and exported in turn."""
    exported: list[Bitmap] = []
    start, exporting = 0, False
    while start < len(symbols):
        budget.spend()
        end = start + coder.integer("IAEX")
        require(start <= end <= len(symbols), "a dictionary exports symbols that it lacks")
        exported += symbols[start:end] if exporting else []
        start, exporting = end, not exporting
    return exported
