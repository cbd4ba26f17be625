"""A frame of video and the format that a clip's frames share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.tags import COLOUR_TABLES, TABLES, UNSPECIFIED

Plane = NDArray[np.uint8]
FieldOrder = Literal["progressive", "top-first", "bottom-first"]


class Frame(NamedTuple):
    """One 8-bit 4:2:0 picture. Chroma planes are half the luma size, rounded up."""

    y: Plane
    u: Plane
    v: Plane


@dataclass(frozen=True)
class VideoFormat:
    width: int
    height: int
    fps: Fraction = Fraction(30)
    aspect: Fraction | None = None  # of one pixel; None where the source does not say
    full_range: bool = False
    field_order: FieldOrder = "progressive"
    # FFmpeg's names, such as bt709; None where the source does not say.
    matrix: str | None = None
    primaries: str | None = None
    transfer: str | None = None
    chroma_siting: str | None = None

    def __post_init__(self) -> None:
        for field, table in TABLES.items():
            name = getattr(self, field)
            if name is not None and not (isinstance(name, str) and name in table):
                raise VidsimError(f"{field} cannot be {name!r}. Give None, {', '.join(table)}.")

    @property
    def colour_codes(self) -> tuple[int, ...]:
        """H.273's colour_primaries, transfer_characteristics and matrix_coefficients."""
        return tuple(t.get(getattr(self, field), UNSPECIFIED) for field, t in COLOUR_TABLES.items())

    @property
    def has_colour_description(self) -> bool:
        return bool(self.primaries or self.transfer or self.matrix)

    @property
    def shapes(self) -> tuple[tuple[int, int], ...]:
        """Rows and columns of the Y, U and V planes."""
        chroma = ((self.height + 1) // 2, (self.width + 1) // 2)
        return (self.height, self.width), chroma, chroma

    @property
    def frame_bytes(self) -> int:
        return sum(rows * columns for rows, columns in self.shapes)
