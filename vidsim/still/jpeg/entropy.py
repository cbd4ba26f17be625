"""Writes and reads a scan by its restart intervals, in its frame's kind of entropy coding."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vidsim.still.fields import require
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.arithmetic import ArithmeticScan
from vidsim.still.jpeg.huffman import HuffmanReader, HuffmanWriter
from vidsim.still.jpeg.markers import CodedScan, FrameHeader, ScanHeader
from vidsim.still.jpeg.tables import STANDARD_HUFFMAN, optimal_table

Interval = tuple[NDArray[np.int16], NDArray[np.int32]]  # levels and MCUs, as scans.py has them


def restart_intervals(
    levels: NDArray[np.int16], mcus: NDArray[np.int32], length: int
) -> list[Interval]:
    """Of `length` MCUs each, in a DCT frame; 0 means no restarts."""
    length = length or len(mcus)
    return [(levels, mcus[start : start + length]) for start in range(0, len(mcus), length)]


def write_huffman_scan(
    frame: FrameHeader, header: ScanHeader, intervals: Sequence[Interval], optimised: bool = True
) -> bytes:
    """Optimised codes are sent before the scan. The standard ones must have been sent."""
    writer, codes, tables = HuffmanWriter(frame, header), STANDARD_HUFFMAN, b""
    if optimised:
        counts = sum(writer.count(*interval) for interval in intervals)
        codes = {n: optimal_table(row) for n, row in enumerate(np.asarray(counts)) if row.any()}
        tables = markers.write_huffman(codes)
    writer.use(codes)
    segments = [writer.write(*interval, optimised) for interval in intervals]
    return tables + markers.write_scan(frame, header, segments)


def write_arithmetic_scan(
    frame: FrameHeader,
    header: ScanHeader,
    intervals: Sequence[Interval],
    conditioning: dict[int, int],
) -> bytes:
    """The conditioning must have been sent."""
    coder = ArithmeticScan(frame, header)
    coder.use(conditioning)
    return markers.write_scan(frame, header, [coder.write(*interval) for interval in intervals])


def read_scan(frame: FrameHeader, scan: CodedScan, intervals: Sequence[Interval]) -> None:
    """Decode into the intervals' levels."""
    require(len(intervals) == len(scan.segments), "a scan has the wrong number of restarts")
    reader = (ArithmeticScan if frame.arithmetic else HuffmanReader)(frame, scan.header)
    reader.use(scan.conditioning if frame.arithmetic else scan.huffman)
    for segment, interval in zip(scan.segments, intervals, strict=True):
        reader.read(segment, *interval)
