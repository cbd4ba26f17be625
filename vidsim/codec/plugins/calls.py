"""Calls an encode's plug-ins. All calls are on the caller's thread, in a fixed order."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.coded_picture import CodedPicture, PictureResult, measure_picture
from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.lookahead.gop import PictureJob
from vidsim.codec.plugins.filters import Filter, in_loop_filter
from vidsim.codec.plugins.masks import ModeMask, Modes, count_forbidden
from vidsim.codec.rate.schedules import Proposal, Steps, make_schedule
from vidsim.codec.reorder import DisplayQueue
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.media.frame import Frame, VideoFormat, with_format
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim import container, headers


class EncoderPlugins:
    """For one pass. Without plug-ins, each method returns at once."""

    def __init__(self, profile: Profile, stream: StreamPlan, frames: int | None) -> None:
        self.filters, self.stream, self.frames = profile.filters, stream, frames
        self.scale, mask = Scale(profile.quantiser), profile.setting("decision.mask")
        self.schedule = make_schedule(self.scale)
        self.mask = None if mask == "none" else ModeMask(mask, profile)
        self.in_loop = in_loop_filter(self.filters.loop, stream.format)
        # A picture then starts only once the one before it is coded. The two outer filters need
        # that only so that their calls take turns in one way.
        has_both = "none" not in (self.filters.pre, self.filters.post)
        self.are_sequential = bool(self.schedule or self.mask or self.in_loop or has_both)
        self.forbidden = 0  # macroblocks that took a mode against the mask
        self._ahead: list[PictureJob] = []
        self._earlier: dict[int, PictureResult] = {}  # by display order, in coding order
        self._modes: Modes | None = None

    def sources(self, frames: Iterable[Frame]) -> Iterator[LookaheadFrame]:
        name = self.filters.pre
        filter = None if name == "none" else Filter(name, self.stream.format)
        for order, frame in enumerate(frames):
            source = LookaheadFrame(order, filter(frame, order) if filter else frame, self.stream)
            source.original = frame if filter else source.frame
            yield source

    def announce(self, ahead: list[PictureJob]) -> None:
        """The picture that starts now, and the later ones that rate control may know of."""
        self._ahead = ahead

    def steps(self, job: PictureJob, proposed: Steps) -> Steps:
        if not self.schedule:
            return proposed
        return self.schedule.steps(self._proposal(job, self.scale.nearest(proposed)), proposed)

    def modes(self, job: PictureJob, qps: NDArray[np.uint8]) -> Modes | None:
        self._modes = self.mask.modes(self._proposal(job, qps)) if self.mask else None
        return self._modes

    def see(self, coded: CodedPicture) -> None:
        """Take a picture that will not be coded again. A second call for it does nothing."""
        picture = coded.plan.picture
        if not self.are_sequential or picture.order in self._earlier:
            return
        if self.in_loop:
            self.in_loop.apply(picture)
        if self._modes is not None:
            self.forbidden += count_forbidden(self._modes, picture.records)
        self._modes = None
        self._earlier[picture.order] = measure_picture(coded, len(self._earlier))

    def last_record(self) -> bytes:
        """By which a decoder can tell whether its in-loop filter is the encoder's."""
        if not self.in_loop:
            return b""
        return container.record(bytes([headers.FILTER_CHECKSUM]) + self.in_loop.checksum)

    def notices(self, syntax: str) -> Iterator[str]:
        """`syntax` is its name."""
        pre, post = self.filters.pre, self.filters.post
        if pre != "none":
            yield f"Quality is measured against the original, not the pre-filter {pre}'s output."
        if post != "none":
            yield f"Quality is measured on the output of the post-filter {post}."
        if post != "none" and syntax != "vsim":
            yield (
                "A standard's stream cannot name a post-filter, so players show it unfiltered. "
                f"`vidsim decode --post-filter {post}` gives the frames that were measured."
            )
        if self.mask and self.forbidden:
            yield (
                f"Some macroblocks took a mode that the mask {self.mask.name} forbids, since the "
                "syntax or the refresh forced it, or none of the allowed ones could be sent there."
            )

    def _proposal(self, job: PictureJob, qps: NDArray[np.integer]) -> Proposal:
        source, (rows, columns), format = job.source, qps.shape, self.stream.format
        return Proposal(
            type="IPB"[job.type],
            order=source.order,
            layer=job.layer,
            frame=with_format((plane.copy() for plane in source.frame), format),
            luma=source.padded.planes[0].reshape(rows, 16, columns, 16).swapaxes(1, 2).copy(),
            qps=qps.astype(np.int64),
            lowest=self.scale.lowest,
            highest=self.scale.highest,
            earlier=tuple(self._earlier.values()),
            ahead="".join("IPB"[later.type] for later in self._ahead[1:]),
            frames=self.frames,
            fps=float(format.fps),
            target_kbps=self.stream.bitrate and self.stream.bitrate / 1000,
        )


def with_post_filter(
    pictures: Iterable[CodedPicture], name: str, format: VideoFormat
) -> Iterator[CodedPicture]:
    """The filter runs in display order, as in a decoder. The pictures keep their coding order."""
    if name == "none":
        yield from pictures
        return
    filter, waiting = Filter(name, format), deque[CodedPicture]()
    queue: DisplayQueue[CodedPicture] = DisplayQueue()
    for coded in pictures:
        waiting.append(coded)
        for ready in queue.push(coded.plan.picture.order, coded):
            ready.shown = filter(ready.output(format), ready.plan.picture.order)
        while waiting and waiting[0].plan.picture.order < queue.next_order:
            yield waiting.popleft()
