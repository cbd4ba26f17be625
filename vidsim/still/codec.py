"""The interface of a still-image codec.

A codec defines at least `encode_plane` and `decode_plane`. One that codes its planes
together defines `encode` and `decode` instead; one with a standard file, `suffixes` and `probe`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from vidsim.core.section import Section
from vidsim.media.frame import Plane
from vidsim.still.fields import FieldReader, join_parts
from vidsim.still.layout import Components, Layout, Shape, Space
from vidsim.still.rate import fit, quality_step, within


class CodecOptions(Section):
    """Subclass this with a typed field, a default and a description for each option."""


class StillCodec:
    """An instance encodes with one set of options. Decoding needs none: they are in the data.

    A decoder gives the same pixels on every machine, and raises DamagedStreamError for bad data.
    """

    Options: ClassVar[type[CodecOptions]] = CodecOptions
    suffixes: ClassVar[tuple[str, ...]] = ()  # of its standard's file, which `encode` then returns
    embedded: ClassVar[bool] = False  # every prefix of the data decodes
    bilevel: ClassVar[bool] = False  # takes only pictures of 0 and 255
    colour: ClassVar[bool] = True  # takes more than grey
    subsampled: ClassVar[bool] = True  # takes 4:2:0; if not, video is coded as three grey pictures

    def __init__(self, options: Any, suffix: str = ".vsim") -> None:
        self.options = options
        self.suffix = suffix  # of the file being written; .vsim in a video

    @property
    def lossless(self) -> bool:
        """Whether these options keep every pixel, so that the step means nothing."""
        return False

    @property
    def space(self) -> Space:
        """The planes that an RGB picture should be turned into."""
        return "differences" if self.lossless else "ycbcr"

    def encode(self, picture: Components, step: float) -> bytes:
        """Code at about the quality of a dead-zone quantiser of this step on a DCT."""
        return join_parts(self.encode_plane(plane, step) for plane in picture.planes)

    def encode_quality(self, picture: Components, quality: int) -> bytes:
        """Code at a quality from 1 to 100, on JPEG's scale."""
        return self.encode(picture, quality_step(quality))

    def encode_within(self, picture: Components, size: int) -> bytes:
        """Code as well as `size` bytes allow, or raise TooSmallError."""
        if not self.lossless:
            return fit(partial(self.encode, picture), size)
        return within(self.encode(picture, 1.0), size)

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        """The planes, of `layout.shapes`. With `suffixes`, the layout is what `probe` gave."""
        parts = FieldReader(data).parts(len(layout.shapes))
        return [cls.decode_plane(*pair) for pair in zip(parts, layout.shapes, strict=True)]

    @classmethod
    def probe(cls, data: bytes) -> Layout | None:
        """What a standard file's header says, or None if the file is another codec's."""
        return None

    @classmethod
    def count_pictures(cls, data: bytes) -> int:
        """Of which `decode` gives the first."""
        return 1

    def encode_plane(self, plane: Plane, step: float) -> bytes:
        raise NotImplementedError("define encode_plane, or encode")

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        raise NotImplementedError("define decode_plane, or decode")


class LosslessCodec(StillCodec):
    @property
    def lossless(self) -> bool:
        return True


class PreparedCodec(StillCodec):
    """A codec of single planes that analyses each once for all steps of the rate search."""

    def prepare(self, plane: Plane) -> Callable[[float], bytes]:
        """Analyse the plane, and return a function that codes it at a step."""
        raise NotImplementedError

    def encode_plane(self, plane: Plane, step: float) -> bytes:
        return self.prepare(plane)(step)

    def encode_within(self, picture: Components, size: int) -> bytes:
        coders = [self.prepare(plane) for plane in picture.planes]
        return fit(lambda step: join_parts(code(step) for code in coders), size)
