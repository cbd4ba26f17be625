"""Every parser of the product, as a function of bytes. scripts/fuzz.py feeds them."""

import io
import struct
import tempfile
from collections.abc import Callable
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import ClassVar, NamedTuple
from unittest import mock

import vidsim
from tests import fuzz_seeds as seeds
from tests.golden import corpus
from vidsim.channel.trace_file import read_pattern
from vidsim.codec.conditions import load_conditions
from vidsim.codec.decoder import CONCEALMENTS
from vidsim.codec.sprites.composition import PARTS
from vidsim.experiments import publish
from vidsim.experiments.outside.points import imported_record, read_points
from vidsim.experiments.schema import load_experiment
from vidsim.media import image, raw, y4m
from vidsim.media.arrivals import read_arrivals
from vidsim.media.header_rates import header_rate
from vidsim.media.loss_log import log_path, loss_notices
from vidsim.media.pipe import open_pipe
from vidsim.media.synthetic.scene import load_scene
from vidsim.still import container
from vidsim.still.api import read_coded
from vidsim.still.jbig2 import limits as jbig2_limits
from vidsim.still.layout import Layout
from vidsim.still.registry import CODECS
from vidsim.syntax.packets import STANDARDS
from vidsim.syntax.pieces import joined
from vidsim.syntax.registry import demuxer_of
from vidsim.syntax.vsim.container import MAGIC as VIDEO_MAGIC
from vidsim.tools.quant_tables import QuantTableBuilder
from vidsim.tools.transform import make_transform

# A few bytes can hold a huge flat picture, which would be slow to decode and prove nothing.
MOST_PIXELS = 128 * 128
# A few bytes can also say that thousands of frames are lost, and all of them would be made up.
MOST_FRAMES = 64
CUT = b"\xf0CUT"  # between the records of an unframed video
Y4M_WORDS = (
    b"W0 W1 W16384 W999999999 H-1 H2 H4096 F0:0 F1:0 F9999999999:1 F1:9999999999 F2.5 A0:1 A1 "
    b"Im It I? C411 C440 C410 Cmono16 C444p16 C420p9 C422p99 Cnv12 C XYSCSS=422 XYSCSS= FRAME "
    b"XCOLORRANGE=FULL"
).split()
YAML_WORDS = (
    b"&a *a <<: !!binary !!set !!float ? --- .nan -.inf 1e999 0x7fffffff 0 -1 ~ [] {} 2001-13-01"
).split()
NUMBER_WORDS = b"NaN Infinity 1e999 1e-999 -1 0 null true [] {} 1/0 99999999999999999999".split()

_transform = lru_cache(100)(make_transform)


class _KeptTables(QuantTableBuilder):
    kept: ClassVar = {}

    def build(self, mode, shape):
        key = self.settings, self.transform, self.alternate_scan, self.max_level, mode, shape
        if key not in self.kept:
            if len(self.kept) > 1000:  # mutated headers would fill the memory
                self.kept.clear()
            self.kept[key] = super().build(mode, shape)
        return self.kept[key]


def _refuse(*arguments):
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
        mock.patch.multiple(jbig2_limits, SPARE_PIXELS=MOST_PIXELS, MAX_BITMAPS=1000),
        mock.patch("vidsim.still.api.read_first", _refuse),  # the libraries are not under test
        mock.patch("vidsim.codec.decoder.through_ffmpeg", _refuse),
    ):
        yield


@contextmanager
def _saved(data, name):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_bytes(data)
        yield path


def _from_file(read, name):
    def parse(data):
        with _saved(data, name) as path:
            read(path)

    return parse


def _decode(data):
    list(vidsim.decode(data))


def _conceal(data):
    """The stream's header picks the concealment, so that most mutations keep it."""
    conceal = (*CONCEALMENTS, "motion", "motion")[sum(data[:32]) % 6]
    list(islice(vidsim.decode(data, conceal=conceal), MOST_FRAMES))


def _decode_parts(data):
    """What a decoder shows only when asked: other layers, and a sprite's objects."""
    list(vidsim.decode(data, layer=0))
    for choice in ({"layer": 1}, *({"object": part} for part in PARTS)):
        with suppress(vidsim.VidsimError):
            list(vidsim.decode(data, **choice))


def _extract(data):
    vidsim.extract(data, temporal=0, layer=0)


def _transmit(data):
    vidsim.transmit(data, loss=0.3, ber=0.001)


def _read_standard_stream(data):
    """All that we read of it ourselves: its frame rate, and where its packets start."""
    if (demuxer := demuxer_of(data, "it")) not in STANDARDS:
        _refuse()
    with _saved(data, "stream") as path:
        header_rate(path, demuxer)
    split, _ = STANDARDS[demuxer]
    joined(piece.bits for piece in split(data))


def _read_loss_log(data):
    sent = seeds.transmission().data
    with _saved(sent, "stream.h264") as path:
        log_path(path).write_bytes(data)
        loss_notices(path)
        list(read_arrivals(path, sent, ["h264"]).packets(sent))


def _read_y4m(data):
    """Files and pipes have a reader each."""
    if len(data) % 2:
        list(open_pipe(io.BytesIO(data), "the pipe", raw.InputFlags()))
        return
    with _saved(data, "clip.y4m") as path:
        list(y4m.open_y4m(path))


def _read_raw(data):
    name, _, samples = data.partition(b"\n")
    legal = bytes(byte for byte in name[:100] if 32 <= byte < 127 and byte not in b'/\\:*?"<>|')
    with _saved(samples, f"_{legal.decode()}") as path:
        list(raw.open_raw(path, raw.InputFlags()))


def _read_image(data):
    if not any(map(data.startswith, image.SIGNATURES.values())):
        _refuse()
    image.read_first(io.BytesIO(data), "it")


def _import_points(path):
    format = vidsim.VideoFormat(48, 32)
    for curve in read_points(path.name, path.parent, "psnr_y"):
        curve.check({"clip": format}, "psnr_y")
        for values in curve.on("clip"):
            imported_record(values, format, 10)


def _publish_over(data):
    """The files that say what an earlier run wrote in a results folder."""
    with _saved(data, publish.MANIFEST) as path:
        path.with_name(publish.STILL_TABLE).write_bytes(data)
        publish.publish(path.parent, lambda new: (new / publish.STILL_TABLE).write_bytes(b"new"))


def _unframe(file):
    if file.startswith(VIDEO_MAGIC):
        return bytes([corpus.version_of(file), corpus.is_sliced(file)]) + CUT.join(
            corpus.records(file)
        )
    _, layout, payload, _ = container.unpack(file)
    return struct.pack("3B", *layout[:2], container._SPACES.index(layout.space)) + payload


def _frame_video(data):
    version, sliced = data[:2].ljust(2)
    return corpus.joined(data[2:].split(CUT), version, sliced & 1)


def _frame_still(codec, data):
    width, height, space = data[:3].ljust(3)
    layout = Layout(width, height, container._SPACES[space % len(container._SPACES)])
    return container.pack(codec, layout, data[3:])


class Parser(NamedTuple):
    """`.vsim` files are mutated unframed: without their lengths and checksums, which `frame` puts
    back, so that the damage reaches the decoding loops.
    """

    parse: Callable[[bytes], object]
    files: Callable[[], list[bytes]]  # that it takes
    frame: Callable[[bytes], bytes] | None = None
    signatures: tuple[bytes, ...] = (VIDEO_MAGIC,)  # of the inputs that need no framing
    words: tuple[bytes, ...] = ()  # for a mutation to insert
    share: int = 1  # of the time

    def seeds(self):
        """Every tenth `.vsim` file also stays whole, to try the framing itself."""
        files = self.files()
        framed = [file for file in files if file.startswith((VIDEO_MAGIC, container.MAGIC))]
        others = [file for file in files if file not in framed]
        return [*others, *framed[::10], *map(_unframe, framed)]

    def file_of(self, data):
        return self.frame(data) if self.frame and not data.startswith(self.signatures) else data

    def takes(self, data):
        """Any error but a VidsimError is a fault, and escapes."""
        try:
            self.parse(self.file_of(data))
        except vidsim.VidsimError:
            return False
        return True


def _yaml(load, package, pattern):
    files = partial(seeds.shipped_yaml, package, pattern)
    return Parser(_from_file(load, "it.yaml"), files, words=YAML_WORDS)


def _still(codec):
    share = 3 if codec in ("jpeg", "jpeg2000", "jbig2") else 1
    files = partial(seeds.coded_stills, codec)
    signatures = (container.MAGIC, *CODECS[codec].signatures)
    return Parser(read_coded, files, partial(_frame_still, codec), signatures, share=share)


PARSERS = {
    "vsim": Parser(_decode, corpus.videos, _frame_video, share=12),
    "conceal": Parser(_conceal, seeds.videos_with_losses, _frame_video, share=6),
    "layers": Parser(_decode_parts, seeds.layered_videos, _frame_video, share=4),
    "extract": Parser(_extract, seeds.layered_streams, _frame_video, (VIDEO_MAGIC, b"\0\0")),
    "transmit": Parser(_transmit, seeds.sliced_videos, _frame_video),
    "motion-jpeg": Parser(_decode, seeds.motion_jpeg_streams),
    "standard-streams": Parser(_read_standard_stream, seeds.standard_streams, share=2),
    **{codec: _still(codec) for codec in CODECS},
    "y4m": Parser(_read_y4m, seeds.y4m_files, words=Y4M_WORDS),
    "raw": Parser(_read_raw, seeds.raw_files),
    "input-images": Parser(_read_image, seeds.input_images),
    "profile": _yaml(vidsim.load_profile, "configs", "profiles/*.yaml"),
    "conditions": _yaml(load_conditions, "configs", "conditions/*.yaml"),
    "experiment": _yaml(load_experiment, "configs", "experiments/*.yaml"),
    "scene": _yaml(load_scene, "sequences", "*.yaml"),
    "points": Parser(_from_file(_import_points, "it.csv"), seeds.POINTS.copy, words=NUMBER_WORDS),
    "loss-trace": Parser(_from_file(read_pattern, "it.txt"), seeds.LOSS_TRACES.copy),
    "loss-log": Parser(_read_loss_log, seeds.loss_logs, words=NUMBER_WORDS),
    "results-folder": Parser(_publish_over, seeds.MANIFESTS.copy, words=NUMBER_WORDS),
}
