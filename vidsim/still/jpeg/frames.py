"""Encodes one DCT frame: its levels, its scans, and what a decoder makes of them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.blocks import (
    forward_blocks,
    inverse_differences,
    nearest_levels,
    trellis_levels,
)
from vidsim.still.jpeg.entropy import restart_intervals, write_arithmetic_scan, write_huffman_scan
from vidsim.still.jpeg.huffman import HuffmanWriter
from vidsim.still.jpeg.markers import FrameHeader, ScanHeader
from vidsim.still.jpeg.mcus import BlockGrid
from vidsim.still.jpeg.options import JpegOptions
from vidsim.still.jpeg.tables import AC, DEFAULT_CONDITIONING, STANDARD_HUFFMAN, optimal_table
from vidsim.still.tiles import from_blocks, to_blocks

Levels = NDArray[np.int16]
Tables = list[NDArray[np.int32]]  # for quantisation: luma's, and chroma's if there is any

_LAMBDA_FACTOR = 0.14  # λ, the squared error that a bit is worth, over the square of a typical step


class DctFrame:
    """Transforms the planes once, less their prediction if the frame is differential."""

    def __init__(
        self,
        header: FrameHeader,
        options: JpegOptions,
        planes: list[Plane],
        prediction: list[Plane] | None,
    ) -> None:
        self.header, self.options, self.grid = header, options, BlockGrid(header)
        self.blocks = self._to_blocks(planes)
        if prediction:
            self.predicted = self._to_blocks(prediction)
        else:
            self.predicted = np.full_like(self.blocks, 128)  # the level shift
        self.coefficients = forward_blocks(self.blocks, self.predicted)

    def levels(self, tables: Tables) -> Levels:
        return self._quantise(self.coefficients, tables)

    def reference(self, tables: Tables) -> tuple[Levels, list[Plane]]:
        """Levels for a frame that predicts another, and the planes that they decode to.

        Decoders differ in whether they clamp such a frame, so it is kept within 0 to 255: a block
        that overshoots is coded again with a margin to black and white, which doubles each time.
        """
        levels, margins = self.levels(tables), np.zeros((len(self.blocks), 1), np.uint8)
        while True:
            parts = self._with_tables(levels, tables)
            decoded = self.predicted + np.concatenate([inverse_differences(*p) for p in parts])
            outside = ((decoded < 0) | (decoded > 255)).any(axis=1)
            if not outside.any():
                return levels, self._from_blocks(decoded.astype(np.uint8))
            margins[outside] = np.maximum(2 * margins[outside], 1)
            target = self.blocks.clip(margins, 255 - margins)
            retried = self._quantise(forward_blocks(target, self.predicted), tables)
            retried[margins[:, 0] == 128] = 0  # the prediction itself is within the range
            levels[outside] = retried[outside]

    def write(self, levels: Levels) -> bytes:
        """The frame's header and its scans."""
        data, optimised = markers.write_frame(self.header), self.options.huffman == "optimised"
        in_use = sorted(n + c.tq for n in (0, AC) for c in self.header.components[:2])
        conditioning = {n: DEFAULT_CONDITIONING[n] for n in in_use}
        if self.header.arithmetic:
            data += markers.write_conditioning(conditioning)
        elif not optimised:
            data += markers.write_huffman({n: STANDARD_HUFFMAN[n] for n in in_use})
        for scan in self._scans():
            mcus = self.grid.mcus(scan.components)
            intervals = restart_intervals(levels, mcus, self.options.restart)
            if self.header.arithmetic:
                data += write_arithmetic_scan(self.header, scan, intervals, conditioning)
            else:
                data += write_huffman_scan(self.header, scan, intervals, optimised)
        return data

    def _to_blocks(self, planes: list[Plane]) -> Plane:
        pairs = zip(planes, self.grid.grids, strict=True)
        return np.concatenate([to_blocks(plane, 8, grid) for plane, grid in pairs])

    def _from_blocks(self, blocks: Plane) -> list[Plane]:
        parts = zip(self.header.components, self.grid.spans, self.grid.grids, strict=True)
        return [from_blocks(blocks[at], 8, self.header.shape(c), grid) for c, at, grid in parts]

    def _with_tables(
        self, values: Levels, tables: Tables
    ) -> list[tuple[Levels, NDArray[np.int32]]]:
        """Each component's blocks, and its quantisation table."""
        pairs = zip(self.grid.spans, self.header.components, strict=True)
        return [(values[span], tables[component.tq]) for span, component in pairs]

    def _quantise(self, coefficients: Levels, tables: Tables) -> Levels:
        parts = self._with_tables(coefficients, tables)
        if not self.options.rdo:
            return np.concatenate([nearest_levels(*part) for part in parts])
        lambda_ = _lambda(*parts[0])

        def choose(lengths: list[NDArray[np.int64]]) -> Levels:
            pairs = zip(parts, self.header.components, strict=True)
            return np.concatenate([trellis_levels(*p, lengths[c.tq], lambda_) for p, c in pairs])

        levels = choose([STANDARD_HUFFMAN[AC + n].lengths for n in range(2)])
        if self.options.huffman == "standard":
            return levels
        # Choose again, with the lengths of the codes that the first choice would get. They stand
        # in for the costs of arithmetic coding too.
        whole = _scan(tuple(range(len(parts))))
        counts = HuffmanWriter(self.header, whole).count(levels, self.grid.mcus(whole.components))
        return choose([optimal_table(counts[AC + n]).lengths for n in range(2)])

    def _scans(self) -> Iterator[ScanHeader]:
        everything = tuple(range(len(self.header.components)))
        if not self.header.progressive:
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
    """Luma has the first pair of tables, and chroma the second."""
    return ScanHeader(components, tuple((min(c, 1), AC + min(c, 1)) for c in components), **band)
