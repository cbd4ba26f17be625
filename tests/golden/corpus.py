"""The golden files, the hashes of their pixels, and which tools each one puts to use."""

import hashlib
import io
import json
import re
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np

import vidsim
from tests.still.variants import ALL_VARIANTS
from vidsim.codec.decoder import Decoder, Selection
from vidsim.codec.derived import INHERITED, LOWER, MESH, UPSAMPLED, VIEW, WARPED
from vidsim.codec.plugins.filters import FILTERS
from vidsim.core.macroblock import KIND_NAMES, SHAPE_NAMES, SIZE_NAMES
from vidsim.core.picture import PictureType
from vidsim.errors import DamagedStreamError
from vidsim.still.api import read_coded
from vidsim.still.intra import intra_coder_names
from vidsim.still.registry import CODECS, codec_class
from vidsim.syntax.vsim import container, extensions, headers, slices
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

FOLDER = Path(__file__).parent
HASHES = FOLDER / "hashes.json"
SWITCHES = ("filtered", "field_motion", "field_transform", "ac_prediction")
STILL_VARIANTS = [
    *ALL_VARIANTS,
    *(f"jpeg2000:progression={order},layers=3,code_block=8" for order in ("RLCP", "RPCL", "PCRL")),
    "jpeg2000:progression=CPRL,wavelet=5/3,colour_transform=false",
    "jpeg2000:roi=[4,4,12,8]",
    "ezw:arithmetic=false,wavelet=haar",
    "spiht",
    "subband:wavelet=5/3",
    "subband:wavelet=sym4",
    "subband:wavelet=bior2.4",
]


@contextmanager
def with_filters():
    """The plug-ins that a golden video names. Their output may never change."""
    filters = {
        "golden-loop": lambda picture: picture.frame.y & 254 | picture.order % 2,
        "golden-post": lambda picture: [255 - plane for plane in picture.frame],
    }
    with mock.patch.dict(FILTERS.built_in, filters):
        yield


def hashes():
    return json.loads(HASHES.read_text()) if HASHES.exists() else {}


def still_name(variant, kind, suffix):
    return f"still/{re.sub(r'[^a-z0-9.]+', '-', variant.lower()).strip('-')}-{kind}{suffix}"


def wanted_stills():
    """Each variant in grey, and in colour where it can; each codec in every kind of file."""
    for variant in STILL_VARIANTS:
        codec = codec_class(variant.partition(":")[0])
        kinds = ["bilevel"] if codec.bilevel else ["grey", "colour"] if codec.colour else ["grey"]
        first, *others = dict.fromkeys((*codec.suffixes, ".vsim"))
        yield from ((variant, kind, first) for kind in kinds)
        if variant in CODECS:
            aliases = (".jpeg", ".tiff", ".jbig2")
            yield from ((variant, kinds[0], suffix) for suffix in others if suffix not in aliases)


def videos():
    return [path.read_bytes() for path in sorted(FOLDER.glob("video/*.vsim"))]


@with_filters()
def video_hash(data):
    video = vidsim.decode(data)
    f = video.format
    text = f"{f.width} {f.height} {f.fps} {f.aspect} {f.full_range} {f.field_order}"
    if any(tags := (f.matrix, f.primaries, f.transfer, f.chroma_siting)):
        text += f" {tags}"
    layers = range(count) if (count := plan_of(data).tools.layers.count) > 1 else ()
    clips = [video, *(vidsim.decode(data, layer=layer) for layer in layers)]
    return _hash(text, [plane for clip in clips for frame in clip for plane in frame])


def pixel_hash(name):
    data = (FOLDER / name).read_bytes()
    if name.startswith("video/"):
        return video_hash(data)
    pixels = read_coded(data).pixels
    return _hash(str(pixels.shape), [pixels])


def _hash(text, planes):
    return hashlib.sha256(text.encode() + b"".join(p.tobytes() for p in planes)).hexdigest()[:32]


def records(data):
    """The payloads of a video, the stream header first."""
    file = io.BytesIO(data[len(container.MAGIC) + 1 :])
    header = container.read_record(file)
    if is_sliced(data):
        return [header, *(found.payload for found in slices.find_records(file))]
    return [header, *iter(lambda: container.read_record(file), b"")]


def is_sliced(data):
    return plan_of(data).tools.slices.are_limited


def version_of(data):
    return data[len(container.MAGIC)]


def joined(payloads, version, sliced=False):
    signature = container.MAGIC + bytes([version])
    header, *others = map(container.record, payloads)
    if sliced:
        return signature + header + b"".join(map(slices.framed, others))
    return signature + header + b"".join(others) + container.END


@cache
@with_filters()
def plan_of(data):
    header = container.read_record(io.BytesIO(data[len(container.MAGIC) + 1 :]))
    return headers.read_stream_header(BitReader(header), version_of(data))


def with_plan(data, plan):
    """The same pictures under another stream header."""
    bits = BitWriter()
    headers.write_stream_header(bits, plan)
    return joined([bits.finish(), *records(data)[1:]], headers.version_for(plan), is_sliced(data))


def header_values():
    """The values of each key in the stream header; True stands for any number or matrix."""
    switches = (*headers.FLAGS, *headers.NUMBERS, *headers.MATRICES)
    return headers.CHOICES | dict.fromkeys(switches, (False, True))


def depends_on(data, key, value):
    """Whether the video has this value, and would decode otherwise with another legal one."""
    plan, (section, name) = plan_of(data), key.split(".")
    own = plan.tools.setting(key)
    if (own if key in headers.CHOICES else bool(own)) != value:
        return False
    others = [other for other in header_values()[key] if other != value]
    if key in headers.MATRICES:
        others = [None if own else (99,) * 64]
    for other in others:
        part = getattr(plan.tools, section).model_copy(update={name: other})
        changed = with_plan(
            data, replace(plan, tools=plan.tools.model_copy(update={section: part}))
        )
        if _legal(changed) and _hash_or_none(changed) != _hash_or_none(data):
            return True
    return False


def _legal(data):
    try:
        return bool(plan_of(data))
    except DamagedStreamError:
        return False


@cache
def _hash_or_none(data):
    try:
        return video_hash(data)
    except DamagedStreamError:
        return None


def gaps(videos):
    """The header values that none of the videos depends on, and the uses that none makes."""
    values = {(key, value) for key, values in header_values().items() for value in values}
    return left_by(videos, values | wanted_uses())


def left_by(videos, wanted):
    left = wanted.difference(*map(uses, videos))
    values = [item for item in left if item[0] in header_values()]
    return left - {item for item in values if any(depends_on(data, *item) for data in videos)}


def wanted_uses():
    """What the pictures must hold between them, in the terms of `uses`."""
    choices, sets = headers.CHOICES, headers.SETS
    elements = (
        *(*KIND_NAMES[1:], *sets["motion.partitions"], *SWITCHES),
        *("older reference", "bidirectional", "varying qp"),
    )
    shapes = set(product(choices["transform.kind"], sets["transform.sizes"]))
    return {
        *product(choices["entropy.coder"], elements),
        *product(choices["motion.interpolation"], product(range(4), repeat=2)),
        *shapes - {("h264", "8x4"), ("h264", "4x8")},
        *product(["h264"], ["intra8x8", "intra4x4"], range(9)),
        *product(["avs"], ["intra8x8", "intra4x4"], range(5)),
        *product(["intra16x16", "chroma"], range(4)),
        *product(choices["quantiser.kind"], choices["quantiser.intra"]),
        *product(["field order"], headers.FIELD_ORDERS),
        *product(["intra coder"], intra_coder_names()),
        *product(["extension"], extensions.EXTENSIONS),
        *product(["record"], ["stuffing", "weights", "B reference", "open GOP", "low-delay B"]),
        ("record", "filter checksum"),
        *product(["derived"], [INHERITED, LOWER, MESH, UPSAMPLED, VIEW, WARPED]),
        *product(["shape"], PictureType),
        *product(choices["entropy.coder"], ["slices"]),
    }


@cache
@with_filters()
def uses(data):
    """What a decoder meets in the video's pictures."""
    top = Selection(plan_of(data).tools.layers.count - 1)
    decoder = Decoder(io.BytesIO(data), "the video", selection=top)
    stream = decoder.stream
    tools = stream.tools
    found = {("field order", stream.format.field_order), ("intra coder", tools.intra.coder)}
    found |= {("extension", key) for key in extensions.extensions_of(stream)}
    others = {headers.STUFFING: "stuffing", headers.FILTER_CHECKSUM: "filter checksum"}
    found |= {("record", others[record[0]]) for record in records(data)[1:] if record[0] in others}
    for plan, _, _, derived, *_ in decoder.pictures():
        picture = plan.picture
        for (ref_list, index), reference in derived.items():
            if (picture.records["ref_idx"][..., ref_list, :] == index).any():
                found.add(("derived", reference.derivation))
        if picture.shape is not None and picture.transparent.any() and picture.shape.any():
            found.add(("shape", picture.type))
        if len(plan.slices) > 1:
            found.add((tools.entropy.coder, "slices"))
        if plan.weights:
            found.add(("record", "weights"))
        if picture.type == PictureType.B and plan.is_reference:
            found.add(("record", "B reference"))
        if picture.type == PictureType.I and plan.dpb:
            found.add(("record", "open GOP"))
        if picture.type == PictureType.B and not plan.lower and max(plan.dpb) < picture.order:
            found.add(("record", "low-delay B"))
        if picture.type or tools.intra.coder == "native":
            for mb in picture.records.flat:
                found |= {(tools.entropy.coder, name) for name in _elements(mb, plan.qp)}
                found |= set(_pixel_tools(mb, tools))
    return found


def _elements(mb, picture_qp):
    kind = KIND_NAMES[mb["kind"]]
    yield kind
    yield from (switch for switch in SWITCHES if mb[switch])
    if mb["qp"] != picture_qp and mb["coded"].any() and kind != "pcm":
        yield "varying qp"
    if kind == "inter":
        yield SIZE_NAMES[mb["partition"]]
        if SIZE_NAMES[mb["partition"]] == "8x8":
            yield from (SIZE_NAMES[size] for size in mb["sub_partition"])
        if mb["ref_idx"].max() > 0:
            yield "older reference"
        if (mb["ref_idx"] >= 0).all(axis=0).any():
            yield "bidirectional"


def _pixel_tools(mb, tools):
    kind = KIND_NAMES[mb["kind"]]
    if kind == "inter" and (mb["ref_idx"][0] >= 0).all():
        yield from ((tools.motion.interpolation, (x, y)) for x, y in (mb["vector"][0] & 3).tolist())
    if kind in ("intra8x8", "intra4x4"):
        yield from ((tools.intra.modes, kind, mode) for mode in mb["intra_mode"].tolist())
    if kind == "intra16x16":
        yield kind, int(mb["intra_mode"][0])
    if kind.startswith("intra") and kind != "intra":
        yield "chroma", int(mb["chroma_mode"])
    if kind == "intra" and mb["coded"].any():
        yield tools.quantiser.kind, tools.quantiser.intra
    if kind != "pcm":
        for block in np.flatnonzero(mb["coded"][:4]):
            yield tools.transform.kind, SHAPE_NAMES[mb["shape"][block]]
