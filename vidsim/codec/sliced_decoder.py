"""The frame loop for a sliced `.vsim` video. Given a concealment, it goes on after any damage."""

from collections.abc import Iterator
from itertools import chain, groupby
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.concealment import LOST, RECEIVED, Concealer
from vidsim.codec.picture_decoder import DecodedPicture, PictureDecoder
from vidsim.codec.reorder import DisplayQueue
from vidsim.core.macroblock import KIND_NAMES
from vidsim.core.picture import Picture, PictureType
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.frame import Frame, copy_of
from vidsim.syntax.plan import PicturePlan
from vidsim.syntax.slices import Slice
from vidsim.syntax.vsim import headers, slices
from vidsim.syntax.vsim.pictures import PictureHeader
from vidsim.tools.entropy.source import BitReader

MAX_LOST_FRAMES = 1 << 16  # in a row; a header that implies more counts as damaged
MAX_EXTRAPOLATED = 2  # wholly lost pictures in a row that take over the motion before them


class _Arrived(NamedTuple):
    header: PictureHeader
    units: range
    found: slices.Found
    bits: BitReader  # past the header


class _Kept(NamedTuple):
    picture: Picture
    span: int  # frames to the picture that its vectors point into
    lost_run: int  # wholly lost pictures in a row, up to this one


class SlicedDecoder:
    def __init__(self, file: BinaryIO, pictures: PictureDecoder, conceal: str | None) -> None:
        self.file, self.decoder, self.stream = file, pictures, pictures.stream
        self.conceal, self.concealer = conceal, Concealer(pictures.reconstruction)
        self.queue: DisplayQueue[Frame | None] = DisplayQueue()  # None repeats the frame before
        self.kept: dict[int, _Kept] = {}  # by display order: references, and the latest shown
        self.shown: Frame | None = None
        self.checksum = b""
        self.frame_count: int | None = None  # once the stream has stated it
        self.is_damaged, self.error = False, ""

    def pictures(self) -> Iterator[DecodedPicture]:
        """In coding order. A lost picture comes as soon as a later header shows it to be lost."""
        start = 0
        for header, group in groupby(self._arrivals(), lambda arrived: arrived.header):
            arrivals = list(group)
            start = start and arrivals[0].found.start  # stuffing goes with the picture before it
            if header.order < self.queue.next_order or header.order in self.queue.waiting:
                self._fault("a picture comes twice")
            elif header.next_output - self.queue.next_order > MAX_LOST_FRAMES:
                self._fault("a picture is missing")
            else:
                yield from self._lost_pictures(header.next_output, header.dpb, start)
                yield self._decode(header, arrivals, start)
            start = arrivals[-1].found.end
        if self.error:
            self._fault(self.error)
        end = max(self.queue.waiting, default=0)
        if self.frame_count is None or self.frame_count > self.queue.next_order + MAX_LOST_FRAMES:
            self._fault("the file is cut off")
            self.frame_count = None
        yield from self._lost_pictures(max(end, self.frame_count or 0), (), start)

    def _fault(self, what: str) -> None:
        self.is_damaged = True
        if not self.conceal:
            raise DamagedStreamError(what)

    def _arrivals(self) -> Iterator[_Arrived]:
        """Without concealment, an error waits until the picture before it has been given out."""
        for found in slices.find_records(self.file):
            try:
                yield from self._read(found)
            except DamagedStreamError as error:
                self.is_damaged, self.error = True, str(error)
                if not self.conceal:
                    return

    def _read(self, found: slices.Found) -> Iterator[_Arrived]:
        payload = found.payload
        if not payload:
            raise DamagedStreamError("the checksum of a slice is wrong")
        if self.frame_count is not None and not self.conceal:
            raise DamagedStreamError("other data follows the end of the stream")
        if payload[0] == headers.FRAME_COUNT:
            self.frame_count = slices.read_frame_count(payload)
        elif payload[0] == headers.FILTER_CHECKSUM:
            self.checksum = payload[1:]
        elif payload[0] != headers.STUFFING:
            bits = BitReader(payload)
            yield _Arrived(*slices.read_slice_header(bits, self.stream), found, bits)
        if not found.is_clean:
            raise DamagedStreamError("other data follows a slice")

    def _lost_pictures(
        self, shown: int, dpb: tuple[int, ...], start: int
    ) -> Iterator[DecodedPicture]:
        """Those before the frame `shown`, and the references, that have not come."""
        early = sorted(order for order in dpb if order < self.queue.next_order)
        late = sorted(order for order in dpb if order >= max(shown, self.queue.next_order))
        for order in chain(early, range(self.queue.next_order, shown), late):
            is_new = order >= self.queue.next_order and order not in self.queue.waiting
            if is_new or (order in dpb and order not in self.kept):
                self._fault("a picture is missing")
                picture = Picture(self.stream.columns, self.stream.rows, self.stream.depth, True)
                picture.begin(order, PictureType.P if self._before(order) else PictureType.I)
                plan = PicturePlan(picture, 0, dpb=dpb)
                self.decoder.begin(plan)
                decoded = self._finish(plan, self._nothing(), start, is_new)
                if is_new:
                    yield decoded

    def _nothing(self) -> NDArray[np.uint8]:
        return np.full(self.stream.columns * self.stream.rows, LOST, np.uint8)

    def _decode(
        self, header: PictureHeader, arrivals: list[_Arrived], start: int
    ) -> DecodedPicture:
        if not (self.kept or self.conceal):
            self.decoder.check_room(sum(len(arrived.found.payload) for arrived in arrivals))
        plan = header.plan(self.stream, {order: self.kept[order].picture for order in header.dpb})
        self.decoder.begin(plan)
        status, end = self._nothing(), 0
        for _, units, found, bits in arrivals:
            if units.start < end:
                self._fault("a slice comes twice")
                continue
            try:
                self.decoder.read_slice(plan, units, found.payload, bits)
            except VidsimError as error:
                self._fault(str(error))
                plan.picture.records.ravel()["kind"][end:] = KIND_NAMES.index("absent")
                continue
            status[units.start : units.stop], end = RECEIVED, units.stop
            plan.slices.append(Slice(units, found.end - found.start))
        if not status.all():
            self._fault(self.error or "a slice is missing")
        self.decoder.deblock(plan)
        return self._finish(plan, status, start)

    def _before(self, order: int) -> _Kept | None:
        earlier = [other for other in self.kept if other < order]
        return self.kept[max(earlier)] if earlier else None

    def _finish(
        self, plan: PicturePlan, status: NDArray[np.uint8], start: int, is_shown: bool = True
    ) -> DecodedPicture:
        picture, lost = plan.picture, status == LOST
        nearest = picture.lists[0][:1]
        before = self.kept[nearest[0].order] if nearest else self._before(picture.order)
        is_frozen = self.conceal == "freeze" and before is not None and lost.any()
        if is_frozen:  # the records stay, since direct mode and the inspector read them
            received = picture.records.ravel()[~lost]
            self._conceal(picture, before, self._nothing())
            picture.records.ravel()[~lost] = received
        elif lost.any():
            self._conceal(picture, before, status)
        decoded = self.decoder.end(plan, start)
        span = picture.order - before.picture.order if before else 1
        lost_run = (before.lost_run if before else 0) + 1 if lost.all() else 0
        self.kept[picture.order] = _Kept(picture, span, lost_run)
        if is_shown:
            frame = None if is_frozen else picture.frame(self.stream.format)
            for ready in self.queue.push(picture.order, frame):
                self.shown = ready or self.shown or picture.frame(self.stream.format)
                decoded.output.append(self.shown if ready else copy_of(self.shown))
        wanted = {*plan.dpb, picture.order, self.queue.next_order - 1, *self.queue.waiting}
        self.kept = {order: kept for order, kept in self.kept.items() if order in wanted}
        return decoded._replace(lost=lost.reshape(picture.records.shape)) if lost.any() else decoded

    def _conceal(self, picture: Picture, before: _Kept | None, status: NDArray[np.uint8]) -> None:
        is_stale = before and before.lost_run >= MAX_EXTRAPOLATED and not status.any()
        method = "copy" if is_stale or self.conceal == "freeze" else str(self.conceal)
        self.concealer.begin(picture, status, *(before[:2] if before else ()))
        self.concealer.conceal(method)
