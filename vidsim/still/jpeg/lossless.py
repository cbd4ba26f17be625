"""The `jpeg-lossless` codec: the predictive mode of T.81 annex H."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.metrics.rate import entropy
from vidsim.still.codec import CodecOptions, LosslessCodec
from vidsim.still.fields import require, require_supported
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.markers import CodedScan, Component, FrameHeader, ScanHeader
from vidsim.still.jpeg.scans import ScanReader, ScanWriter
from vidsim.still.jpeg.tables import AC, optimal_table
from vidsim.still.layout import Components, Layout, Space
from vidsim.still.tools.prediction import Predictor, predict_plane, reconstruct

# Table H.1: a is the sample to the left, b the one above, and c the one above a.
PREDICTORS: dict[int, Predictor] = {
    1: lambda a, b, c, _: a,
    2: lambda a, b, c, _: b,
    3: lambda a, b, c, _: c,
    4: lambda a, b, c, _: a + b - c,
    5: lambda a, b, c, _: a + ((b - c) >> 1),
    6: lambda a, b, c, _: b + ((a - c) >> 1),
    7: lambda a, b, c, _: (a + b) >> 1,
}
_NO_MCUS = np.empty(0, np.int32)


class LosslessOptions(CodecOptions):
    predictor: Annotated[int, Field(ge=1, le=7)] | Literal["best"] = Field(
        "best", description="1 to 7 of table H.1, or the one that leaves the least entropy"
    )


class LosslessJpeg(LosslessCodec):
    Options = LosslessOptions
    suffixes = (".jpg", ".jpeg")
    subsampled = False

    @property
    def space(self) -> Space:
        return "rgb"

    def encode(self, picture: Components, step: float) -> bytes:
        number = self.options.predictor
        if number == "best":
            number = min(PREDICTORS, key=lambda n: entropy(_differences(picture, n)))
        width, height, space = picture.layout
        ids = b"RGB" if space == "rgb" else b"\1"
        components = tuple(map(Component, ids))
        frame = FrameHeader(markers.LOSSLESS, width, height, components, space == "rgb")
        indices = tuple(range(len(ids)))
        header = ScanHeader(indices, tuple((i, AC) for i in indices), ss=number, se=0)
        writer, differences = ScanWriter(header, lossless=True), _differences(picture, number)
        counts = writer.count(differences, _NO_MCUS)
        codes = {i: optimal_table(counts[i]) for i in indices}
        writer.use(codes)
        scan = markers.write_scan(frame, header, writer.write(differences, _NO_MCUS))
        head = markers.write_frame(frame, [], jfif=False) + markers.write_huffman(codes)
        return head + scan + markers.EOI

    @classmethod
    def probe(cls, data: bytes) -> Layout | None:
        frame = markers.read_frame(data)
        return frame.layout if frame.mode == markers.LOSSLESS else None

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        frame = markers.read_frame(data)
        require_supported(frame.factors == (1, 1), "it is subsampled lossless JPEG")
        require(frame.width * frame.height <= 8 * len(data), "it is too short for its size")
        planes: dict[int, Plane] = {}
        for scan in markers.read_scans(data, frame):
            require(planes.keys().isdisjoint(scan.header.components), "a component comes twice")
            planes.update(zip(scan.header.components, _read_scan(scan, frame), strict=True))
        require(len(planes) == len(frame.components), "a component is missing")
        return [planes[index] for index in sorted(planes)]


def _differences(picture: Components, number: int) -> NDArray[np.int16]:
    planes = [plane - predict_plane(plane, PREDICTORS[number], 128) for plane in picture.planes]
    return np.ascontiguousarray(np.dstack(planes), np.int16)


def _read_scan(scan: CodedScan, frame: FrameHeader) -> list[Plane]:
    header = scan.header
    require(header.ss in PREDICTORS and header.al < 8, "a scan's header is wrong")
    rows, partial = divmod(scan.restart_interval or frame.width * frame.height, frame.width)
    complete = not partial and len(scan.segments) == -(-frame.height // rows)
    require(complete, "its restarts are wrong")
    reader = ScanReader(header, lossless=True)
    reader.use(scan.huffman)
    # Prediction starts afresh at each restart, so the restart intervals are rebuilt in parallel.
    rows, count = min(rows, frame.height), len(header.components)
    strips = np.zeros((len(scan.segments), rows, frame.width, count), np.int16)
    for index, segment in enumerate(scan.segments):
        reader.read(segment, strips[index, : frame.height - index * rows], _NO_MCUS)
    errors = strips.transpose(1, 2, 3, 0)
    samples = reconstruct(errors, PREDICTORS[header.ss], 128 >> header.al)
    planes = samples.transpose(2, 3, 0, 1).reshape(count, -1, frame.width)[:, : frame.height]
    require(planes.min() >= 0 and planes.max() < 256 >> header.al, "a sample is out of range")
    return list((planes << header.al).astype(np.uint8))
