"""What a picture of a stream with a sprite holds between its header and its macroblocks."""

from typing import NamedTuple

import numpy as np

from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.geometry import check_size
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.vsim.prediction import read_warp, write_warp
from vidsim.syntax.vsim.shapes import ShapeCoder
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader
from vidsim.tools.warping import MAX_DISPLACEMENT, Warp

MAX_SPRITE_AREA = 8  # in pictures of whole macroblocks


class CodedSprite(NamedTuple):
    width: int
    height: int
    payload: bytes  # as of an I picture that a still-image codec codes


class ObjectHeader(NamedTuple):
    sprite: CodedSprite | None  # a new one, for this picture and those after it
    warp: Warp  # from the picture into the sprite
    shape: np.ndarray  # a flag for each pixel of the macroblocks


def _moved(shape: np.ndarray, x: int, y: int) -> np.ndarray:
    """What leaves by one side is lost."""
    rows, columns = shape.shape
    margins = np.pad(shape, ((max(y, 0), max(-y, 0)), (max(x, 0), max(-x, 0))))
    return margins[max(-y, 0) :, max(-x, 0) :][:rows, :columns]


def _coded_shape(
    shape: np.ndarray, past: np.ndarray | None
) -> tuple[bytes, tuple[int, int] | None]:
    """The shortest code: on its own, or from the past shape, in place or moved with its centre."""
    candidates: list[tuple[int, int] | None] = [None]
    if past is not None and past.any() and shape.any():
        y, x = np.rint(np.mean(np.nonzero(shape), axis=1) - np.mean(np.nonzero(past), axis=1))
        candidates += dict.fromkeys([(0, 0), (int(x), int(y))])
    coder = ShapeCoder()
    codes = [
        (coder.encode(shape, None if past is None or not move else _moved(past, *move)), move)
        for move in candidates
    ]
    return min(codes, key=lambda code: len(code[0]))


def write_object_header(
    plan: PicturePlan, stream: StreamPlan, header: ObjectHeader, past: ObjectHeader | None
) -> None:
    """Into the plan. `past` is the header of the nearest earlier reference."""
    bits, sprite = BitWriter(), header.sprite
    if not past:
        bits.put(sprite is not None)
    if sprite:
        bits.ue(sprite.width)
        bits.ue(sprite.height)
        bits.ue(len(sprite.payload))
    start = len(bits)
    write_warp(
        bits, tuple(np.subtract(header.warp, past.warp if past else 0).tolist()), stream.format
    )
    warp_bits = len(bits) - start
    shape, move = _coded_shape(header.shape, past.shape if past else None)
    if past:
        bits.put(move is not None)
    for component in move or ():
        bits.se(component)
    bits.ue(len(shape))
    payload = sprite.payload if sprite else b""
    plan.object_header = bits.finish() + payload + shape
    plan.picture_bits = _by_class(warp_bits, shape, payload)


def _by_class(warp_bits: int, shape: bytes, sprite: bytes) -> dict[str, int]:
    return {"mode": 8 * len(shape), "motion": warp_bits, "residual": 8 * len(sprite)}


def read_object_header(
    bits: BitReader, plan: PicturePlan, stream: StreamPlan, past: ObjectHeader | None
) -> ObjectHeader:
    """`bits` stands after the picture header."""
    bits.align()
    size = _read_sprite_size(bits, stream) if not past and bits.get() else None
    sprite_bytes = bits.ue() if size else 0
    start = bits.position
    warp = tuple(np.add(read_warp(bits, stream.format), past.warp if past else 0).tolist())
    warp_bits, previous = bits.position - start, None
    rows, columns = 16 * stream.rows, 16 * stream.columns
    if past and bits.get():
        x, y = bits.se(), bits.se()
        if abs(x) > columns or abs(y) > rows:
            raise DamagedStreamError("a shape moves out of the picture")
        previous = _moved(past.shape, x, y)
    if max(map(abs, warp)) > MAX_DISPLACEMENT:
        raise DamagedStreamError("a warp is out of range")
    shape_bytes = bits.ue()
    payload, shape = bits.take(sprite_bytes), bits.take(shape_bytes)
    plan.picture_bits = _by_class(warp_bits, shape, payload)
    sprite = CodedSprite(*size, payload) if size else None
    return ObjectHeader(sprite, warp, ShapeCoder().decode(shape, (rows, columns), previous))


def _read_sprite_size(bits: BitReader, stream: StreamPlan) -> tuple[int, int]:
    width, height = bits.ue(), bits.ue()
    if not fits(width, height, stream):
        raise DamagedStreamError("a sprite's size is impossible")
    return width, height


def fits(width: int, height: int, stream: StreamPlan) -> bool:
    """Whether a sprite may have this size."""
    try:
        check_size(width, height)
    except VidsimError:
        return False
    return width * height <= MAX_SPRITE_AREA * 256 * stream.columns * stream.rows
