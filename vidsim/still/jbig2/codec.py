"""JBIG2 behind the interface of the still-image codecs, and the encoder's choices."""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.jbig2 import segments
from vidsim.still.jbig2.decoder import decode_page
from vidsim.still.jbig2.dictionary import write_dictionary
from vidsim.still.jbig2.models import GENERIC
from vidsim.still.jbig2.regions import Region, region_information, write_generic
from vidsim.still.jbig2.segments import IMMEDIATE, LOSSLESS, Kind, Segment
from vidsim.still.jbig2.text import write_text
from vidsim.still.layout import Components, Layout
from vidsim.still.lossless.symbol import SymbolOptions
from vidsim.still.lossless.symbol_matching import Bitmap, Match, find_matches, unmatched
from vidsim.still.rate import within


class Jbig2Options(SymbolOptions):
    regions: Literal["best", "generic", "text"] = Field(
        "best",
        description="Code the page as one generic region, or its shapes as a symbol dictionary "
        "and a text region; `best` takes the smaller file",
    )
    template: int = Field(0, ge=0, le=3, description="A context of 16, 13, 10 or 10 pixels")
    typical_prediction: bool = Field(
        False, description="In a generic region, a flag replaces each row that repeats the last"
    )

    @model_validator(mode="after")
    def _loss_needs_symbols(self) -> Self:
        if self.regions == "generic" and not self.lossless:
            raise ValueError("a generic region is lossless. Leave out 'lossless' or 'regions'")
        return self


class Jbig2(StillCodec):
    Options = Jbig2Options
    suffixes = (".jb2", ".jbig2")
    bilevel = True

    @property
    def lossless(self) -> bool:
        return self.options.lossless

    def encode(self, picture: Components, step: float) -> bytes:
        return min(self._trials(picture.planes[0] == 0), key=len)

    def encode_within(self, picture: Components, size: int) -> bytes:
        return within(self.encode(picture, 1.0), size)  # there is no step to search for

    @classmethod
    def probe(cls, data: bytes) -> Layout:
        height, width = segments.first_page(data).shape
        return Layout(width, height, "grey")

    @classmethod
    def count_pictures(cls, data: bytes) -> int:
        return segments.count_pages(data)

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        return [~decode_page(segments.first_page(data)) * np.uint8(255)]

    def _trials(self, page: Bitmap) -> Iterator[bytes]:
        if self.options.regions != "text":
            yield self._file(page, [], exact=True)
        if self.options.regions != "generic":
            matches = find_matches(page, faithful=False)
            yield self._file(page, matches, exact=True)
            if not all(match.is_exact for match in matches):
                # Closer matches cost less to refine, or need no refining.
                yield self._file(page, find_matches(page, faithful=True), exact=self.lossless)

    def _file(self, page: Bitmap, matches: list[Match], exact: bool) -> bytes:
        """The matches go in a text region, and what they leave in a generic region."""
        model, rest = GENERIC[self.options.template], unmatched(page, matches)
        form = IMMEDIATE + LOSSLESS if exact else IMMEDIATE
        parts = [segments.page_information(page.shape, exact)]
        if not exact:
            matches = [Match(substitute, substitute) for _, substitute in matches]
        if matches:
            used = dict.fromkeys(match.substitute.symbol for match in matches)
            symbols = sorted(used, key=lambda symbol: symbol.bitmap.shape)
            dictionary = write_dictionary([symbol.bitmap for symbol in symbols], model)
            text = region_information(page.shape) + write_text(matches, symbols)
            parts.append(Segment(Kind.SYMBOL_DICTIONARY, dictionary))
            parts.append(Segment(Kind.TEXT_REGION + form, text, refers_to=(len(parts) - 1,)))
        if rest.any():
            model = model._replace(typical_prediction=self.options.typical_prediction)
            parts.append(Segment(Kind.GENERIC_REGION + form, write_generic(_inked(rest), model)))
        return segments.write_file(parts)


def _inked(page: Bitmap) -> Region:
    """The smallest region that holds every black pixel."""
    (top, bottom), (left, right) = (np.flatnonzero(page.any(axis))[[0, -1]] for axis in (1, 0))
    return Region(page[top : bottom + 1, left : right + 1], top, left)
