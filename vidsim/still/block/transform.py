"""A block transform as the file describes it, with an inverse that is exact on every machine."""

from functools import cached_property
from typing import Self, get_args

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.still.fields import FieldReader, part, require
from vidsim.still.tools.basis_images import DYADIC, Kind, fixed_images, klt_factors, klt_images
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers
from vidsim.tools.bases import Matrix

UNIT = 256  # decoded coefficients are whole numbers of 1 / UNIT
MAX_SIZE = 32
_KINDS: tuple[Kind, ...] = get_args(Kind)
_BASIS_UNIT = 1 << 20
_KLT_UNIT = 256  # a KLT is sent in the file, at this precision
_CHUNK = 1 << 18  # coefficients at a time


class BlockTransform:
    def __init__(self, kind: Kind, size: int, factors: list[Matrix]) -> None:
        self.kind, self.size, self.factors = kind, size, factors

    @classmethod
    def for_blocks(cls, kind: Kind, size: int, blocks: Matrix) -> Self:
        factors = klt_factors(kind, blocks, size) if kind.startswith("klt") else []
        return cls(kind, size, [np.rint(rows * _KLT_UNIT) / _KLT_UNIT for rows in factors])

    @classmethod
    def read(cls, reader: FieldReader) -> Self:
        number, size = reader.unpack("BB")
        require(number < len(_KINDS) and 2 <= size <= MAX_SIZE, "its transform is unknown")
        kind = _KINDS[number]
        require(kind not in DYADIC or size.bit_count() == 1, "its block size is wrong")
        sides = {"klt": [size, size], "klt-full": [size * size]}.get(kind, [])
        factors = [decode_integers(reader.part(), (side, side)) / _KLT_UNIT for side in sides]
        require(all(np.abs(rows).max() <= 1 for rows in factors), "its basis is wrong")
        return cls(kind, size, factors)

    @cached_property
    def header(self) -> bytes:
        factors = (part(encode_integers((rows * _KLT_UNIT).astype(int))) for rows in self.factors)
        return bytes([_KINDS.index(self.kind), self.size]) + b"".join(factors)

    def forward(self, blocks: Matrix) -> Matrix:
        if not self.factors:
            return blocks @ fixed_images(self.kind, self.size).T
        # Rounding has left the KLT a little short of orthogonal.
        inverses = [np.linalg.inv(rows).astype(np.float64) for rows in self.factors]
        return blocks @ klt_images(inverses)

    def inverse(self, coefficients: NDArray[np.int64]) -> Plane:
        """Every sum is a whole number under 2**53, so floating point is exact in any order."""
        images = klt_images(self.factors) if self.factors else fixed_images(self.kind, self.size)
        basis, limit = np.rint(images * _BASIS_UNIT), 256 * MAX_SIZE * UNIT
        pixels, count = np.empty(coefficients.shape, np.uint8), _CHUNK // len(basis)
        for start in range(0, len(pixels), count):
            values = coefficients[start : start + count].clip(-limit, limit).astype(np.float64)
            sums = np.floor(values @ basis / (UNIT * _BASIS_UNIT) + 128.5)
            pixels[start : start + count] = sums.clip(0, 255)
        return pixels
