"""A standard's stream after a channel, decoded with FFmpeg's own concealment.

FFmpeg gives no frame for a picture that is lost or that it cannot use, and reports neither. So each
picture goes in as a packet of its own, stamped with its frame, and the gaps are filled afterwards.
"""

import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat, copy_of, grey_frame
from vidsim.media.geometry import check_size
from vidsim.media.loss_log import LOG_VERSION, log_path
from vidsim.media.video import Frames

# As for strict decoding. With more threads, FFmpeg's concealment varies from run to run.
_OPTIONS = {"flags": "+bitexact+output_corrupt", "flags2": "+showall", "idct": "faani"}
_MAX_WAITING = 32  # frames that FFmpeg has given out of order


class Arrivals(NamedTuple):
    decoder: str  # FFmpeg's
    format: VideoFormat
    # For each picture in coding order: its frame, and its bytes in the stream, headers included.
    pictures: list[tuple[int, int]]
    lost_frames: list[int]  # those of which nothing arrived but headers of the stream

    def packets(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        lost, start, end = set(self.lost_frames), 0, 0
        for frame, size in self.pictures:
            end += size
            if frame not in lost:
                yield frame, data[start:end]
                start = end

    def frames(self, data: bytes) -> Frames:
        """Every frame. One that FFmpeg does not give repeats the one before."""
        shown = grey_frame(self.format)
        waiting: dict[int | None, Frame] = {}
        decoded = decode_packets(self.decoder, self.packets(data))
        for order in range(len(self.pictures)):
            while order not in waiting and len(waiting) < _MAX_WAITING:
                if (picture := next(decoded, None)) is None:
                    break
                if (picture.pts or 0) >= order and (frame := _frame(picture, self.format)):
                    waiting.setdefault(picture.pts, frame)
            shown = waiting.pop(order, shown)
            yield copy_of(shown)

    def description(self) -> dict[str, Any]:
        """For the log, in JSON's types."""
        ratios = {name: getattr(self.format, name) for name in ("fps", "aspect")}
        format = asdict(self.format) | {k: v and str(v) for k, v in ratios.items()}
        return self._replace(format=format)._asdict()  # type: ignore[arg-type]


def decode_packets(decoder: str, packets: Iterable[tuple[int, bytes]]) -> Iterator[av.VideoFrame]:
    """Each packet's number comes out as the `pts` of its frame."""
    context = av.CodecContext.create(decoder, "r")
    assert isinstance(context, av.VideoCodecContext)
    context.thread_count, context.options = 1, dict(_OPTIONS)
    for packet in chain((_packet(*numbered) for numbered in packets), [None]):
        try:
            yield from context.decode(packet)
        except av.FFmpegError:
            continue


def _packet(number: int, data: bytes) -> av.Packet:
    packet = av.Packet(len(data))  # which has the padding that FFmpeg reads into
    packet.update(data)
    packet.pts = number
    return packet


def is_420(picture: av.VideoFrame) -> bool:
    return picture.format.name in ("yuv420p", "yuvj420p")


def _frame(picture: av.VideoFrame, format: VideoFormat) -> Frame | None:
    """None if a damaged header has changed the picture's size."""
    if not is_420(picture) or (picture.width, picture.height) != (format.width, format.height):
        return None
    rows = (np.frombuffer(memoryview(p), np.uint8).reshape(-1, p.line_size) for p in picture.planes)
    return Frame(*(r[:h, :w].copy() for r, (h, w) in zip(rows, format.shapes, strict=True)))


def read_arrivals(path: Path, data: bytes, decoders: Iterable[str]) -> Arrivals | None:
    """From the log beside the stream at `path`; None if there is none."""
    if not (log := log_path(path)).is_file():
        return None
    cure = "Run `vidsim transmit` again, or remove that file."
    try:
        content = json.loads(log.read_bytes())
        if content["version"] > LOG_VERSION:
            raise VidsimError(f"{log} is from a later vidsim. Upgrade vidsim.")
        if content["crc32"] != zlib.crc32(data):
            raise VidsimError(f"{log} describes other bytes than those of {path}. {cure}")
        return _parsed(content["arrivals"], decoders)
    except (ValueError, KeyError, TypeError, ArithmeticError, RecursionError):
        raise VidsimError(f"{log} is damaged. {cure}") from None


def _ratio(text: object) -> Fraction:
    """Fraction itself would take 1e999999999 too, and compute it."""
    return Fraction(*map(int, str(text).split("/")))


def _parsed(content: dict[str, Any], decoders: Iterable[str]) -> Arrivals:
    tags = content["format"]
    ratios = {name: tags[name] and _ratio(tags[name]) for name in ("fps", "aspect")}
    format = VideoFormat(**tags | ratios)
    check_size(format.width, format.height)
    pictures = [(int(frame), int(size)) for frame, size in content["pictures"]]
    if content["decoder"] not in decoders or not format.fps:
        raise ValueError
    return Arrivals(content["decoder"], format, pictures, [*map(int, content["lost_frames"])])
