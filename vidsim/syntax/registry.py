"""The syntaxes by name, suffix and first bytes, and the choice among them."""

import os
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from vidsim.core.keys import Tools
from vidsim.errors import VidsimError, suggest
from vidsim.media.frame import VideoFormat
from vidsim.syntax.stream import Syntax


class Entry(NamedTuple):
    package: str  # its stream.py holds the class, and is imported on use
    class_name: str
    suffixes: tuple[str, ...]
    demuxer: str = ""  # FFmpeg's name for the stream; empty where we decode it
    start_codes: tuple[str, ...] = ()  # how a stream may begin, in hexadecimal digits


SYNTAXES = {
    "vsim": Entry("vsim", "VsimSyntax", (".vsim",)),
    "h261": Entry("h261", "H261Syntax", (".h261",), "h261", ("00010",)),
    "h263": Entry("h263", "H263Syntax", (".h263",), "h263", ("00008",)),
    "mpeg1": Entry("mpeg12", "Mpeg1Syntax", (".m1v",), "mpegvideo", ("000001b3",)),
    "mpeg2": Entry("mpeg12", "Mpeg2Syntax", (".m2v",), "mpegvideo", ("000001b3",)),
    "mpeg4": Entry("mpeg4", "Mpeg4Syntax", (".m4v",), "m4v", ("000001b0", "00000100", "00000120")),
    # After the MPEGs, whose start codes also begin with 000001.
    "h264": Entry("h264", "H264Syntax", (".h264", ".264"), "h264", ("00000001", "000001")),
}


def find_syntax(name: str) -> type[Syntax]:
    if name not in SYNTAXES:
        raise VidsimError(f"There is no syntax '{name}'. {suggest(name, SYNTAXES)}")
    entry = SYNTAXES[name]
    module = import_module(f"vidsim.syntax.{entry.package}.stream")
    syntax: type[Syntax] = getattr(module, entry.class_name)
    syntax.name, syntax.demuxer = name, entry.demuxer
    return syntax


def suffix_of(name: str) -> str:
    return SYNTAXES[name].suffixes[0]


def choose_syntax(
    tools: Tools,
    own: str,
    format: VideoFormat,
    wanted: str | None = None,
    output: str | os.PathLike[str] | None = None,
) -> tuple[type[Syntax], str | None]:
    """The syntax that is `wanted` or that `output` implies; failing both, `own` or else vsim.

    Also returns a notice, if `own` had to be passed over.
    """
    implied = _named_by(output) if output is not None else None
    if wanted and implied and wanted != implied:
        raise VidsimError(f"{output} cannot hold {wanted}. End its name in {suffix_of(wanted)}.")
    syntax = find_syntax(wanted or implied or own)
    refusal = syntax.refusal(tools, format)
    if refusal is None:
        return syntax, None
    if syntax.name == "vsim":
        raise VidsimError(f"{refusal}.")
    if wanted or implied:
        raise VidsimError(f"{refusal}. Change that, or write a .vsim file, which carries anything.")
    return choose_syntax(tools, "vsim", format)[0], f"{refusal}, so the vsim syntax is used."


def _named_by(output: str | os.PathLike[str]) -> str | None:
    path = Path(output)
    for name, entry in SYNTAXES.items():
        if path.suffix.lower() in entry.suffixes:
            return name
    if os.fspath(output) == "-" or (path.exists() and not path.is_file()):
        return None
    known = ", ".join(suffix_of(name) for name in SYNTAXES)
    raise VidsimError(f"The suffix of {path.name} names no syntax. End it in one of {known}.")


def demuxer_of(head: bytes, name: str) -> str:
    """FFmpeg's name for the elementary stream that starts with these bytes."""
    for entry in SYNTAXES.values():
        if head.hex().startswith(entry.start_codes):
            return entry.demuxer
    *others, last = map(suffix_of, SYNTAXES)
    what = "is empty" if not head else "does not start as any stream that vidsim writes"
    raise VidsimError(f"{name} {what}. Give a {', '.join(others)} or {last} file.")
