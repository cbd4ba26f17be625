"""The transform of `transform.basis`, whose functions need have no symmetry."""

from math import isqrt
from typing import Any

import numpy as np
from cython import declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.native import bit_at, pixel
from cython.cimports.vidsim.tools.transform import Transform

from vidsim.core.coefficients import integer_basis
from vidsim.tools.bases import basis, orthonormal

# Two passes at this scale leave room for 64 inputs of any size in 64 bits.
FRACTION_BITS = 14
SHIFT = declare(cint, 32)  # both passes, and the inputs' sixteenths


def _unit_function(row: tuple[int, ...]) -> list[int]:
    """Scaled to the length 2**FRACTION_BITS, with integers alone."""
    energy = sum([value * value for value in row])
    doubled = [isqrt((value * value << 2 * FRACTION_BITS + 2) // energy) for value in row]
    return [((d + 1) >> 1) * (-1 if v < 0 else 1) for d, v in zip(doubled, row, strict=True)]


class OwnTransform(Transform):
    """A length that `rows` lacks keeps the basis of `kind`. Inputs are in sixteenths."""

    def __init__(self, kind: str, rows: Any, alternate_scan: bool) -> None:
        duals = {}
        for short, size in enumerate((8, 4)):
            given = [row for row in rows if len(row) == size] or basis(kind, size).tolist()
            functions = np.array([_unit_function(row) for row in integer_basis(tuple(given))])
            for (frequency, x), value in np.ndenumerate(functions):
                self.functions[short][frequency][x] = int(value)
            # The forward transform undoes the inverse even if the rows are not quite orthogonal.
            duals[size] = np.linalg.inv(orthonormal(functions.astype(float))).T
        super().__init__(duals, alternate_scan)

    def add_inverse(
        self, pixels: pointer[pixel], stride: cint, values: pointer[cint], shape: cint
    ) -> void:
        row, sums = declare(int64_t[8]), declare(int64_t[64])
        memset(sums, 0, sizeof(sums))
        width: cint = 8 >> (shape >> 1)
        height: cint = 8 >> (shape & 1)
        for v in range(height):
            found: cint = 0
            memset(row, 0, sizeof(row))
            for u in range(width):
                if values[8 * v + u]:
                    found = 1
                    for x in range(8):
                        row[x] += values[8 * v + u] * self.functions[shape >> 1][u][x]
            for y in range(height * found):
                for x in range(8):
                    sums[8 * y + x] += self.functions[shape & 1][v][y] * row[x]
        half: int64_t = bit_at(SHIFT - 1)
        for y in range(height):
            for x in range(width):
                total: int64_t = pixels[y * stride + x] + ((sums[8 * y + x] + half) >> SHIFT)
                pixels[y * stride + x] = min(max(total, 0), 255)
