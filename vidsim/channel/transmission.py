"""Sends a stream's packets through a channel."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.channel.models import Channel, mean_burst
from vidsim.channel.packets import PacketStream
from vidsim.codec.decoder import decode, find_concealment
from vidsim.codec.plugins.filters import post_filtered
from vidsim.codec.standard_streams import NO_HEVC_CONCEALMENT, arrived_video, concealment_notice
from vidsim.media.arrivals import Arrivals
from vidsim.media.loss_log import LOG_VERSION
from vidsim.media.video import Video
from vidsim.syntax.pieces import Bits, Piece, joined


class Packet(NamedTuple):
    frame: int
    slice: int  # within its picture, from 0
    bytes: int
    lost: bool
    bit_errors: int  # 0 if it was lost


@dataclass(frozen=True, repr=False)
class Transmission:
    """A stream as it left a channel."""

    data: bytes
    packets: list[Packet]  # in the order sent
    notices: list[str]
    _channel: Channel = field(compare=False)
    _seed: int = field(compare=False)
    _arrivals: Arrivals = field(compare=False)

    def __repr__(self) -> str:
        return f"<Transmission: {self._lost.sum()} of {len(self.packets)} packets lost>"

    @property
    def _lost(self) -> NDArray[np.bool_]:
        return np.array([packet.lost for packet in self.packets], bool)

    @property
    def loss_rate(self) -> float:
        """The share of all packets that were lost."""
        return float(self._lost.mean())

    @property
    def mean_burst(self) -> float:
        """The mean length of the runs of lost packets; 0 if there is none."""
        return mean_burst(self._lost)

    @property
    def lost_frames(self) -> list[int]:
        """Those whose every packet was lost."""
        return sorted(self._arrivals.lost_frames)

    def decode(self, conceal: str = "motion", *, post_filter: str | None = None) -> Video:
        """Every frame, as `vidsim.decode` gives them."""
        if not self._arrivals.decoder:
            return decode(self.data, conceal=conceal, post_filter=post_filter)
        video = arrived_video("stream", self.data, self._arrivals)
        video.note(concealment_notice(find_concealment(conceal), self._arrivals.decoder))
        return post_filtered(video, str(post_filter or "none").lower())


def log_of(sent: Transmission) -> bytes:
    """What was lost, as JSON. Decoding a standard's stream needs it to put the frames in place."""
    content = {
        "format": "vidsim-loss",
        "version": LOG_VERSION,
        "crc32": zlib.crc32(sent.data),
        "channel": {**asdict(sent._channel), "pattern": bool(sent._channel.pattern)},
        "seed": sent._seed,
        "packets": [packet._asdict() for packet in sent.packets],
        "arrivals": sent._arrivals.description(),
    }
    return json.dumps(content, default=float).encode() + b"\n"


def send(stream: PacketStream, channel: Channel, seed: int) -> Transmission:
    slices = [[piece for piece in picture if piece.is_slice] for picture in stream.pictures]
    fates = _fates(slices, channel, seed)
    packets, parts, lost_frames = [], [], []
    for frame, picture, own in zip(stream.frames, stream.pictures, slices, strict=True):
        errors = [next(fates) for _ in own]
        for number, (piece, places) in enumerate(zip(own, errors, strict=True)):
            size = len(piece.bits.data)
            packets.append(Packet(frame, number, size, places is None, len(places or ())))
        is_lost = all(places is None for places in errors)
        lost_frames += [frame] * is_lost
        parts.append(joined(_arriving(picture, iter(errors), is_lost)))
    pictures = list(zip(stream.frames, map(len, parts), strict=True))
    arrivals = Arrivals(stream.decoder, stream.format, pictures, lost_frames)
    notices = list(_notices(channel, slices))
    if channel.ber and stream.decoder == "h261":
        notices.append("FFmpeg conceals no bit error in H.261, so its quality is understated.")
    if stream.decoder == "hevc":
        notices.append(NO_HEVC_CONCEALMENT)
    return Transmission(b"".join(parts), packets, notices, channel, int(seed), arrivals)


def _fates(slices: list[list[Piece]], channel: Channel, seed: int) -> Iterator[list[int] | None]:
    """For each packet, the places of its bit errors, or None if it is lost."""
    yield from ([] for picture in slices[: channel.protect] for _ in picture)
    lengths = [piece.bits.length for picture in slices[channel.protect :] for piece in picture]
    starts = [0, *accumulate(lengths)]
    errors = channel.bit_errors(starts[-1], seed)
    edges = np.searchsorted(errors, starts)
    for index, is_lost in enumerate(channel.losses(len(lengths), seed)):
        yield (
            None if is_lost else (errors[edges[index] : edges[index + 1]] - starts[index]).tolist()
        )


def _arriving(
    picture: list[Piece], errors: Iterator[list[int] | None], is_lost: bool
) -> Iterator[Bits]:
    for piece in picture:
        places = next(errors) if piece.is_slice else []
        if places is not None:
            yield _flipped(piece.bits, places)
        elif not is_lost:
            yield piece.stand_in


def _flipped(bits: Bits, places: list[int]) -> Bits:
    data = bytearray(bits.data)
    for place in places:
        data[place >> 3] ^= 0x80 >> (place & 7)
    return Bits(bytes(data), bits.spare)


def _notices(channel: Channel, slices: list[list[Piece]]) -> Iterator[str]:
    exposed = sum(map(len, slices[channel.protect :]))
    if not exposed:
        yield f"All {len(slices)} pictures are protected, so the channel does nothing."
    if 0 < len(channel.pattern) < exposed:
        yield f"The trace has {len(channel.pattern)} packets for {exposed}, so it was repeated."
    if 2 * channel.pattern.count("1") > len(channel.pattern):
        yield "The trace loses most packets, since a 1 is a loss. If 1 means arrival, swap them."
