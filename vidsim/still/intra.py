"""A still-image codec as the coder of a video's I pictures."""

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
    """The planes go to the codec as they are, after their size. The video holds the checksum."""

    def __init__(self, name: str, options: Mapping[str, Any]) -> None:
        self.name, self.codec = name, make_codec(name, options)
        self._together = self.codec.colour and self.codec.subsampled

    def encode(self, frame: Frame, step: float) -> bytes:
        """`step` is the video quantiser's, on orthonormal coefficients."""
        planes = [np.ascontiguousarray(plane) for plane in frame]
        if self._together:
            pictures = [Components(planes, "ycbcr420")]
        else:
            pictures = [Components([plane], "grey") for plane in planes]
        with codec_errors(self.name):
            coded = join_parts(self.codec.encode(picture, float(step)) for picture in pictures)
        return b"".join(map(varint, frame.y.shape)) + coded

    def decode(self, data: bytes, format: VideoFormat) -> Frame:
        reader = FieldReader(bytes(data))
        shape = reader.varint(), reader.varint()
        require(shape == format.shapes[0], "the picture has another size than the video")
        if self._together:
            layouts = [Layout(format.width, format.height, "ycbcr420")]
        else:
            layouts = [Layout(columns, rows, "grey") for rows, columns in format.shapes]
        pairs = zip(reader.parts(len(layouts)), layouts, strict=True)
        return Frame(*(plane for pair in pairs for plane in decode_planes(self.name, *pair)))


def intra_coder(name: str, options: Mapping[str, Any]) -> IntraCoder:
    if codec_class(name).bilevel:
        raise VidsimError(
            f"{name} codes only black and white, so it cannot code video. "
            f"Choose from: {', '.join(intra_coder_names())}."
        )
    return IntraCoder(name, options)


def intra_coder_names() -> list[str]:
    return [name for name in CODECS if not codec_class(name).bilevel]
