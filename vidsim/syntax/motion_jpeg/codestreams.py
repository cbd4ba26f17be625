"""The markers that frame a JPEG or JPEG 2000 codestream, and the comments that we add to one."""

import io
import mmap
import re
from collections.abc import Iterator
from typing import NamedTuple

from vidsim.media import y4m
from vidsim.media.frame import VideoFormat
from vidsim.still.fields import require, u16

Data = bytes | mmap.mmap
_END = b"\xff\xd9"  # EOI and EOC
_SOS, _SOT, _SIZ = b"\xff\xda", b"\xff\x90", b"\xff\x51"
_AFTER_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7]")
_MAX_COMMENT = 65000


class Codestream(NamedTuple):
    coder: str  # the still-image codec
    start: bytes  # SOI or SOC
    comment_marker: bytes  # COM
    comment_prefix: bytes = b""

    def comment(self, text: bytes) -> bytes:
        body = self.comment_prefix + text
        return self.comment_marker + u16(len(body) + 2) + body

    def stuffing(self, size: int) -> bytes:
        """Comments of at least `size` bytes."""
        size = max(size - len(self.comment(b"")), 1)
        lengths = (min(size - done, _MAX_COMMENT) for done in range(0, size, _MAX_COMMENT))
        return b"".join(self.comment(b" " * length) for length in lengths)

    def format_comment(self, format: VideoFormat) -> bytes:
        """A Y4M header, since a bare stream has no other place for its frame rate."""
        y4m.Y4mWriter(header := io.BytesIO(), format)
        return self.comment(header.getvalue())

    def insert(self, data: bytes, segments: bytes) -> bytes:
        """Put `segments` first, but for SIZ or JFIF's APP0, which must follow the start."""
        at = 2 + (_segment_size(data, 2) if data[2:4] in (_SIZ, b"\xff\xe0") else 0)
        return data[:at] + segments + data[at:]

    def split(self, data: Data) -> Iterator[bytes]:
        """The codestreams. Tables may hold the end marker's bytes, so each segment is visited."""
        start = 0
        while start < len(data):
            require(data[start : start + 2] == self.start, "no picture starts there")
            at = start + 2
            while (marker := data[at : at + 2]) != _END:
                require(len(marker) == 2, "the file is cut off")
                require(marker[0] == 0xFF, "a marker is missing")
                at = _after_segment(data, at)
            yield data[start : at + 2]
            start = at + 2


JPEG = Codestream("jpeg", b"\xff\xd8", b"\xff\xfe")
JPEG_2000 = Codestream("jpeg2000", b"\xff\x4f", b"\xff\x64", u16(1))  # Rcom: Latin text


def _segment_size(data: Data, at: int) -> int:
    return 2 + int.from_bytes(data[at + 2 : at + 4], "big")


def _after_segment(data: Data, at: int) -> int:
    """Where the next marker is, past any coded data."""
    marker, end = data[at : at + 2], at + _segment_size(data, at)
    if marker == _SOT:
        return max(end, at + int.from_bytes(data[at + 6 : at + 10], "big"))  # Psot
    if marker == _SOS:
        following = _AFTER_SCAN.search(data, end)
        return following.start() if following else len(data)
    return end
