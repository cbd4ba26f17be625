"""A stream cut into packets once, to be sent through any number of channels."""

import io
from typing import NamedTuple

from vidsim.codec.decoder import decode, read_plan
from vidsim.core.exclusions import slices_cure
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.arrivals import decode_packets, is_420
from vidsim.media.container_types import HEAD_SIZE, container_starting
from vidsim.media.frame import VideoFormat
from vidsim.syntax.packets import STANDARDS, split_vsim
from vidsim.syntax.pieces import Piece, joined
from vidsim.syntax.registry import demuxer_of
from vidsim.syntax.vsim.container import MAGIC


class PacketStream(NamedTuple):
    """Each slice is a packet."""

    pictures: list[list[Piece]]  # in coding order, each with the headers before it
    frames: list[int]  # each picture's place in display order
    format: VideoFormat
    decoder: str  # FFmpeg's; empty for vsim


def packetise(data: bytes, name: str, format: VideoFormat | None = None) -> PacketStream:
    """`format` spares probing a standard's stream."""
    try:
        return _own(data, name) if data.startswith(MAGIC) else _standard(data, name, format)
    except DamagedStreamError as error:
        raise VidsimError(
            f"Cannot cut {name} into packets: {str(error).rstrip('.')}. "
            "Give a stream as `vidsim encode` wrote it."
        ) from None


def _own(data: bytes, name: str) -> PacketStream:
    plan = read_plan(file := io.BytesIO(data), name)
    if not plan.tools.slices.are_limited:
        cure = (
            f"Encode it with --set slices.macroblocks={plan.columns}, which is a row, "
            "or with --set slices.bytes=N."
        )
        raise VidsimError(
            f"There are no slices in {name}, so nothing could be decoded after the first loss. "
            + slices_cure(plan.tools, cure)
        )
    pieces, frames = split_vsim(data, file.tell(), plan)
    _check_whole(frames, len(frames))
    return PacketStream(_by_picture(pieces), frames, plan.format, "")


def _standard(data: bytes, name: str, format: VideoFormat | None) -> PacketStream:
    if container := container_starting(data[:HEAD_SIZE]):
        raise VidsimError(
            f"{name} is in {container.title}, and a channel takes a bare stream. "
            "Encode to a file such as out.h264."
        )
    if (demuxer := demuxer_of(data[:HEAD_SIZE], name)) not in STANDARDS:
        raise VidsimError(f"{name} is {demuxer}, which cannot be cut into packets. Use .vsim.")
    split, decoder = STANDARDS[demuxer]
    pictures = _by_picture(list(split(data)))
    packets = (joined(piece.bits for piece in picture) for picture in pictures)
    shown = []  # only a decoder knows the display order
    for picture in decode_packets(decoder, enumerate(packets)):
        if not is_420(picture):
            raise DamagedStreamError("its pictures are not 8-bit 4:2:0")
        shown.append(picture.pts or 0)
    _check_whole(shown, len(pictures))
    frames = sorted(range(len(shown)), key=shown.__getitem__)
    return PacketStream(pictures, frames, format or decode(data).format, decoder)


def _check_whole(order: list[int], count: int) -> None:
    if not count or sorted(order) != list(range(count)):
        raise DamagedStreamError("some of its pictures are missing or do not decode")


def _by_picture(pieces: list[Piece]) -> list[list[Piece]]:
    """Headers go with the picture after them, and the stream's end with the last."""
    pictures: list[list[Piece]] = []
    headers: list[Piece] = []
    for piece in pieces:
        headers.append(piece)
        if piece.starts_picture:
            pictures.append([])
        if piece.is_slice and pictures:
            pictures[-1] += headers
            headers = []
    if pictures:
        pictures[-1] += headers
    return pictures
