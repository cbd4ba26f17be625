"""Decodes sequential and progressive JPEG, from any encoder."""

import numpy as np
from numpy.typing import NDArray

from vidsim.media.colour import upsample_chroma
from vidsim.media.frame import Plane
from vidsim.still.fields import require
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.blocks import inverse_blocks
from vidsim.still.jpeg.markers import CodedScan, FrameHeader, ScanHeader
from vidsim.still.jpeg.mcus import BlockGrid
from vidsim.still.jpeg.scans import ScanReader
from vidsim.still.tiles import from_blocks

_UNSENT = -1


def decode_dct(data: bytes) -> list[Plane]:
    frame = markers.read_frame(data)
    grid = BlockGrid(frame)
    # Every block takes a bit at least; half the grid may be padding that no scan visits.
    require(grid.blocks <= 32 * len(data), "it is too short for its picture's size")
    levels = np.zeros((grid.blocks, 64), np.int16)
    sent = np.full((len(frame.components), 64), _UNSENT)  # the lowest bit of each coefficient
    tables: dict[int, NDArray[np.int32]] = {}
    for scan in markers.read_scans(data, frame):
        _check_order(frame, scan.header, sent)
        for index in scan.header.components:
            number = frame.components[index].tq
            require(number in scan.quant_tables, "a quantisation table is missing")
            tables.setdefault(index, scan.quant_tables[number])
        _read_scan(scan, levels, grid.mcus(scan.header.components))
    require(len(tables) == len(frame.components), "a component is missing")
    planes = []
    for index, component in enumerate(frame.components):
        blocks = inverse_blocks(levels[grid.spans[index]], tables[index])
        plane = from_blocks(blocks, 8, frame.shape(component), grid.grids[index])
        planes.append(_upsampled(plane, frame, index))
    return planes


def _check_order(frame: FrameHeader, scan: ScanHeader, sent: NDArray[np.int64]) -> None:
    """G.1.1.1: DC comes first, and each later scan of a coefficient adds one bit."""
    if frame.mode == markers.PROGRESSIVE:
        band = scan.ss <= scan.se < 64 and len(scan.components) == 1
        valid = (band if scan.ss else scan.se == 0) and scan.ah in (0, scan.al + 1)
    else:
        valid = (scan.ss, scan.se, scan.ah, scan.al) == (0, 63, 0, 0)
    require(valid, "a scan's header is wrong")
    for index in scan.components:
        before = sent[index, scan.ss : scan.se + 1]
        in_order = (before == (scan.ah or _UNSENT)).all()
        require(in_order and (sent[index, 0] >= 0 or not scan.ss), "its scans are out of order")
        before[:] = scan.al


def _read_scan(scan: CodedScan, levels: NDArray[np.int16], mcus: NDArray[np.int32]) -> None:
    reader = ScanReader(scan.header)
    reader.use(scan.huffman)
    restart_interval = scan.restart_interval or len(mcus)
    starts = range(0, len(mcus), restart_interval)
    require(len(starts) == len(scan.segments), "a scan has the wrong number of restarts")
    for start, segment in zip(starts, scan.segments, strict=True):
        reader.read(segment, levels, mcus[start : start + restart_interval])


def _upsampled(plane: Plane, frame: FrameHeader, index: int) -> Plane:
    """Bring any other sampling than 4:2:0 to the full size."""
    shape = frame.layout.shapes[index]
    if plane.shape == shape:
        return plane
    component, (v_max, h_max) = frame.components[index], frame.factors
    rows, columns = np.arange(shape[0]), np.arange(shape[1])
    ratios = v_max / component.v, h_max / component.h
    if not set(ratios) <= {1, 2}:
        return plane[np.ix_(rows * component.v // v_max, columns * component.h // h_max)]
    # Interpolate along whichever axes were halved.
    if ratios == (1, 2):
        return _upsampled_rows(plane)[:, : shape[1]]
    if ratios[1] == 1:
        return _upsampled_rows(plane.T).T[: shape[0]]
    return upsample_chroma(plane, shape)


def _upsampled_rows(plane: Plane) -> Plane:
    wide = np.pad(plane.astype(np.uint16), ((0, 0), (1, 1)), "edge")
    near = 3 * wide[:, 1:-1] + 2
    pairs = np.dstack([near + wide[:, :-2], near + wide[:, 2:]])
    return (pairs >> 2).astype(np.uint8).reshape(len(plane), -1)
