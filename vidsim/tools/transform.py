"""Block transforms.

An 8x8 block is tiled with transforms of one shape, each with its coefficients in its own place.
Only the inverse has to be exact, so every forward transform is the same matrix kernel.
"""

import numpy as np
from cython import address, bint, cast, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, int64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.core.macroblock import SHAPE_8X8
from cython.cimports.vidsim.core.native import Native, address_of, bit_at, pixel, saturate
from cython.cimports.vidsim.tools.kernels import Basis, simd
from cython.cimports.vidsim.tools.transform import transform_height, transform_width

from vidsim.tools.bases import SHAPES, basis, orthonormal, tiled_basis
from vidsim.tools.scan import block_scan


def hadamard_4x4(values: pointer[cint]) -> void:
    """H.264's transform of luma DC (8.5.10), in place. Twice over, it scales by 16."""
    for first_pass in range(2):
        step = 4 if first_pass else 1
        for line in range(4):
            v = values + line * (5 - step)
            a, b = v[0] + v[step], v[2 * step] + v[3 * step]
            c, d = v[0] - v[step], v[2 * step] - v[3 * step]
            v[0], v[step], v[2 * step], v[3 * step] = a + b, a - b, c - d, c + d


def hadamard_2x2(v: pointer[cint]) -> void:
    """The same for chroma DC (8.5.11). Twice over, it scales by 4."""
    a, b, c, d = v[0] + v[1], v[2] + v[3], v[0] - v[1], v[2] - v[3]
    v[0], v[1], v[2], v[3] = a + b, c + d, a - b, c - d


class Transform(Native):
    def __init__(self, kind: str, alternate_scan: bool) -> None:
        for shape, (width, height) in enumerate(SHAPES):
            vertical, horizontal = (tiled_basis(kind, size) * 2**14 for size in (height, width))
            pairs = horizontal.reshape(8, 4, 2).transpose(1, 0, 2)
            packed = np.rint(np.append(vertical, pairs)).astype(np.int16)
            memcpy(address(self.forward[shape]), address_of(packed, sizeof(Basis)), sizeof(Basis))
            for place, position in enumerate(block_scan(width, height, alternate_scan).tolist()):
                self.scan[shape][place], self.rank[shape][position] = position, place

    def add_inverse(
        self, pixels: pointer[pixel], stride: cint, values: pointer[cint], shape: cint
    ) -> void:
        """Add one transform block's residual to `pixels`. Overwrites `values` (stride 8)."""


class MatrixTransform(Transform):
    """Any basis, in 64-bit fixed point with a single rounding. Inputs are in sixteenths.

    The DC basis function is exact and ties round to even, as in a floating-point IDCT.
    """

    def __init__(self, kind: str, alternate_scan: bool) -> None:
        super().__init__(kind, alternate_scan)
        for short, size in enumerate((8, 4)):
            scaled = np.rint(orthonormal(basis(kind, size)) * np.sqrt(8) * 2**18)
            for (frequency, x), value in np.ndenumerate(scaled):
                self.matrix[short][frequency][x] = int(value)

    def add_inverse(
        self, pixels: pointer[pixel], stride: cint, values: pointer[cint], shape: cint
    ) -> void:
        row = declare(int64_t[8])
        halves = declare(int64_t[64])  # the top half's sums over even, then odd frequencies
        memset(halves, 0, sizeof(halves))
        width, height = transform_width(shape), transform_height(shape)
        for v in range(height):
            if self.invert_row(row, values + 8 * v, width):
                for y in range(height // 2):
                    weight, sums = self.matrix[shape & 1][v][y], halves + 32 * (v & 1) + 8 * y
                    for x in range(8):
                        sums[x] += weight * row[x]
        for y in range(height // 2):
            top, bottom = pixels + y * stride, pixels + (height - 1 - y) * stride
            for x in range(width):
                even, odd = halves[8 * y + x], halves[32 + 8 * y + x]
                top[x] = saturate(top[x] + _descale(even + odd))
                bottom[x] = saturate(bottom[x] + _descale(even - odd))

    def invert_row(self, row: pointer[int64_t], values: pointer[cint], width: cint) -> bint:
        """The horizontal pass over one row; false if the row is all zeros."""
        found: bint = False
        memset(row, 0, 8 * sizeof(int64_t))
        for u in range(width):
            if values[u]:
                found = True
                for x in range(8):
                    row[x] += values[u] * self.matrix[width == 4][u][x]
        return found


def _descale(value: int64_t) -> cint:
    half: int64_t = bit_at(42)
    return (value + half - 1 + (value >> 43 & 1)) >> 43


def _h264_four(v: pointer[cint], step: cint) -> void:
    """H.264 8.5.12.2."""
    a, b = v[0] + v[2 * step], v[0] - v[2 * step]
    c, d = (v[step] >> 1) - v[3 * step], v[step] + (v[3 * step] >> 1)
    v[0], v[step], v[2 * step], v[3 * step] = a + d, b + c, b - c, a - d


def _h264_eight(out: pointer[cint], values: pointer[cint]) -> void:
    """H.264 8.5.13.2, on all eight columns."""
    for x in range(8):
        v = values + x
        a0: cint = v[0] + v[32]
        a2: cint = v[0] - v[32]
        a4: cint = (v[16] >> 1) - v[48]
        a6: cint = v[16] + (v[48] >> 1)
        a1: cint = v[40] - v[24] - v[56] - (v[56] >> 1)
        a3: cint = v[8] + v[56] - v[24] - (v[24] >> 1)
        a5: cint = v[56] - v[8] + v[40] + (v[40] >> 1)
        a7: cint = v[24] + v[40] + v[8] + (v[8] >> 1)
        b1: cint = a1 + (a7 >> 2)
        b3: cint = a3 + (a5 >> 2)
        b5: cint = (a3 >> 2) - a5
        b7: cint = a7 - (a1 >> 2)
        out[x], out[56 + x] = a0 + a6 + b7, a0 + a6 - b7
        out[8 + x], out[48 + x] = a2 + a4 + b5, a2 + a4 - b5
        out[16 + x], out[40 + x] = a2 - a4 + b3, a2 - a4 - b3
        out[24 + x], out[32 + x] = a0 - a6 + b1, a0 - a6 - b1


def _transpose(out: pointer[cint], values: pointer[cint]) -> void:
    for y in range(8):
        for x in range(8):
            out[8 * y + x] = values[8 * x + y]


def _add_residual(pixels: pointer[pixel], stride: cint, values: pointer[cint], size: cint) -> void:
    for y in range(size):
        for x in range(size):
            total: int16_t = pixels[y * stride + x] + ((values[8 * y + x] + 32) >> 6)
            total = 0 if total < 0 else total
            pixels[y * stride + x] = 255 if total > 255 else total


class H264Transform(Transform):
    def add_inverse(
        self, pixels: pointer[pixel], stride: cint, values: pointer[cint], shape: cint
    ) -> void:
        turned = declare(cint[64])
        if shape == SHAPE_8X8:
            for _ in range(2):
                _transpose(turned, values)
                _h264_eight(values, turned)
            _add_residual(pixels, stride, values, 8)
            return
        for row in range(4):
            _h264_four(values + 8 * row, 1)
        for column in range(4):
            _h264_four(values + column, 8)
        _add_residual(pixels, stride, values, 4)


def make_transform(kind: str, alternate_scan: bool = False) -> Transform:
    return (H264Transform if kind == "h264" else MatrixTransform)(kind, alternate_scan)


def forward_block(transform: Transform, residual: np.ndarray, shape: cint = 0) -> np.ndarray:
    """The orthonormal coefficients of an 8x8 residual within ±255, to an eighth."""
    above, below = (np.clip(sign * residual, 0, 255).astype(np.uint8) for sign in (1, -1))
    out = np.empty((8, 8), np.int16)
    simd.forward(
        cast(pointer[int16_t], address_of(out, 128)),
        cast(pointer[pixel], address_of(above, 64)),
        cast(pointer[pixel], address_of(below, 64)),
        8,
        address(transform.forward[shape & 3]),
    )
    return out / 8


def inverse_block(transform: Transform, values: np.ndarray, prediction: np.ndarray) -> np.ndarray:
    """An 8x8 prediction plus the residual of `values`, in the units of the transform's input."""
    pixels, scratch = prediction.astype(np.uint8), values.astype(np.int32)
    start = cast(pointer[pixel], address_of(pixels, 64))
    transform.add_inverse(start, 8, cast(pointer[cint], address_of(scratch, 256)), SHAPE_8X8)
    return pixels
