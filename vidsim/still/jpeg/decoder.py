"""Decodes sequential and progressive JPEG, from any encoder."""

import numpy as np
from numpy.typing import NDArray

from vidsim.media.colour import upsample_chroma
from vidsim.media.frame import Plane
from vidsim.still.fields import require
from vidsim.still.jpeg.blocks import inverse_blocks
from vidsim.still.jpeg.grid import BlockGrid
from vidsim.still.jpeg.markers import (
    PROGRESSIVE,
    CodedScan,
    FrameHeader,
    ScanHeader,
    read_frame,
    read_scans,
)
from vidsim.still.jpeg.scans import ScanReader
from vidsim.still.layout import Shape
from vidsim.still.tiles import from_blocks

_UNSENT = -1


def decode_dct(data: bytes) -> list[Plane]:
    frame = read_frame(data)
    grid = BlockGrid(frame)
    # Every block takes a bit at least; half the grid may be padding that no scan visits.
    require(grid.blocks <= 32 * len(data), "it is too short for its picture's size")
    levels = np.zeros((grid.blocks, 64), np.int16)
    sent = np.full((len(frame.components), 64), _UNSENT)  # the lowest bit of each coefficient
    tables: dict[int, NDArray[np.int32]] = {}
    for scan in read_scans(data, frame):
        _check_order(frame, scan.header, sent)
        for index in scan.header.components:
            number = frame.components[index].table
            require(number in scan.quantisers, "a quantisation table is missing")
            tables.setdefault(index, scan.quantisers[number])
        _read_scan(scan, levels, grid.units(scan.header.components))
    require(len(tables) == len(frame.components), "a component is missing")
    planes = []
    for index, component in enumerate(frame.components):
        blocks = inverse_blocks(levels[grid.spans[index]], tables[index])
        plane = from_blocks(blocks, 8, frame.shape(component), grid.grids[index])
        planes.append(_enlarged(plane, frame, index))
    return planes


def _check_order(frame: FrameHeader, scan: ScanHeader, sent: NDArray[np.int64]) -> None:
    """G.1.1.1: DC comes first, and each later scan of a coefficient adds one bit."""
    if frame.mode == PROGRESSIVE:
        band = scan.start <= scan.end < 64 and len(scan.components) == 1
        sound = (band if scan.start else scan.end == 0) and scan.high in (0, scan.low + 1)
    else:
        sound = scan[2:] == (0, 63, 0, 0)
    require(sound, "a scan's header is wrong")
    for index in scan.components:
        before = sent[index, scan.start : scan.end + 1]
        in_order = (before == (scan.high or _UNSENT)).all()
        require(in_order and (sent[index, 0] >= 0 or not scan.start), "its scans are out of order")
        before[:] = scan.low


def _read_scan(scan: CodedScan, levels: NDArray[np.int16], units: NDArray[np.int32]) -> None:
    reader = ScanReader(scan.header)
    reader.use(scan.huffman)
    interval = scan.interval or len(units)
    starts = range(0, len(units), interval)
    require(len(starts) == len(scan.pieces), "a scan has the wrong number of restarts")
    for start, piece in zip(starts, scan.pieces, strict=True):
        reader.read(piece, levels, units[start : start + interval])


def _enlarged(plane: Plane, frame: FrameHeader, index: int) -> Plane:
    """Bring any other sampling than 4:2:0 to the full size."""
    shape: Shape = frame.layout.shapes[index]
    if plane.shape == shape:
        return plane
    component, (down, across) = frame.components[index], frame.factors
    rows, columns = np.arange(shape[0]), np.arange(shape[1])
    ratios = down / component.down, across / component.across
    if not set(ratios) <= {1, 2}:
        return plane[np.ix_(rows * component.down // down, columns * component.across // across)]
    # Interpolate along whichever axes were halved.
    if ratios == (1, 2):
        return _doubled_across(plane)[:, : shape[1]]
    return (
        _doubled_across(plane.T).T[: shape[0]] if ratios[1] == 1 else upsample_chroma(plane, shape)
    )


def _doubled_across(plane: Plane) -> Plane:
    wide = np.pad(plane.astype(np.uint16), ((0, 0), (1, 1)), "edge")
    near = 3 * wide[:, 1:-1] + 2
    pairs = np.dstack([near + wide[:, :-2], near + wide[:, 2:]])
    return (pairs >> 2).astype(np.uint8).reshape(len(plane), -1)
