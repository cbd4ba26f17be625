"""Recognises our bare Motion JPEG and Motion JPEG 2000 streams, which look like still pictures."""

import io
import re
from typing import BinaryIO

from vidsim.errors import VidsimError
from vidsim.media import y4m
from vidsim.media.frame import VideoFormat

_HEAD_SIZE = 1 << 24  # the first picture's stuffing precedes its comments
# By SOI or SOC: what precedes a comment's text. That is COM, its length, and JPEG 2000's Rcom.
_COMMENTS = {b"\xff\xd8": b"\xff\xfe..", b"\xff\x4f": b"\xff\x64..\x00\x01"}


def commented_format(file: BinaryIO) -> VideoFormat | None:
    """The Y4M header in the first picture's comment; None in any other file."""
    if not (lead := _COMMENTS.get(file.read(2))):
        return None
    found = re.search(lead + b"(" + y4m.MAGIC + b"[^\n]*\n)", file.read(_HEAD_SIZE), re.DOTALL)
    try:
        return y4m.read_header(io.BytesIO(found[1]), "").format if found else None
    except VidsimError:
        return None
