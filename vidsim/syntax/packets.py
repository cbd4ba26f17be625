"""Cuts a bare stream of any syntax into its slices and headers."""

import io
from collections.abc import Callable, Container, Iterator
from functools import partial

from vidsim.errors import DamagedStreamError
from vidsim.syntax.h261 import packets as h261
from vidsim.syntax.h263 import packets as h263
from vidsim.syntax.motion_jpeg.codestreams import JPEG, JPEG_2000, Codestream
from vidsim.syntax.mpeg4 import packets as mpeg4
from vidsim.syntax.pieces import Bits, Piece, cut, nal_units
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim import headers, slices
from vidsim.tools.entropy.source import BitReader


def _nal_slices(data: bytes, slice_headers: Container[int], header_size: int) -> Iterator[Piece]:
    """`slice_headers` has the first bytes of a slice's NAL unit header.

    The bit after that header is set in a picture's first slice.
    """
    for unit, head in nal_units(data):
        is_slice = len(head) > header_size and head[0] in slice_headers
        yield Piece(Bits(unit), is_slice, is_slice and head[header_size] >= 0x80)


def _mpeg_slices(data: bytes) -> Iterator[Piece]:
    """The picture header and its extensions go with the first slice."""
    header = b""
    for unit in cut(data):
        code = unit[3] if len(unit) > 3 else 0xFF
        if 1 <= code <= 0xAF:
            yield Piece(Bits(header + unit), True, bool(header), Bits(header))
            header = b""
        elif code == 0 or header:
            header += unit
        else:
            yield Piece(Bits(unit))
    if header:
        raise DamagedStreamError("its last picture has no slice")


def _codestreams(data: bytes, kind: Codestream) -> Iterator[Piece]:
    return (Piece(Bits(picture), True, True) for picture in kind.split(data))


# By FFmpeg's name for the stream: how to cut it, and FFmpeg's decoder.
STANDARDS: dict[str, tuple[Callable[[bytes], Iterator[Piece]], str]] = {
    "h261": (h261.split, "h261"),
    "h263": (h263.split, "h263"),
    "mpegvideo": (_mpeg_slices, "mpeg2video"),
    "m4v": (mpeg4.split, "mpeg4"),
    "h264": (
        partial(
            _nal_slices, slice_headers={b for b in range(128) if b & 31 in (1, 5)}, header_size=1
        ),
        "h264",
    ),
    "hevc": (partial(_nal_slices, slice_headers=range(64), header_size=2), "hevc"),
    "mjpeg": (partial(_codestreams, kind=JPEG), "mjpeg"),
    "j2k_pipe": (partial(_codestreams, kind=JPEG_2000), "jpeg2000"),
}


def split_vsim(data: bytes, start: int, stream: StreamPlan) -> tuple[list[Piece], list[int]]:
    """Of a sliced video whose header ends at `start`. Also gives each picture's frame.

    It must be whole, or what an earlier channel lost would count as having arrived.
    """
    file = io.BytesIO(data)
    file.seek(start)
    pieces, frame_count = [Piece(Bits(data[:start]))], None
    frames: list[int] = []
    macroblocks = 0
    for found in slices.intact_records(file):
        bits = Bits(data[found.start : found.end])
        if found.payload[0] == headers.FRAME_COUNT:
            frame_count = slices.read_frame_count(found.payload)
        if found.payload[0] >= headers.FRAME_COUNT:
            pieces.append(Piece(bits))
            continue
        header, units = slices.read_slice_header(BitReader(found.payload), stream)
        pieces.append(Piece(bits, True, [header.order] != frames[-1:]))
        frames += [header.order] * pieces[-1].starts_picture
        macroblocks += len(units)
    if frame_count is None:
        raise DamagedStreamError("the file is cut off")
    if frame_count != len(frames):
        raise DamagedStreamError("some of its pictures are missing")
    if macroblocks != frame_count * stream.columns * stream.rows:
        raise DamagedStreamError("some of its slices are missing")
    return pieces, frames
