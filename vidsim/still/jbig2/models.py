"""The context templates of generic and refinement coding, and their adaptive pixels."""

import struct
from collections.abc import Iterable
from typing import NamedTuple

from vidsim.still.fields import FieldReader, require
from vidsim.still.tools.entropy.templates import Template


class BitmapModel(NamedTuple):
    number: int  # of the template
    neighbours: Template
    adaptive: tuple[int, ...]  # which of the neighbours a segment may move: A1, A2...
    row_context: int  # of the flag that typical prediction puts before each row
    typical_prediction: bool = False

    def adaptive_fields(self) -> bytes:
        places = (self.neighbours[index] for index in self.adaptive)
        return b"".join(struct.pack("bb", right, down) for _, down, right in places)

    def read_adaptive(self, reader: FieldReader) -> "BitmapModel":
        """This model, with its adaptive pixels where a segment puts them."""
        neighbours = list(self.neighbours)
        for index in self.adaptive:
            layer, (right, down) = neighbours[index][0], reader.unpack("bb")
            require(layer or (down, right) < (0, 0), "a template uses a pixel that comes later")
            neighbours[index] = layer, down, right
        return self._replace(neighbours=neighbours)


def _rows(layer: int, top: int, *spans: Iterable[int]) -> list[tuple[int, int, int]]:
    return [(layer, down, right) for down, span in enumerate(spans, top) for right in span]


_THREE = (-1, 0, 1)
# Figures 3 to 6, and 8 to 11 for the rows' contexts.
GENERIC = (
    BitmapModel(0, _rows(0, -2, range(-2, 3), range(-3, 4), range(-4, 0)), (11, 5, 4, 0), 0x9B25),
    BitmapModel(1, _rows(0, -2, range(-1, 3), range(-2, 4), range(-3, 0)), (9,), 0x0795),
    BitmapModel(2, _rows(0, -2, _THREE, range(-2, 3), range(-2, 0)), (7,), 0x00E5),
    BitmapModel(3, _rows(0, -1, range(-3, 3), range(-4, 0)), (5,), 0x0195),
)
# Figures 12 to 14.
REFINEMENT = (
    BitmapModel(0, _rows(0, -1, _THREE, [-1]) + _rows(1, -1, _THREE, _THREE, _THREE), (0, 4), 0x10),
    BitmapModel(1, _rows(0, -1, _THREE, [-1]) + _rows(1, -1, [0], _THREE, [0, 1]), (), 0x08),
)
