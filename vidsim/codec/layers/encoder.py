"""One encoder for each layer. They share a picture structure, and each feeds the one above."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from vidsim.codec.coded_picture import CodedPicture
from vidsim.codec.encoder import Encoder, EncoderSetup
from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.lookahead.gop import PictureJob
from vidsim.codec.rate.control import RateControl
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame
from vidsim.tools.resampling import halved

Group = list[PictureJob]


class LayeredEncoder:
    """A stream of one layer goes through it too."""

    def __init__(self, setup: EncoderSetup, controls: Sequence[RateControl]) -> None:
        self.layers = setup.profile.layers
        self.encoders = [Encoder(setup._replace(layer=i), one) for i, one in enumerate(controls)]
        self.shown = self.encoders[self.layers.shown]  # it also plans the pictures

    def encode(
        self, sources: Iterator[LookaheadFrame], second_view: Iterable[Frame] | None
    ) -> Generator[CodedPicture, None, None]:
        """The top layer's pictures, in coding order. Each leads to those below it."""
        if self.layers.views > 1:
            sources = self._with_second_view(sources, iter(second_view or ()))
        elif self.layers.spatial > 1:
            sources = self._with_smaller_sizes(sources)
        groups = self.shown.groups(sources)
        queues: list[deque[Group]] = [deque() for _ in self.encoders]
        with ExitStack() as stack:
            pictures = None
            for encoder, queue in zip(self.encoders, queues, strict=True):
                coding = encoder.encode(_take(queue, queues, groups), pictures)
                pictures = stack.enter_context(closing(coding))
            yield from pictures or ()

    def _with_smaller_sizes(self, sources: Iterator[LookaheadFrame]) -> Iterator[LookaheadFrame]:
        for source in sources:
            frame = source.frame
            for layer in reversed(range(self.layers.spatial - 1)):
                frame = Frame(*map(halved, frame))
                stream = self.encoders[layer].stream
                source.other_layers[layer] = LookaheadFrame(source.order, frame, stream)
            yield source

    def _with_second_view(
        self, sources: Iterator[LookaheadFrame], frames: Iterator[Frame]
    ) -> Iterator[LookaheadFrame]:
        count = 0
        for count, source in enumerate(sources, 1):
            if (frame := next(frames, None)) is None:
                raise _unequal_views("second", count - 1)
            source.other_layers[1] = LookaheadFrame(source.order, frame, self.encoders[1].stream)
            yield source
        if next(frames, None) is not None:
            raise _unequal_views("first", count)


def _unequal_views(shorter: str, frames: int) -> VidsimError:
    return VidsimError(
        f"The {shorter} view ends after {frames} frames, and the other goes on. "
        f"Give --frames {frames}, or views of one length."
    )


def _take(
    own: deque[Group], queues: list[deque[Group]], groups: Iterator[Group]
) -> Iterator[Group]:
    """One layer's groups. Whichever layer needs the next one first has it planned for all."""
    while True:
        if not own and (group := next(groups, None)):
            for layer, queue in enumerate(queues):
                queue.append([_in_layer(job, layer) for job in group] if len(queues) > 1 else group)
        if not own:
            return
        yield own.popleft()


def _in_layer(job: PictureJob, layer: int) -> PictureJob:
    source = job.source.other_layers.get(layer, job.source)
    source.is_cut = job.source.is_cut
    past, future = (one and one.other_layers.get(layer, one) for one in (job.past, job.future))
    return replace(job, source=source, past=past, future=future, aq=None, mix=None)
