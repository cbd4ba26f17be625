"""Our own decoders read the bare streams that we wrote, and give the reconstruction exactly."""

import io
import mmap
from collections.abc import Callable
from contextlib import nullcontext
from itertools import islice
from typing import BinaryIO

from vidsim.errors import DamagedStreamError
from vidsim.media.frame import Frame
from vidsim.media.motion_jpeg import commented_format
from vidsim.media.video import Frames, Note, Video
from vidsim.syntax.motion_jpeg.codestreams import JPEG, JPEG_2000


def open_motion_jpeg(reopen: Callable[[], BinaryIO], name: str) -> Video | None:
    """None if the stream is of another kind, or from another program."""
    with reopen() as file:
        start = file.read(2)
        codestream = next((kind for kind in (JPEG, JPEG_2000) if kind.start == start), None)
        file.seek(0)
        format = commented_format(file)
    if not (codestream and format):
        return None

    def read(start: int, note: Note) -> Frames:
        from vidsim.still.layout import Layout
        from vidsim.still.registry import decode_planes

        layout, index = Layout(format.width, format.height, "ycbcr420"), start
        with reopen() as file, _contents(file) as data:
            try:
                for picture in islice(codestream.split(data), start, None):
                    yield Frame(*decode_planes(codestream.coder, picture, layout))
                    index += 1
            except DamagedStreamError as error:
                raise DamagedStreamError(
                    f"{name} is damaged at frame {index}, counting from 0: "
                    f"{str(error).rstrip('.')}. "
                    "The frames before it are good; encode the rest anew."
                ) from None

    return Video(name, format, read)


def _contents(file: BinaryIO) -> "nullcontext[bytes] | mmap.mmap":
    if isinstance(file, io.BytesIO):
        return nullcontext(file.getvalue())
    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
