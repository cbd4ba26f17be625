"""JPEG 2000 behind the interface of the still-image codecs."""

from vidsim.media.frame import Plane
from vidsim.still.codec import StillCodec
from vidsim.still.fields import FieldReader
from vidsim.still.jpeg2000 import boxes
from vidsim.still.jpeg2000.decoder import decode_codestream
from vidsim.still.jpeg2000.encoder import FINEST_STEP, Encoder
from vidsim.still.jpeg2000.markers import read_siz
from vidsim.still.jpeg2000.options import Jpeg2000Options
from vidsim.still.jpeg2000.parameters import refuse
from vidsim.still.jpeg2000.truncation import best_within
from vidsim.still.layout import Components, Layout, Space
from vidsim.still.rate import LAST_THRESHOLD

# The rate-distortion slope at the end of a bit plane, over the square of that plane's threshold.
_SLOPE_PER_SQUARED_THRESHOLD = 1.8
_HEADROOM = 1.25  # truncation needs this many times the target size to choose from


class Jpeg2000(StillCodec):
    Options = Jpeg2000Options
    suffixes = (".jp2", ".j2k")

    @property
    def lossless(self) -> bool:
        return self.options.lossless

    @property
    def space(self) -> Space:
        return "rgb"  # the colour transform is part of the codestream

    def encode(self, picture: Components, step: float) -> bytes:
        encoder, threshold = Encoder(picture, self.options), LAST_THRESHOLD * step
        segments = encoder.code_blocks(threshold / 2)
        if not self.lossless:
            min_slope = _SLOPE_PER_SQUARED_THRESHOLD * threshold * threshold
            segments = [segment for segment in segments if segment.slope >= min_slope]
        return self._file(encoder.write(segments), picture)

    def encode_within(self, picture: Components, size: int) -> bytes:
        if self.lossless:
            return super().encode_within(picture, size)
        encoder = Encoder(picture, self.options)
        step = encoder.step_for(size)
        segments = encoder.code_blocks(step)
        if step > FINEST_STEP and sum(segment.size for segment in segments) < _HEADROOM * size:
            segments = encoder.code_blocks(FINEST_STEP)
        return best_within(segments, lambda some: self._file(encoder.write(some), picture), size)

    def _file(self, codestream: bytes, picture: Components) -> bytes:
        return boxes.wrap(codestream, picture.layout) if self.suffix == ".jp2" else codestream

    @classmethod
    def probe(cls, data: bytes) -> Layout:
        codestream, colours = boxes.unwrap(data)
        area, _, sampling = read_siz(FieldReader(codestream))
        height, width = area.shape
        if sampling == ((1, 1),):
            return Layout(width, height, "grey")
        if colours == boxes.GREY:
            refuse("components beside the grey one")
        if sampling == ((1, 1),) * 3:
            return Layout(width, height, "ycbcr" if colours == boxes.SYCC else "rgb")
        if sampling != ((1, 1), (2, 2), (2, 2)) or area.x0 % 2 or area.y0 % 2:
            refuse("subsampling other than 4:2:0")
        return Layout(width, height, "ycbcr420")

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        return decode_codestream(boxes.unwrap(data)[0])
