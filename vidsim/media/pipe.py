"""Y4M or raw YUV from standard input or a named pipe, which can be read only once."""

import io
from contextlib import closing
from itertools import islice
from typing import Any, BinaryIO

from vidsim.errors import VidsimError
from vidsim.media import raw, y4m
from vidsim.media.video import Frames, Note, Video, no_frames


class _Rewound(io.RawIOBase):
    """A pipe with its first bytes put back."""

    def __init__(self, head: bytes, pipe: BinaryIO, owned: bool) -> None:
        self._head, self._pipe, self._owned = io.BytesIO(head), pipe, owned

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._pipe.readinto1(buffer)  # type: ignore[attr-defined]

    def close(self) -> None:
        if self._owned:
            self._pipe.close()
        super().close()


def open_pipe(pipe: BinaryIO, name: str, flags: raw.InputFlags, owned: bool = False) -> Video:
    """`owned` says that the pipe is to be closed after reading."""
    head = pipe.read(len(y4m.MAGIC))
    file = io.BufferedReader(_Rewound(head, pipe, owned))
    if not head:
        raise no_frames(name)
    if head == y4m.MAGIC:
        source, read_frames = y4m.read_header(file, name, flags.fps), y4m.read_frames
    elif flags.size:
        source, read_frames = raw.resolve("", flags.size, flags)[0], raw.read_frames
    else:
        raise VidsimError(
            f"{name} is a pipe that does not carry Y4M. Give --size WxH for raw YUV, or convert "
            "on the way: ffmpeg -i CLIP -f yuv4mpegpipe - | vidsim ..."
        )

    started = False

    def reader(start: int, note: Note) -> Frames:
        nonlocal started
        if started:
            raise VidsimError(f"{name} is a pipe and can be read only once. Save it to a file.")
        started = True
        with file, closing(read_frames(file, source, note)) as frames:
            yield from islice(frames, start, None)

    return Video(name, source.format, reader, notices=source.notices, repeatable=False)
