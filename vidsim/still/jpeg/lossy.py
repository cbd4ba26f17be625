"""The `jpeg` codec: JFIF files, baseline or progressive."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, StillCodec
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.blocks import forward_blocks, nearest_levels, trellis_levels
from vidsim.still.jpeg.decoder import decode_dct
from vidsim.still.jpeg.markers import Component, FrameHeader, ScanHeader
from vidsim.still.jpeg.mcus import BlockGrid
from vidsim.still.jpeg.scans import ScanWriter
from vidsim.still.jpeg.tables import (
    AC,
    CHROMINANCE,
    LUMINANCE,
    STANDARD_HUFFMAN,
    optimal_table,
    scaled_table,
)
from vidsim.still.layout import Components, Layout, Space
from vidsim.still.rate import fit, quality_percent, step_percent
from vidsim.still.tiles import to_blocks
from vidsim.tools.scan import ZIGZAG

_LAMBDA_FACTOR = 0.14  # λ, the squared error that a bit is worth, over the square of a typical step


class JpegOptions(CodecOptions):
    progressive: bool = Field(False, description="Several scans, from coarse to fine")
    huffman: Literal["optimised", "standard"] = Field(
        "optimised", description="Codes made for this picture, or those of annex K"
    )
    subsampling: Literal["420", "444"] = Field("420", description="Chroma of an RGB picture")
    tables: Literal["standard", "flat"] = Field(
        "standard", description="Quantisation by annex K, for the eye, or flat, for PSNR"
    )
    rdo: bool = Field(False, description="Choose levels by rate and distortion (trellis)")

    @field_validator("subsampling", mode="before")
    @classmethod
    def _without_colons(cls, value: Any) -> str:
        return str(value).replace(":", "")


class Jpeg(StillCodec):
    Options = JpegOptions
    suffixes = (".jpg", ".jpeg")

    @property
    def space(self) -> Space:
        return "ycbcr420" if self.options.subsampling == "420" else "ycbcr"

    def encode(self, picture: Components, step: float) -> bytes:
        return _Encoder(self, picture).at_step(step)

    def encode_quality(self, picture: Components, quality: int) -> bytes:
        if self.options.tables == "flat":
            return super().encode_quality(picture, quality)
        return _Encoder(self, picture).at_percent(quality_percent(quality))

    def encode_within(self, picture: Components, size: int) -> bytes:
        return fit(_Encoder(self, picture).at_step, size)

    @classmethod
    def probe(cls, data: bytes) -> Layout | None:
        frame = markers.read_frame(data)
        return None if frame.mode == markers.LOSSLESS else frame.layout

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        return decode_dct(data)


class _Encoder:
    """Transforms a picture once, and codes it with any tables."""

    def __init__(self, codec: Jpeg, picture: Components) -> None:
        self.options, self.jfif = codec.options, codec.suffix != ".vsim"
        width, height, space = picture.layout
        factor = 2 if space == "ycbcr420" else 1
        components = (Component(1, factor, factor), Component(2, tq=1), Component(3, tq=1))
        mode = markers.PROGRESSIVE if self.options.progressive else markers.BASELINE
        self.frame = FrameHeader(mode, width, height, components[: len(picture.planes)])
        self.grid = BlockGrid(self.frame)
        pairs = zip(picture.planes, self.grid.grids, strict=True)
        self.coefficients = [forward_blocks(to_blocks(plane, 8, grid)) for plane, grid in pairs]

    def at_step(self, step: float) -> bytes:
        if self.options.tables == "standard":
            return self.at_percent(step_percent(step))
        # A ramp of one unit, as dither, lets the size follow the step between whole numbers.
        table = scaled_table(step + np.linspace(-0.49, 0.49, 64), 100)
        return self._file([table, table])

    def at_percent(self, percent: float) -> bytes:
        return self._file([scaled_table(t[ZIGZAG], percent) for t in (LUMINANCE, CHROMINANCE)])

    def _file(self, tables: list[NDArray[np.int32]]) -> bytes:
        tables = tables[: len(self.coefficients)]
        levels, optimised = self._levels(tables), self.options.huffman == "optimised"
        data = markers.write_frame(self.frame, tables, self.jfif)
        codes = {n: table for n, table in STANDARD_HUFFMAN.items() if n % AC < len(tables)}
        if not optimised:
            data += markers.write_huffman(codes)
        for header in self._scans():
            writer, mcus = ScanWriter(header), self.grid.mcus(header.components)
            if optimised:
                counts = writer.count(levels, mcus)
                codes = {n: optimal_table(row) for n, row in enumerate(counts) if row.any()}
                data += markers.write_huffman(codes)
            writer.use(codes)
            data += markers.write_scan(self.frame, header, writer.write(levels, mcus, optimised))
        return data + markers.EOI

    def _levels(self, tables: list[NDArray[np.int32]]) -> NDArray[np.int16]:
        pairs = list(zip(self.coefficients, (c.tq for c in self.frame.components), strict=True))
        if not self.options.rdo:
            return np.concatenate([nearest_levels(values, tables[n]) for values, n in pairs])
        lambda_ = _lambda(self.coefficients[0], tables[0])

        def choose(lengths: list[NDArray[np.int64]]) -> NDArray[np.int16]:
            levels = [trellis_levels(v, tables[n], lengths[n], lambda_) for v, n in pairs]
            return np.concatenate(levels)

        levels = choose([STANDARD_HUFFMAN[AC + n].lengths for n in range(2)])
        if self.options.huffman == "standard":
            return levels
        # Choose again, with the lengths of the codes that the first choice would get.
        whole = _scan(tuple(range(len(pairs))))
        counts = ScanWriter(whole).count(levels, self.grid.mcus(whole.components))
        return choose([optimal_table(counts[AC + n]).lengths for n in range(2)])

    def _scans(self) -> Iterator[ScanHeader]:
        everything = tuple(range(len(self.coefficients)))
        if not self.options.progressive:
            yield _scan(everything)
            return
        yield _scan(everything, ss=0, se=0, al=1)
        yield _scan((0,), ss=1, se=5, al=1)
        yield from (_scan((chroma,), ss=1, se=63) for chroma in everything[1:])
        yield _scan((0,), ss=6, se=63, al=1)
        yield _scan(everything, ss=0, se=0, ah=1)
        yield _scan((0,), ss=1, se=63, ah=1)


def _lambda(coefficients: NDArray[np.int16], table: NDArray[np.int32]) -> float:
    """The typical step is the mean over the nonzero AC levels. Coefficients are in eighths."""
    uses = np.count_nonzero(np.abs(coefficients[:, 1:]) > 4 * table[1:], axis=0) + 1e-3
    return _LAMBDA_FACTOR * float(np.average(table[1:], weights=uses)) ** 2


def _scan(components: tuple[int, ...], **band: int) -> ScanHeader:
    """Luma has the first pair of Huffman tables, and chroma the second."""
    return ScanHeader(components, tuple((min(c, 1), AC + min(c, 1)) for c in components), **band)
