"""The `jpeg` codec: JFIF files, sequential, progressive or hierarchical."""

import numpy as np

from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.jpeg import markers
from vidsim.still.jpeg.decoder import decode_jpeg
from vidsim.still.jpeg.frames import DctFrame, Tables
from vidsim.still.jpeg.hierarchy import expanded, reduced
from vidsim.still.jpeg.markers import Component, FrameHeader
from vidsim.still.jpeg.options import JpegOptions
from vidsim.still.jpeg.tables import CHROMINANCE, LUMINANCE, scaled_table
from vidsim.still.layout import Components, Layout, Space
from vidsim.still.rate import fit, quality_percent, step_percent
from vidsim.tools.scan import ZIGZAG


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
        picture = markers.read_picture(data)
        return None if picture.lossless else picture.layout

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        return decode_jpeg(data)


class _Encoder:
    """Prepares a picture once, and codes it with any tables."""

    def __init__(self, codec: Jpeg, picture: Components) -> None:
        self.options, self.jfif = codec.options, codec.suffix != ".vsim"
        self.header = _picture_header(self.options, picture.layout)
        self.pyramid = [picture.planes]  # from small to large
        while len(self.pyramid) <= self.options.hierarchical and min(self.pyramid[0][0].shape) > 1:
            self.pyramid.insert(0, [reduced(plane) for plane in self.pyramid[0]])
        self.first = self._frame(self.pyramid[0], None)

    def at_step(self, step: float) -> bytes:
        if self.options.tables == "standard":
            return self.at_percent(step_percent(step))
        # A ramp of one unit, as dither, lets the size follow the step between whole numbers.
        table = scaled_table(step + np.linspace(-0.49, 0.49, 64), 100)
        return self._file([table, table])

    def at_percent(self, percent: float) -> bytes:
        return self._file([scaled_table(t[ZIGZAG], percent) for t in (LUMINANCE, CHROMINANCE)])

    def _file(self, tables: Tables) -> bytes:
        tables = tables[: len(self.header.components)]
        data = markers.write_start(self.header, tables, self.jfif)
        data += markers.write_restart_interval(self.options.restart)
        frame = self.first
        for planes in self.pyramid[1:]:
            levels, decoded = frame.reference(tables)
            data += frame.write(levels) + markers.EXPAND_BOTH_WAYS
            pairs = zip(decoded, planes, strict=True)
            frame = self._frame(planes, [expanded(low, high.shape) for low, high in pairs])
        return data + frame.write(frame.levels(tables)) + markers.EOI

    def _frame(self, planes: list[Plane], prediction: list[Plane] | None) -> DctFrame:
        mode = self.header.mode | (markers.DIFFERENTIAL if prediction else 0)
        height, width = planes[0].shape
        header = FrameHeader(mode, width, height, self.header.components)
        return DctFrame(header, self.options, planes, prediction)


def _picture_header(options: JpegOptions, layout: Layout) -> FrameHeader:
    factor = 2 if layout.space == "ycbcr420" else 1
    components = (Component(1, factor, factor), Component(2, tq=1), Component(3, tq=1))
    mode = markers.EXTENDED if options.arithmetic or options.hierarchical else markers.BASELINE
    if options.progressive:
        mode = markers.PROGRESSIVE
    return FrameHeader(
        mode | markers.ARITHMETIC * options.arithmetic,
        layout.width,
        layout.height,
        components[: len(layout.shapes)],
        hierarchical=options.hierarchical > 0,
    )
