"""From a sprite and an object to the frame that is shown, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from vidsim.core.picture import Picture
from vidsim.errors import DamagedStreamError, VidsimError, suggest
from vidsim.media.frame import Frame, VideoFormat, grey_frame, with_format
from vidsim.still.intra import intra_coder
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.vsim.objects import (
    CodedSprite,
    ObjectHeader,
    read_object_header,
    write_object_header,
)
from vidsim.tools.entropy.source import BitReader
from vidsim.tools.padding import plane_shapes
from vidsim.tools.warping import Warp, Warping

FOREGROUND, BACKGROUND, SHAPE = PARTS = ("foreground", "background", "shape")


def find_part(name: str) -> str:
    if not isinstance(name, str) or name.lower() not in PARTS:
        raise VidsimError(f"There is no object '{name}'. {suggest(str(name), PARTS)}")
    return name.lower()


class Background:
    """A decoded sprite."""

    def __init__(self, sprite: CodedSprite, stream: StreamPlan) -> None:
        coder = intra_coder(stream.tools.sprite.coder, {})
        self.planes = coder.decode(sprite.payload, VideoFormat(sprite.width, sprite.height))
        self.format, self.warping = stream.format, Warping(stream.format)

    def seen_by(self, warp: Warp) -> Frame:
        return with_format(self.warping.warped(self.planes, warp, self.format.shapes), self.format)


def composed(picture: Picture, background: Frame, format: VideoFormat) -> Frame:
    shapes = plane_shapes(picture.shape[: format.height, : format.width])
    return with_format(map(np.where, shapes, picture.visible(format), background), format)


def shape_frame(shape: np.ndarray, format: VideoFormat) -> Frame:
    """White on black."""
    frame, levels = grey_frame(format), (255, 0) if format.full_range else (235, 16)
    frame.y[:] = np.where(shape[: format.height, : format.width], *levels)
    return frame


class ObjectPart(NamedTuple):
    """What a frame has besides its object's texture."""

    header: ObjectHeader
    background: Frame
    stream: StreamPlan

    def describe(self, plan: PicturePlan, past: "ObjectPart | None") -> None:
        plan.picture.set_shape(self.header.shape)
        write_object_header(plan, self.stream, self.header, past.header if past else None)

    def composed(self, picture: Picture) -> Frame:
        return composed(picture, self.background, self.stream.format)


class ObjectDecoder:
    """`part` is one of PARTS, or None for the whole. The foreground needs no sprite decoded."""

    def __init__(self, stream: StreamPlan, part: str | None) -> None:
        self.stream, self.part = stream, part
        self.background: Background | None = None
        self.headers: dict[int, ObjectHeader] = {}  # by display order

    def begin(self, plan: PicturePlan, bits: BitReader) -> None:
        """`bits` stands after the picture header, and then before the macroblocks."""
        picture = plan.picture
        past = self.headers[picture.coded_lists[0][0].order] if picture.coded_lists[0] else None
        header = read_object_header(bits, plan, self.stream, past)
        if not (header.sprite or self.headers):
            raise DamagedStreamError("the first picture has no sprite")
        self.headers = {order: self.headers[order] for order in plan.dpb} | {picture.order: header}
        if header.sprite and self.part in (None, BACKGROUND):
            self.background = Background(header.sprite, self.stream)
        picture.set_shape(header.shape)

    def object_part(self, picture: Picture) -> ObjectPart:
        """Of the latest picture."""
        header, sprite = self.headers[picture.order], self.background
        background = sprite.seen_by(header.warp) if sprite else grey_frame(self.stream.format)
        return ObjectPart(header, background, self.stream)

    def shown(self, picture: Picture) -> Frame:
        """Of the latest picture."""
        if self.part == SHAPE:
            return shape_frame(picture.shape, self.stream.format)
        whole = self.object_part(picture)
        return whole.background if self.part == BACKGROUND else whole.composed(picture)
