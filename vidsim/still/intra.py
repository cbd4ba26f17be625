"""A still-image codec as the coder of a video's I pictures, or of its residual pictures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat
from vidsim.still.fields import FieldReader, join_parts, require
from vidsim.still.layout import Components, Layout
from vidsim.still.registry import CODECS, codec_class, codec_errors, decode_planes, make_codec
from vidsim.support.varint import varint


class IntraCoder:
    """The planes go to the codec as they are. The video holds the checksum."""

    def __init__(self, name: str, options: Mapping[str, Any], for_residuals: bool = False) -> None:
        self.name, self.codec, self._for_residuals = name, make_codec(name, options), for_residuals
        if (form := codec_class(name, for_residuals)) is not type(self.codec):
            self.codec = form(self.codec.options)
        self._together = self.codec.colour and self.codec.subsampled
        self.is_embedded = self.codec.embedded and self._together  # the code of `encode_planes`

    def encode(self, frame: Frame, step: float) -> bytes:
        """`step` is the video quantiser's, on orthonormal coefficients."""
        return size_field(frame) + self.encode_planes(frame, step)

    def encode_planes(self, frame: Frame, step: float) -> bytes:
        planes = [np.ascontiguousarray(plane) for plane in frame]
        if self._together:
            pictures = [Components(planes, "ycbcr420")]
        else:
            pictures = [Components([plane], "grey") for plane in planes]
        with codec_errors(self.name):
            return join_parts(self.codec.encode(picture, float(step)) for picture in pictures)

    def decode(self, data: bytes, format: VideoFormat) -> Frame:
        reader = FieldReader(bytes(data))
        shape = reader.varint(), reader.varint()
        require(shape == format.shapes[0], "the picture has another size than the video")
        return self.decode_planes(reader.rest(), format)

    def decode_planes(self, data: bytes, format: VideoFormat) -> Frame:
        if self._together:
            layouts = [Layout(format.width, format.height, "ycbcr420")]
        else:
            layouts = [Layout(columns, rows, "grey") for rows, columns in format.shapes]
        pairs = zip(FieldReader(data).parts(len(layouts)), layouts, strict=True)
        pictures = (decode_planes(self.name, *pair, self._for_residuals) for pair in pairs)
        return Frame(*(plane for planes in pictures for plane in planes))


def size_field(frame: Frame) -> bytes:
    return b"".join(map(varint, frame.y.shape))


def intra_coder(name: str, options: Mapping[str, Any], for_residuals: bool = False) -> IntraCoder:
    if codec_class(name).bilevel:
        raise VidsimError(
            f"{name} codes only black and white, so it cannot code video. "
            f"Choose from: {', '.join(intra_coder_names())}."
        )
    return IntraCoder(name, options, for_residuals)


def intra_coder_names() -> list[str]:
    return [name for name in CODECS if not codec_class(name).bilevel]
