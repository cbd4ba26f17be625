"""Valid files for each parser, from which fuzzing starts. The golden files come first."""

import json
import random
import struct
from functools import cache

import numpy as np
from PIL import Image

import vidsim
from tests import footage
from tests.golden import corpus
from tests.media import stills
from tests.mixes import random_profile
from tests.still.pictures import scene
from vidsim.channel.transmission import log_of
from vidsim.experiments.stills import parse_config
from vidsim.still.api import read_coded
from vidsim.still.registry import codec_class
from vidsim.support.resources import shipped
from vidsim.syntax.registry import find_syntax

Y4M_SAMPLINGS = {"420jpeg": 27, "422": 33, "444": 45, "mono": 15, "420p10": 54, "444alpha": 60}
RAW_NAMES = {"a_16x16.yuv": 768, "b_16x16_25fps_422p10.yuv": 1024, "c_18x16_nv12.raw": 432}
POINTS = [
    b"sequence,codec,qp,kbps,psnr_y,psnr_u,psnr_v\nclip,a,9,95.2,30.1,37.5,37\nclip,a,5,180,33,39,39\n",
    'sep=;\r\n"bpp";Y-PSNR (dB);frames;fps;width\r\n0,25;30,5;1.000;30;48\r\n'.encode("utf-16"),
    b'{"name": "a", "results": {"bitrate": [90, 180.5], "psnr-y": [30, 33], "ms-ssim": [0.9, 1]}}',
]
LOSS_TRACES = [
    b"0 1 0\n0011 # a burst\n",
    b"lost\r\nTRUE\r\n0.0e+00\r\n",
    "[1, 0]".encode("utf-16"),
]
MANIFESTS = [json.dumps({"files": ["results.csv", "a/b.png"]}).encode(), b"image,bpp\n'=a,1\n"]


def sliced_videos():
    return [*filter(corpus.is_sliced, corpus.videos()), *map(_sliced_mix, range(24))]


def videos_with_losses():
    rng = random.Random(0)
    videos = [*sliced_videos(), *corpus.videos()[::40]]
    return [*videos, *(_with_losses(rng, video) for video in videos)]


@cache
def _sliced_mix(seed):
    rng = random.Random(seed)
    size, kind = rng.choice([(48, 48), (41, 35), (64, 32)]), rng.choice(["moving", "fade", "fast"])
    video = footage.clip(kind, size, 5, seed) if seed % 4 else footage.interlaced(size, 5)
    start = rng.choice(["h264", "h264-baseline", "mpeg2", "mpeg4", "h263p", "vc1", "avs"])
    profile = random_profile(rng, start, find_syntax("vsim"), video.format, 30)
    settings = {"slices.macroblocks": rng.choice([2, 3, 4, 9]), "slices.bytes": None}
    settings |= {"residual.coder": "native", "motion.overlapped": False}  # which exclude slices
    qp = profile.default_qps[-1]
    return vidsim.encode(video, profile, qp=qp, settings=settings, syntax="vsim", threads=1).data


def _with_losses(rng, video):
    """Without some slices, and perhaps a run of them."""
    header, *records = corpus.records(video)
    loss, start = rng.choice((0.05, 0.2, 0.5)), rng.randrange(3 * len(records))
    first = records[:1]  # stays if nothing else does
    del records[start : start + rng.randrange(12)]
    kept = [record for record in records if rng.random() > loss] or first
    return corpus.joined([header, *kept], corpus.version_of(video), corpus.is_sliced(video))


@cache
def _stream(profile, **settings):
    """Of a tiny clip, in the profile's own syntax."""
    size = (176, 144) if profile in ("h261", "h263") else (32, 32)
    video, qp = footage.clip("moving", size, 3), vidsim.load_profile(profile).default_qps[0]
    return vidsim.encode(video, profile, qp=qp, settings=settings).data


def layered_videos():
    def is_layered(video):
        tools = corpus.plan_of(video).tools
        return tools.layers.count > 1 or tools.layers.temporal > 1 or tools.sprite.is_on

    return [*filter(is_layered, corpus.videos()), _stream("svc"), _stream("mpeg2-scalable")]


def layered_streams():
    standards = (_stream(profile, **{"layers.temporal": 2}) for profile in ("h264", "hevc"))
    return [*layered_videos(), *standards]


def _in_slices(profile):
    return _stream(profile, **{"slices.macroblocks": 33 if profile in ("h261", "h263") else 2})


def motion_jpeg_streams():
    return [_stream("mjpeg"), _stream("mj2")]


def standard_streams():
    sliced = ("h261", "h263", "h263p", "mpeg1", "mpeg2", "mpeg4", "h264-baseline", "h264")
    return [*map(_in_slices, sliced), _stream("hevc"), *motion_jpeg_streams()]


@cache
def transmission():
    return vidsim.transmit(_in_slices("h264"), trace=[0, 0, 1])


def loss_logs():
    return [log_of(transmission())]


@cache
def _golden_stills():
    files = (path.read_bytes() for path in sorted(corpus.FOLDER.glob("still/*")))
    return [(read_coded(data).codec, data) for data in files]


def coded_stills(name):
    """Tiny pictures join the golden ones, since more of them are decoded in a second."""
    codec = codec_class(name)
    variants = [v for v in (name, *corpus.STILL_VARIANTS) if v.partition(":")[0] == name]
    return [data for owner, data in _golden_stills() if owner == name] + [
        vidsim.encode_image(pixels, name, options=parse_config(variant).options)
        for variant in dict.fromkeys(variants)
        for pixels in _tiny_pictures(codec)
        if "roi" not in variant or pixels.shape == (13, 18)
    ]


def _tiny_pictures(codec):
    colour = scene()[60:, 20:]
    grey = [colour[:13, :18, 1], colour[:8, :8, 1], colour[:5, :3, 1], colour[:1, :7, 1]]
    if codec.bilevel:
        marks = [(pixels > np.median(pixels)) * np.uint8(255) for pixels in grey]
        return [*marks, np.tile(np.pad(marks[2], 1, constant_values=255), (2, 3))]
    return [*grey, colour[:9, :10]] if codec.colour else grey


def input_images():
    """The kinds whose headers or samples vidsim interprets itself."""
    grey, rgb = stills.GREY[:5, :7], stills.RGB[:5, :7]
    rgba = np.dstack([rgb, grey])
    pclr = stills.box(b"pclr", struct.pack(">H4B", 4, 3, 7, 7, 7) + bytes(range(12)))
    cmap = stills.box(b"cmap", b"".join(struct.pack(">HBB", 0, 1, n) for n in range(3)))
    (exif := Image.Exif())[274] = 6
    return [
        stills.by_tifffile(rgba, photometric="rgb", extrasamples=[1]),
        stills.by_tifffile(stills.at_depth(grey, 16), byteorder=">", bigtiff=True),
        stills.by_pillow(Image.fromarray(rgb).convert("P"), "TIFF"),
        stills.by_pillow(Image.fromarray(rgb), "JPEG", exif=exif),
        stills.by_openjpeg(stills.at_depth(grey, 12), bitspersample=12),
        stills.jp2(stills.by_openjpeg(grey % 4), 16, pclr, cmap),
        stills.jp2(stills.by_openjpeg(rgba), 18, stills.cdef((0, 1), (0, 2), (0, 3), (1, 0))),
    ]


def y4m_files():
    return [
        f"YUV4MPEG2 W5 H3 F25:1 Ip A1:1 C{sampling} Xa\n".encode()
        + b"".join(line + bytes(i % 4 for i in range(size)) for line in (b"FRAME\n", b"FRAME Ip\n"))
        for sampling, size in Y4M_SAMPLINGS.items()
    ]


def raw_files():
    """A line with the file's name, which gives the format, and then its samples."""
    return [f"{name}\n".encode() + bytes(i % 4 for i in range(n)) for name, n in RAW_NAMES.items()]


def shipped_yaml(package, pattern):
    paths = sorted(shipped(package).glob(pattern))
    return [path.read_bytes() for path in paths if path.name != "catalogue.yaml"]
