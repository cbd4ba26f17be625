"""The `jpeg-lossless` codec: the predictive mode of T.81 annex H."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.metrics.rate import entropy
from vidsim.still.codec import CodecOptions, LosslessCodec
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.decoder import decode_jpeg
from vidsim.still.jpeg.entropy import write_arithmetic_scan, write_huffman_scan
from vidsim.still.jpeg.markers import Component, FrameHeader, ScanHeader
from vidsim.still.jpeg.scans import NO_MCUS
from vidsim.still.jpeg.tables import AC, PREDICTORS
from vidsim.still.layout import Components, Layout, Space
from vidsim.still.tools.prediction import predict_plane

_CONDITIONING = 0x31  # U = 3 and L = 1, which code photographs 1% smaller than the defaults


class LosslessOptions(CodecOptions):
    predictor: Annotated[int, Field(ge=1, le=7)] | Literal["best"] = Field(
        "best", description="1 to 7 of table H.1, or the one that leaves the least entropy"
    )
    arithmetic: bool = Field(False, description="Arithmetic coding in place of Huffman codes")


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
        mode = markers.LOSSLESS | markers.ARITHMETIC * self.options.arithmetic
        frame = FrameHeader(mode, width, height, components, space == "rgb")
        indices = tuple(range(len(ids)))
        header = ScanHeader(indices, tuple((i, AC) for i in indices), ss=number, se=0)
        scan = _write_scan(frame, header, _differences(picture, number))
        head = markers.write_start(frame, [], jfif=False) + markers.write_frame(frame)
        return head + scan + markers.EOI

    @classmethod
    def probe(cls, data: bytes) -> Layout | None:
        picture = markers.read_picture(data)
        return picture.layout if picture.lossless else None

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        return decode_jpeg(data)


def _differences(picture: Components, number: int) -> NDArray[np.int16]:
    planes = [plane - predict_plane(plane, PREDICTORS[number], 128) for plane in picture.planes]
    return np.ascontiguousarray(np.dstack(planes), np.int16)


def _write_scan(frame: FrameHeader, header: ScanHeader, differences: NDArray[np.int16]) -> bytes:
    intervals = [(differences, NO_MCUS)]
    if not frame.arithmetic:
        return write_huffman_scan(frame, header, intervals)
    conditioning = {dc: _CONDITIONING for dc, _ in header.tables}
    scan = write_arithmetic_scan(frame, header, intervals, conditioning)
    return markers.write_conditioning(conditioning) + scan
