"""The containers that we write, by suffix and by first bytes."""

import re
from pathlib import Path
from typing import NamedTuple

from vidsim.support.output import StrPath


class Container(NamedTuple):
    title: str
    suffix: str
    muxer: str  # FFmpeg's names
    demuxer: str
    signature: bytes  # a pattern for the first bytes
    has_pts: bool = True  # each picture has a time of display, besides its place in coding order
    max_fps: int | None = None
    has_colour: bool = True  # labels for range, matrix, primaries and transfer


MP4 = Container("MP4", ".mp4", "mp4", "mov", b"....ftyp")
# Matroska's timestamps are milliseconds, and FFmpeg's AVI muxer replaces a higher rate.
MATROSKA = Container("Matroska", ".mkv", "matroska", "matroska", b"\x1a\x45\xdf\xa3", max_fps=1000)
AVI = Container(
    "AVI", ".avi", "avi", "avi", b"RIFF....AVI ", has_pts=False, max_fps=1000, has_colour=False
)
CONTAINERS = (MP4, MATROSKA, AVI)
HEAD_SIZE = 12  # bytes that tell any two kinds of stream apart


def container_named_by(output: StrPath | None) -> Container | None:
    suffix = Path(output or "").suffix.lower()
    return next((container for container in CONTAINERS if container.suffix == suffix), None)


def container_starting(head: bytes) -> Container | None:
    return next((c for c in CONTAINERS if re.match(c.signature, head, re.DOTALL)), None)
