"""What the loop filters share, and H.261's filter of the prediction."""

from cython import NULL, address, bint, cast, declare, int as cint, nogil, pointer, void
from cython.cimports.libc.stdint import int16_t, uint16_t
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.core.macroblock import (
    MB_PIXELS,
    MB_STRIDE,
    SHAPE_4X4,
    SHAPE_8X4,
    SHAPE_8X8,
    Macroblock,
    Neighbours,
    Vector,
    bit_range,
    cell_at,
    levels_in,
    quadrant_of,
)
from cython.cimports.vidsim.core.native import Native, pixel
from cython.cimports.vidsim.core.picture import B_PICTURE, FrameBuffer, Picture

from vidsim.core.keys import Tools
from vidsim.core.scales import Scale


def smooth_prediction(pixels: pointer[pixel]) -> void:
    """H.261 3.2.3: 1/4, 1/2, 1/4 in both directions, but not across a block's edges."""
    columns = declare(int16_t[18])
    original = declare(pixel[MB_PIXELS])
    memcpy(original, pixels, MB_PIXELS)
    columns[0] = columns[17] = 0
    for y in range(24):
        row, out = original + MB_STRIDE * y, pixels + MB_STRIDE * y
        step = MB_STRIDE if 0 < y & 7 < 7 else 0
        for x in range(16):
            columns[x + 1] = row[x - step] + 2 * row[x] + row[x + step]
        for x in range(16):
            out[x] = cast(uint16_t, columns[x] + 2 * columns[x + 1] + columns[x + 2] + 8) >> 4
        for x in range(0, 16, 8):
            out[x], out[x + 7] = (columns[x + 1] + 2) >> 2, (columns[x + 8] + 2) >> 2


def _reference(
    frame: pointer[FrameBuffer], mb: pointer[Macroblock], ref_list: cint, cell: cint
) -> pointer[FrameBuffer]:
    index = mb.ref_idx[ref_list][quadrant_of(cell)]
    return frame.references[ref_list][index] if index >= 0 else NULL


def _apart(a: Vector, b: Vector) -> bint:
    return abs(a.x - b.x) >= 4 or abs(a.y - b.y) >= 4


def motion_differs(
    frame: pointer[FrameBuffer],
    p: pointer[Macroblock],
    at_p: cint,
    q: pointer[Macroblock],
    at_q: cint,
) -> bint:
    """Whether two cells use other pictures, or vectors a pixel or more apart (H.264 8.7.2.1)."""
    if frame.type != B_PICTURE:
        if p.ref_idx[0][quadrant_of(at_p)] != q.ref_idx[0][quadrant_of(at_q)]:
            return True
        return _apart(p.vector[0][at_p], q.vector[0][at_q])
    p0, p1 = _reference(frame, p, 0, at_p), _reference(frame, p, 1, at_p)
    for ref_list in range(2):
        if (
            p0 == _reference(frame, q, ref_list, at_q)
            and p1 == _reference(frame, q, 1 - ref_list, at_q)
            and not _apart(p.vector[0][at_p], q.vector[ref_list][at_q])
            and not _apart(p.vector[1][at_p], q.vector[1 - ref_list][at_q])
        ):
            return False
    return True


def coded_cells(mb: pointer[Macroblock]) -> cint:
    """A bit for each luma cell that lies in a transform block with levels."""
    cells: cint = 0
    for block in range(4):
        if not mb.coded[block]:
            continue
        shape, corner = mb.shape[block], cell_at(4 * block)
        if shape == SHAPE_8X8:
            cells |= 0x33 << corner
            continue
        count = levels_in(shape)
        for i in range(4):
            tb = i if shape == SHAPE_4X4 else i >> 1 if shape == SHAPE_8X4 else i & 1
            coded: cint = bit_range(mb.coded[block], tb * count, count) != 0
            cells |= coded << corner + cell_at(i)
    return cells


class LoopFilter(Native):
    def __init__(self, tools: Tools, own_scale: str) -> None:
        scale = Scale(tools.quantiser)
        own = scale.equivalent(own_scale)
        for qp in scale.qps:
            self.qp[0][qp], self.qp[1][qp] = own[qp], own[scale.chroma_qps[qp]]

    def apply(self, picture: Picture) -> None:
        self.frame = address(picture.buffer)
        with nogil:
            self.filter_picture()

    def filter_picture(self) -> void:
        pass

    def preview(
        self,
        luma: pointer[pixel],
        stride: cint,
        mb: pointer[Macroblock],
        neighbours: pointer[Neighbours],
    ) -> void:
        """Filter a copy of one macroblock's luma, with its left and top edges, if `has_preview`."""
