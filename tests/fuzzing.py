"""Mutated inputs for each parser. scripts/fuzz.py feeds them to a sanitized build."""

import io
import random
import tempfile
from contextlib import contextmanager
from functools import cache
from itertools import islice
from pathlib import Path
from typing import ClassVar
from unittest import mock

import numpy as np

import vidsim
from tests import footage
from tests.golden import corpus
from tests.mixes import random_profile
from tests.still.packet_samples import packet_samples
from tests.still.pictures import scene
from vidsim.codec.decoder import CONCEALMENTS
from vidsim.experiments.stills import parse_config
from vidsim.media import raw, y4m
from vidsim.media.pipe import open_pipe
from vidsim.still import container
from vidsim.still.registry import CODECS, codec_class
from vidsim.syntax.registry import find_syntax
from vidsim.tools.quant_tables import QuantTableBuilder
from vidsim.tools.transform import make_transform

PARSERS = ("vsim", "conceal", "y4m", *CODECS)
# A few bytes can hold a huge flat picture, which would be slow to decode and prove nothing.
MOST_PIXELS = 128 * 128
# A few bytes can also say that thousands of frames are lost, and all of them would be made up.
MOST_FRAMES = 64
EDGES = (0, 1, 2, 3, 4, 7, 8, 15, 16, 17, 31, 32, 63, 64, 127, 128, 129, 254, 255)
Y4M_SAMPLINGS = {"420jpeg": 27, "422": 33, "444": 45, "mono": 15, "420p10": 54, "444alpha": 60}
Y4M_WORDS = (
    b"W0 W1 W16384 W999999999 H-1 H2 H4096 F0:0 F1:0 F9999999999:1 F1:9999999999 F2.5 A0:1 A1 "
    b"Im It I? C411 C440 C410 Cmono16 C444p16 C420p9 C422p99 Cnv12 C XYSCSS=422 XYSCSS= FRAME "
    b"XCOLORRANGE=FULL"
).split()


_transform = cache(make_transform)


class _KeptTables(QuantTableBuilder):
    kept: ClassVar = {}

    def build(self, mode, shape):
        key = self.settings, self.transform, self.alternate_scan, self.max_level, mode, shape
        if key not in self.kept:
            self.kept[key] = super().build(mode, shape)
        return self.kept[key]


def _refuse(file, label):
    raise vidsim.VidsimError("Our own decoders do not cover it.")


@contextmanager
def quick_decoders():
    """Refuse pictures above MOST_PIXELS, and reuse the tables that take most of a video's time."""
    with (
        corpus.with_filters(),
        mock.patch("vidsim.codec.reconstruction.make_transform", _transform),
        mock.patch("vidsim.tools.quantiser.QuantTableBuilder", _KeptTables),
        mock.patch("vidsim.media.geometry.MAX_PIXELS", MOST_PIXELS),
        mock.patch("vidsim.still.api.MAX_PIXELS", MOST_PIXELS),
        mock.patch("vidsim.still.api.read_first", _refuse),  # the libraries are not under test
    ):
        yield


def warm_up(parser):
    """Make the seeds, and load whatever their decoder needs. Each seed must decode."""
    for seed in seeds(parser):
        assert decodes(parser, seed)


def mutant(parser, index, seed=0):
    """Input number `index` for a parser, with its lengths and checksums in order."""
    rng = random.Random(f"{parser} {seed} {index}")
    original = rng.choice(seeds(parser))
    if parser == "vsim":
        return _mutate_video(rng, original)
    if parser == "conceal":
        return _mutate_video(rng, _with_losses(rng, original))
    if parser == "y4m":
        return _mutate_y4m(rng, original)
    if original.startswith(container.MAGIC):
        return _mutate_wrapped(rng, original)
    return mutate(rng, original)


def decodes(parser, data):
    """Whether the parser takes the data. Any error but a VidsimError is a fault, and escapes."""
    try:
        if parser == "vsim":
            list(vidsim.decode(data))
        elif parser == "conceal":
            conceal = (*CONCEALMENTS, "motion", "motion")[sum(data) % 6]
            list(islice(vidsim.decode(data, conceal=conceal), MOST_FRAMES))
        elif parser == "y4m":
            _read_y4m(data)
        else:
            vidsim.decode_image(data)
    except vidsim.VidsimError:
        return False
    return True


def _read_y4m(data):
    """Files and pipes have a reader each."""
    if sum(data) % 2:
        list(open_pipe(io.BytesIO(data), "the pipe", raw.InputFlags()))
        return
    with tempfile.NamedTemporaryFile(suffix=".y4m") as file:
        file.write(data)
        file.flush()
        list(y4m.open_y4m(Path(file.name)))


@cache
def seeds(parser):
    if parser == "vsim":
        return corpus.videos()
    if parser == "conceal":
        sliced = [video for video in corpus.videos() if corpus.is_sliced(video)]
        return [*sliced, *map(_sliced_mix, range(24)), *corpus.videos()[::40]]
    if parser == "y4m":
        return [
            f"YUV4MPEG2 W5 H3 F25:1 Ip A1:1 C{sampling} Xa\n".encode()
            + b"".join(
                line + bytes(i % 4 for i in range(size)) for line in (b"FRAME\n", b"FRAME Ip\n")
            )
            for sampling, size in Y4M_SAMPLINGS.items()
        ]
    codec = codec_class(parser)
    variants = [v for v in (parser, *corpus.STILL_VARIANTS) if v.partition(":")[0] == parser]
    # No tiny picture is large enough to be split in space.
    trees = [*packet_samples().values()] * 4 if parser == "subband" else []
    return trees + [
        vidsim.encode_image(pixels, parser, options=parse_config(variant).options, suffix=suffix)
        for variant in dict.fromkeys(variants)
        for pixels in _tiny_pictures(codec)
        for suffix in codec.suffixes or [".vsim"]
        if "roi" not in variant or pixels.shape == (13, 18)
    ]


def _sliced_mix(seed):
    rng = random.Random(seed)
    size, kind = rng.choice([(48, 48), (41, 35), (64, 32)]), rng.choice(["moving", "fade", "fast"])
    video = footage.clip(kind, size, 5, seed) if seed % 4 else footage.interlaced(size, 5)
    start = rng.choice(["h264", "h264-baseline", "mpeg2", "mpeg4", "h263p", "vc1", "avs"])
    profile = random_profile(rng, start, find_syntax("vsim"), video.format, 30)
    settings = {"slices.macroblocks": rng.choice([2, 3, 4, 9]), "slices.bytes": None}
    qp = profile.default_qps[-1]
    return vidsim.encode(video, profile, qp=qp, settings=settings, syntax="vsim", threads=1).data


def _with_losses(rng, video):
    """Without some slices, and perhaps a run of them."""
    header, *records = corpus.records(video)
    loss, start = rng.choice((0.05, 0.2, 0.5)), rng.randrange(3 * len(records))
    del records[start : start + rng.randrange(12)]
    kept = [record for record in records if rng.random() > loss]
    return corpus.joined([header, *kept], corpus.version_of(video), corpus.is_sliced(video))


def _tiny_pictures(codec):
    colour = scene()[60:, 20:]
    grey = [colour[:13, :18, 1], colour[:8, :8, 1], colour[:5, :3, 1], colour[:1, :7, 1]]
    if codec.bilevel:
        marks = [(pixels > np.median(pixels)) * np.uint8(255) for pixels in grey]
        return [*marks, np.tile(np.pad(marks[2], 1, constant_values=255), (2, 3))]
    return [*grey, colour[:9, :10]] if codec.colour else grey


def mutate(rng, original):
    """One to four changes. Many fall near the start, where the headers are."""
    data = bytearray(original)
    for _ in range(rng.choice((1, 1, 1, 2, 2, 4))):
        reach = min(len(data), rng.choice((8, 64, len(data), len(data))))
        at, span = rng.randrange(reach + 1), rng.choice((1, 2, 4, 4, 16, 64))
        old = data[at] if at < len(data) else 0
        match rng.randrange(12):
            case 0 | 1 | 2:
                data[at : at + 1] = [old ^ 1 << rng.randrange(8)]
            case 3 | 4:
                data[at : at + 1] = [rng.choice(EDGES)]
            case 5:
                data[at : at + 1] = [(old + rng.randint(-4, 4)) % 256]
            case 6:
                data[at : at + span] = rng.randbytes(span)
            case 7:
                data[at : at + span] = rng.choice((b"\0", b"\xff")) * span
            case 8:
                del data[at : at + span]
            case 9:
                source = rng.randrange(len(data) + 1)
                data[at:at] = data[source : source + span]
            case 10:
                del data[at:]
            case _:  # so that a decoder that has lost its step does not just run out of data
                data[at : at + 1] = [rng.randrange(256)]
                data += rng.randbytes(8 * span)
    return bytes(data)


def _mutate_video(rng, video):
    records, version = corpus.records(video), corpus.version_of(video)
    at, way = rng.randrange(len(records)), rng.randrange(20)
    if way == 0:  # the framing itself, unrepaired; other signatures would go to FFmpeg
        return b"VSIM" + mutate(rng, video[4:])
    if way == 1:
        records.insert(at, records.pop(rng.randrange(len(records))))
    elif way == 2:
        records[at] = rng.choice(corpus.records(rng.choice(seeds("vsim"))))
    else:
        records[at] = mutate(rng, records[at])
    if corpus.is_sliced(video):
        return corpus.joined(records, version, sliced=True)
    return corpus.joined(records[: at + 2], version)  # a picture may predict from the damage


def _mutate_wrapped(rng, original):
    name, layout, payload, _ = container.unpack(original)
    way = rng.randrange(20)
    if way == 0:
        return mutate(rng, original)
    if way == 1:
        layout = layout._replace(**{rng.choice(("width", "height")): rng.choice(EDGES)})
    elif way == 2:
        layout = layout._replace(space=rng.choice(container._SPACES))
    return container.pack(name, layout, payload if way < 3 else mutate(rng, payload))


def _mutate_y4m(rng, original):
    header, body = original.split(b"\n", 1)
    words = header.split()
    for _ in range(rng.randrange(3)):
        at = rng.randint(1, len(words))
        words[at : at + rng.randrange(2)] = [rng.choice(Y4M_WORDS)]
    data = b" ".join(words)[len(y4m.MAGIC) :] + b"\n" + body
    return y4m.MAGIC + (mutate(rng, data) if rng.randrange(4) else data)
