"""The `block` codec."""

import math
import re
from collections.abc import Callable
from typing import Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from vidsim.media.frame import Plane
from vidsim.still.block.threshold import Selection, decode_threshold, encode_threshold
from vidsim.still.block.transform import MAX_SIZE, BlockTransform
from vidsim.still.block.zonal import allocate_bits, decode_zonal, encode_zonal
from vidsim.still.codec import CodecOptions, PreparedCodec
from vidsim.still.fields import FieldReader
from vidsim.still.layout import Shape
from vidsim.still.tiles import from_blocks, grid_of, to_blocks
from vidsim.still.tools.basis_images import DYADIC, Kind

Coding = Literal["threshold", "largest", "matrix", "zonal"]
_CODINGS: tuple[Coding, ...] = get_args(Coding)


class BlockOptions(CodecOptions):
    transform: Kind = Field("dct", description="A KLT is sent in the file; `klt` is separable")
    size: int = Field(8, ge=2, le=MAX_SIZE, description="Side of a block")
    coding: Coding = Field(
        "threshold",
        description="One threshold, the N largest of each block, a normalisation matrix, or a zone",
    )
    keep: float | None = Field(
        None, gt=0, le=1, description="Share of the coefficients to keep; else the step decides"
    )
    allocation: str | None = Field(
        None, description="Zonal coding's bits, as rows of digits: `87643210 76543210 ...`"
    )

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.transform in DYADIC and self.size.bit_count() > 1:
            raise ValueError(f"{self.transform} needs a size of 2, 4, 8, 16 or 32.")
        if self.keep is not None and (self.coding == "matrix" or self.allocation is not None):
            raise ValueError("a matrix or an allocation decides what is kept. Leave out keep.")
        if self.allocation is not None:
            row = f"[0-9]{{{self.size}}}"
            if self.coding != "zonal":
                raise ValueError("allocation is for zonal coding. Set coding=zonal.")
            if not re.fullmatch(rf"(?!0)({row}\s+){{{self.size}}}", self.allocation.strip() + " "):
                raise ValueError(
                    f"write allocation as {self.size} rows of {self.size} digits, "
                    "with spaces between rows and at least one bit for DC."
                )
        return self


class BlockCodec(PreparedCodec):
    Options = BlockOptions

    def prepare(self, plane: Plane) -> Callable[[float], bytes]:
        options, size = self.options, self.options.size
        blocks, grid = to_blocks(plane, size) - 128.0, grid_of(plane.shape, size)
        transform = BlockTransform.for_blocks(options.transform, size, blocks)
        coefficients = transform.forward(blocks)
        header = transform.header + bytes([_CODINGS.index(options.coding)])

        def encode(step: float) -> bytes:
            if options.coding != "zonal":
                selection = Selection(options.coding, step, options.keep)
                return header + encode_threshold(coefficients, grid, size, selection)
            if options.allocation is None:
                bits = allocate_bits(coefficients, step, options.keep)
            else:
                bits = np.array([int(digit) for digit in "".join(options.allocation.split())])
            return header + encode_zonal(coefficients, bits)

        return encode

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        transform = BlockTransform.read(reader)
        size, grid = transform.size, grid_of(shape, transform.size)
        coding = reader.choice(_CODINGS, "its kind of coding is unknown")
        if coding == "zonal":
            coefficients = decode_zonal(reader, math.prod(grid), size)
        else:
            coefficients = decode_threshold(reader, grid, size, coding == "matrix")
        return from_blocks(transform.inverse(coefficients), size, shape)
