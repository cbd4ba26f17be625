"""Decodes a stream and compares it with the encoder's reconstruction."""

from fractions import Fraction
from itertools import zip_longest
from pathlib import Path

from vidsim.codec.decoder import decode
from vidsim.codec.plugins.filters import post_filtered
from vidsim.core.keys import Filters
from vidsim.errors import VidsimError
from vidsim.media.container import decode_stream
from vidsim.media.container_types import HEAD_SIZE, container_starting
from vidsim.media.video import Video
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.syntax.stream import Syntax

# The standards before H.264 let inverse DCTs differ a little.
CLOSE_DB = 50
_REPORT = "This is a fault in vidsim or in the decoder; please report it with the command."


def verify_stream(
    path: Path, syntax: type[Syntax], recon: Video, filters: Filters | None = None
) -> None:
    """`path` is the stream, or a container that holds it."""
    with path.open("rb") as file:
        container = container_starting(file.read(HEAD_SIZE))
    filters = filters or Filters()
    if demuxer := container.demuxer if container else syntax.demuxer:
        decoded = post_filtered(decode_stream(path, demuxer, recon.format), filters.post)
    else:
        decoded = decode(path)
    for index, (ours, theirs) in enumerate(zip_longest(recon, decoded)):
        if ours is None or theirs is None:
            raise mismatch(f"it has {'more' if ours is None else 'fewer'} frames ({index} agree)")
        for name, a, b in zip("YUV", ours, theirs, strict=True):
            error = squared_error(a, b) / a.size
            if error and (syntax.exact or psnr(error) < CLOSE_DB):
                what = f"plane {name} of frame {index} differs ({psnr(error):.1f} dB)"
                raise mismatch(what, *_filter_advice(filters, syntax))
    if container:
        _verify_timestamps(path, recon.format.fps)


def _verify_timestamps(path: Path, fps: Fraction) -> None:
    from vidsim.media.packets import read_track

    track = read_track(path)
    if track is None:
        raise mismatch("PyAV finds no frame in the container")
    for index, frame in enumerate(track.frames):
        tolerance = min(track.tick, 1 / fps) / 2 + index / fps / 10**6
        if frame.time is None or abs(frame.time * track.tick - index / fps) > tolerance:
            raise mismatch(f"frame {index} has a wrong timestamp")


def _filter_advice(filters: Filters, syntax: type[Syntax]) -> list[str]:
    names = " and ".join(sorted({filters.loop, filters.post} - {"none"}))
    cure = f"The plug-in filter {names} must give the same pixels whenever it is given the same."
    if not syntax.exact:
        cure += (
            f" If it magnifies the rounding in which decoders of {syntax.title} differ, use vsim."
        )
    return [cure] if names else []


def mismatch(what: str, cure: str = _REPORT) -> VidsimError:
    return VidsimError(
        f"The stream does not decode to the encoder's reconstruction: {what}. {cure}"
    )
