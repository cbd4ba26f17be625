"""The bytes and the time of each frame in a coded file, read with PyAV."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from vidsim.media.container_types import AVI
from vidsim.media.ffmpeg import url
from vidsim.media.timing import usual_rate

_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS
_MAX_REORDER = 32  # frames: by then, every packet that belongs to an earlier frame has been read


class CodedFrame(NamedTuple):
    size: int  # in bytes
    time: int | None  # when it is shown, in ticks; None where the file does not say
    duration: int  # in ticks; 0 where the file does not say


class Track(NamedTuple):
    frames: list[CodedFrame]  # in display order
    tick: Fraction
    demuxer: str
    stated_fps: Fraction | None  # None where FFmpeg would make the timestamps up


class _Packet(NamedTuple):
    size: int
    pts: int | None
    dts: int | None
    duration: int
    is_edited_out: bool


def read_track(path: Path, frames: int | None = None) -> Track | None:
    """The first video track, or at least its first `frames`. None if no frame of it decodes.

    Only a decoder knows which packets make which frames, and in what order.
    """
    options = {"protocol_whitelist": "file", "pattern_type": "none"}
    try:
        with av.open(url(path), container_options=options, metadata_errors="replace") as file:
            videos = (
                s for s in file.streams.video if Disposition.attached_pic not in s.disposition
            )
            stream = next(videos, None)
            if stream is None or stream.codec_context is None:
                return None
            packets: list[_Packet] = []
            shown = list(islice(_decode(file, stream, packets), frames and frames + _MAX_REORDER))
            if not shown:
                return None
            demuxer, tick = file.format.name.partition(",")[0], stream.time_base or Fraction(1)
            coded = _frames(packets, shown, has_pts=demuxer != AVI.demuxer)
            return Track(coded, tick, demuxer, _stated_fps(file, stream))
    except av.FFmpegError:
        return None


def _stated_fps(file: InputContainer, stream: VideoStream) -> Fraction | None:
    if file.format.name.endswith(("_pipe", "image2", "mjpeg")):
        return None
    is_bare = file.format.flags & _NO_TIMESTAMPS
    fps = stream.codec_context.framerate if is_bare else stream.guessed_rate
    return usual_rate(fps) if fps else None


def _decode(file: InputContainer, stream: VideoStream, packets: list[_Packet]) -> Iterator[int]:
    """For each frame in display order, the index of its packet. Appends to `packets`."""
    stream.codec_context.options = {"skip_loop_filter": "all"}
    for packet in file.demux(stream):
        if packet.size:
            timing = packet.pts, packet.dts, packet.duration or 0
            packets.append(_Packet(packet.size, *timing, packet.is_discard))
            packet.pts = len(packets) - 1  # the decoder hands it on to the frame
        elif packet.dts is not None:  # an empty packet would end the decoding
            continue
        try:
            yield from (frame.pts for frame in stream.decode(packet) if frame.pts is not None)
        except av.InvalidDataError:
            continue  # as FFmpeg's command does


def _frames(packets: list[_Packet], shown: list[int], has_pts: bool) -> list[CodedFrame]:
    """A packet without a frame of its own, such as a second field, counts with the one before."""
    sizes, owner, first_pts = dict.fromkeys(shown, 0), None, packets[shown[0]].pts
    for index, packet in enumerate(packets):
        is_early = (
            has_pts and None not in (packet.pts, first_pts) and (packet.pts or 0) < (first_pts or 0)
        )
        if index in sizes:
            owner = index
        elif packet.is_edited_out or is_early:
            continue
        if owner is not None:
            sizes[owner] += packet.size
    times = [packets[index].pts for index in shown]
    known = [time for time in times if time is not None]
    if not has_pts or len(known) < len(times) or known != sorted(known):
        times = [packets[index].dts for index in sorted(shown)]
    return [
        CodedFrame(sizes.pop(index, 0), time, packets[index].duration)
        for index, time in zip(shown, times, strict=True)
    ]
