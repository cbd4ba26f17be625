"""A frame of video and the format that a clip's frames share."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.tags import COLOUR_TABLES, TABLES, UNSPECIFIED

Plane = NDArray[np.uint8]
FieldOrder = Literal["progressive", "top-first", "bottom-first"]


class _Planes(NamedTuple):
    y: Plane
    u: Plane
    v: Plane


class Frame(_Planes):
    """One 8-bit 4:2:0 picture. Chroma planes are half the luma size, rounded up."""

    _format: "VideoFormat | None" = None  # of the clip that it came from

    def rgb(self) -> Plane:
        """Rows x columns x 3, by the range, matrix and chroma siting of the frame's clip.

        A frame that was made from bare planes is taken as BT.601 in limited range.
        """
        if not self._is_picture(2, 3):
            raise VidsimError(
                "These planes are not 8-bit 4:2:0. Give Frame three uint8 arrays, with U and V "
                "half the size of Y, rounded up."
            )
        if self.y.ndim == 3:  # from Video.arrays()
            return np.stack(
                [frame_to_rgb(Frame(*f), self._format) for f in zip(*self, strict=True)]
            )
        return frame_to_rgb(self, self._format)

    def _replace(self, **planes: Any) -> "Frame":  # type: ignore[override]
        return with_format(super()._replace(**planes), self._format)

    def _is_picture(self, *axes: int) -> bool:
        if not all(isinstance(p, np.ndarray) and p.dtype == np.uint8 and p.size for p in self):
            return False
        shape = self.y.shape
        chroma = (*shape[:-2], *((side + 1) // 2 for side in shape[-2:]))
        return len(shape) in axes and self.u.shape == self.v.shape == chroma

    def _repr_png_(self) -> bytes | str | None:
        from vidsim.support.display import show

        return show(self) if self._is_picture(2) else None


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


def frame_to_rgb(frame: Frame, format: VideoFormat | None = None) -> Plane:
    """H x W x 3, by the format's range, matrix and siting. Primaries and transfer stay the same."""
    from vidsim.media.colour import upsample_chroma, ycbcr_to_rgb

    format = format or VideoFormat(*frame.y.shape[::-1])
    rows, columns = frame.y.shape
    fields = chroma_fields(format, rows)
    ycbcr = np.dstack([frame.y] * 3)
    for index, field in product((1, 2), range(fields)):
        chroma, shape = frame[index][field::fields], (rows // fields, columns)
        ycbcr[field::fields, :, index] = upsample_chroma(chroma, shape, format.chroma_siting)
    return ycbcr_to_rgb(ycbcr, format.full_range, format.matrix)


def chroma_fields(format: VideoFormat, rows: int) -> int:
    """2 where each field has chroma lines of its own."""
    return 2 if format.field_order != "progressive" and rows % 4 == 0 else 1


def with_format(planes: Iterable[Plane], format: VideoFormat | None) -> Frame:
    """A frame that knows the colour tags of its clip."""
    frame = Frame(*planes)
    frame._format = format
    return frame


def copy_of(frame: Frame) -> Frame:
    return with_format((plane.copy() for plane in frame), frame._format)


def grey_frame(format: VideoFormat) -> Frame:
    return with_format((np.full(shape, 128, np.uint8) for shape in format.shapes), format)
