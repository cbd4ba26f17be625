"""Block transforms.

An 8x8 block is tiled with transforms of one shape, each with its coefficients in its own place.
Only the inverse has to be exact, so every forward transform is the same matrix kernel.
"""

import numpy as np
from cython import address, cast, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.core.macroblock import SHAPE_8X8
from cython.cimports.vidsim.core.native import Native, address_of, pixel
from cython.cimports.vidsim.tools.kernels import Basis, InverseBasis, simd

from vidsim.tools.bases import SHAPES, Family, basis, orthonormal, tiled_basis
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


def forward_basis(kind: Family, shape: int) -> np.ndarray:
    """A Basis of kernels.h."""
    width, height = SHAPES[shape]
    vertical, horizontal = (tiled_basis(kind, size) * 2**14 for size in (height, width))
    pairs = horizontal.reshape(8, 4, 2).transpose(1, 0, 2)
    matrices = np.rint(np.append(vertical, pairs)).astype(np.int16)
    return np.append(matrices.view(np.int32), np.int32(width == height == 4))


def inverse_basis(kind: str, shape: int) -> np.ndarray:
    """An InverseBasis of kernels.h."""
    width, height = SHAPES[shape]
    matrices = np.zeros((2, 8, 8))
    for matrix, size in zip(matrices, (height, width), strict=True):
        matrix[:size, :size] = np.rint(orthonormal(basis(kind, size)) * np.sqrt(8) * 2**18)
    return np.append((width, height), matrices).astype(np.int32)


class Transform(Native):
    def __init__(self, kind: Family, alternate_scan: bool) -> None:
        for shape, (width, height) in enumerate(SHAPES):
            packed = forward_basis(kind, shape)
            memcpy(address(self.forward[shape]), address_of(packed, sizeof(Basis)), sizeof(Basis))
            for place, position in enumerate(block_scan(width, height, alternate_scan).tolist()):
                self.scan[shape][place], self.rank[shape][position] = position, place

    def add_inverse(
        self, pixels: pointer[pixel], stride: cint, values: pointer[cint], shape: cint
    ) -> void:
        """Add one transform block's residual to `pixels`. `values` has stride 8."""


class MatrixTransform(Transform):
    """Any basis, in 64-bit fixed point with a single rounding. Inputs are in sixteenths.

    The DC basis function is exact and ties round to even, as in a floating-point IDCT.
    """

    def __init__(self, kind: str, alternate_scan: bool) -> None:
        super().__init__(kind, alternate_scan)
        for shape in range(4):
            packed = inverse_basis(kind, shape)
            memcpy(self.inverse + shape, address_of(packed, sizeof(InverseBasis)), packed.nbytes)

    def add_inverse(
        self, pixels: pointer[pixel], stride: cint, values: pointer[cint], shape: cint
    ) -> void:
        simd.inverse_matrix(pixels, stride, values, self.inverse + shape)


class H264Transform(Transform):
    def add_inverse(
        self, pixels: pointer[pixel], stride: cint, values: pointer[cint], shape: cint
    ) -> void:
        if shape == SHAPE_8X8:
            simd.inverse_8x8(pixels, stride, values)
        else:
            simd.inverse_4x4(pixels, stride, values)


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
