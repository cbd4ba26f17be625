"""Decodes JPEG in every mode, from any encoder."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.media.colour import upsample_chroma
from vidsim.media.frame import Plane
from vidsim.still.fields import require, require_supported
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.blocks import inverse_blocks, inverse_differences
from vidsim.still.jpeg.entropy import read_scan, restart_intervals
from vidsim.still.jpeg.hierarchy import expanded
from vidsim.still.jpeg.markers import CodedFrame, CodedScan, FrameHeader, ScanHeader
from vidsim.still.jpeg.mcus import BlockGrid
from vidsim.still.jpeg.scans import NO_MCUS
from vidsim.still.jpeg.tables import PREDICTORS
from vidsim.still.tiles import from_blocks
from vidsim.still.tools.prediction import reconstruct

_UNSENT = -1
_MAX_FRAMES = 32  # each may cost the whole picture's time, for a few bytes


def decode_jpeg(data: bytes) -> list[Plane]:
    picture, frames = markers.read_picture(data), markers.read_frames(data)
    _check_frames(picture, [frame.header for frame in frames], len(data))
    # Only the last sum is clamped, as the encoder of Thomas Richter's libjpeg assumes.
    planes = _decode_frame(frames[0], clamped=not picture.hierarchical)
    for frame in frames[1:]:
        pairs = zip(planes, _decode_frame(frame, clamped=False), strict=True)
        planes = [expanded(low, high.shape, frame.expand) + high for low, high in pairs]
    if picture.hierarchical:
        planes = [plane.clip(0, 255).astype(np.uint8) for plane in planes]
    return [_upsampled(plane, picture, index) for index, plane in enumerate(planes)]


def _check_frames(picture: FrameHeader, frames: list[FrameHeader], size: int) -> None:
    require(picture.hierarchical or len(frames) == 1, "it has two frame headers")
    require_supported(len(frames) <= _MAX_FRAMES, f"it has more than {_MAX_FRAMES} frames")
    sampling = [[(c.id, c.h, c.v) for c in frame.components] for frame in (picture, *frames)]
    alike = all(each == sampling[0] for each in sampling)
    require_supported(alike, "its frames differ in their components or sampling")
    for index, frame in enumerate(frames):
        require(frame.differential == (index > 0), "a frame is of the wrong kind")
        inside = 0 < frame.width <= picture.width and 0 < frame.height <= picture.height
        require(inside, "a frame's size is wrong")
        # With Huffman codes each sample or block takes a bit; most blocks may be unsent padding.
        least = frame.width * frame.height if frame.lossless else BlockGrid(frame).blocks / 4
        require(frame.arithmetic or least <= 8 * size, "it is too short for its picture's size")
    whole = (frames[-1].width, frames[-1].height) == (picture.width, picture.height)
    require(whole, "it ends before the frame of the full size")


def _decode_frame(frame: CodedFrame, clamped: bool) -> list[NDArray[Any]]:
    """Its components' samples, or their differences in a differential frame."""
    return _decode_lossless(frame) if frame.header.lossless else _decode_dct(frame, clamped)


def _decode_dct(coded: CodedFrame, clamped: bool) -> list[NDArray[Any]]:
    frame, grid = coded.header, BlockGrid(coded.header)
    levels = np.zeros((grid.blocks, 64), np.int16)
    sent = np.full((len(frame.components), 64), _UNSENT)  # the lowest bit of each coefficient
    tables: dict[int, NDArray[np.int32]] = {}
    for scan in coded.scans:
        _check_order(frame, scan.header, sent)
        for index in scan.header.components:
            number = frame.components[index].tq
            require(number in scan.quant_tables, "a quantisation table is missing")
            tables.setdefault(index, scan.quant_tables[number])
        mcus = grid.mcus(scan.header.components)
        read_scan(frame, scan, restart_intervals(levels, mcus, scan.restart_interval))
    require(len(tables) == len(frame.components), "a component is missing")
    planes = []
    for index, component in enumerate(frame.components):
        quantised = levels[grid.spans[index]], tables[index]
        if clamped:
            blocks = inverse_blocks(*quantised)
        else:
            blocks = inverse_differences(*quantised) + (0 if frame.differential else 128)
        planes.append(from_blocks(blocks, 8, frame.shape(component), grid.grids[index]))
    return planes


def _check_order(frame: FrameHeader, scan: ScanHeader, sent: NDArray[np.int64]) -> None:
    """G.1.1.1: DC comes first, and each later scan of a coefficient adds one bit."""
    if frame.progressive:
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


def _decode_lossless(coded: CodedFrame) -> list[NDArray[Any]]:
    frame = coded.header
    require_supported(frame.factors == (1, 1), "it is subsampled lossless JPEG")
    planes: dict[int, NDArray[Any]] = {}
    for scan in coded.scans:
        require(planes.keys().isdisjoint(scan.header.components), "a component comes twice")
        planes.update(zip(scan.header.components, _lossless_scan(frame, scan), strict=True))
    require(len(planes) == len(frame.components), "a component is missing")
    return [planes[index] for index in sorted(planes)]


def _lossless_scan(frame: FrameHeader, scan: CodedScan) -> list[NDArray[Any]]:
    header = scan.header
    known = header.ss == 0 if frame.differential else header.ss in PREDICTORS
    require(known and header.al < 8, "a scan's header is wrong")
    rows, partial = divmod(scan.restart_interval or frame.width * frame.height, frame.width)
    require(not partial, "its restarts are wrong")
    rows, count = min(rows, frame.height), len(header.components)
    strips = np.zeros((-(-frame.height // rows), rows, frame.width, count), np.int16)
    intervals = [(strip[: frame.height - i * rows], NO_MCUS) for i, strip in enumerate(strips)]
    read_scan(frame, scan, intervals)
    samples: NDArray[Any] = strips.transpose(1, 2, 3, 0)
    if not frame.differential:
        # Prediction starts afresh at each restart, so the intervals are rebuilt in parallel.
        samples = reconstruct(samples, PREDICTORS[header.ss], 128 >> header.al)
    planes = samples.transpose(2, 3, 0, 1).reshape(count, -1, frame.width)[:, : frame.height]
    if frame.differential:
        return list(planes << header.al)
    require(planes.min() >= 0 and planes.max() < 256 >> header.al, "a sample is out of range")
    return list((planes << header.al).astype(np.uint8))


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
