"""The decoder's frame loop for `.vsim`. The standards' streams are handed to FFmpeg."""

import io
import os
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from vidsim.codec.layer_choice import checked_layer
from vidsim.codec.layer_decoder import LayerDecoder
from vidsim.codec.picture_decoder import DecodedPicture
from vidsim.codec.plugins.filters import post_filtered, require_filter
from vidsim.codec.reorder import DisplayQueue
from vidsim.codec.sliced_decoder import SlicedDecoder
from vidsim.codec.standard_streams import BY_FFMPEG, concealed_by_ffmpeg, through_ffmpeg
from vidsim.core.exclusions import slices_cure
from vidsim.core.keys import Tools
from vidsim.errors import DamagedStreamError, VidsimError, suggest
from vidsim.media.container_types import HEAD_SIZE
from vidsim.media.frame import Frame, copy_of, grey_frame
from vidsim.media.loss_log import loss_notices
from vidsim.media.video import Frames, Note, Video
from vidsim.support.output import StrPath
from vidsim.syntax.motion_jpeg.reader import open_motion_jpeg
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.registry import demuxer_of
from vidsim.syntax.vsim import container, headers
from vidsim.tools.entropy.source import BitReader

_STILL_MAGIC = b"VSIS"
CONCEALMENTS = ("freeze", "copy", "spatial", "motion")


class Selection(NamedTuple):
    """What to show of a stream."""

    layer: int | None = None
    part: str | None = None

    def checked(self, tools: Tools, name: str) -> tuple[int, str | None]:
        layer = tools.layers.shown if self.layer is None else self.layer
        layer = checked_layer(layer, tools.layers.count, name)
        if self.part is None:
            return layer, None
        if not tools.sprite.is_on:
            raise VidsimError(f"There are no objects in {name}. Encode it with -p sprite.")
        from vidsim.codec.sprites.composition import find_part

        return layer, find_part(self.part)


WHOLE = Selection()


def decode(
    stream: bytes | StrPath,
    *,
    post_filter: str | None = None,
    conceal: str | None = None,
    layer: int | None = None,
    object: str | None = None,
) -> Video:
    """Open a stream, given as bytes or as a file. Frames are decoded as they are read.

    Damage raises an error that names the first bad frame, after the good frames before it, unless
    `conceal` is "freeze", "copy", "spatial" or "motion". A standard's stream then has FFmpeg's
    concealment. `post_filter` names a plug-in filter, or "none", in place of the one that a `.vsim`
    file names. `layer` picks a size, quality or view; by default the top layer, or the first view.
    `object` is "foreground", "background" or "shape", of a stream with a sprite.
    """
    data, path = stream_source(stream)
    conceal = None if conceal is None else find_concealment(conceal)
    video, named = _open(data, path, conceal, Selection(layer, object))
    if post_filter is None:
        require_filter(named, str(video.path or "The stream"), ", or give --post-filter none")
    return post_filtered(video, named if post_filter is None else str(post_filter).lower())


def find_concealment(name: str) -> str:
    known = (*CONCEALMENTS, BY_FFMPEG)
    if not isinstance(name, str) or name.strip().lower() not in known:
        raise VidsimError(f"There is no concealment '{name}'. {suggest(str(name), known)}")
    return name.strip().lower()


def stream_source(stream: bytes | StrPath) -> tuple[bytes, Path | None]:
    """The bytes, or else the file."""
    if isinstance(stream, bytes | bytearray | memoryview):
        return bytes(stream), None
    if not isinstance(stream, str | os.PathLike):
        raise VidsimError(
            f"A stream cannot be of type {type(stream).__name__}. "
            "Give bytes, such as an encoding's .data, or a file's path."
        )
    if not Path(stream).is_file():
        raise VidsimError(f"There is no file {Path(stream)}. Check the path.")
    return b"", Path(stream)


def _open(
    data: bytes, path: Path | None, conceal: str | None, selection: Selection
) -> tuple[Video, str]:
    """The decoded frames, and the post-filter that the stream names."""
    name = str(path or "the stream")

    def read(start: int, note: Note) -> Frames:
        with _reopen(data, path) as file:
            decoder = Decoder(file, name, False, conceal, selection)
            yield from islice(decoder.frames(note), start, None)

    with _reopen(data, path) as file:
        head = file.read(HEAD_SIZE)
        if head.startswith(_STILL_MAGIC):
            raise VidsimError(f"{name} is a still picture, not a video. Use `vidsim image decode`.")
        if not head.startswith(container.MAGIC):
            selection.checked(Tools(), name)
            return _open_standard(data, path, head, conceal), "none"
        file.seek(0)
        plan = read_plan(file, name)
    _check_own(conceal)
    format = plan.for_layer(selection.checked(plan.tools, name)[0]).format
    video = Video(path.stem if path else "stream", format, read, path=path)
    if plan.tools.layers.views > 1 and selection.layer is None:
        video.note("This is the first of two views. The second is layer 1.")
    return video, plan.tools.filters.post


def _reopen(data: bytes, path: Path | None) -> BinaryIO:
    return path.open("rb") if path else io.BytesIO(data)


def _open_standard(data: bytes, path: Path | None, head: bytes, conceal: str | None) -> Video:
    if conceal:
        return concealed_by_ffmpeg(data, path, head, conceal)
    name = str(path or "the stream")
    if video := open_motion_jpeg(partial(_reopen, data, path), name):
        video = replace(video, name=path.stem if path else "stream", path=path)
    else:
        video = through_ffmpeg(path, data, demuxer_of(head, name))
    video.notices += loss_notices(path) if path else []
    return video


def _check_own(conceal: str | None) -> None:
    if conceal == BY_FFMPEG:
        raise VidsimError(f"FFmpeg cannot decode .vsim. Conceal by {', '.join(CONCEALMENTS)}.")


def read_header(file: BinaryIO, name: str) -> StreamPlan:
    version = container.read_signature(file, name)
    try:
        return headers.read_stream_header(BitReader(container.read_record(file)), version)
    except DamagedStreamError as error:
        raise DamagedStreamError(f"The header of {name} is damaged: {error}.") from None


def read_plan(file: BinaryIO, name: str) -> StreamPlan:
    """The header of a stream whose codecs and filters are at hand."""
    plan = read_header(file, name)
    coders = {
        section.coder for section in (plan.tools.intra, plan.tools.residual, plan.tools.sprite)
    }
    for coder in coders - {"native", "none"}:
        from vidsim.still.registry import require_decoder

        require_decoder(coder, name)
    require_filter(plan.tools.filters.loop, name)
    return plan


class Decoder:
    """With `conceal`, one of CONCEALMENTS, every frame of a damaged video comes out."""

    def __init__(
        self,
        file: BinaryIO,
        name: str,
        keeps_predictions: bool = False,
        conceal: str | None = None,
        selection: Selection = WHOLE,
    ) -> None:
        _check_own(conceal)
        self.file, self.name, self.conceal = file, name, conceal
        whole = read_plan(file, name)
        top, part = selection.checked(whole.tools, name)
        # The one that is shown, and those that it predicts from.
        self.layers = {
            layer: LayerDecoder(whole.for_layer(layer), keeps_predictions, part)
            for layer in range(0 if whole.tools.layers.prediction else top, top + 1)
        }
        shown = self.layers[top]
        self.stream, self.decoder, self.sliced = shown.stream, shown.decoder, None
        if self.stream.tools.slices.are_limited:
            self.sliced = SlicedDecoder(file, self.decoder, conceal)
        self.queue: DisplayQueue[Any] = self.sliced.queue if self.sliced else shown.queue
        # In the file, of the latest two frames' pictures in every layer.
        self._starts: deque[int] = deque(maxlen=2 * whole.tools.layers.count)

    def frames(self, note: Note = lambda _: None) -> Iterator[Frame]:
        if self.conceal and not self.sliced:
            yield from self._frozen_after_damage(note)
            return
        lost = harmed = 0
        for decoded in self.pictures():
            if decoded.lost is not None:
                lost, harmed = lost + int(decoded.lost.sum()), harmed + 1
            yield from decoded.output
        if lost:
            note(
                f"{lost} macroblocks were lost, in {harmed} of {self.queue.next_order} pictures. "
                f"They were concealed by {self.conceal}."
            )
        if self.sliced and self.sliced.frame_count is None:
            note("The stream lacks its end, so its last frames may be missing.")

    def pictures(self) -> Iterator[DecodedPicture]:
        """In coding order."""
        try:
            yield from self._sliced_pictures(self.sliced) if self.sliced else self._whole_pictures()
        except DamagedStreamError as error:
            cure = "decode it with --conceal" if self.sliced else "encode the rest anew"
            raise DamagedStreamError(
                f"{self.name} is damaged at frame {self.queue.next_order}, counting from 0: "
                f"{str(error).rstrip('.')}. The frames before it are good; {cure}."
            ) from None

    def sized_pictures(self) -> Iterator[tuple[DecodedPicture, list[int]]]:
        """In coding order, each with its frame's bytes in every layer, decoded or not.

        A picture's bytes are those of the file up to the next picture.
        """
        last = None
        for decoded in self.pictures():
            if last:
                yield last, self._take_sizes()
            last = decoded
        if last:
            self._starts.append(self.file.tell())
            yield last, self._take_sizes()

    def _take_sizes(self) -> list[int]:
        starts = [self._starts.popleft() for _ in range(self.stream.tools.layers.count)]
        return [end - start for start, end in pairwise([*starts, self._starts[0]])]

    def _sliced_pictures(self, sliced: SlicedDecoder) -> Iterator[DecodedPicture]:
        for decoded in sliced.pictures():
            self._starts.append(decoded.start)
            yield decoded
        if not sliced.is_damaged:
            self.decoder.check_filter(sliced.checksum, self.name)

    def _whole_pictures(self) -> Iterator[DecodedPicture]:
        start, checksum, lower = 0, b"", None
        layers = cycle(range(self.stream.tools.layers.count))  # each frame has a record in each
        while record := container.read_record(self.file):
            if self.decoder.in_loop and record[0] == headers.FILTER_CHECKSUM:
                checksum = record[1:]
            elif record[0] != headers.STUFFING:
                self._starts.append(start)
                if (layer := next(layers)) in self.layers:
                    decoded = self.layers[layer].decode(record, start, lower)
                    lower = None if layer == self.stream.layer else decoded
                    if not lower:
                        yield decoded
            start = self.file.tell()
        if next(layers) > 0 or self.queue.waiting:
            raise DamagedStreamError("a picture is missing")
        if self.file.read(1):
            raise DamagedStreamError("other data follows the end of the stream")
        self.decoder.check_filter(checksum, self.name)

    def _frozen_after_damage(self, note: Note) -> Iterator[Frame]:
        """Without slices, the adaptive codes cannot be picked up again."""
        first, format = self.file.tell(), self.stream.format
        frame = None
        try:
            for decoded in self.pictures():
                for frame in decoded.output:
                    yield frame
        except DamagedStreamError:
            good = self.queue.next_order
            note(
                f"The stream has no slices, so nothing after the damage at frame {good} can be "
                "decoded, and the picture freezes. "
                + slices_cure(self.stream.tools, "Encode with --set slices.macroblocks=N.")
            )
            self.file.seek(first)
            records = container.count_records(self.file, headers.FILTER_CHECKSUM)
            for order in range(good, records // self.stream.tools.layers.count):
                frame = self.queue.waiting.get(order) or frame or grey_frame(format)
                yield copy_of(frame)
