"""The inspector's pictures at the far end of a channel."""

from collections import defaultdict
from collections.abc import Mapping
from inspect import signature
from statistics import fmean
from typing import Any, NamedTuple

from vidsim.api.channel import make_channel, transmit
from vidsim.channel.transmission import Packet
from vidsim.codec.decoder import find_concealment
from vidsim.codec.standard_streams import BY_FFMPEG, UNCONCEALED, standard_concealment
from vidsim.codec.trace.pictures import PictureTrace
from vidsim.errors import VidsimError, suggest
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.report.inspector.recording import Reception, Recording

_KEYS = [name for name in signature(transmit).parameters if name not in ("stream", "output")]


class Link(NamedTuple):
    channel: Mapping[str, Any]  # keywords of `transmit`
    conceal: str | None  # None is `motion`, or FFmpeg's for a standard's stream


def make_link(channel: Mapping[str, Any] | None, conceal: str | None) -> Link | None:
    """Checked, before any encoding."""
    if channel is None:
        if conceal is not None:
            raise VidsimError("There is nothing to conceal without a channel. Give a loss rate.")
        return None
    if not isinstance(channel, Mapping):
        raise VidsimError("A channel is a mapping, such as {'loss': 0.05, 'seed': 1}.")
    for key in channel.keys() - _KEYS:
        raise VidsimError(f"A channel has no '{key}'. {suggest(str(key), _KEYS)}")
    make_channel(**{key: value for key, value in channel.items() if key != "seed"})
    return Link(channel, conceal and find_concealment(conceal))


def receive(recording: Recording, stream: bytes, link: Link, post_filter: str) -> None:
    """Send the recording's stream through the channel, and add what arrives to the recording."""
    sent, is_own = transmit(stream, **link.channel), recording.syntax == "vsim"
    conceals = standard_concealment(recording.syntax) != UNCONCEALED
    hits = _hits(sent.packets, needs_first_slice=not conceals)
    shown = {picture.frame: picture for picture in recording.pictures}
    conceal = (link.conceal or "motion") if is_own else BY_FFMPEG
    for order, frame in enumerate(sent.decode(conceal, post_filter=post_filter)):
        if picture := shown.get(order):
            source = picture.source.y if isinstance(picture, PictureTrace) else None
            score = None if source is None else psnr(squared_error(source, frame.y) / source.size)
            recording.received[order] = Reception(frame, hits[order], score)
    scores = [one.psnr_y for one in recording.received.values() if one.psnr_y is not None]
    harmed = sum(packet.lost or packet.bit_errors > 0 for packet in sent.packets)
    recording.setup += (
        f"; {harmed} of {len(sent.packets)} slices lost or damaged, "
        + (f"concealed by {conceal if is_own else 'FFmpeg'}" if conceals else "not concealed")
        + (f": PSNR Y {fmean(scores):.2f} dB in the frames shown" if scores else "")
    )
    other = f"A standard's stream has FFmpeg's concealment. For {link.conceal}, set syntax=vsim."
    is_other = conceals and link.conceal not in (None, conceal)
    recording.notices = [*recording.notices, *sent.notices, *[other] * is_other]


def _hits(packets: list[Packet], needs_first_slice: bool) -> defaultdict[int, list[int]]:
    """By frame, the slices that did not arrive whole, or that the decoder drops with the first."""
    dropped = {one.frame for one in packets if needs_first_slice and one.lost and not one.slice}
    hits = defaultdict(list)
    for packet in packets:
        if packet.lost or packet.bit_errors or packet.frame in dropped:
            hits[packet.frame].append(packet.slice)
    return hits
