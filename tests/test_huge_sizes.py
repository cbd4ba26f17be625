"""A small file that declares the largest picture is refused before room is made for it."""

import struct
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import vidsim
from tests.golden import corpus
from tests.still.pictures import noise
from vidsim.errors import DamagedStreamError
from vidsim.still import container
from vidsim.still.registry import CODECS, codec_class

SIDE, WIDTH, HEIGHT = 8192, 11, 7
# In these a few bytes can stand for a flat picture of any size.
UNBOUNDED = ("ezw", "spiht", "jpeg2000", "rle", "jbig2")


def enlarged(codec):
    data = vidsim.encode_image(noise(HEIGHT, WIDTH) // 128 * 255, codec)
    if data.startswith(container.MAGIC):
        _, layout, payload, _ = container.unpack(data)
        return container.pack(codec, layout._replace(width=SIDE, height=SIDE), payload)
    if ".jpg" in codec_class(codec).suffixes:
        return data.replace(struct.pack(">HH", HEIGHT, WIDTH), struct.pack(">HH", SIDE, SIDE), 1)
    tiff, order = bytearray(data), "<" if data.startswith(b"II") else ">"
    (directory,) = struct.unpack_from(order + "I", data, 4)
    for entry in range(*struct.unpack_from(order + "H", data, directory)):
        at = directory + 2 + 12 * entry
        if struct.unpack_from(order + "H", data, at)[0] in (256, 257, 278):  # the sizes
            struct.pack_into(order + "HII", tiff, at + 2, 4, 1, SIDE)
    return bytes(tiff)


def megabytes_to_refuse(decode):
    tracemalloc.start()
    try:
        with pytest.raises(DamagedStreamError):
            decode()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("codec", [codec for codec in CODECS if codec not in UNBOUNDED])
def test_stills(codec):
    data = enlarged(codec)
    assert megabytes_to_refuse(lambda: vidsim.decode_image(data)) < 10


@pytest.mark.parametrize("profile", ["h261", "h264"])
def test_videos(profile):
    data = vidsim.encode(noise(1, 4, 4), profile, syntax="vsim", qp=31).data
    plan = corpus.plan_of(data)
    data = corpus.with_plan(data, replace(plan, format=vidsim.VideoFormat(SIDE, SIDE)))
    assert megabytes_to_refuse(lambda: list(vidsim.decode(data))) < 10


@pytest.mark.parametrize("coder", ["vlc", "arithmetic"])
def test_a_flat_video_in_very_few_bytes_is_not_refused(coder):
    flat, settings = np.full((1, 1024, 1024), 128, np.uint8), {"entropy.coder": coder}
    result = vidsim.encode(flat, "h264", qp=51, preset="fast", settings=settings, syntax="vsim")
    (frame,) = vidsim.decode(result.data)
    assert (frame.y == 128).all()
