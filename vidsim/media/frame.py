"""A frame of video and the format that a clip's frames share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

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

    @property
    def shapes(self) -> tuple[tuple[int, int], ...]:
        """Rows and columns of the Y, U and V planes."""
        chroma = ((self.height + 1) // 2, (self.width + 1) // 2)
        return (self.height, self.width), chroma, chroma

    @property
    def frame_bytes(self) -> int:
        return sum(rows * columns for rows, columns in self.shapes)
