"""The syntaxes by name, suffix and first bytes, and the choice among them."""

import os
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from vidsim.core.keys import Tools
from vidsim.errors import VidsimError, suggest
from vidsim.media.container_types import (
    CONTAINERS,
    Container,
    container_named_by,
    container_starting,
)
from vidsim.media.frame import VideoFormat
from vidsim.media.geometry import format_fps
from vidsim.support.output import is_standard_output
from vidsim.syntax.stream import Syntax
from vidsim.syntax.vsim.container import MAGIC


class Entry(NamedTuple):
    package: str  # its stream.py holds the class, and is imported on use
    class_name: str
    suffixes: tuple[str, ...]
    demuxer: str = ""  # FFmpeg's name for the stream; empty where we decode it
    start_codes: tuple[str, ...] = ()  # how a stream may begin, in hexadecimal digits
    containers: tuple[str, ...] = (".mp4", ".mkv", ".avi")  # those that can hold it


# A video parameter set, or an access unit delimiter.
HEVC_STARTS = ("000000014001", "0000014001", "000000014601", "0000014601")
SYNTAXES = {
    "vsim": Entry("vsim", "VsimSyntax", (".vsim",), containers=()),
    "h261": Entry("h261", "H261Syntax", (".h261",), "h261", ("00010",), (".mkv", ".avi")),
    "h263": Entry("h263", "H263Syntax", (".h263",), "h263", ("00008",), (".mkv", ".avi")),
    "mpeg1": Entry("mpeg12", "Mpeg1Syntax", (".m1v",), "mpegvideo", ("000001b3",)),
    "mpeg2": Entry("mpeg12", "Mpeg2Syntax", (".m2v",), "mpegvideo", ("000001b3",)),
    "mpeg4": Entry("mpeg4", "Mpeg4Syntax", (".m4v",), "m4v", ("000001b0", "00000100", "00000120")),
    "hevc": Entry(
        "hevc", "HevcSyntax", (".hevc", ".265", ".h265"), "hevc", HEVC_STARTS, (".mp4", ".mkv")
    ),
    # After the others whose start codes also begin with 000001.
    "h264": Entry("h264", "H264Syntax", (".h264", ".264"), "h264", ("00000001", "000001")),
    "mjpeg": Entry("motion_jpeg", "MotionJpegSyntax", (".mjpeg", ".mjpg"), "mjpeg", ("ffd8ff",)),
    "mj2": Entry("motion_jpeg", "MotionJpeg2000Syntax", (".j2c",), "j2k_pipe", ("ff4fff51",)),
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
    if container := container_named_by(output):
        implied: str | None = wanted or own
        _check_container(container, wanted or own, format)
    else:
        implied = _named_by(output) if output is not None else None
    if wanted and implied and wanted != implied:
        raise VidsimError(f"{output} cannot hold {wanted}. End its name in {suffix_of(wanted)}.")
    syntax = find_syntax(wanted or implied or own)
    refusal = syntax.refusal(tools, format)
    if refusal is None:
        return syntax, None
    if tools.tree.size:  # no other syntax can stand in
        cure = "" if syntax.has_trees else f" Write a {suffix_of('hevc')} file."
        raise VidsimError(f"{refusal}.{cure}")
    if syntax.name == "vsim":
        raise VidsimError(f"{refusal}.")
    if wanted or implied:
        raise VidsimError(
            f"{refusal}. Change that, or write a .vsim file, which carries any such mix."
        )
    return choose_syntax(tools, "vsim", format)[0], f"{refusal}, so the vsim syntax is used."


def _check_container(container: Container, name: str, format: VideoFormat) -> None:
    title, entry = find_syntax(name).title, SYNTAXES[name]
    if not entry.containers:
        raise VidsimError(
            f"{container.title} cannot hold the vsim syntax, which no player knows. Write a .vsim "
            "file, or choose a profile that `vidsim profiles` lists as real."
        )
    if container.suffix not in entry.containers:
        raise VidsimError(
            f"{container.title} cannot hold {title}. "
            f"End the name in {', '.join(entry.containers)} or {suffix_of(name)}."
        )
    if container.max_fps and format.fps > container.max_fps:
        raise VidsimError(
            f"{container.title} cannot hold {format_fps(format.fps)} frames/s. "
            f"Give --fps {container.max_fps} or less, or write an .mp4 or {suffix_of(name)} file."
        )


def _named_by(output: str | os.PathLike[str]) -> str | None:
    path = Path(output)
    for name, entry in SYNTAXES.items():
        if path.suffix.lower() in entry.suffixes:
            return name
    if is_standard_output(output) or (path.exists() and not path.is_file()):
        return None
    known = ", ".join(_suffixes())
    raise VidsimError(f"The suffix of {path.name} names no syntax. End it in one of {known}.")


def _suffixes() -> list[str]:
    return [*map(suffix_of, SYNTAXES), *(container.suffix for container in CONTAINERS)]


def demuxer_of(head: bytes, name: str) -> str:
    """FFmpeg's name for the container or the elementary stream that starts with these bytes."""
    if container := container_starting(head):
        return container.demuxer
    for entry in SYNTAXES.values():
        if head.hex().startswith(entry.start_codes):
            return entry.demuxer
    *others, last = _suffixes()
    what = "is empty" if not head else "does not start as any stream that vidsim writes"
    raise VidsimError(f"{name} {what}. Give a {', '.join(others)} or {last} file.")


def check_suffix(output: str | os.PathLike[str], stream: bytes) -> None:
    """Refuse a name that would pass a bare `vsim`, H.264 or HEVC stream off as something else."""
    name = "vsim" if stream.startswith(MAGIC) else demuxer_of(stream[:8], "The stream")
    if container_named_by(output) or _named_by(output) not in (None, name):
        raise VidsimError(f"{output} cannot hold this stream. End its name in {suffix_of(name)}.")
