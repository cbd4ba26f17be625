"""Decodes a page's segments in turn, and draws its regions (8.2)."""

from typing import TypeVar

import numpy as np

from vidsim.errors import DamagedStreamError
from vidsim.still.fields import FieldReader, require
from vidsim.still.jbig2.dictionary import Dictionary, read_dictionary, symbols_of
from vidsim.still.jbig2.limits import Budget, refuse_if
from vidsim.still.jbig2.regions import (
    Region,
    read_generic,
    read_refinement,
    read_region_information,
)
from vidsim.still.jbig2.segments import IMMEDIATE, LOSSLESS, Kind, Page, Segment
from vidsim.still.jbig2.text import read_text
from vidsim.still.lossless.symbol_matching import Bitmap
from vidsim.still.tools.entropy.templates import overlap

T = TypeVar("T")

_FORMS = (0, IMMEDIATE, IMMEDIATE + LOSSLESS)
_REGIONS = {
    kind + form: kind
    for kind in (Kind.TEXT_REGION, Kind.GENERIC_REGION, Kind.REFINEMENT_REGION)
    for form in _FORMS
}
_HALFTONES = (Kind.PATTERN_DICTIONARY, *(Kind.HALFTONE_REGION + form for form in _FORMS))
_WITHOUT_PIXELS = range(Kind.PAGE_INFORMATION, Kind.PROFILES + 1)


def decode_page(page: Page) -> Bitmap:
    decoder = _PageDecoder(page)
    for number, segment in page.segments:
        decoder.read(number, segment)
    return decoder.canvas


class _PageDecoder:
    def __init__(self, page: Page) -> None:
        self.canvas = np.full(page.shape, page.background)
        self.budget = Budget(self.canvas.size)
        self.dictionaries: dict[int, Dictionary] = {}
        self.intermediate: dict[int, Bitmap] = {}

    def read(self, number: int, segment: Segment) -> None:
        kind, reader = segment.kind, FieldReader(segment.data)
        refuse_if(kind in _HALFTONES, "halftone regions")
        refuse_if(kind == Kind.CODE_TABLE, "Huffman coding")
        refuse_if(kind == Kind.COLOUR_PALETTE, "colour extension")
        if kind == Kind.SYMBOL_DICTIONARY:
            inputs = _referred(segment, self.dictionaries)
            self.dictionaries[number] = read_dictionary(reader, inputs, self.budget)
        elif kind in _REGIONS and kind & IMMEDIATE:
            self._region(segment, reader).draw_on(self.canvas)
        elif kind in _REGIONS:
            self.intermediate[number] = self._region(segment, reader).bitmap
        elif kind == Kind.EXTENSION:  # 7.4.14: the top bit says that the page depends on it
            (extension,) = reader.unpack("I")
            refuse_if(extension >> 31, f"extension {extension:#x}")
        elif kind not in _WITHOUT_PIXELS:
            raise DamagedStreamError(f"a segment has the unknown type {kind}")

    def _region(self, segment: Segment, reader: FieldReader) -> Region:
        region = read_region_information(reader, self.budget)
        match _REGIONS[segment.kind]:
            case Kind.TEXT_REGION:
                symbols = symbols_of(_referred(segment, self.dictionaries), self.budget)
                bitmap = read_text(reader, region.bitmap, symbols, self.budget)
            case Kind.GENERIC_REGION:
                bitmap = read_generic(reader, region.bitmap)
            case _:
                bitmap = read_refinement(reader, region.bitmap, self._reference(segment, region))
        return region._replace(bitmap=bitmap)

    def _reference(self, segment: Segment, region: Region) -> Bitmap:
        """7.4.7.4: an intermediate region, or else the part of the page that this one covers."""
        referred = _referred(segment, self.intermediate)
        if not referred:
            return overlap(self.canvas, region.bitmap, region.top, region.left)[0]
        shapes = [bitmap.shape for bitmap in referred]
        require(shapes == [region.bitmap.shape], "a refinement does not fit its reference")
        return referred[0]


def _referred(segment: Segment, decoded: dict[int, T]) -> list[T]:
    require(decoded.keys() >= set(segment.refers_to), "a segment refers to one that is missing")
    return [decoded[number] for number in segment.refers_to]
