"""Spatial prediction: H.264's modes (8.3) and AVS's five."""

from cython import bint, cast, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t, uint8_t, uint16_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    INTRA_4X4,
    INTRA_8X8,
    MB_STRIDE,
    Macroblock,
    Neighbours,
    cell_at,
)
from cython.cimports.vidsim.core.native import highest_bit, pixel
from cython.cimports.vidsim.core.picture import FrameBuffer, chroma_at, copy_rows, luma_at
from cython.cimports.vidsim.tools.intra import DC, HORIZONTAL, PLANE, VERTICAL, Border
from cython.cimports.vidsim.tools.kernels import simd

# [size == 8][mode][sample]: the entry of Border.table that predicts a sample. Modes 9 to 12 are
# the two halves that AVS averages for its DC and down-left modes.
PICKS = declare(uint8_t[1664])


def _pick(mode: int, size: int, x: int, y: int) -> int:
    """H.264 8.3.1.2 and 8.3.2.2, as places in Border.table."""
    top, left, pair, smooth = size + 1, size - 1, 25, 50
    if mode == 5:  # vertical right
        z, at = 2 * x - y, top + x - (y >> 1) - 1
        return smooth + top + z if z < 0 else at + (smooth if z & 1 else pair)
    if mode == 6:  # horizontal down
        z, at = 2 * y - x, left - y + (x >> 1)
        return smooth + left - z if z < 0 else at + (smooth + 1 if z & 1 else pair)
    if mode == 7:  # vertical left
        return top + x + (y >> 1) + (smooth + 1 if y & 1 else pair)
    if mode == 8:  # horizontal up
        z, at = x + 2 * y, left - y - (x >> 1) - 1
        return 0 if z > 2 * size - 3 else at + (smooth if z & 1 else pair)
    down_left, down_right = smooth + top + x + y + 1, smooth + size + x - y
    halves = [smooth + top + x, smooth + left - y, down_left, smooth + max(left - x - y - 1, 0)]
    return [top + x, left - y, 75, down_left, down_right, 0, 0, 0, 0, *halves][mode]


PICKS[:] = [
    _pick(mode, size, sample % size, sample // size % size)
    for size in (4, 8)
    for mode in range(13)
    for sample in range(64)
]


def _has_above_right(neighbours: pointer[Neighbours], cell: cint, cells: cint) -> bint:
    x, y = cell & 3, cell >> 2
    if y == 0:
        return (neighbours.above.kind if x + cells < 4 else neighbours.above_right.kind) != ABSENT
    return x + cells < 4 and cell_at(cell - 4 + cells) < cell_at(cell)


def _low_pass(out: pointer[pixel], line: pointer[pixel], length: cint) -> void:
    """`line` must have room for a sample before and after."""
    (line - 1)[0], line[length] = line[0], line[length - 1]
    for i in range(length):
        out[i] = cast(uint16_t, line[i - 1] + 2 * line[i] + line[i + 1] + 2) >> 2


def _fill_table(border: pointer[Border], line: pointer[pixel], size: cint) -> void:
    table, length = border.table, 3 * size + 1
    if size == 8 and not border.avs:
        _low_pass(table, line, length)
        if not border.above_left:  # 8.3.2.2.1; its place holds the first sample above
            table[7] = (3 * line[7] + line[6] + 2) >> 2
        memcpy(line, table, length)
    memcpy(table, line, length)
    _low_pass(table + 50, line, length)
    for i in range(length - 1):
        table[25 + i] = cast(uint16_t, line[i] + line[i + 1] + 1) >> 1
    left, above = 0, 0
    for i in range(size):
        left += line[i]
        above += line[size + 1 + i]
    total = (left if border.left else above) + (above if border.above else left)
    table[75] = (total + size) // (2 * size)


def _load_border(
    border: pointer[Border], corner: pointer[pixel], stride: cint, size: cint, above_right: bint
) -> void:
    padded = declare(pixel[32])
    line, top = padded + 1, padded + size + 2
    if border.above:
        memcpy(top, corner - stride, 2 * size)
        if not above_right:
            memset(top + size, top[size - 1], size)
    else:
        memset(top, (corner - 1)[0] if border.left else 128, 2 * size)
    for y in range(size):
        line[size - 1 - y] = corner[y * stride - 1] if border.left else top[0]
    line[size] = corner[-stride - 1] if border.above_left else top[0]
    _fill_table(border, line, size)


def load_border(
    border: pointer[Border],
    frame: pointer[FrameBuffer],
    neighbours: pointer[Neighbours],
    cell: cint,
) -> void:
    """Read the neighbours of the block at `cell`; `size` and `avs` must be set."""
    stride = frame.luma.stride
    corner = luma_at(frame, neighbours) + 4 * ((cell >> 2) * stride + (cell & 3))
    border.left = cell & 3 or neighbours.left.kind != ABSENT
    border.above = cell >> 2 or neighbours.above.kind != ABSENT
    if cell:
        border.above_left = border.left and border.above
    else:
        has_side: bint = border.left or border.above  # the corner alone predicts nothing
        border.above_left = has_side and neighbours.above_left.kind != ABSENT
    if border.size == 4:
        _load_border(border, corner, stride, 4, _has_above_right(neighbours, cell, 1))
    else:
        _load_border(border, corner, stride, 8, _has_above_right(neighbours, cell, 2))


def usable_modes(border: pointer[Border]) -> cint:
    """A bit for each mode whose neighbours exist."""
    if border.left and border.above and border.above_left:
        return 0b11111 if border.avs else 0b111111111
    if border.left and border.above:
        return 0b1111 if border.avs else 0b110001111
    if border.above:
        return 0b101 if border.avs else 0b10001101
    if border.left:
        return 0b110 if border.avs else 0b100000110
    return 0b100


def predict_block(border: pointer[Border], mode: cint, out: pointer[pixel]) -> void:
    """Predict a 4x4 or 8x8 block into consecutive bytes."""
    other = declare(pixel[64])
    count = border.size * border.size
    picks = PICKS + (13 * 64 if border.size == 8 else 0)
    if not (border.avs and mode in (DC, 3)):
        simd.gather(out, border.table, picks + 64 * mode, count)
        return
    picks += 64 * (9 if mode == DC else 11)
    simd.gather(out, border.table, picks if border.above else picks + 64, count)
    simd.gather(other, border.table, picks + 64 if border.left else picks, count)
    for i in range(count):
        out[i] = (out[i] + other[i]) >> 1


def _mode_at(mb: pointer[Macroblock], cell: cint) -> cint:
    return mb.intra_mode[cell] if mb.kind == INTRA_4X4 or mb.kind == INTRA_8X8 else DC


def most_probable_mode(
    neighbours: pointer[Neighbours], mb: pointer[Macroblock], cell: cint
) -> cint:
    """H.264 8.3.1.1."""
    left = mb if cell & 3 else neighbours.left
    above = mb if cell >> 2 else neighbours.above
    if left.kind == ABSENT or above.kind == ABSENT:
        return DC
    return min(_mode_at(left, cell - 1 if cell & 3 else cell + 3), _mode_at(above, (cell - 4) & 15))


def set_intra_mode(mb: pointer[Macroblock], cell: cint, mode: cint) -> void:
    mb.intra_mode[cell] = mode
    if mb.kind == INTRA_8X8:
        mb.intra_mode[cell + 1] = mb.intra_mode[cell + 4] = mb.intra_mode[cell + 5] = mode


def usable_whole_modes(neighbours: pointer[Neighbours]) -> cint:
    """A bit for each 16x16 or chroma mode whose neighbours exist."""
    left: cint = neighbours.left.kind != ABSENT
    above: cint = neighbours.above.kind != ABSENT
    all_three: cint = left & above & (neighbours.above_left.kind != ABSENT)
    return above << VERTICAL | left << HORIZONTAL | 1 << DC | all_three << PLANE


def _plane(out: pointer[pixel], corner: pointer[pixel], stride: cint, size: cint) -> void:
    """H.264 8.3.3.4 and 8.3.4.4."""
    half = size // 2
    top, left = corner - stride + half - 1, corner - 1 + (half - 1) * stride
    across, down = 0, 0
    for i in range(1, half + 1):
        across += i * (top[i] - top[-i])
        down += i * (left[i * stride] - left[-i * stride])
    scale = 5 if size == 16 else 34
    b: cint = (scale * across + 32) >> 6
    c: cint = (scale * down + 32) >> 6
    start: cint = 16 * (top[half] + left[half * stride] + 1) - (half - 1) * (b + c)
    for y in range(size):
        value: int16_t = start + c * y
        for x in range(size):
            sample: int16_t = value >> 5
            sample = 0 if sample < 0 else sample
            out[MB_STRIDE * y + x] = 255 if sample > 255 else sample
            value += b


def _mean(top: pointer[pixel], left: pointer[pixel], stride: cint, size: cint, sides: cint) -> cint:
    """The mean of the row above and the column to the left, of those that `sides` has."""
    total, count = 0, 0
    if sides & 1 << VERTICAL:
        count += size
        for i in range(size):
            total += top[i]
    if sides & 1 << HORIZONTAL:
        count += size
        for i in range(size):
            total += left[i * stride]
    return (total + count // 2) >> highest_bit(count) if count else 128


def _flat(
    out: pointer[pixel], corner: pointer[pixel], stride: cint, size: cint, sides: cint
) -> void:
    """DC prediction. Each quarter of a chroma block has its own mean (H.264 8.3.4.1)."""
    if size == 16:
        memset(out, _mean(corner - stride, corner - 1, stride, 16, sides), 256)
        return
    for quarter in range(4):
        x, y = 4 * (quarter & 1), 2 * (quarter & 2)
        preferred = sides if x == y else sides & 1 << (VERTICAL if x else HORIZONTAL)
        mean = _mean(corner - stride + x, corner - 1 + y * stride, stride, 4, preferred or sides)
        for row in range(y, y + 4):
            memset(out + MB_STRIDE * row + x, mean, 4)


def _predict_whole(
    out: pointer[pixel], corner: pointer[pixel], stride: cint, size: cint, mode: cint, sides: cint
) -> void:
    if mode == VERTICAL:
        copy_rows(out, MB_STRIDE, corner - stride, 0, size, size)
    elif mode == HORIZONTAL:
        for y in range(size):
            memset(out + MB_STRIDE * y, corner[y * stride - 1], size)
    elif mode == DC:
        _flat(out, corner, stride, size, sides)
    else:
        _plane(out, corner, stride, size)


def predict_16x16(
    pixels: pointer[pixel], frame: pointer[FrameBuffer], neighbours: pointer[Neighbours], mode: cint
) -> void:
    sides = usable_whole_modes(neighbours)
    _predict_whole(pixels, luma_at(frame, neighbours), frame.luma.stride, 16, mode, sides)


def predict_chroma(
    pixels: pointer[pixel], frame: pointer[FrameBuffer], neighbours: pointer[Neighbours], mode: cint
) -> void:
    """Predict the chroma rows of a macroblock's pixel buffer."""
    sides, stride = usable_whole_modes(neighbours), frame.luma.stride
    for plane in range(2):
        corner = chroma_at(frame, neighbours) + plane * (stride // 2)
        _predict_whole(pixels + 256 + 8 * plane, corner, stride, 8, mode, sides)
