"""The syntaxes by name, suffix and first bytes, and the choice among them."""

import os
from importlib import import_module
from pathlib import Path

from vidsim.core.keys import Tools
from vidsim.errors import VidsimError, suggest
from vidsim.media.frame import VideoFormat
from vidsim.syntax.stream import Syntax

# Each syntax's package and class, imported on use, and its files' suffixes.
SYNTAXES = {
    "vsim": ("vsim", "VsimSyntax", (".vsim",)),
    "h261": ("h261", "H261Syntax", (".h261",)),
    "h263": ("h263", "H263Syntax", (".h263",)),
    "mpeg1": ("mpeg12", "Mpeg1Syntax", (".m1v",)),
    "mpeg2": ("mpeg12", "Mpeg2Syntax", (".m2v",)),
    "mpeg4": ("mpeg4", "Mpeg4Syntax", (".m4v",)),
    "h264": ("h264", "H264Syntax", (".h264", ".264")),
}
# The first start code of an elementary stream, as a prefix of its hexadecimal digits.
DEMUXERS = {
    "000001b3": "mpegvideo",
    "000001b0": "m4v",
    "00000100": "m4v",
    "00000120": "m4v",
    "00000001": "h264",
    "000001": "h264",
    "00008": "h263",
    "00010": "h261",
}


def find_syntax(name: str) -> type[Syntax]:
    if name not in SYNTAXES:
        raise VidsimError(f"There is no syntax '{name}'. {suggest(name, SYNTAXES)}")
    package, title, _ = SYNTAXES[name]
    syntax: type[Syntax] = getattr(import_module(f"vidsim.syntax.{package}.stream"), title)
    return syntax


def suffix_of(name: str) -> str:
    return SYNTAXES[name][2][0]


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
    for name, (_, _, suffixes) in SYNTAXES.items():
        if path.suffix.lower() in suffixes:
            return name
    if os.fspath(output) == "-" or (path.exists() and not path.is_file()):
        return None
    known = ", ".join(suffix_of(name) for name in SYNTAXES)
    raise VidsimError(f"The suffix of {path.name} names no syntax. End it in one of {known}.")


def demuxer_of(head: bytes, name: str) -> str:
    """FFmpeg's name for the elementary stream that starts with these bytes."""
    for prefix, demuxer in DEMUXERS.items():
        if head.hex().startswith(prefix):
            return demuxer
    what = "is empty" if not head else "does not start as any stream that vidsim writes"
    raise VidsimError(f"{name} {what}. Give a .vsim, .h261, .h263, .m1v, .m2v, .m4v or .h264 file.")
