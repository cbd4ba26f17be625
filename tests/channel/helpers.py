"""Streams to send, and channels that lose chosen slices."""

from functools import cache

import numpy as np

import vidsim
from tests import footage
from vidsim.channel.models import Channel
from vidsim.channel.packets import packetise
from vidsim.channel.transmission import send


@cache
def clip(size=(96, 80), frames=9, kind="moving"):
    return footage.clip(kind, size, frames)


def encoded(video, profile="h264-baseline", settings=None, **options):
    """In rows of macroblocks."""
    settings = {"slices.macroblocks": -(-video.format.width // 16)} | (settings or {})
    return vidsim.encode(video, profile, settings=settings, **options).data


def losing(data, is_lost):
    """The transmission that loses the packets for which `is_lost(frame, slice)`."""
    stream = packetise(data, "it")
    packets = send(stream, Channel(), 0).packets
    pattern = "".join(str(int(is_lost(packet.frame, packet.slice))) for packet in packets)
    return send(stream, Channel(pattern=pattern), 0)


def differing(first, second):
    """The frames in which two clips of one length differ."""
    pairs = enumerate(zip(first, second, strict=True))
    return [index for index, (a, b) in pairs if not all(map(np.array_equal, a, b))]


def psnr(original, decoded):
    return vidsim.measure(original, decoded, ssim=False).summary["psnr_y"]
