"""The stream header of the vsim syntax, written and read."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from vidsim.core.keys import Tools
from vidsim.core.layer_keys import MAX_TEMPORAL
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.frame import FieldOrder, VideoFormat
from vidsim.media.geometry import check_size
from vidsim.media.tags import COLOUR_TABLES, SITINGS, UNSPECIFIED, name_of
from vidsim.support.validation import validated
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim import container
from vidsim.syntax.vsim.extensions import (
    DROPPED_TEMPORAL,
    extensions_of,
    read_extensions,
    write_extensions,
)
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

STUFFING = 255  # the first byte of a record that holds no picture
FILTER_CHECKSUM = 254  # the same, for the CRC-32 of what a plug-in filter in the loop gave
FRAME_COUNT = 253  # the same, for the record that ends a sliced stream
FIELD_ORDERS: tuple[FieldOrder, ...] = ("progressive", "top-first", "bottom-first")

# The keys that decoding depends on, in the header's order. These tables are the file format:
# a released entry never moves. A choice is sent as its index, a set as one flag for each member.
CHOICES = {
    "motion.precision": ("integer", "half", "quarter"),
    "motion.interpolation": ("bilinear", "mpeg4", "h264", "bicubic", "avs"),
    "transform.kind": ("dct", "h264", "vc1", "avs"),
    "transform.switch": ("macroblock", "block"),
    "quantiser.kind": ("h263", "mpeg1", "mpeg2", "h264", "vc1", "avs"),
    "quantiser.intra": ("fixed-dc", "scaled-dc", "uniform"),
    "quantiser.matrix": ("standard", "flat"),
    "intra.modes": ("h264", "avs"),
    "loop_filter.kind": ("none", "h261", "h263", "h264", "vc1", "avs"),
    "entropy.coder": ("vlc", "arithmetic"),
}
SETS = {
    "motion.partitions": ("16x16", "16x8", "8x16", "8x8", "8x4", "4x8", "4x4"),
    "transform.sizes": ("8x8", "8x4", "4x8", "4x4"),
    "intra.prediction": ("16x16", "8x8", "4x4"),
}
FLAGS = (
    "motion.skip",
    "motion.direct",
    "motion.rounding_control",
    "motion.implicit_weights",
    "motion.explicit_weights",
    "motion.field",
    "transform.field",
    "quantiser.nonlinear",
    "quantiser.finer_chroma",
    "intra.ac_prediction",
    "intra.pcm",
)
NUMBERS = ("quantiser.chroma_offset", "loop_filter.offset")
MATRICES = ("quantiser.intra_matrix", "quantiser.inter_matrix")
FLAGS_2 = ("gop.open", "gop.low_delay_b")  # from version 2, followed by the format's tags


def version_for(stream: StreamPlan) -> int:
    tools = stream.tools
    # Version 1 readers refuse partitions without 16x16.
    is_new = any(map(tools.setting, FLAGS_2)) or "16x16" not in tools.motion.partitions
    has_tags = stream.format.has_colour_description or stream.format.chroma_siting
    return 2 if is_new or has_tags or extensions_of(stream) else 1


def write_stream_header(bits: BitWriter, stream: StreamPlan) -> None:
    format, tools = stream.top_format or stream.format, stream.tools
    sar_width, sar_height = format.aspect.as_integer_ratio() if format.aspect else (0, 0)
    bits.ue(format.width)
    bits.ue(format.height)
    bits.ue(format.fps.numerator)
    bits.ue(format.fps.denominator)
    bits.ue(sar_width)
    bits.ue(sar_height)
    bits.put(format.full_range)
    bits.ue(FIELD_ORDERS.index(format.field_order))
    for key, choices in CHOICES.items():
        bits.ue(choices.index(tools.setting(key)))
    for key, members in SETS.items():
        for member in members:
            bits.put(member in tools.setting(key))
    for key in FLAGS:
        bits.put(tools.setting(key))
    for key in NUMBERS:
        bits.se(tools.setting(key))
    coder = b"" if tools.intra.coder == "native" else tools.intra.coder.encode()
    for octets in (*(tools.setting(key) or () for key in MATRICES), coder):
        bits.ue(len(octets))
        for octet in octets:
            bits.put(octet, 8)
    if version_for(stream) >= 2:
        for key in FLAGS_2:
            bits.put(tools.setting(key))
        _write_tags(bits, format)
        write_extensions(bits, stream)


def _write_tags(bits: BitWriter, format: VideoFormat) -> None:
    bits.put(format.has_colour_description)
    if format.has_colour_description:
        for code in format.colour_codes:
            bits.put(code, 8)
    bits.ue(1 + SITINGS[format.chroma_siting] if format.chroma_siting else 0)


def _read_tags(bits: BitReader, format: VideoFormat) -> VideoFormat:
    tags: dict[str, Any] = {}
    if bits.get():
        for field, table in COLOUR_TABLES.items():
            code = bits.get(8)
            if code not in (*table.values(), UNSPECIFIED):
                raise DamagedStreamError(f"it has the unknown {field} {code}")
            tags[field] = name_of(code, table)
    siting = bits.ue()
    if siting > len(SITINGS):
        raise DamagedStreamError("it has an unknown chroma siting")
    return replace(format, chroma_siting=name_of(siting - 1, SITINGS), **tags)


def read_stream_header(bits: BitReader, version: int) -> StreamPlan:
    width = bits.ue()
    height = bits.ue()
    frames = bits.ue()
    seconds = bits.ue()
    sar_width = bits.ue()
    sar_height = bits.ue()
    if not (frames and seconds):
        raise DamagedStreamError("it has no frame rate")
    full_range = bool(bits.get())
    field_order = _read_choice(bits, FIELD_ORDERS)
    values: dict[str, Any] = {key: _read_choice(bits, choices) for key, choices in CHOICES.items()}
    values |= {key: [member for member in members if bits.get()] for key, members in SETS.items()}
    values |= {key: bool(bits.get()) for key in FLAGS}
    values |= {key: bits.se() for key in NUMBERS}
    values |= {key: list(_read_octets(bits)) or None for key in MATRICES}
    values["intra.coder"] = _read_octets(bits).decode(errors="replace") or "native"
    aspect = Fraction(sar_width, sar_height) if sar_width and sar_height else None
    format = VideoFormat(width, height, Fraction(frames, seconds), aspect, full_range, field_order)
    if version >= 2:
        values |= {key: bool(bits.get()) for key in FLAGS_2}
        format = _read_tags(bits, format)
        values |= read_extensions(bits)
    dropped = values.pop(DROPPED_TEMPORAL, 0)
    sections: dict[str, dict[str, Any]] = {}
    for key, value in values.items():
        section, name = key.split(".")
        sections.setdefault(section, {})[name] = value
    try:
        check_size(width, height)
        tools = validated(Tools, sections, "its tools")
    except VidsimError as error:
        raise DamagedStreamError(str(error).rstrip(".")) from None
    if tools.layers.temporal + dropped > MAX_TEMPORAL:
        raise DamagedStreamError("it has too many temporal layers")
    return StreamPlan(tools, format, dropped_temporal=dropped)


def stream_header(stream: StreamPlan) -> bytes:
    """The signature and the first record."""
    write_stream_header(bits := BitWriter(), stream)
    return container.MAGIC + bytes([version_for(stream)]) + container.record(bits.finish())


def _read_choice(bits: BitReader, choices: Sequence[Any]) -> Any:
    index = bits.ue()
    if index >= len(choices):
        raise DamagedStreamError("it names a tool that does not exist")
    return choices[index]


def _read_octets(bits: BitReader) -> bytes:
    count = bits.ue()
    if count > 255:
        raise DamagedStreamError("a name or a matrix is too long")
    return bytes(bits.get(8) for _ in range(count))
