"""Decodes a stream and compares it with the encoder's reconstruction."""

from itertools import zip_longest
from pathlib import Path

from vidsim.codec.decoder import decode
from vidsim.errors import VidsimError
from vidsim.media.container import decode_stream
from vidsim.media.video import Video
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.syntax.stream import Syntax

# The standards before H.264 let inverse DCTs differ a little.
CLOSE_DB = 50


def verify_stream(path: Path, syntax: type[Syntax], recon: Video) -> None:
    if syntax.demuxer:
        decoded = decode_stream(path, syntax.demuxer, recon.format)
    else:
        decoded = decode(path)
    for index, (ours, theirs) in enumerate(zip_longest(recon, decoded)):
        if ours is None or theirs is None:
            raise _mismatch(f"it has {'more' if ours is None else 'fewer'} frames ({index} agree)")
        for name, a, b in zip("YUV", ours, theirs, strict=True):
            error = squared_error(a, b) / a.size
            if error and (syntax.exact or psnr(error) < CLOSE_DB):
                raise _mismatch(f"plane {name} of frame {index} differs ({psnr(error):.1f} dB)")


def _mismatch(what: str) -> VidsimError:
    return VidsimError(
        f"The stream does not decode to the encoder's reconstruction: {what}. "
        "This is a fault in vidsim or in the decoder; please report it with the command."
    )
