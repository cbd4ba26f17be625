"""The decoder's frame loop for `.vsim`. The standards' streams are handed to FFmpeg."""

import io
import os
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

from vidsim.codec.parsing import decode_picture
from vidsim.codec.plugins.filters import in_loop_filter, post_filtered, require_filter
from vidsim.codec.reconstruction import Reconstruction
from vidsim.codec.reorder import DisplayQueue
from vidsim.codec.still_pictures import still_pictures
from vidsim.core.picture import Picture, PictureType
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.container_types import HEAD_SIZE
from vidsim.media.frame import Frame
from vidsim.media.video import Frames, Note, Video
from vidsim.support.output import StrPath
from vidsim.syntax.motion_jpeg.reader import open_motion_jpeg
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.registry import demuxer_of
from vidsim.syntax.vsim import container, headers
from vidsim.syntax.vsim.macroblocks import VsimMacroblocks
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader

_STILL_MAGIC = b"VSIS"
# An intra macroblock's pattern takes a bit or more, or six bins of 1/1420 bit or more.
_MOST_INTRA_IN_A_BYTE = {"vlc": 8, "arithmetic": 2048}


def decode(stream: bytes | StrPath, *, post_filter: str | None = None) -> Video:
    """Open a stream, given as bytes or as a file. Frames are decoded as they are read.

    Damage raises an error that names the first bad frame, after the good frames before it.
    `post_filter` names a plug-in filter, or "none", in place of the one that a `.vsim` file names.
    """
    video, named = _open(stream)
    if post_filter is None:
        require_filter(named, str(video.path or "The stream"), ", or give --post-filter none")
    return post_filtered(video, named if post_filter is None else str(post_filter).lower())


def _open(stream: bytes | StrPath) -> tuple[Video, str]:
    """The decoded frames, and the post-filter that the stream names."""
    if isinstance(stream, bytes | bytearray | memoryview):
        data, path = bytes(stream), None
    elif isinstance(stream, str | os.PathLike):
        data, path = b"", Path(stream)
        if not path.is_file():
            raise VidsimError(f"There is no file {path}. Check the path.")
    else:
        raise VidsimError(f"Cannot decode a {type(stream).__name__}. Give bytes or a file's path.")
    name = str(path or "the stream")

    def reopen() -> BinaryIO:
        return path.open("rb") if path else io.BytesIO(data)

    def read(start: int, note: Note) -> Frames:
        with reopen() as file:
            yield from islice(Decoder(file, name).frames(), start, None)

    with reopen() as file:
        head = file.read(HEAD_SIZE)
        if head.startswith(_STILL_MAGIC):
            raise VidsimError(f"{name} is a still picture, not a video. Use `vidsim image decode`.")
        if video := open_motion_jpeg(reopen, name):
            return replace(video, name=path.stem if path else "stream", path=path), "none"
        if not head.startswith(container.MAGIC):
            return _through_ffmpeg(path, data, demuxer_of(head, name)), "none"
        file.seek(0)
        plan = _read_plan(file, name)
    video = Video(path.stem if path else "stream", plan.format, read, path=path)
    return video, plan.tools.filters.post


def _through_ffmpeg(path: Path | None, data: bytes, demuxer: str) -> Video:
    from vidsim.media.container import decode_stream

    if path:
        return decode_stream(path, demuxer)
    with tempfile.NamedTemporaryFile(prefix="vidsim-", delete=False) as file:
        file.write(data)
    try:
        video = decode_stream(file.name, demuxer)
    except BaseException:
        Path(file.name).unlink()
        raise
    weakref.finalize(video.reader, Path(file.name).unlink, missing_ok=True)
    return video


def _read_plan(file: BinaryIO, name: str) -> StreamPlan:
    version = container.read_signature(file, name)
    try:
        plan = headers.read_stream_header(BitReader(container.read_record(file)), version)
    except DamagedStreamError as error:
        raise DamagedStreamError(f"The header of {name} is damaged: {error}.") from None
    if plan.tools.intra.coder != "native":
        from vidsim.still.registry import require_decoder

        require_decoder(plan.tools.intra.coder, name)
    require_filter(plan.tools.filters.loop, name)
    return plan


class DecodedPicture(NamedTuple):
    """A picture as it leaves the decoder. `plan.picture` holds its pixels and records."""

    plan: PicturePlan
    start: int  # of its bytes in the file; the stream's header goes with the first picture
    references: tuple[tuple[int, ...], ...]  # display order of the pictures in each list
    prediction: Picture | None  # where the decoder keeps predictions
    output: list[Frame]  # the frames that can be shown once it is decoded


class Decoder:
    def __init__(self, file: BinaryIO, name: str, keeps_predictions: bool = False) -> None:
        self.file, self.name, self.keeps_predictions = file, name, keeps_predictions
        self.stream = _read_plan(file, name)
        self.syntax = VsimMacroblocks(self.stream, BitWriter())
        self.reconstruction = Reconstruction(self.stream.tools, self.syntax)
        self.stills = still_pictures(self.stream.tools, self.stream.format)
        self.in_loop = in_loop_filter(self.stream.tools.filters.loop, self.stream.format)
        self.dpb: list[Picture] = []
        self.queue: DisplayQueue[Frame] = DisplayQueue()

    def frames(self) -> Iterator[Frame]:
        for decoded in self.pictures():
            yield from decoded.output

    def pictures(self) -> Iterator[DecodedPicture]:
        """In coding order."""
        start, checksum = 0, b""
        try:
            while record := container.read_record(self.file):
                if self.in_loop and record[0] == headers.FILTER_CHECKSUM:
                    checksum = record[1:]
                elif record[0] != headers.STUFFING:
                    yield self._decode(record, start)
                start = self.file.tell()
            if self.queue.waiting:
                raise DamagedStreamError("a picture is missing")
            if self.file.read(1):
                raise DamagedStreamError("other data follows the end of the stream")
            if self.in_loop and not checksum:
                raise DamagedStreamError("the checksum of its filtered pictures is missing")
            if self.in_loop:
                self.in_loop.check(checksum, self.name)
        except DamagedStreamError as error:
            raise DamagedStreamError(
                f"{self.name} is damaged at frame {self.queue.next_order}, counting from 0: "
                f"{str(error).rstrip('.')}. The frames before it are good; encode the rest anew."
            ) from None

    def sized_pictures(self) -> Iterator[tuple[DecodedPicture, int]]:
        """In coding order, each with its bytes: those of the file up to the next picture."""
        last = None
        for decoded in self.pictures():
            if last:
                yield last, decoded.start - last.start
            last = decoded
        if last:
            yield last, self.file.tell() - last.start

    def _check_room(self, record: bytes) -> None:
        """Before memory is taken for the first picture: could the record hold its macroblocks?"""
        most = _MOST_INTRA_IN_A_BYTE[self.stream.tools.entropy.coder] * (len(record) + 4)
        if self.stream.columns * self.stream.rows > most:
            raise DamagedStreamError("the data is too short for the picture's size")

    def _decode(self, record: bytes, start: int) -> DecodedPicture:
        if not (self.dpb or self.stills):
            self._check_room(record)
        reader = BitReader(record)
        plan = headers.read_picture_header(reader, self.stream, self.dpb, self.queue.next_order)
        picture = plan.picture
        if picture.order in self.queue.waiting:
            raise DamagedStreamError("a picture comes twice")
        prediction = Picture(*picture.macroblocks) if self.keeps_predictions else None
        self.reconstruction.predictions = prediction
        if self.stills and picture.type == PictureType.I:
            reader.align()
            self.stills.reconstruct(picture, record[reader.position // 8 :], plan.qp)
        else:
            self.reconstruction.begin(picture)
            self.syntax.begin(plan, reader)
            if not decode_picture(self.reconstruction, self.syntax):
                raise DamagedStreamError("a macroblock is impossible")
            self.reconstruction.end(picture)
        if self.in_loop:
            self.in_loop.apply(picture)
        references = tuple(tuple(r.order for r in ref_list) for ref_list in picture.lists)
        picture.refer_to((), ())
        if plan.is_reference:
            kept = [other for other in self.dpb if other.order in set(plan.dpb) - set(plan.dropped)]
            self.dpb = [*kept, picture]
        output = self.queue.push(picture.order, picture.frame(self.stream.format))
        return DecodedPicture(plan, start, references, prediction, output)
